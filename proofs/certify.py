"""Reads a mask and a certificate, and puts them to the proved checker. proofs/certify runs it."""

import re
import subprocess
import sys
import zlib
from pathlib import Path

from PIL import Image

TITLE = b"image-homology certificate "
HEADER = re.compile(
    TITLE + rb"1\nshape (\d{1,9}) (\d{1,9})\nconnectivity ([48])\nranks (\d{1,18}) (\d{1,18})\nmask ([0-9a-f]{8})\n"
)


class Rejected(Exception):
    """With the reason."""


def read_mask(path: str) -> tuple[int, int, bytes]:
    """The height, the width, and a byte for each pixel: 1 where it is not black."""
    Image.MAX_IMAGE_PIXELS = None
    with Image.open(path, formats=["TIFF"]) as image:
        if getattr(image, "n_frames", 1) != 1 or image.mode not in ("1", "L"):
            raise Rejected("the mask must be one plane of 8 bits or of 1, as `format=mask` gives")
        pixels = image.convert("L").tobytes()
        if len(set(pixels) - {0}) > 1:
            raise Rejected("the mask has more than two values; ask the service for `format=mask`")
        return image.height, image.width, pixels.translate(bytes([0] + [1] * 255))


def certify(checker: str, mask: str, certificate: bytes) -> str:
    height, width, pixels = read_mask(mask)
    if not certificate.startswith(TITLE):
        raise Rejected("the second file is no certificate; ask the service for `format=certificate`")
    if zlib.crc32(certificate[:-4]).to_bytes(4, "little") != certificate[-4:]:
        raise Rejected("the certificate is cut short or altered: its checksum does not match")
    if not (header := HEADER.match(certificate)):
        raise Rejected("the certificate's header is not that of version 1; a later one needs a later checker")
    *shape, connectivity, components, holes = map(int, header.groups()[:5])
    if shape != [height, width]:
        raise Rejected(f"the certificate is of a {shape[0]}×{shape[1]} mask, and this one is {height}×{width}")
    length, stream = 9 * (height + 1) * (width + 1), zlib.decompressobj()
    tables = stream.decompress(certificate[header.end() : -4], length + 1)
    if len(tables) != length or not stream.eof or stream.unused_data:
        raise Rejected("the certificate's tables are not of its shape")

    claim = f"{height} {width} {str(connectivity == 8).lower()} {components} {holes}\n"
    verdict = subprocess.run([checker], input=claim.encode() + pixels + tables, stdout=subprocess.PIPE, check=False)
    if verdict.returncode != 0:
        raise Rejected(verdict.stdout.decode().strip() or f"the checker ended with status {verdict.returncode}")
    if int(header[6], 16) != zlib.crc32(pixels):
        raise Rejected("the certificate was made for another mask")
    what = f"this {height}×{width} mask, with connectivity {connectivity}"
    return f"certified: the components and the holes of {what}, are\n{components} {holes}"


if __name__ == "__main__":
    try:
        print(certify(sys.argv[1], sys.argv[2], Path(sys.argv[3]).read_bytes()))
    except (Rejected, OSError, zlib.error) as reason:
        sys.exit(f"proofs/certify: rejected: {reason}")
