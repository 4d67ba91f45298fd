"""Timing, and Markdown tables printed a row at a time."""

import statistics
import time
from collections.abc import Callable

Measure = Callable[[], float]


def timed(work: Callable[[], object], clock: Measure = time.perf_counter) -> Measure:
    def measure() -> float:
        start = clock()
        work()
        return clock() - start

    return measure


def medians(*measures: Measure, rounds: int) -> list[float]:
    """Takes the measures in turn, so that a slow spell of the machine falls on all of them."""
    samples = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*samples, strict=True)]


def header(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def ms(seconds: float) -> str:
    return f"{1000 * seconds:,.0f} ms" if seconds >= 0.1 else f"{1000 * seconds:.1f} ms"


def at_most(value: float, target: float | None) -> str:
    return "" if target is None else f"≤ {target:g}" + ("" if value <= target else " **missed**")


def agree(what: str, ours: object, theirs: object) -> None:
    if ours != theirs:
        raise SystemExit(f"{what}: the service gives {str(ours)[:200]}, the peer {str(theirs)[:200]}")
