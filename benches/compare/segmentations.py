"""`labels=true`, `/compare` and `include=morphometry` against their peers, and at ten times the input."""

import importlib.util
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import cc3d
import numpy as np
from scipy import ndimage, spatial
from skimage import measure

from . import inputs
from .inputs import Array
from .scaling import TARGET, cube, square
from .service import Answer, Service, serve
from .table import agree, at_most, header, medians, ms, row, timed


def cells(shape: tuple[int, ...], count: int) -> Array:
    """Each pixel has the label of the nearest of some seeds, and blobs of background are cut out of them."""
    seeds = np.random.default_rng(1).random((count, len(shape))) * shape
    nearest = spatial.KDTree(seeds).query(np.indices(shape, np.int16).reshape(len(shape), -1).T, workers=-1)[1]
    noise = inputs.smooth_noise(shape, 2)
    return np.where(noise < noise.std(), nearest.reshape(shape) + 1, 0).astype(
        np.uint16 if count < 2**16 else np.uint32
    )


def scattered(shape: tuple[int, ...], count: int) -> Array:
    return np.random.default_rng(1).integers(0, count + 1, shape, np.uint16 if count < 2**16 else np.uint32)


def pair(shape: tuple[int, ...], sigma: float) -> list[Array]:
    """Blobs, and the same after a disturbance."""
    field = inputs.smooth_noise(shape, sigma)
    return [inputs.image(field > 0), inputs.image(field + 0.4 * np.flip(field) > 0)]


def noisy_pair(shape: tuple[int, ...]) -> list[Array]:
    rng = np.random.default_rng(1)
    first = rng.random(shape, np.float32) < 0.35
    return [inputs.image(first), inputs.image(first ^ (rng.random(shape, np.float32) < 0.08))]


def vessels(shape: tuple[int, ...]) -> list[Array]:
    """Tubes along the lines where two smooth fields are both zero, with loops and breaks that differ."""
    field = inputs.smooth_noise(shape, 8)
    field /= field.std()
    distance = np.hypot(field, np.flip(field))
    return [inputs.image(distance < 0.25), inputs.image(distance + 0.08 * np.roll(field, 40, 1) < 0.25)]


def compare(service: Service, masks: list[Array], **query: object) -> Callable[[], Answer]:
    parts = dict(zip(("prediction", "reference"), map(inputs.npy, masks), strict=True))
    return lambda: service.form(parts, "compare", **query)


def betti_matching() -> Any:
    """Only the compiled part of topolosses, since the rest needs PyTorch."""
    package = importlib.util.find_spec("topolosses")
    assert package and package.origin
    path = next(Path(package.origin).parent.rglob("betti_matching*.so"))
    spec = importlib.util.spec_from_file_location("betti_matching", path)
    assert spec
    return importlib.util.module_from_spec(spec)


def line(work: str, peer: str, times: list[float], target: float | None) -> None:
    ratio = times[0] / times[1]
    row(work, peer, ms(times[0]), ms(times[1]), f"{ratio:.2g}", at_most(ratio, target))


def of_labels(service: Service, name: str, image: Array) -> None:
    body = inputs.npy(image)

    def ask() -> Answer:
        return service.post(body, labels="true", detail="summary")

    ranks = {own["label"]: own["ranks"] for own in ask().reply["labels"]}
    parts, count = cc3d.connected_components(image, return_N=True)
    owners = np.zeros(count + 1, np.int64)
    owners[parts] = image
    agree(f"components of {name}", [own[0] for own in ranks.values()], [n for n in np.bincount(owners[1:]) if n])
    for label, box in list(enumerate(ndimage.find_objects(image), 1))[::200]:
        own = np.pad(image[box] == label, 1)
        cavities = ndimage.label(~own)[1] - 1
        tunnels = ranks[label][0] + cavities - measure.euler_number(own, 3)
        agree(f"tunnels and cavities of {name}", ranks[label][1:], [tunnels, cavities])
    times = medians(lambda: ask().compute, timed(lambda: cc3d.connected_components(image)), rounds=5)
    line(f"compute, 256³, 2,000 {name}", "cc3d, components alone", times, 1.5)


