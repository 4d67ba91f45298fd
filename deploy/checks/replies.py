"""Holds successful replies of every shape against the schema. Random requests seldom get that far.

Usage: replies.py URL KEY. service.sh runs it.
"""

import json
import sys
from collections.abc import Iterator

import requests
import schemathesis
from load import noise, require

Files = list[tuple[str, tuple[str, bytes]]]
ALGEBRA = "paths,lambda,boundaries,reduced,maps,generators"


def document(**content: object) -> Files:
    return [("file", ("input.json", json.dumps(content).encode()))]


def cases() -> Iterator[tuple[str, str, Files]]:
    a, b = (("a.png", noise(5, 1).png), ("b.png", noise(5, 2, grey=True).png))
    image, volume = [("file", b)], [("file", a), ("file", a)]
    matrix = [[1, 1, 0], [1, 1, 2], [0, 0, 2**70]]
    for ring in ("Z2", "Z", "Q"):
        yield "/homology", f"ring={ring}&include={ALGEBRA}&id=a", document(matrix=matrix)
        yield "/homology", f"ring={ring}&include={ALGEBRA},cells", document(simplices=[[0, 1], [1, 2], [0, 2]])
        yield "/homology", f"ring={ring}&include={ALGEBRA},cells,components", image
    yield "/homology", "", document(matrix=matrix, pairs=[[1, 1]])
    yield "/homology", "detail=summary", document(pixels=[[0.5, 1.5], [2.5, 0.25]])
    yield "/homology", "stack=true&include=components,cells", volume
    yield "/homology", "complex=simplicial&slice=1&project=none&axes=yx", image
    yield "/homology/batch", "include=components", [*image, ("file", ("bad.pdf", b"%PDF")), *document(matrix=matrix)]
    for pairs in ([[1, 1]], [[1, 1], [2, 2]], [[1, 3]], [[1, 1], [1, 2]], [[9, 9]]):
        yield "/verify", "", document(matrix=matrix, pairs=pairs)
    markers = [("marker_a", a), ("marker_b", b)]
    yield "/synapses", "", markers
    yield "/synapses", "pixel_size=0.1&include=components", [*markers, ("structure", a)]
    yield "/synapses", "traces=[[[0,0],[4,4]]]&trace_width=2", markers
    yield "/persistence", "foreground=dark", image
    yield "/persistence", "stack=true", volume
    for media in ("csv", "png"):
        yield "/homology", f"format={media}", image
        yield "/persistence", f"format={media}", image


def main(url: str, key: str) -> None:
    schema = schemathesis.openapi.from_url(f"{url}/openapi.json")
    for path, query, files in cases():
        reply = requests.post(f"{url}{path}?{query}", files=files, headers={"X-API-Key": key}, timeout=60)
        require(reply.ok, f"{path}?{query}: {reply.text}")
        schema[path]["POST"].validate_response(reply)
    print(f"{len(list(cases()))} successful replies are within the schema")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
