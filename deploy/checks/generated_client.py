"""Uploads an image through a client that openapi-python-client made from the schema, and reads its ranks.

Usage: generated_client.py URL KEY, with the client on the path. service.sh makes it and runs this.
"""

import io
import sys

from image_homology_client import AuthenticatedClient
from image_homology_client.api.jobs import homology
from image_homology_client.models import Code, HomologyFilesBody, HomologyReport, Problem
from image_homology_client.types import File
from load import noise, require


def main(url: str, key: str) -> None:
    sample = noise(48, 0)
    with AuthenticatedClient(base_url=url, token=key) as client:
        for body in (File(io.BytesIO(sample.png)), HomologyFilesBody(file=File(io.BytesIO(sample.png), "noise.png"))):
            report = homology.sync(client=client, body=body, id="S-1")
            require(isinstance(report, HomologyReport), f"not a report: {report}")
            require((report.id, report.homology.ranks) == ("S-1", sample.ranks), f"wrong: {report.homology}")
            print(f"{type(body).__name__}: ranks {report.homology.ranks}")
        refusal = homology.sync(client=client, body=File(io.BytesIO(sample.png[:100])))
        require(isinstance(refusal, Problem) and refusal.code == Code.CORRUPT_IMAGE, f"not refused: {refusal}")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
