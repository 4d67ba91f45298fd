"""Holds src/ to its layout: a folder uses only those above it, and no two entries of a folder use each other."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

SRC = Path(__file__).resolve().parents[1] / "src"
ENGINE = ["algebra", "complex", "labelling", "morse"]
LAYERS = [*ENGINE, "image", "formats", "pipeline", "report", "analysis", "http", "cli", "embed"]
Name = tuple[str, ...]


def module(path: Path) -> Name:
    parts = path.relative_to(SRC).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def imports(here: Name, text: str) -> Iterator[Name]:
    """Every path that starts within the crate, made absolute. The project does not nest braces in a `use`."""
    for path, braced in re.findall(r"(\w+(?:::\w+)*)(?:::\{([^}]*)\})?", text):
        for item in re.findall(r"\w+", braced) or [""]:
            names: list[str] = path.split("::") + ([item] if item not in ("", "self") else [])
            first, *rest = names
            roots = {"crate": (), "self": here, "super": here[:-1]}
            if first in roots or (rest and (*here, first) in SOURCES):
                yield (*roots.get(first, (*here, first)), *rest)


def home(name: Name) -> Name:
    """The file that defines a name, through any re-exports."""
    owner = next(name[:length] for length in range(len(name), -1, -1) if name[:length] in SOURCES)
    exports = imports(owner, " ".join(re.findall(r"^pub\S* use .*?;", SOURCES[owner], re.M | re.S)))
    return next((home(export) for export in exports if export[-1:] == name[len(owner) :][:1]), owner)


def product(path: Path) -> str:
    """Less the comments and the tests."""
    return re.sub(r"//.*", "", path.read_text()).partition("\nmod tests {")[0]


SOURCES = {module(path): product(path) for path in SRC.rglob("*.rs") if "tests" not in "/".join(module(path))}


def siblings(user: Name, used: Name) -> Iterator[tuple[Name, Name]]:
    """The two entries of one folder that hold these files. None for a mod.rs, which may hold what its files share."""
    fork = next((i for i, (a, b) in enumerate(zip(user, used, strict=False), 1) if a != b), None)
    if fork:
        yield user[:fork], used[:fork]


def faults() -> Iterator[str]:
    names = ((here, name) for here, text in SOURCES.items() for name in imports(here, text))
    uses = {pair for here, name in names for pair in siblings(here, home(name))}
    rank: dict[Name, int] = {(layer,): place for place, layer in enumerate(LAYERS, 1)}
    for user, used in sorted(uses):
        if rank.get(user, 0) < rank.get(used, 0):
            yield f"{user[0]} uses {used[0]}, which is below it"
        elif (used, user) in uses and user < used:
            yield f"{'::'.join(user)} and {'::'.join(used)} use each other"


sys.exit("\n".join(faults()) or None)
