"""The Python package on Dask arrays."""

import time
from functools import partial
from itertools import product
from pathlib import Path

import dask.array as da
import numpy as np
from dask_image import ndmeasure
from image_homology import _arguments, _native, distributed

from . import inputs
from .inputs import Array
from .table import agree, at_most, header, medians, ms, row, timed

SIDE = 128


def speed(_binary: Path) -> None:
    header("CPU time at 512³ in 128³ chunks", "input", "peer", "ours", "theirs", "ratio", "target")
    array = da.from_array(inputs.blobs((512,) * 3, 3), SIDE)

    def ours() -> int:
        return int(distributed.homology(array, threshold=0)["homology"]["ranks"][0])

    def theirs() -> int:
        """Only the count is computed, and not the label image."""
        return int(ndmeasure.label(array, np.ones((3, 3, 3), bool))[1].compute())

    agree("components", ours(), theirs())
    own, other = medians(timed(ours, time.process_time), timed(theirs, time.process_time), rounds=3)
    row("blobs", "dask-image `label`", ms(own), ms(other), f"{own / other:.2g}", at_most(own / other, 0.1))


def merging(_binary: Path) -> None:
    """The tree that `distributed.homology` builds, with no scheduler."""
    columns = "input", "chunks", "summary of all", "CPU to summarise", "CPU to merge", "of which the last task"
    header("Summaries of 128³ chunks", *columns)
    for name, chunk in ("blobs", inputs.blobs((SIDE,) * 3, 3)), ("noise", inputs.noise((SIDE,) * 3, 0.3)):
        for count in 1, 2, 4, 8, 16:
            leaves: list[float] = []
            merges: list[float] = []
            # Summaries leave out the faces of the whole, so the cube that is measured lies inside a larger one.
            step = _native.plan(f'{{"shape": {[(count + 2) * SIDE] * 3}}}', '{"threshold": 0}')[1]
            size = len(summary(step, chunk, (SIDE,) * 3, count * SIDE, leaves, merges))
            times = map(ms, [sum(leaves), sum(merges), sum(merges[-1:])])
            row(name, f"{count**3:,}", f"{size / 1024:,.0f} KiB", *times)


def summary(
    step: bytes, chunk: Array, origin: tuple[int, ...], side: int, leaves: list[float], merges: list[float]
) -> bytes:
    if side == SIDE:
        work, times = partial(_native.summarise, step, _arguments.array(chunk), origin), leaves
    else:
        corners = product(*((start, start + side // 2) for start in origin))
        parts = [summary(step, chunk, corner, side // 2, leaves, merges) for corner in corners]
        work, times = partial(merge_cube, parts), merges
    start = time.process_time()
    made: bytes = work()
    times.append(time.process_time() - start)
    return made


def merge_cube(parts: list[bytes]) -> bytes:
    while len(parts) > 1:
        parts = [_native.merge(parts[at : at + 2]) for at in range(0, len(parts), 2)]
    return parts[0]
