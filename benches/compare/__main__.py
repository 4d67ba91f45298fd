"""Runs the chosen sections. A missed target is marked; an answer that differs from a peer's ends the run."""

import argparse
import os
import platform
from collections.abc import Callable
from pathlib import Path

from . import capacity, chunks, detection, files, instructions, persistence, scaling, segmentations, speed, streaming

ROOT = Path(__file__).resolve().parents[2]
SECTIONS: dict[str, Callable[[Path], None]] = {
    "speed": speed.run,
    "files": files.run,
    "components": files.components,
    "beside": files.beside,
    "detection": detection.run,
    "scaling": scaling.run,
    "instructions": instructions.run,
    "memory": capacity.memory,
    "rate": capacity.rate,
    "torsion": capacity.torsion,
    "matrices": capacity.reading,
    "segmentations": segmentations.speed,
    "segmentations-scaling": segmentations.scaling,
    "persistence": persistence.speed,
    "persistence-memory": persistence.memory,
    "streaming": streaming.run,
    "streaming-largest": streaming.largest,
    "dask": chunks.speed,
    "dask-merging": chunks.merging,
}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if line.startswith("model name")] if info.exists() else []
    return names[0].partition(":")[2].strip() if names else platform.machine()


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/peers", description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/image-homology")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; all by default")
    args = parser.parse_args()
    if unknown := set(args.sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(unknown)}")
    print(f"{processor()}, {os.cpu_count()} cores")
    for name in args.sections or SECTIONS:
        SECTIONS[name](args.binary.resolve())


main()
