"""The largest image, the smallest request, and the hardest arithmetic."""

import itertools
import json
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import cv2
import flint
import numpy as np
from numpy.typing import NDArray

from . import inputs
from .service import Answer, Service, serve
from .speed import OPENCV
from .table import agree, at_most, header, medians, ms, row, timed

EXAMPLE = "[[1,1,0,0],[1,1,1,0],[0,0,1,1],[0,1,1,0]]"


def memory(binary: Path) -> None:
    header("Memory", "input", "whole request", "peak", "÷ decoded size", "target")
    image = np.tile(inputs.blobs((4096, 4096), 6), (8, 8))
    with serve(binary) as service:
        answer = service.post(cv2.imencode(".png", image)[1].tobytes())
        peak = service.peak_bytes()
    agree("2^30 pixels", answer.ranks[:1], OPENCV.ranks(image))
    ratio = peak / image.size
    row("32768² blobs as 8-bit PNG", ms(answer.wall), f"{peak / 2**20:,.0f} MiB", f"{ratio:.2f}", at_most(ratio, 2))


def rate(binary: Path) -> None:
    header("Small requests under `wrk`", "`/healthz`", "4×4 example", "ratio", "target")
    with serve(binary) as service, tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        script.write(f'wrk.method = "POST"\nwrk.body = "{EXAMPLE}"\n')
        script.flush()

        def wrk(route: str, *flags: str) -> float:
            command = ["wrk", "-t1", "-c32", "-d3s", *flags, f"http://127.0.0.1:{service.port}/{route}"]
            report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
            agree(f"failed requests to /{route}", re.findall(r"Non-2xx.*|Socket errors.*", report), [])
            return float(report.partition("Requests/sec:")[2].split()[0])

        health, example = medians(lambda: wrk("healthz"), lambda: wrk("homology", "-s", script.name), rounds=3)
    ratio = example / health
    row(f"{health:,.0f}/s", f"{example:,.0f}/s", f"{ratio:.2f}", "≥ 0.4" + ("" if ratio >= 0.4 else " **missed**"))


def sum_complex(vertices: int, sums: list[int]) -> bytes:
    """Linial, Meshulam and Rosenthal's: a full skeleton, and the simplices whose vertices sum into a set."""
    skeleton = itertools.combinations(range(vertices), len(sums) - 1)
    facets = (facet for facet in itertools.combinations(range(vertices), len(sums)) if sum(facet) % vertices in sums)
    return json.dumps({"simplices": [*skeleton, *facets]}).encode()


def matchings(points: list[int]) -> Iterator[list[int]]:
    """Those that leave at most one point out, as lists of edges, each numbered by its ends."""
    if len(points) < 2:
        yield []
        return
    if len(points) % 2 == 1:
        yield from matchings(points[1:])
    for partner in points[1:]:
        for others in matchings([point for point in points[1:] if point != partner]):
            yield [100 * points[0] + partner, *others]


def laplacian(vertices: int, density: float) -> NDArray[np.int64]:
    edges = np.triu(np.random.default_rng(1).random((vertices, vertices)) < density, 1).astype(np.int64)
    edges += edges.T
    return np.asarray(np.diag(edges.sum(0)) - edges)


def median_answer(service: Service, body: bytes, ring: str, rounds: int) -> Answer:
    answers = [service.post(body, ring=ring, detail="summary") for _ in range(rounds)]
    return sorted(answers, key=lambda answer: answer.wall)[rounds // 2]


def against_flint(service: Service, name: str, matrix: NDArray[np.int64]) -> None:
    body, theirs = json.dumps(matrix.tolist()).encode(), flint.fmpz_mat(matrix.tolist())
    form, answer = theirs.snf(), service.post(body, ring="Z", detail="summary")
    diagonal = [str(form[i, i]) for i in range(len(matrix))]
    agree(name, answer.ranks[0], diagonal.count("0"))
    agree(name, answer.reply["homology"]["torsion"][0], [factor for factor in diagonal if factor not in ("0", "1")])
    own, peer = medians(lambda: service.post(body, ring="Z", detail="summary").wall, timed(theirs.snf), rounds=5)
    row(name, ms(own), ms(peer), f"{own / peer:.2f}", at_most(own / peer, 1))


def torsion(binary: Path) -> None:
    with serve(binary) as service:
        header("Smith forms", "input", "whole request", "FLINT's `snf`", "ratio", "target")
        dense = np.random.default_rng(1).integers(-9, 10, (200, 200))
        against_flint(service, "dense 200×200, entries in ±9", dense)
        for density in 0.5, 0.05:
            against_flint(service, f"Laplacian, 200 vertices, {density:.0%} of the edges", laplacian(200, density))

        header("Hard complexes", "input", "ring", "whole request", "share of the deadline", "target")
        matching = json.dumps({"simplices": list(matchings(list(range(11))))}).encode()
        ranks = [1, 0, 0, 1188, 252]
        cases: list[tuple[str, bytes, str, dict[str, object]]] = [
            ("sum complex on 31 vertices, {0, 1, 4}", sum_complex(31, [0, 1, 4]), "Z", {"ranks": [1, 0, 0]}),
            ("matching complex on 11 points", matching, "Z3", {"ranks": [1, 0, 0, 1233, 297]}),
            ("matching complex on 11 points", matching, "Q", {"ranks": ranks}),
            ("matching complex on 11 points", matching, "Z", {"ranks": ranks, "torsion": [[], [], [], ["3"] * 45, []]}),
        ]
        for name, body, ring, known in cases:
            answer = median_answer(service, body, ring, 3)
            agree(name, {key: answer.reply["homology"][key] for key in known}, known)
            row(name, ring, ms(answer.wall), f"{answer.wall / 120:.3%}", "≤ 25%" + " **missed**" * (answer.wall > 30))


def reading(binary: Path) -> None:
    header("Reading a matrix", "a cycle of a million edges as", "whole request", "reading", "engine")
    size = 10**6
    entries = [[row, col, sign] for col in range(1, size + 1) for row, sign in ((col, 1), (col % size + 1, -1))]
    banner = f"%%MatrixMarket matrix coordinate integer general\n{size} {size} {len(entries)}\n"
    bodies = {
        "sparse JSON": json.dumps({"matrix": {"rows": size, "cols": size, "entries": entries}}).encode(),
        "Matrix Market": (banner + "".join(f"{row} {col} {sign}\n" for row, col, sign in entries)).encode(),
    }
    with serve(binary) as service:
        for name, body in bodies.items():
            answer = median_answer(service, body, "Z", 5)
            agree(name, answer.ranks, [1, 1])
            row(name, ms(answer.wall), ms(answer.stages["decode"]), ms(answer.stages["engine"]))
