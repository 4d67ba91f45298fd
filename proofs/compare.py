"""Usage: compare.py BINARY ORACLE. Holds the service against the programs extracted from Coq."""

import json
import sys
from collections import Counter
from collections.abc import Callable
from random import Random
from typing import Any

import inputs
from peers import Complex, Disagreement, Field, Oracle, Service, consulting, serving

FAILURES_SHOWN = 3  # for each group

# Outcomes that must each occur, or the generators have stopped testing something.
EXPECTED = [
    "/verify: admissible",
    "/verify: cycle",
    "/verify: not_regular",
    "/verify: out_of_range",
    "/verify: repeated",
    "rejected: cell paired in two degrees",
    "rejected: column paired twice",
    "rejected: cycle",
    "rejected: order against a relation",
    "rejected: pair on a zero entry",
    "rejected: pair out of range",
    "rejected: row missing from the order",
]


def same(what: str, service: object, model: object) -> None:
    if service != model:
        raise Disagreement(f"{what}: the service gives {service}, the model {model}")


def matrix_body(chain: Complex) -> dict[str, object]:
    entries = [[row, col, value if abs(value) < 2**53 else str(value)] for row, col, value in chain.matrices[0]]
    return {"matrix": {"rows": chain.sizes[0], "cols": chain.sizes[1], "entries": entries}}


def complex_of(reply: Any, ring: str) -> Complex:
    matrices = [matrix["original"] for matrix in reply["matrices"]]
    sizes = [matrices[0]["rows"], *(matrix["cols"] for matrix in matrices)]
    return Complex(ring, sizes, [matrix["entries"] for matrix in matrices])


class Comparison:
    def __init__(self, service: Service, oracle: Oracle) -> None:
        self.service, self.oracle = service, oracle
        self.seen: Counter[str] = Counter()
        self.request = ""

    def post(self, route: str, body: object, **options: object) -> Any:
        self.request = f"{route} {options} {json.dumps(body)}"
        return self.service.post(route, body, **options)

    def field_of(self, reply: Any, chain: Complex, algorithm: str) -> Field:
        """The reply's field, once the checker has accepted it and, for rs, found it the model's own."""
        field = Field(
            [degree["pairs"] for degree in reply["vector_field"]],
            [degree["order"] for degree in reply["relation_order"]],
        )
        self.oracle.load(chain)
        same("algorithm", reply["settings"]["algorithm"], algorithm)
        same("degrees", len(field.pairs), len(chain.matrices))
        if algorithm == "rs":
            same("pairs", field.pairs, self.oracle.rs())
        if not self.oracle.accepts(field):
            raise Disagreement(f"the checker rejects {field}")
        counts = [0, *map(len, field.pairs), 0]
        critical = [size - counts[k] - counts[k + 1] for k, size in enumerate(chain.sizes)]
        for k, matrix in enumerate(reply["matrices"]):
            same("reduced size", [matrix["reduced"]["rows"], matrix["reduced"]["cols"]], critical[k : k + 2])
        self.seen[f"pairs accepted from {algorithm}"] += sum(counts)
        return field

    def matrix(self, rng: Random, ring: str) -> None:
        chain = inputs.matrix(rng, ring)
        reply = self.post("/homology", matrix_body(chain), ring=ring, algorithm="rs", detail="full")
        (pairs,) = self.field_of(reply, chain, "rs").pairs
        same("relations", reply["relation_order"][0]["relations"], self.oracle.relations(pairs))

    def simplices(self, rng: Random, ring: str) -> None:
        body = {"simplices": inputs.facets(rng)}
        reply = self.post("/homology", body, ring=ring, algorithm="rs", include="boundaries")
        self.field_of(reply, complex_of(reply, ring), "rs")

    def image(self, rng: Random, ring: str, dimension: int) -> None:
        body = {"pixels": inputs.pixels(rng, dimension)}
        connectivity = rng.choice([8, 4] if dimension == 2 else [26, 6])
        options = {"ring": ring, "threshold": 0, "connectivity": connectivity, "include": "boundaries"}
        for algorithm in ("sweep", "rs"):
            reply = self.post("/homology", body, algorithm=algorithm, **options)
            chain = complex_of(reply, ring)
            for fault, altered in inputs.alterations(rng, chain, self.field_of(reply, chain, algorithm)):
                if self.oracle.accepts(altered):
                    raise Disagreement(f"the checker accepts an altered field ({fault}): {altered}")
                self.seen[f"rejected: {fault}"] += 1

    def image_2d(self, rng: Random, ring: str) -> None:
        self.image(rng, ring, 2)

    def image_3d(self, rng: Random, ring: str) -> None:
        self.image(rng, ring, 3)

    def verify(self, rng: Random, ring: str) -> None:
        chain = inputs.matrix(rng, ring)
        pairs = inputs.candidate_pairs(rng, chain)
        reply = self.post("/verify", {**matrix_body(chain), "pairs": pairs, "ring": ring})
        self.oracle.load(chain)
        same("admissible", reply["admissible"], self.oracle.admissible(pairs))
        if reply["admissible"] and not self.oracle.accepts(Field([pairs], [reply["order"]])):
            raise Disagreement(f"the checker rejects the order {reply['order']}")
        self.seen[f"/verify: {'admissible' if reply['admissible'] else reply['violation']['kind']}"] += 1


GROUPS: list[tuple[Callable[[Comparison, Random, str], None], dict[str, int]]] = [
    (Comparison.matrix, {"Z2": 5000, "Z": 5000, "Z3": 500, "Z5": 500, "Q": 500}),
    (Comparison.simplices, {"Z2": 150, "Z": 150}),
    (Comparison.image_2d, {"Z2": 100, "Z": 100}),
    (Comparison.image_3d, {"Z2": 50, "Z": 50}),
    (Comparison.verify, {"Z2": 1000, "Z": 1000}),
]


def run(comparison: Comparison) -> bool:
    passed = failed = 0
    for case, counts in GROUPS:
        for ring, count in counts.items():
            name, wrong = f"{case.__name__} over {ring}", 0
            for number in range(count):
                try:
                    case(comparison, Random(f"{name} {number}"), ring)
                except Disagreement as problem:
                    wrong += 1
                    if wrong <= FAILURES_SHOWN:
                        print(f"FAILED {name}, case {number}: {problem}\n  request: {comparison.request}")
            print(f"{name}: {count - wrong} of {count} agree", flush=True)
            passed, failed = passed + count - wrong, failed + wrong
    for outcome, count in sorted(comparison.seen.items()):
        print(f"{outcome}: {count}")
    for outcome in EXPECTED:
        if not comparison.seen[outcome]:
            print(f"FAILED: no case reached '{outcome}'")
            failed += 1
    print(f"{passed} passed, {failed} failed")
    return failed == 0


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with serving(sys.argv[1]) as service, consulting(sys.argv[2]) as oracle:
        sys.exit(0 if run(Comparison(service, oracle)) else 1)
