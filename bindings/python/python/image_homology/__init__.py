"""The components, holes and cavities of images, exactly.

Each function takes NumPy arrays or the paths of files, and the service's options as keywords. It returns the service's
reply: a dict, or bytes with a `format` other than JSON. An array must not be changed while a call reads it. An
array is no file whose hash could be kept, so with one `hash` is false by default.
"""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arguments, _native
from ._arguments import Image
from ._problems import HomologyError, HomologyWarning, warn

__all__ = ["HomologyError", "HomologyWarning", "compare", "diagrams", "homology", "persistence", "synapses"]
__version__ = _native.VERSION


def _run(job: str, files: dict[str | None, Any], options: dict[str, Any]) -> Any:
    sources = [source for name, value in files.items() for source in _arguments.sources(name, value)]
    if options.get("hash") is None and not all(isinstance(source, str) for _, source in sources):
        options["hash"] = False
    body, is_json, found = _native.run(job, sources, _arguments.options(options))
    warn(found, stacklevel=3)
    return json.loads(body) if is_json else body


def homology(image: Image, *, region: Image | None = None, **options: Any) -> Any:
    """The ranks of an image's mask, in `reply["homology"]["ranks"]`.

    With `stack=True` the slices are a folder's files, by the numbers in their names, or a list of paths as it stands.
    With `as_="matrix"` or `as_="simplices"` the array is a boundary matrix, or a facet in each row.
    """
    return _run("homology", {None: image, "region": region}, options)


def persistence(image: Image, **options: Any) -> Any:
    """An image's homology at every threshold. `diagrams` turns the reply into arrays."""
    return _run("persistence", {None: image}, options)


def synapses(
    marker_a: Image,
    marker_b: Image | None = None,
    structure: Image | None = None,
    *,
    exclude: Image | None = None,
    traces: Any = None,
    region: Image | None = None,
    **options: Any,
) -> Any:
    """The synapses where two markers meet. One image may hold them all, with `channels`.

    `traces` is the path of a file of traces, or polylines of `[y, x]`.
    """
    files: dict[str | None, Any] = {"marker_a": marker_a, "marker_b": marker_b, "structure": structure}
    files |= {"exclude": exclude, "region": region}
    is_file = _arguments.is_path(traces) and not str(traces).lstrip().startswith("[")
    (files if is_file else options)["traces"] = traces
    return _run("synapses", files, options)


def compare(prediction: Image, reference: Image, **options: Any) -> Any:
    """The Betti error, the matching error and Dice's coefficient of a predicted mask."""
    return _run("compare", {"prediction": prediction, "reference": reference}, options)


def diagrams(reply: dict[str, Any]) -> list[NDArray[np.float64]]:
    """For each dimension of a reply of `persistence`, its bars as rows of (birth, death), for GUDHI and persim.

    They want birth ≤ death, so under `foreground="bright"` the values are negated. What never dies does so at `inf`.
    """
    sign = -1 if reply["settings"]["foreground"] == "bright" else 1

    def value(end: float | str | None) -> float:
        return np.inf if end is None else sign * float(end) + 0.0

    bars = ([(value(bar["birth"]), value(bar["death"])) for bar in diagram] for diagram in reply["diagrams"])
    return [np.array(rows, np.float64).reshape(-1, 2) for rows in bars]
