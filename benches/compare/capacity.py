"""The largest image, the smallest request, and the hardest arithmetic."""

import itertools
import json
import re
import subprocess
import tempfile
from pathlib import Path

import cv2
import numpy as np

from . import inputs
from .service import serve
from .speed import OPENCV
from .table import agree, at_most, header, medians, ms, row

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


def torsion(binary: Path) -> None:
    header("Torsion over Z", "input", "whole request", "digits of the largest factor", "share of the deadline")
    bodies = {
        "sum complex on 31 vertices, {0, 1, 4}": sum_complex(31, [0, 1, 4]),
        "sum complex on 13 vertices, {0, 1, 2, 3, 5}": sum_complex(13, [0, 1, 2, 3, 5]),
        "dense 100×100, entries in ±9": json.dumps(
            np.random.default_rng(1).integers(-9, 10, (100, 100)).tolist()
        ).encode(),
    }
    with serve(binary) as service:
        for name, body in bodies.items():
            answer = sorted((service.post(body, ring="Z", detail="summary") for _ in range(3)), key=lambda a: a.wall)[1]
            digits = max(len(factor) for factors in answer.reply["homology"]["torsion"] for factor in factors)
            row(name, ms(answer.wall), str(digits), f"{answer.wall / 120:.3%}")
