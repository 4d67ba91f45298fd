"""Usage: certificates.py BINARY. Puts the binary's certificates, and forgeries of them, to proofs/certify."""

import json
import struct
import subprocess
import sys
import tempfile
import time
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

PROOFS = Path(__file__).resolve().parent
Pixels = list[list[int]]


@dataclass
class Certificate:
    """Version 1, to be altered and sealed again, so that it is the proved checker which must object."""

    lines: list[str]
    arrows: list[int]
    depths: list[int]
    roots: list[int]

    @classmethod
    def read(cls, file: bytes) -> "Certificate":
        *lines, rest = file[:-4].split(b"\n", 5)
        tables = zlib.decompress(rest)
        corners = len(tables) // 9
        numbers = list(struct.unpack(f"<{2 * corners}I", tables[corners:]))
        return cls([line.decode() for line in lines], list(tables[:corners]), numbers[:corners], numbers[corners:])

    def file(self) -> bytes:
        tables = bytes(self.arrows) + struct.pack(f"<{2 * len(self.roots)}I", *self.depths, *self.roots)
        sealed = "".join(line + "\n" for line in self.lines).encode() + zlib.compress(tables)
        return sealed + zlib.crc32(sealed).to_bytes(4, "little")

    def saying(self, line: str) -> "Certificate":
        return replace(self, lines=[line if own.split()[0] == line.split()[0] else own for own in self.lines])


def compute(pixels: Pixels, connectivity: int, kind: str) -> bytes:
    options = {"pixels": pixels, "threshold": 0, "connectivity": connectivity, "format": kind}
    command = [sys.argv[1], "compute", "-"]
    return subprocess.run(command, input=json.dumps(options).encode(), capture_output=True, check=True).stdout


def certify(mask: bytes, certificate: bytes) -> tuple[bool, str]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, "mask.tif"), Path(folder, "certificate")]
        for path, content in zip(paths, (mask, certificate), strict=True):
            path.write_bytes(content)
        done = subprocess.run([PROOFS / "certify", *paths], capture_output=True, text=True, check=False)
    return (True, done.stdout.splitlines()[-1]) if done.returncode == 0 else (False, done.stdout + done.stderr)


def require(holds: bool, what: object) -> None:
    if not holds:
        sys.exit(f"FAILED: {what}")


def accepted(pixels: Pixels, connectivity: int) -> None:
    ranks = json.loads(compute(pixels, connectivity, "json"))["homology"]["ranks"]
    verdict = certify(compute(pixels, connectivity, "mask"), compute(pixels, connectivity, "certificate"))
    require(verdict == (True, f"{ranks[0]} {ranks[1]}"), (verdict, ranks, connectivity, str(pixels)[:2000]))


def noise(rng: Random, height: int, width: int, density: float) -> Pixels:
    return [[int(rng.random() < density) for _ in range(width)] for _ in range(height)]


def drawn(*rows: str) -> Pixels:
    return [[int(pixel == "#") for pixel in row] for row in rows]


def forgeries(connectivity: int) -> None:
    pixels = drawn("###...#", "#.#...#", "###...#")
    mask, file = compute(pixels, connectivity, "mask"), compute(pixels, connectivity, "certificate")
    good = Certificate.read(file)
    require(certify(mask, good.file()) == (True, "2 1"), "a certificate that is only sealed again")
    leaf = good.depths.index(max(good.depths))

    def changed(table: str, value: int, at: int = leaf, of: Certificate = good) -> Certificate:
        values = [*getattr(of, table)]
        values[at] = value
        return replace(of, **{table: values})

    def other(*rows: str) -> bytes:
        return compute(drawn(*rows), connectivity, "mask")

    split = changed("roots", leaf, of=changed("arrows", 0)).saying("ranks 3 2")
    joined = replace(good, roots=[0] * len(good.roots)).saying("ranks 1 0")
    for name, its_mask, forged, reason in [
        ("cut", mask, file[:-9], "cut short"),
        ("empty", mask, b"", "no certificate"),
        ("a bit flipped", mask, file[:99] + bytes([file[99] ^ 1]) + file[100:], "altered"),
        ("a later version", mask, good.saying("image-homology certificate 2").file(), "version"),
        ("a short table", mask, replace(good, arrows=good.arrows[1:]).file(), "tables"),
        ("too many components", mask, good.saying("ranks 3 1").file(), "gives this mask 2 1"),
        ("too few holes", mask, good.saying("ranks 2 0").file(), "gives this mask 2 1"),
        ("a component split", mask, split.file(), "different roots"),
        ("two components joined", mask, joined.file(), "no V-path"),
        ("a depth that does not fall", mask, changed("depths", 0).file(), "no V-path"),
        ("a root that leaves the mask", mask, changed("depths", 9, 0, changed("arrows", 1, 0)).file(), "no V-path"),
        ("a cycle", mask, changed("depths", 99, 0, changed("arrows", 4, 0)).file(), "no V-path"),
        ("an arrow that is none", mask, changed("arrows", 5).file(), "no V-path"),
        ("another shape", other("###", "#.#", "###"), file, "3×7 mask"),
        ("a hole filled", other("###...#", "###...#", "###...#"), file, "near pixel|gives this mask 2 0"),
        ("a ring cut", other("###...#", "#.#...#", "#.#...#"), file, "near pixel|gives this mask 2 0"),
        ("two joined", other("#######", "#.#...#", "###...#"), file, "near pixel"),
        ("one more", other("###.#.#", "#.#...#", "###...#"), file, "near pixel"),
        ("one fewer", other("###....", "#.#....", "###...."), file, "gives this mask 1 1"),
        ("the same ranks", other("###...#", "#.#...#", "###...."), file, "another mask"),
        ("no mask", b"II*", file, "rejected"),
    ]:
        is_accepted, said = certify(its_mask, forged)
        require(not is_accepted and any(words in said for words in reason.split("|")), (name, connectivity, said))


def main() -> None:
    stored = [(PROOFS / "stored" / name).read_bytes() for name in ("version-1.tif", "version-1.cert")]
    require(certify(*stored) == (True, "3 2"), "the stored certificate of version 1")
    for connectivity in 4, 8:
        forgeries(connectivity)
        for seed in range(30):
            rng = Random(seed)
            width = rng.choice([1, 2, 9, 30, 63, 64, 65, 130])
            accepted(noise(rng, rng.choice([1, 2, 7, 40]), width, rng.choice([0, 0.3, 0.5, 0.6, 0.8, 1])), connectivity)
        print(f"certificates with connectivity {connectivity}: 30 accepted, and every forgery rejected", flush=True)
    start = time.monotonic()
    accepted(noise(Random(1), 1024, 1024, 0.6), 8)
    print(f"a 1024² mask of noise: made and certified in {time.monotonic() - start:.0f} s")


main()