def of_pair(service: Service, name: str, masks: list[Array]) -> None:
    reference, ask = betti_matching(), compare(service, masks, connectivity=2 * masks[0].ndim)
    # It takes pixels as vertices, from the lowest up. A frame of background gives the components their deaths.
    arrays = [np.pad(1.0 - mask / 255, 1, constant_values=1) for mask in masks]
    reply, found = ask().reply, reference.compute_matching(*arrays)
    lone = [found.num_unmatched_input1, found.num_unmatched_input2]
    for side, own in zip(("prediction", "reference"), lone, strict=True):
        # It leaves out the one component that never dies.
        ranks = (found.num_matched + own).tolist()
        agree(f"ranks of {name}", reply[side]["ranks"], [ranks[0] + 1, *ranks[1:]])
    # It breaks ties in raster order, and so can match more in the dimensions above 0.
    agree(f"{name} has no error below the peer's", bool((reply["matching_error"] >= sum(lone))[1:].all()), True)
    times = medians(lambda: ask().wall, timed(lambda: reference.compute_matching(*arrays)), rounds=3)
    line(f"whole request, `/compare`, {name}", "Betti-matching-3D", times, 0.05)


def of_bone(service: Service, name: str, mask: Array) -> None:
    body = inputs.npy(mask)

    def ask(**query: object) -> Answer:
        return service.post(body, "homology", threshold=127, detail="summary", **query)

    parts = cc3d.connected_components(mask)
    spanning = np.isin(parts, np.setdiff1d(np.intersect1d(parts[0], parts[-1]), 0)).mean()
    agree(f"what spans {name}", ask(include="morphometry").reply["morphometry"]["spanning_fraction"][0], spanning)
    times = medians(lambda: ask(include="morphometry").wall, lambda: ask().wall, rounds=7)
    line(f"whole request, morphometry, 256³ {name}", "the plain request", times, 2)


def speed(binary: Path) -> None:
    header("Segmentations", "work", "peer", "ours", "theirs", "ratio", "target")
    with serve(binary) as service:
        of_labels(service, "cells", cells((256,) * 3, 2000))
        of_labels(service, "scattered labels", scattered((256,) * 3, 2000))
        of_pair(service, "512² blobs", pair((512,) * 2, 3))
        of_pair(service, "96³ blobs", pair((96,) * 3, 2))
        of_bone(service, "blobs", inputs.blobs((256,) * 3, 3))
        of_bone(service, "noise", inputs.noise((256,) * 3, 0.3))
    with serve(binary) as service:
        answer = compare(service, vessels((300, 512, 512)))()
        ranks, peak = answer.reply["reference"]["ranks"], service.peak_bytes() >> 20
        print(f"\n`/compare`, 512×512×300 vessels with the ranks {ranks}: {ms(answer.wall)}, {peak} MiB at the peak")


Job = Callable[[Service, int], Callable[[], Answer]]


def labelled(draw: Callable[[int], Array], **query: object) -> Job:
    def prepare(service: Service, pixels: int) -> Callable[[], Answer]:
        body = inputs.npy(draw(pixels))
        return lambda: service.post(body, "homology", detail="summary", **query)

    return prepare


JOBS: dict[str, tuple[int, Job]] = {
    "labels, cells": (1_600_000, labelled(lambda n: cells(cube(n), n // 8000), labels="true")),
    "labels, one for each 16 voxels, scattered": (
        1_600_000,
        labelled(lambda n: scattered(cube(n), n // 16), labels="true"),
    ),
    "morphometry, blobs": (
        4_000_000,
        labelled(lambda n: inputs.blobs(cube(n), 3), include="morphometry", threshold=127),
    ),
    "`/compare`, 2D noise": (1_000_000, lambda service, n: compare(service, noisy_pair(square(n)))),
    "`/compare`, 3D blobs": (1_000_000, lambda service, n: compare(service, pair(cube(n), 2))),
    "`/compare`, 3D noise": (200_000, lambda service, n: compare(service, noisy_pair(cube(n)))),
}


def scaling(binary: Path) -> None:
    header("Segmentations at ten times the input", "larger input", "time", "ratio", "memory", "ratio", "target")
    for name, (pixels, prepare) in JOBS.items():
        with serve(binary) as small, serve(binary) as large:
            asks, memory = [prepare(small, pixels), prepare(large, 10 * pixels)], []
            for service, ask in zip((small, large), asks, strict=True):
                idle = service.peak_bytes()
                ask()
                memory.append(service.peak_bytes() - idle)
            times = [[ask().compute for ask in asks] for _ in range(5)]
        ratios = [median(long / short for short, long in times), memory[1] / memory[0]]
        figures = [
            ms(median(long for _, long in times)),
            f"{ratios[0]:.1f}",
            f"{memory[1] >> 20} MiB",
            f"{ratios[1]:.1f}",
        ]
        row(f"{name}, {pixels / 1e5:g} Mpx", *figures, at_most(max(ratios), TARGET))
