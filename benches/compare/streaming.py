"""The command on files that are larger than its memory."""

import gzip
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import tifffile

from . import inputs, speed
from .inputs import Array
from .table import agree, at_most, header, row

# A child's peak starts at its parent's, so a small process stands between.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


@dataclass
class Run:
    reply: Any
    seconds: float
    peak_mib: float


def compute(binary: Path, path: Path, memory: str, *flags: str) -> Run:
    command = [sys.executable, "-c", LAUNCHER, str(binary), "compute", str(path), "--detail", "summary", *flags]
    start = time.perf_counter()
    done = subprocess.run(command, env=os.environ | {"HOMOLOGY_MEMORY_BYTES": memory}, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return Run(json.loads(done.stdout), time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024)


def nifti_header(shape: tuple[int, ...]) -> bytes:
    head = nibabel.Nifti1Header()
    head.set_data_shape(shape[::-1])
    head.set_data_dtype(np.uint8)
    head.set_data_offset(352)
    return bytes(head.binaryblock) + bytes(4)


def write_nifti(path: Path, volume: Array) -> None:
    with gzip.open(path, "wb", compresslevel=1) as file:
        file.write(nifti_header(volume.shape))
        file.writelines(volume)


def write_raw(head: str) -> Callable[[Path, Array], None]:
    def write(path: Path, volume: Array) -> None:
        with path.open("wb") as file:
            file.write(head.format(*volume.shape[::-1]).encode())
            file.writelines(volume)

    return write


def write_slices(path: Path, volume: Array) -> None:
    path.mkdir()
    for z, plane in enumerate(volume):
        tifffile.imwrite(path / f"z{z}.tif", plane)


def write_tiles(path: Path, image: Array) -> None:
    tifffile.imwrite(path, image, bigtiff=True, tile=(256, 256), compression="zlib", compressionargs={"level": 1})


NRRD = "NRRD0004\ntype: uint8\ndimension: 3\nsizes: {} {} {}\nencoding: raw\n\n"
METAIMAGE = "ObjectType = Image\nNDims = 3\nDimSize = {} {} {}\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n"


def run(binary: Path) -> None:
    header("2^31 pixels within 256 MiB", "input", "streamed", "in memory", "ratio", "target", "peak, MiB", "target")
    blobs, noise = inputs.blobs((256,) * 3, 3), inputs.noise((256,) * 3, 0.3)
    given = ("--threshold", "0")
    cases: list[tuple[str, Array, str, Callable[[Path, Array], object], tuple[str, ...]]] = [
        ("blobs, `.npy`", blobs, "a.npy", np.save, given),
        ("the same, `threshold=auto`", blobs, "a.npy", np.save, ()),
        ("the same, with morphometry", blobs, "a.npy", np.save, (*given, "--include", "morphometry")),
        ("blobs, `.npy` in Fortran's order", blobs, "a.npy", lambda path, volume: np.save(path, volume.T), given),
        ("noise, `.npy`", noise, "a.npy", np.save, given),
        ("blobs, TIFF in strips", blobs, "a.tif", tifffile.imwrite, given),
        ("blobs, BigTIFF in deflated tiles", blobs, "a.tif", write_tiles, given),
        ("one plane of blobs, the same", inputs.blobs((4096, 4096), 6), "a.tif", write_tiles, given),
        ("blobs, `.nii.gz`", blobs, "a.nii.gz", write_nifti, given),
        ("blobs, NRRD", blobs, "a.nrrd", write_raw(NRRD), given),
        ("blobs, MetaImage", blobs, "a.mha", write_raw(METAIMAGE), given),
        ("blobs, a folder of slices", blobs, "slices", write_slices, (*given, "--stack")),
    ]
    for name, period, file, write, flags in cases:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, file)
            write(path, np.tile(period, (8, 4, 4) if period.ndim == 3 else (16, 8)))
            os.sync()
            memories = [("256MiB",), ("64GiB", "--max-pixels", str(1 << 31))]
            rounds = [[compute(binary, path, *memory, *flags) for memory in memories] for _ in range(3)]
        agree(name, rounds[0][0].reply, rounds[0][1].reply)
        slabs, whole = (statistics.median(own.seconds for own in runs) for runs in zip(*rounds, strict=True))
        ratio, peak = slabs / whole, max(runs[0].peak_mib for runs in rounds)
        row(
            name,
            f"{slabs:.1f} s",
            f"{whole:.1f} s",
            f"{ratio:.2f}",
            at_most(ratio, 1.5),
            f"{peak:.0f}",
            at_most(peak, 256),
        )


def largest(binary: Path) -> None:
    """A lattice of bars with the same blobs in each of its cells, so that the ranks follow from those of one cell."""
    header("100 gigavoxels within 1 GiB", "shape", "file", "ranks", "time", "peak, MiB", "target")
    side, (deep, high, wide) = 128, (47, 32, 32)
    cell = np.pad(inputs.blobs((side - 4,) * 3, 3), 2)
    cells = deep * high * wide
    expected = [cells * rank for rank in speed.scipy_ranks(cell)]
    cell[0, 0, :] = cell[0, :, 0] = cell[:, 0, 0] = 255
    expected[0] += 1
    expected[1] += (3 * cells - high * wide - deep * wide - deep * high) - cells + 1
    shape, layer = (deep * side, high * side, wide * side), gzip.compress(np.tile(cell, (1, high, wide)).tobytes(), 6)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "a.nii.gz")
        with path.open("wb") as file:
            file.writelines([gzip.compress(nifti_header(shape)), *[layer] * deep])
        found, size = compute(binary, path, "1GiB", "--threshold", "0"), f"{path.stat().st_size / 2**20:,.0f} MiB"
    agree("the lattice", found.reply["homology"]["ranks"], expected)
    peak = found.peak_mib
    row("×".join(map(str, shape)), size, str(expected), f"{found.seconds:.0f} s", f"{peak:.0f}", at_most(peak, 1024))
