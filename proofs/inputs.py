"""Seeded inputs, and ways of altering a field that are certain to spoil it."""

from collections.abc import Iterator
from copy import deepcopy
from random import Random
from typing import Any

from peers import Complex, Entries, Field, Pairs

# Each is 0 or ±1 to code that truncates to 8, 32 or 64 bits, or rounds to a double.
WIDE = [sign * (2**bits + step) for bits in (8, 32, 53, 64) for step in (-1, 0, 1) for sign in (1, -1)]
PALETTES = [[1], [1, -1], [1, -1, 1, -1, 2, -2, 3, 4, 5, -6], [1, -1] * 12 + WIDE]


def matrix(rng: Random, ring: str) -> Complex:
    """Scattered entries, or few to each column or row: an engine may treat graphs apart."""
    largest = rng.choice([4, 8, 8, 12, 12, 20, 20, 48])
    rows, cols = rng.randint(1, largest), rng.randint(1, largest)
    counts = rng.choice([[2], [1, 2, 2, 2], [2, 2, 2, 2, 3], [0, 1, 2, 3, 4]])

    def few(size: int) -> list[int]:
        return rng.sample(range(size), min(size, rng.choice(counts)))

    shape = rng.choice(["scattered", "scattered", "columns", "rows"])
    if shape == "columns":
        places = [(row, col) for col in range(cols) for row in few(rows)]
    elif shape == "rows":
        places = [(row, col) for row in range(rows) for col in few(cols)]
    else:
        density = rng.uniform(0.03, 0.9) * min(1, 10 / max(rows, cols))
        places = [(row, col) for row in range(rows) for col in range(cols) if rng.random() < density]
    palette = rng.choice(PALETTES)
    return Complex(ring, [rows, cols], [[[row + 1, col + 1, rng.choice(palette)] for row, col in places]])


def candidate_pairs(rng: Random, chain: Complex) -> Pairs:
    """Mostly a matching on non-zero entries, so that cycles decide many verdicts."""
    pairs: Pairs = []
    entries = chain.matrices[0]
    for row, col, value in rng.sample(entries, rng.randint(0, len(entries))):
        if (abs(value) == 1 or rng.random() < 0.05) and all(row != a and col != b for a, b in pairs):
            pairs.append([row, col])
    if rng.random() < 0.2:
        pairs.append([rng.randint(0, size + 1) for size in chain.sizes])
    return pairs


def facets(rng: Random) -> list[list[int]]:
    vertices = range(rng.randint(5, 10))
    return [sorted(rng.sample(vertices, rng.randint(2, 5))) for _ in range(rng.randint(1, 12))]


def pixels(rng: Random, dimension: int) -> list[Any]:
    """Noise in runs of varied length. Some are wider than one 64-bit word, or two."""
    if rng.random() < 0.15:
        shape = [rng.randint(2, 4), rng.randint(62, 132)] if dimension == 2 else [2, 2, rng.randint(62, 68)]
    else:
        shape = [rng.randint(2, 14 if dimension == 2 else 5) for _ in range(dimension)]
    density, change = rng.uniform(0.25, 0.9), rng.choice([1, 1, 0.5, 0.25])

    def block(sizes: list[int]) -> list[Any]:
        if len(sizes) > 1:
            return [block(sizes[1:]) for _ in range(sizes[0])]
        row: list[int] = []
        for _ in range(sizes[0]):
            row.append(row[-1] if row and rng.random() > change else int(rng.random() < density))
        return row

    return block(shape)


def faces(entries: Entries, col: int) -> list[int]:
    return [row for row, other, _ in entries if other == col]


def alterations(rng: Random, chain: Complex, field: Field) -> Iterator[tuple[str, Field]]:
    """Spoiled copies of an admissible field on an image, whose entries are all ±1."""
    degrees = [k for k, pairs in enumerate(field.pairs) if pairs]
    if not degrees:
        return
    k = rng.choice(degrees)
    entries, pairs, order = chain.matrices[k], field.pairs[k], field.orders[k]
    row, col = rng.choice(pairs)
    others = [pair for pair in pairs if pair != [row, col]]
    below = [face for face in faces(entries, col) if face != row]

    def replaced(degree: int, new_pairs: Pairs, new_order: list[int]) -> Field:
        altered = deepcopy(field)
        altered.pairs[degree], altered.orders[degree] = new_pairs, new_order
        return altered

    yield "pair out of range", replaced(k, [*others, [row, chain.sizes[k + 1] + 1]], order)
    yield "row missing from the order", replaced(k, pairs, [a for a in order if a != row])
    yield "column paired twice", replaced(k, [*pairs, [below[0], col]], [*order, below[0]])
    taken = {b for _, b in pairs} | {b for a, b, _ in entries if a == row}
    if apart := [b for b in range(1, chain.sizes[k + 1] + 1) if b not in taken]:
        yield "pair on a zero entry", replaced(k, [*others, [row, rng.choice(apart)]], order)
    if later := [b for b in below if b in order]:
        yield "order against a relation", replaced(k, pairs, [later[0], *(a for a in order if a != later[0])])
    if k + 1 < len(field.pairs) and (cofaces := [b for a, b, _ in chain.matrices[k + 1] if a == col]):
        yield "cell paired in two degrees", replaced(k + 1, [[col, cofaces[0]]], [col])
    if len(chain.sizes) > 2 and chain.sizes[2]:
        loop = around(chain, rng.randint(1, chain.sizes[2]))
        yield "cycle", Field([loop], [[vertex for vertex, _ in loop]])


def around(chain: Complex, polygon: int) -> Pairs:
    """Pairs each vertex of a 2-cell with the edge that follows it: a vector field, but a closed one."""
    ends = {edge: faces(chain.matrices[0], edge) for edge in faces(chain.matrices[1], polygon)}
    vertex = next(iter(ends.values()))[0]
    loop = []
    while ends:
        edge = next(edge for edge, vertices in ends.items() if vertex in vertices)
        loop.append([vertex, edge])
        (vertex,) = set(ends.pop(edge)) - {vertex}
    return loop
