"""Our time over the peers', on the same inputs, with the answers checked."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import cc3d
import cripser
import cv2
import gudhi
import numpy as np
from scipy import ndimage
from skimage import measure

from . import inputs
from .inputs import Array
from .service import Answer, Service, serve
from .table import agree, at_most, header, medians, ms, row, timed


@dataclass
class Peer:
    name: str
    ranks: Callable[[Array], list[int]]
    """As many of the ranks as it finds."""
    rounds: int = 11


def scipy_ranks(image: Array) -> list[int]:
    def label(mask: Array, connectivity: int) -> int:
        return int(ndimage.label(mask, ndimage.generate_binary_structure(image.ndim, connectivity))[1])

    mask = image > 0
    components, euler = label(mask, image.ndim), int(measure.euler_number(mask, connectivity=image.ndim))
    if image.ndim == 2:
        return [components, components - euler]
    cavities = label(np.pad(~mask, 1, constant_values=True), 1) - 1
    return [components, components + cavities - euler, cavities]


def cripser_ranks(image: Array) -> list[int]:
    bars = cripser.computePH_T((image == 0).astype(np.float64), maxdim=image.ndim - 1)
    return [int(np.sum((bars[:, 0] == n) & (bars[:, 1] == 0) & (bars[:, 2] > 0))) for n in range(image.ndim)]


def gudhi_ranks(image: Array) -> list[int]:
    cubical = gudhi.CubicalComplex(top_dimensional_cells=(image == 0).astype(np.float64))
    cubical.compute_persistence(homology_coeff_field=2)
    return list(cubical.persistent_betti_numbers(0, 0)[: image.ndim])


OPENCV = Peer("OpenCV `connectedComponents`", lambda image: [cv2.connectedComponents(image, connectivity=8)[0] - 1])
CC3D = Peer("cc3d", lambda image: [cc3d.connected_components(image, connectivity=26, return_N=True)[1]])
CRIPSER = Peer("cripser `computePH_T`", cripser_ranks, rounds=5)
GUDHI = Peer("GUDHI `CubicalComplex`", gudhi_ranks, rounds=3)
SCIPY = Peer("SciPy + scikit-image", scipy_ranks, rounds=3)
DECODE = Peer(
    "OpenCV `imdecode` + `connectedComponents`",
    lambda file: OPENCV.ranks(np.asarray(cv2.imdecode(file, cv2.IMREAD_GRAYSCALE))),
)


def race(work: str, ours: Callable[[], Answer], peer: Peer, given: Array, target: float | None) -> None:
    theirs = peer.ranks(given)
    agree(f"{work} against {peer.name}", ours().ranks[: len(theirs)], theirs)

    def our_measure() -> float:
        return ours().wall if peer is DECODE else ours().compute

    our_time, their_time = medians(our_measure, timed(lambda: peer.ranks(given)), rounds=peer.rounds)
    ratio = our_time / their_time
    row(work, peer.name, ms(our_time), ms(their_time), f"{ratio:.2g}", at_most(ratio, target))


def compute(service: Service, image: Array, algorithm: str = "sweep") -> Callable[[], Answer]:
    body = inputs.npy(image)
    return lambda: service.post(body, threshold=127, detail="summary", algorithm=algorithm, hash="false")


def request(service: Service, file: Array) -> Callable[[], Answer]:
    body = file.tobytes()
    return lambda: service.post(body)


def against_one_pass(service: Service, name: str, image: Array) -> None:
    ours = compute(service, image)
    our_time, pass_time = medians(lambda: ours().compute, timed(image.max), rounds=11)
    matrices = ours().reply["matrices"]
    cells, critical = (
        matrices[0][size]["rows"] + sum(matrix[size]["cols"] for matrix in matrices) for size in ("original", "reduced")
    )
    row(name, ms(our_time), ms(pass_time), f"{our_time / pass_time:.2g}", f"{critical / cells:.3%}")


def run(binary: Path) -> None:
    planes = {"4096² blobs": inputs.blobs((4096, 4096), 6), "4096² noise": inputs.noise((4096, 4096), 0.5)}
    volumes = {"256³ blobs": inputs.blobs((256,) * 3, 3), "256³ noise": inputs.noise((256,) * 3, 0.3)}
    small = inputs.blobs((1024, 1024), 4)
    with serve(binary) as service:
        header("Against the peers", "work", "peer", "ours", "theirs", "ratio", "target")
        for (name, image), target in zip(planes.items(), (0.25, 0.5), strict=True):
            race(f"compute, {name}", compute(service, image), OPENCV, image, target)
        for name, image in planes.items():
            file = cv2.imencode(".png", image)[1]
            race(f"whole request, {name} as PNG", request(service, file), DECODE, file, 0.6)
        for (name, image), target in zip(volumes.items(), (0.12, 0.25), strict=True):
            race(f"compute, {name}", compute(service, image), CC3D, image, target)
        race("compute, `rs`, 1024² blobs", compute(service, small, "rs"), CRIPSER, small, 1)
        race("compute, `rs`, 1024² blobs", compute(service, small, "rs"), GUDHI, small, None)
        race("compute, 1024² blobs", compute(service, small), GUDHI, small, None)
        for name, image in (planes | volumes).items():
            race(f"compute, {name}", compute(service, image), SCIPY, image, None)
        for name, image in planes.items():
            race(f"compute, {name}, 16-bit", compute(service, image * np.uint16(257)), OPENCV, image, None)

        header("Against one pass over the bytes", "input", "compute", "NumPy `max`", "ratio", "critical cells")
        for name, image in (planes | volumes).items():
            against_one_pass(service, name, image)
