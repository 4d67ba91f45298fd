"""`detect=puncta` and `detect=objects` against the usual SciPy and scikit-image scripts, on generated fields."""

from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from scipy import ndimage
from skimage import feature, filters, segmentation

from . import inputs
from .inputs import Array
from .service import Answer, serve
from .table import at_most, header, medians, ms, row, timed

SIDE = 2048


def photograph(light: Array, rng: np.random.Generator) -> Array:
    return (100 + rng.poisson(40 + light)).astype(np.uint16)


def neurons(rng: np.random.Generator) -> tuple[list[Array], int]:
    """Two markers and the structure of 16 neurons, and the synapses: one every 12 pixels of dendrite."""
    cells, light = np.zeros((SIDE, SIDE), np.uint8), np.zeros((SIDE, SIDE))
    for centre in np.argwhere(np.ones((4, 4))) * 512 + 256:
        for branch in range(12):
            angles = np.pi * branch / 6 + np.cumsum(rng.normal(0, 0.01, 240))
            line = np.rint(centre + np.cumsum(np.c_[np.cos(angles), np.sin(angles)], 0)).astype(np.int32)
            cv2.polylines(cells, [line], False, 60 if branch % 2 else 250, 2 if branch % 2 else 5)
            light[tuple(line[60::12, ::-1].T)] = 150 * 2 * np.pi * 1.3**2
        cv2.circle(cells, centre.tolist(), 25, 250, -1)
    puncta, structure = ndimage.gaussian_filter(light, 1.3), ndimage.gaussian_filter(2.0 * cells, 1)
    return [photograph(image, rng) for image in (puncta, puncta, structure)], int(np.count_nonzero(light))


def nuclei(rng: np.random.Generator) -> tuple[Array, int]:
    """They are 30 pixels wide, cover 30% of the field, and some touch."""
    light = np.zeros((SIDE, SIDE), np.uint8)
    centres = np.argwhere(np.ones((42, 42))) * 48 + 40
    for centre in centres + rng.integers(-10, 11, centres.shape):
        cv2.circle(light, centre.tolist(), 15, int(rng.integers(150, 250)), -1)
    return photograph(ndimage.gaussian_filter(2.0 * light, 1.5), rng), len(centres)


def peaks(marker: Array) -> int:
    image = marker.astype(np.float32)
    band = ndimage.gaussian_filter(image, 1) - ndimage.gaussian_filter(image, 4)
    return len(feature.peak_local_max(band, min_distance=2, threshold_abs=20))


def watershed(image: Array) -> int:
    smooth = ndimage.gaussian_filter(image.astype(np.float32), 2)
    mask = smooth > filters.threshold_otsu(smooth)
    depth = ndimage.distance_transform_edt(mask)
    seeds = feature.peak_local_max(depth, min_distance=10, threshold_abs=5)
    markers = np.zeros(image.shape, np.int32)
    markers[tuple(seeds.T)] = np.arange(1, len(seeds) + 1)
    return int(segmentation.watershed(-depth, markers, mask=mask).max())


def race(work: str, ours: Callable[[], Answer], peer: str, theirs: Callable[[], int], truth: int) -> None:
    for who, count in (("ours", ours().ranks[0]), (peer, theirs())):
        if abs(count - truth) > 0.02 * truth:
            raise SystemExit(f"{work}: {who} counts {count} of {truth}")
    our_time, their_time = medians(lambda: ours().compute, timed(theirs), rounds=11)
    ratio = our_time / their_time
    row(work, peer, ms(our_time), ms(their_time), f"{ratio:.2g}", at_most(ratio, 0.25))


def run(binary: Path) -> None:
    rng = np.random.default_rng(0)
    (images, synapses), (field, objects) = neurons(rng), nuclei(rng)
    channels, plane = inputs.npy(np.stack(images)), inputs.npy(field)
    with serve(binary) as service:
        header("Detection", "work", "peer", "ours", "theirs", "ratio", "target")
        race(
            "2048² pair with its structure, `puncta`",
            lambda: service.post(channels, "synapses", detect="puncta", axes="cyx", channels="1,2,3", detail="summary"),
            "two SciPy Gaussians + `peak_local_max`, for each marker",
            lambda: min(peaks(marker) for marker in images[:2]),
            synapses,
        )
        race(
            "2048² nuclei, `objects`",
            lambda: service.post(plane, detect="objects", detail="summary"),
            "Gaussian, Otsu, distance, peaks and watershed",
            lambda: watershed(field),
            objects,
        )
