"""Images whose ranks are known, and bounded clients that send them to a port on loopback."""

import io
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import requests
from PIL import Image
from scipy import ndimage

MOST_REQUESTS_PER_CLIENT = 5000


@dataclass(frozen=True)
class Sample:
    png: bytes
    ranks: list[int]


def noise(side: int, seed: int, *, grey: bool = False) -> Sample:
    """Noise that is foreground above 127, with its ranks by SciPy's labelling. Grey noise does not compress."""
    values = np.random.default_rng(seed).integers(0, 256, (side, side), dtype=np.uint8)
    mask = values > 127
    components = ndimage.label(mask, np.ones((3, 3)))[1]
    holes = ndimage.label(np.pad(~mask, 1, constant_values=True))[1] - 1
    file = io.BytesIO()
    Image.fromarray(values if grey else mask.astype(np.uint8) * 255).save(file, "PNG", compress_level=1)
    return Sample(file.getvalue(), [components, holes])


def submit(session: requests.Session, port: int, sample: Sample) -> str:
    """Returns "right", "429", or what went wrong."""
    query = {"threshold": "127", "detail": "summary", "id": "private-sample"}
    try:
        reply = session.post(f"http://127.0.0.1:{port}/homology", params=query, data=sample.png, timeout=300)
    except requests.RequestException as error:
        return f"lost ({type(error).__name__})"
    if reply.status_code == 200:
        return "right" if reply.json()["homology"]["ranks"] == sample.ranks else "wrong"
    if reply.status_code == 429 and "Retry-After" in reply.headers and reply.json()["code"] == "busy":
        return "429"
    return f"status {reply.status_code}"


def client(port: int, samples: list[Sample], go_on: Callable[[], bool], key: str = "") -> Counter[str]:
    """Sends the samples in turn, and counts the outcomes. Nothing is tried again."""
    outcomes: Counter[str] = Counter()
    with requests.Session() as session:
        session.headers["X-API-Key"] = key
        while go_on() and outcomes.total() < MOST_REQUESTS_PER_CLIENT:
            outcome = submit(session, port, samples[outcomes.total() % len(samples)])
            outcomes[outcome] += 1
            if outcome != "right":
                time.sleep(1)
    return outcomes


def wait_until(what: str, reached: Callable[[], bool], seconds: float = 60) -> None:
    end = time.monotonic() + seconds
    while not reached():
        require(time.monotonic() < end, f"waited in vain until {what}")
        time.sleep(0.25)


def require(condition: bool, failure: str) -> None:
    if not condition:
        raise SystemExit(f"FAIL: {failure}")
