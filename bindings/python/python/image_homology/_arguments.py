"""Python's values in the forms that the engine takes: an array as a .npy, and options as JSON."""

import io
import json
import math
import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Path: TypeAlias = str | os.PathLike[str]
Image: TypeAlias = ArrayLike | Path
SentArray: TypeAlias = tuple[bytes, NDArray[np.uint8]]
Sent: TypeAlias = SentArray | str


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def array(values: ArrayLike) -> SentArray:
    """The header that `np.save` would write, and the array's own bytes if they are contiguous."""
    if np.ma.is_masked(values):
        raise TypeError("a masked array's mask would be ignored: pass `array.filled(0)`, or its inverse as `region`")
    own = np.asarray(values)
    description, header = np.lib.format.header_data_from_array_1_0(own), io.BytesIO()
    np.lib.format.write_array_header_1_0(header, description)
    if own.dtype.hasobject or own.size == 0:
        # The header is enough for the engine to refuse it.
        return header.getvalue(), np.zeros(0, np.uint8)
    stored = own.T if description["fortran_order"] else np.ascontiguousarray(own)
    return header.getvalue(), stored.reshape(-1).view(np.uint8)


def sources(name: str | None, value: Any) -> list[tuple[str | None, Sent]]:
    """An array, a path, or several paths."""
    if is_path(value):
        return [(name, os.path.abspath(value))]
    if isinstance(value, list | tuple) and value and all(map(is_path, value)):
        return [source for path in value for source in sources(name, path)]
    return [] if value is None else [(name, array(value))]


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, slice):
        bounds = [value.start, value.stop] + ([] if value.step is None else [value.step])
        return ":".join("" if bound is None else str(bound) for bound in bounds)
    if isinstance(value, list | tuple | set):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def options(given: dict[str, Any]) -> str:
    """`as` is a keyword of Python, so it may be written `as_`."""
    if "as_" in given and given.get("as", given["as_"]) != given["as_"]:
        raise TypeError("`as` and `as_` disagree: give one")
    return json.dumps({"as" if name == "as_" else name: _plain(value) for name, value in given.items()})
