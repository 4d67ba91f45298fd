"""The service as a child process on loopback."""

import http.client
import json
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

BOUNDARY = "9d3e2f6a8b41c9d7"


@dataclass
class Answer:
    reply: Any
    stages: dict[str, float]
    """Server-Timing, in seconds."""
    wall: float
    """From sending the request to having read the reply."""

    @property
    def compute(self) -> float:
        return self.stages["threshold"] + self.stages["engine"]

    @property
    def ranks(self) -> list[int]:
        return list(self.reply["homology"]["ranks"])


@dataclass
class Service:
    port: int
    pid: int

    def form(self, parts: dict[str, bytes], route: str, **query: object) -> Answer:
        head = '--{}\r\nContent-Disposition: form-data; name="{}"; filename="file"\r\n\r\n'
        pieces = [
            piece for name, part in parts.items() for piece in (head.format(BOUNDARY, name).encode(), part, b"\r\n")
        ]
        headers = {"Content-Type": f"multipart/form-data; boundary={BOUNDARY}"}
        return self.send(b"".join([*pieces, f"--{BOUNDARY}--\r\n".encode()]), headers, route, query)

    def post(self, body: bytes, route: str = "homology", **query: object) -> Answer:
        return self.send(body, {}, route, query)

    def send(self, body: bytes, headers: dict[str, str], route: str, query: dict[str, object]) -> Answer:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)
        start = time.perf_counter()
        connection.request("POST", f"/{route}?{urlencode(query)}", body, headers)
        response = connection.getresponse()
        text = response.read()
        wall = time.perf_counter() - start
        connection.close()
        if response.status != 200:
            raise RuntimeError(f"{response.status}: {text[:300]!r}")
        entries = (entry.strip().partition(";dur=") for entry in response.headers["Server-Timing"].split(","))
        return Answer(json.loads(text), {name: float(ms) / 1000 for name, _, ms in entries}, wall)

    def peak_bytes(self) -> int:
        """The process's peak resident memory so far (Linux only)."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return 1024 * int(status.partition("VmHWM:")[2].split()[0])


@contextmanager
def serve(binary: Path, *flags: str) -> Iterator[Service]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [str(binary), "serve", "--listen", f"127.0.0.1:{port}", *flags]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            service = Service(port, process.pid)
            for _ in range(200):
                try:
                    service.post(b"[[1]]")
                    break
                except ConnectionRefusedError:
                    time.sleep(0.05)
            yield service
        finally:
            process.kill()
