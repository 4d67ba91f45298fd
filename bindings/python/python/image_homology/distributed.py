"""The homology of an array that lies in chunks, on whatever scheduler Dask is set to use.

Each chunk becomes a summary, which holds its counts and what crosses its faces, and neighbouring summaries merge in a
tree. No label image is made. It needs `pip install 'image-homology[dask]'`.
"""

import json
import math
from functools import partial
from itertools import accumulate
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from . import _arguments, _native, _zarr
from ._problems import HomologyError, warn

__all__ = ["homology"]

Summaries = NDArray[np.object_]


def homology(source: Any, **options: Any) -> dict[str, Any]:
    """The ranks of a Dask array, a Zarr array, or the OME-Zarr image at a path.

    The reply has `homology`, `input`, `settings` and `warnings`, and on request `morphometry`. With a `threshold` each
    chunk is read once. Choosing one reads it once more, or twice if it holds floats.
    """
    array, metadata = _opened(source)
    if any(map(math.isnan, array.shape)):
        raise HomologyError("bad_request", "the array's chunks have unknown sizes; call its `compute_chunk_sizes()`")
    job = json.dumps({"shape": [int(extent) for extent in array.shape], **metadata}), _arguments.options(options)
    takes, step = _native.plan(*job)
    volume, text = _volume(array, takes), None
    while text is None:
        text, step = _native.conclude(*job, step, _summary(volume, step))
    reply: dict[str, Any] = json.loads(text)
    warn(((own["code"], own["message"]) for own in reply["warnings"]), stacklevel=2)
    return reply


def _opened(source: Any) -> tuple[da.Array, dict[str, Any]]:
    if _arguments.is_path(source) or type(source).__module__.startswith("zarr."):
        return _zarr.opened(source)
    return da.asanyarray(source), {}


def _volume(array: da.Array, takes: list[tuple[int, int, int | None]]) -> da.Array:
    """The part that is counted, with the axes z, y and x and no empty chunk."""
    part = array[tuple(start if axis is None else slice(start, end) for start, end, axis in takes)]
    axes = [axis for _, _, axis in takes if axis is not None]
    part = part.transpose([axes.index(axis) for axis in sorted(axes)])
    part = part[tuple(slice(None) if axis in axes else np.newaxis for axis in range(3))]
    volume: da.Array = part.rechunk(tuple(tuple(filter(None, sizes)) for sizes in part.chunks))
    return volume


def _summary(volume: da.Array, step: bytes) -> bytes:
    starts = [list(accumulate(map(int, sizes), initial=0)) for sizes in volume.chunks]
    one_each, meta = tuple((1,) * count for count in volume.numblocks), np.empty((0, 0, 0), object)
    leaves = da.map_blocks(partial(_summarise, step, starts), volume, chunks=one_each, meta=meta)
    # Cubes have the least surface, so each merge takes two along every axis.
    two_each = dict.fromkeys(range(3), 2)
    tree = da.reduction(leaves, _merge, _merge, keepdims=True, dtype=object, split_every=two_each, meta=meta)
    summary: bytes = tree.compute().item()
    return summary


def _boxed(summary: bytes) -> Summaries:
    box = np.empty((1, 1, 1), object)
    box[0, 0, 0] = summary
    return box


def _summarise(step: bytes, starts: list[list[int]], chunk: NDArray[Any], block_id: tuple[int, ...]) -> Summaries:
    origin = [along[block] for along, block in zip(starts, block_id, strict=True)]
    return _boxed(_native.summarise(step, _arguments.array(chunk), origin))


def _merge(block: Summaries, axis: object, keepdims: bool) -> Summaries:
    def merged(nested: Any) -> bytes:
        if isinstance(nested, bytes):
            return nested
        return merged(nested[0]) if len(nested) == 1 else _native.merge([merged(part) for part in nested])

    return block if block.size == 0 else _boxed(merged(block.tolist()))
