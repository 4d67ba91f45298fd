"""Persistence: our time over the peers', with the bars checked against GUDHI's, and the memory of a large volume."""

import http.client
import time
from collections.abc import Callable
from pathlib import Path

import cripser
import gudhi
import numpy as np
from gudhi.sklearn.cubical_persistence import CubicalPersistence

from . import inputs
from .inputs import Array
from .service import Answer, Service, serve
from .table import agree, at_most, header, medians, ms, row, timed

Bars = list[list[tuple[float, float]]]
"""By dimension, the sorted (birth, death) of the sublevel sets, with an infinite death for "never"."""


def noises(shape: tuple[int, ...], sigma: float) -> dict[str, Array]:
    def eight_bit(values: Array) -> Array:
        return np.asarray(np.rint(255 * (values - values.min()) / np.ptp(values)), np.uint8)

    smooth, white = inputs.smooth_noise(shape, sigma), np.random.default_rng(1).random(shape, np.float32)
    return {
        f"smooth (σ={sigma}), 8-bit": eight_bit(smooth),
        f"smooth (σ={sigma}), float32": smooth,
        "white noise, 8-bit": eight_bit(white),
        "white noise, float32": white,
    }


def our_bars(answer: Answer) -> Bars:
    sign = 1 if answer.reply["settings"]["foreground"] == "dark" else -1
    return [
        sorted((sign * bar["birth"], np.inf if bar["death"] is None else sign * bar["death"]) for bar in bars)
        for bars in answer.reply["diagrams"]
    ]


def lasting(diagrams: list[Array]) -> Bars:
    return [sorted((birth, death) for birth, death in bars.tolist() if birth < death) for bars in diagrams]


def gudhi_bars(values: Array, cells: str = "top_dimensional_cells") -> Bars:
    cubical = gudhi.CubicalComplex(**{cells: values})
    cubical.compute_persistence(homology_coeff_field=2)
    return lasting([cubical.persistence_intervals_in_dimension(n) for n in range(values.ndim)])


def check_every_setting(service: Service) -> None:
    for shape, connectivities in [((150, 200), (8, 4)), ((30, 35, 40), (26, 6))]:
        for name, image in (noises(shape, 2) | {"two-valued noise": inputs.noise(shape, 0.4)}).items():
            for connectivity, cells in zip(connectivities, ("top_dimensional_cells", "vertices"), strict=True):
                for foreground, sign in [("dark", 1), ("bright", -1)]:
                    ours = service.post(
                        inputs.npy(image), "persistence", connectivity=connectivity, foreground=foreground
                    )
                    theirs = gudhi_bars(sign * image.astype(np.float64), cells)
                    agree(f"bars of {shape} {name}, {connectivity}, {foreground}", our_bars(ours), theirs)


def race(service: Service, work: str, image: Array, target: float | None) -> None:
    """The peer gets the float64 that it works on, so that no conversion counts against it."""
    body, values = inputs.npy(image), image.astype(np.float64)
    peer: Callable[[], object]
    if image.ndim == 2:
        transformer = CubicalPersistence(homology_dimensions=[0, 1], homology_coeff_field=2).fit([values])
        name, rounds, peer = "GUDHI `CubicalPersistence`", 11, lambda: transformer.transform([values])
        theirs = lasting(transformer.transform([values])[0])
    else:
        name, rounds, peer = "cripser `computePH_T`", 3, lambda: cripser.computePH_T(values, maxdim=2)
        theirs = gudhi_bars(values)

    def ours() -> Answer:
        return service.post(body, "persistence", foreground="dark", hash="false")

    agree(f"bars of {work}", our_bars(ours()), theirs)
    our_time, their_time = medians(lambda: ours().compute, timed(peer), rounds=rounds)
    ratio, bars = our_time / their_time, sum(map(len, theirs))
    row(work, f"{bars:,}", name, ms(our_time), ms(their_time), f"{ratio:.2g}", at_most(ratio, target))


def speed(binary: Path) -> None:
    header("Persistence against the peers", "compute", "bars", "peer", "ours", "theirs", "ratio", "target")
    with serve(binary) as service:
        check_every_setting(service)
        for size, shape, sigma, target in [("1024²", (1024,) * 2, 4, 1), ("96³", (96,) * 3, 2, 0.15)]:
            for i, (name, image) in enumerate(noises(shape, sigma).items()):
                race(
                    service,
                    f"{size} {name}",
                    image,
                    target if i == 0 or (len(shape) == 2 and "white" in name) else None,
                )


def drain(service: Service, body: bytes) -> int:
    """Asks for every bar, and returns the length of a reply that may be too large to keep."""
    connection = http.client.HTTPConnection("127.0.0.1", service.port, timeout=300)
    connection.request("POST", "/persistence", body)
    response = connection.getresponse()
    agree("status", response.status, 200)
    length = sum(map(len, iter(lambda: response.read(1 << 20), b"")))
    connection.close()
    return length


def memory(binary: Path) -> None:
    header("Persistence of 256³", "input", "whole request", "reply", "peak of the process", "bytes a voxel", "target")
    shape = (256,) * 3
    images = noises(shape, 2) | {"two-valued noise": inputs.noise(shape, 0.4)}
    images["white noise, float64"] = np.random.default_rng(1).random(shape)
    for name, image in images.items():
        body = inputs.npy(image)
        with serve(binary) as service:
            start = time.perf_counter()
            length = drain(service, body)
            wall, peak = time.perf_counter() - start, service.peak_bytes()
        each = peak / image.size
        row(name, ms(wall), f"{length / 2**20:,.0f} MiB", f"{peak / 2**20:,.0f} MiB", f"{each:.1f}", at_most(each, 40))
