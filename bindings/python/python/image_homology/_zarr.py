"""A Zarr array or an OME-Zarr image as a Dask array, with what its metadata says of its axes."""

import os
from typing import Any

import dask.array as da
import zarr

from ._problems import HomologyError


def opened(source: Any) -> tuple[da.Array, dict[str, Any]]:
    """Of an OME-Zarr image it takes the full resolution."""
    try:
        is_open = isinstance(source, zarr.Array | zarr.Group)
        node = source if is_open else zarr.open(os.fspath(source), mode="r")
    except (FileNotFoundError, NotADirectoryError) as error:
        raise HomologyError("bad_request", f"there is no Zarr array or group at {source}") from error
    if isinstance(node, zarr.Array):
        return da.from_zarr(node), {}
    attributes: Any = node.attrs.asdict()
    # Version 0.5 moved the metadata under this key.
    ome = attributes.get("ome", attributes)
    if "multiscales" not in ome:
        remedy = "give the path of one image or array within it, such as its `0`"
        raise HomologyError("unsupported_format", f"the Zarr group is not an OME-Zarr image; {remedy}")
    try:
        return _image(node, ome)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise HomologyError("corrupt_image", f"the metadata is not that of OME-Zarr 0.4 or 0.5 ({error!r})") from error


def _image(group: zarr.Group, ome: dict[str, Any]) -> tuple[da.Array, dict[str, Any]]:
    image = ome["multiscales"][0]
    finest, axes = image["datasets"][0], image["axes"]
    array, steps = da.from_zarr(group[finest["path"]]), [1.0] * len(axes)
    for change in finest.get("coordinateTransformations", []) + image.get("coordinateTransformations", []):
        if change["type"] == "scale":
            steps = [step * float(scale) for step, scale in zip(steps, change["scale"], strict=True)]
    return array, {
        "axes": "".join(letter for letter, _ in zip(_letters(axes), array.shape, strict=True)),
        "steps": [(step, axis.get("unit") or "") for step, axis in zip(steps, axes, strict=True)],
        "channel_names": [str(channel.get("label", "")) for channel in ome.get("omero", {}).get("channels", [])],
    }


def _letters(axes: list[dict[str, Any]]) -> list[str]:
    """By their names if those are the usual ones, and else by their types."""
    names = [axis["name"].lower() for axis in axes]
    if set(names) <= set("tczyx") and len(set(names)) == len(names):
        return names
    space = iter("xyz")
    kinds = [axis.get("type", "") for axis in reversed(axes)]
    return [next(space, "?") if kind == "space" else {"time": "t", "channel": "c"}.get(kind, "?") for kind in kinds][
        ::-1
    ]
