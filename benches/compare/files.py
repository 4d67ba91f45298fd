"""Whole requests on the files that laboratories send, against a short script that runs in the caller's process."""

import gzip
import hashlib
import io
import statistics
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cc3d
import cv2
import nibabel
import numpy as np
import tifffile
from skimage import filters

from . import inputs
from .inputs import Array
from .service import Answer, Service, serve
from .table import agree, at_most, header, medians, ms, row, timed

TIFFS: dict[str, dict[str, Any]] = {
    "raw": {},
    "deflate": {"compression": "zlib"},
    "zstd tiles": {"compression": "zstd", "tile": (256, 256)},
    "LZW": {"compression": "lzw"},
}


def tiff(image: Array, **how: Any) -> bytes:
    out = io.BytesIO()
    tifffile.imwrite(out, image, **how)
    return out.getvalue()


def count(mask: Array) -> int:
    return int(cv2.connectedComponents(mask, connectivity=8)[0]) - 1


def of_tiff(file: bytes) -> int:
    image = tifffile.imread(io.BytesIO(file), maxworkers=2)
    return count(cv2.threshold(image, 0, 1, cv2.THRESH_BINARY | cv2.THRESH_OTSU)[1].astype(np.uint8))


def of_floats(file: bytes, threshold: float | None = None) -> int:
    image = np.load(io.BytesIO(file))
    return count((image > (filters.threshold_otsu(image) if threshold is None else threshold)).view(np.uint8))


def of_nifti(file: bytes, threshold: int) -> int:
    volume = np.asanyarray(nibabel.Nifti1Image.from_bytes(gzip.decompress(file)).dataobj)
    return int(cc3d.connected_components(volume > threshold, connectivity=26, return_N=True)[1])


def race(work: str, ours: Callable[[], Answer], peer: str, theirs: Callable[[], object], target: float | None) -> None:
    own, other = medians(lambda: ours().wall, timed(theirs), rounds=11)
    row(work, peer, ms(own), ms(other), f"{own / other:.2g}", at_most(own / other, target))


def run(binary: Path) -> None:
    header("Whole requests", "input", "peer", "ours", "theirs", "ratio", "target")
    image = inputs.micrograph((4096, 4096), 6)
    with serve(binary) as service:
        post = partial(service.post, hash="false")
        script = "tifffile, OpenCV's Otsu and `connectedComponents`"
        for name, how in TIFFS.items():
            file = tiff(image, **how)
            agree(name, post(file).ranks[0], of_tiff(file))
            race(f"16-bit TIFF, {name}", partial(post, file), script, partial(of_tiff, file), 0.7)

        file = tiff(image)
        agree("the hash", service.post(file).reply["input"]["sha256"], hashlib.sha256(file).hexdigest())
        hashed = partial(service.post, file)
        race("the raw one, with its hash", hashed, "`hashlib.sha256` alone", partial(hashlib.sha256, file), 1.2)
        race("the same", hashed, script, partial(of_tiff, file), None)

        # The two take the threshold from different places in one bin, so the peer is checked with ours.
        file = inputs.npy(image.astype(np.float32) / 4095)
        found = post(file)
        agree("floats", found.ranks[0], of_floats(file, found.reply["settings"]["threshold"]))
        race("float32 `.npy`", partial(post, file), "scikit-image's Otsu and OpenCV", partial(of_floats, file), 0.5)

        volume = inputs.micrograph((200, 512, 512), 3)
        file = gzip.compress(nibabel.Nifti1Image(volume.T, np.eye(4)).to_bytes(), 1)
        threshold = post(file).reply["settings"]["threshold"]
        agree("NIfTI", post(file).ranks[0], of_nifti(file, threshold))
        theirs = partial(of_nifti, file, threshold)
        race("200×512×512 16-bit `.nii.gz`", partial(post, file), "nibabel and cc3d", theirs, 0.5)
        race("the same, with its hash", partial(service.post, file), "nibabel and cc3d", theirs, 0.5)


def components(binary: Path) -> None:
    header("A list of components", "work", "peer", "ours", "theirs", "ratio", "target")
    image = inputs.noise((4096, 4096), 0.3)
    theirs = partial(cv2.connectedComponentsWithStats, image, connectivity=8)
    with serve(binary) as service:
        ours = partial(service.post, inputs.npy(image), threshold=127, include="components", hash="false")
        listed, (_, _, stats, centroids) = ours().reply["components"], theirs()
        boxes = ((*own["bbox"][0][::-1], *own["bbox"][1][::-1], own["size"], *own["centroid"][::-1]) for own in listed)
        stats[:, 2:4] += stats[:, :2] - 1
        agree("components", sorted(boxes), sorted(map(tuple, np.hstack([stats, centroids])[1:].tolist())))
        rounds = [(answer.compute, answer.wall, timed(theirs)()) for answer in (ours() for _ in range(5))]
    compute, wall, other = map(statistics.median, zip(*rounds, strict=True))
    for work, own, target in ("compute", compute, 0.5), (f"whole request, {len(listed):,} listed", wall, None):
        name, ratio = f"{work}, 4096² noise at 30%", own / other
        row(name, "OpenCV `connectedComponentsWithStats`", ms(own), ms(other), f"{ratio:.2g}", at_most(ratio, target))


def waits(service: Service, body: bytes) -> list[float]:
    return sorted(service.post(body, detail="summary").wall for _ in range(100))


def beside(binary: Path) -> None:
    header(
        "A small request beside two large ones", "small", "large", "median", "slowest of 100", "alone", "large alone"
    )
    large = {
        "`/persistence`, 128³ noise": (
            inputs.npy(inputs.micrograph((128,) * 3, 0)),
            "persistence?min_persistence=9999",
        ),
        "512³ noise": (inputs.npy(inputs.noise((512,) * 3, 0.3)), "homology?detail=summary"),
    }
    with serve(binary) as service:
        for side in 64, 1024:
            small = tiff(inputs.micrograph((side, side), 4), compression="zlib")
            for name, (body, path) in large.items():
                route, _, option = path.partition("?")
                work = partial(service.post, body, route, **dict([option.split("=")]))
                alone, large_alone, done = waits(service, small), work().wall, threading.Event()
                threads = [threading.Thread(target=repeat, args=(work, done)) for _ in range(2)]
                for thread in threads:
                    thread.start()
                done.wait(large_alone)
                busy = waits(service, small)
                done.set()
                for thread in threads:
                    thread.join()
                row(f"{side}² TIFF", name, *map(ms, [busy[50], busy[-1], alone[50], large_alone]))


def repeat(work: Callable[[], object], done: threading.Event) -> None:
    while not done.is_set():
        work()
