"""The two sides of the comparison, each a child process: the service and the extracted programs."""

import http.client
import json
import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import IO, Any
from urllib.parse import urlencode

Pairs = list[list[int]]
Entries = list[list[int]]  # [row, col, value], from 1

# Regular entries and zeros are the same in Q as in Z, and the programs look at nothing else.
MODULUS = {"Z": 0, "Q": 0, "Z2": 2, "Z3": 3, "Z5": 5}
START_SECONDS = 30


class Disagreement(Exception):
    """The service's answer is not the model's."""


@dataclass
class Complex:
    ring: str
    sizes: list[int]
    matrices: list[Entries]


@dataclass
class Field:
    """For each degree, the pairs and the order that witnesses them."""

    pairs: list[Pairs]
    orders: list[list[int]]


class Service:
    def __init__(self, connection: http.client.HTTPConnection) -> None:
        self.connection = connection

    def post(self, route: str, body: object, **options: object) -> Any:
        # Reconnects each time: the service drops a connection left idle while the oracle works.
        with closing(self.connection):
            self.connection.request("POST", f"{route}?{urlencode(options)}", json.dumps(body).encode())
            response = self.connection.getresponse()
            content = response.read()
        if response.status != 200:
            raise Disagreement(f"{route} answered {response.status}: {content.decode()}")
        return json.loads(content)


@contextmanager
def serving(binary: str) -> Iterator[Service]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [binary, "serve", "--listen", f"127.0.0.1:{port}"]
    defaults = {name: value for name, value in os.environ.items() if not name.startswith("HOMOLOGY_")}
    with (
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(command, env=defaults, stdout=log, stderr=log) as process,
        closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection,
    ):
        try:
            deadline = time.monotonic() + START_SECONDS
            while not connects(connection):
                if process.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    raise SystemExit(f"{binary} did not start listening:\n{log.read()}")
                time.sleep(0.05)
            yield Service(connection)
        finally:
            process.kill()


def connects(connection: http.client.HTTPConnection) -> bool:
    try:
        connection.connect()
    except ConnectionRefusedError:
        return False
    return True


def words(items: list[Any]) -> str:
    """A list as oracle.ml reads it: its length, then its items. Tuples have no length."""
    return " ".join([str(len(items)), *(word(item) for item in items)])


def word(item: object) -> str:
    if isinstance(item, list):
        return words(item)
    return " ".join(map(str, item)) if isinstance(item, tuple) else str(item)


def records(rows: list[list[int]]) -> list[tuple[int, ...]]:
    return [tuple(row) for row in rows]


class Oracle:
    """Asks about the complex loaded last. oracle.ml describes the commands."""

    def __init__(self, commands: IO[str], answers: IO[str]) -> None:
        self.commands, self.answers = commands, answers

    def load(self, chain: Complex) -> None:
        matrices = [records(entries) for entries in chain.matrices]
        print("complex", MODULUS[chain.ring], words(chain.sizes), words(matrices), file=self.commands)

    def ask(self, command: str, *arguments: list[Any]) -> Any:
        print(command, *map(words, arguments), file=self.commands, flush=True)
        return json.loads(self.answers.readline())

    def rs(self) -> list[Pairs]:
        return [sorted(pairs) for pairs in self.ask("rs")]

    def accepts(self, field: Field) -> bool:
        return self.ask("check", [records(pairs) for pairs in field.pairs], field.orders) is True

    def admissible(self, pairs: Pairs) -> bool:
        return self.ask("decide", records(pairs)) is True

    def relations(self, pairs: Pairs) -> Pairs:
        return sorted(self.ask("relations", records(pairs)))


@contextmanager
def consulting(program: str) -> Iterator[Oracle]:
    with subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdin and process.stdout
        yield Oracle(process.stdin, process.stdout)
