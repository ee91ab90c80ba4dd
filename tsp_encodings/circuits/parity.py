"""CNOT and RZ networks for exp(−i Σ c · Z...Z).

A term is a bit mask over some wires. CNOTs gather its parity on one wire, where RZ(2c) applies
it. In Gray-code order, each further term costs one CNOT.
"""

from collections.abc import Mapping, Sequence
from itertools import zip_longest

from tsp_encodings.circuits.gates import Gate, cnot

Terms = Mapping[int, float]  # bit i of a mask stands for wires[i]


def gray_walk(
    controls: Sequence[int], target: int, terms: Terms, start: int = 0, rotation: str = "RZ"
) -> list[Gate]:
    """Rotate `target` once for each term, with the term's controls added to it; then restore it.

    The Gray code flips control `start` most often, so walks with different starts can overlap.
    """
    width = len(controls)

    def position(mask: int) -> int:
        gray, rank = (mask >> start | mask << width - start) % (1 << width), 0
        while gray:
            rank, gray = rank ^ gray, gray >> 1
        return rank

    gates, held = [], 0
    for mask in sorted(terms, key=position):
        gates += _add(controls, held ^ mask, target)
        gates.append(Gate(rotation, (target,), 2 * terms[mask]))
        held = mask
    return gates + _add(controls, held, target)


def diagonal(wires: Sequence[int], terms: Terms) -> list[Gate]:
    """Apply any terms on k wires in at most 2^k − 2 CNOTs: each wire takes those that end on it."""
    gates = []
    for top in reversed(range(len(wires))):
        ending = {mask ^ 1 << top: c for mask, c in terms.items() if mask >> top == 1}
        gates += gray_walk(wires[:top], wires[top], ending)
    return gates


def between(a: Sequence[int], b: Sequence[int], terms: Terms) -> list[Gate]:
    """Apply terms over the wires `a` and `b`, numbered in that order, that each touch `b`."""
    rows: dict[int, dict[int, float]] = {}
    for mask, coefficient in terms.items():
        rows.setdefault(mask >> len(a), {})[mask % (1 << len(a))] = coefficient
    if len(a) == len(b) and all(row.keys() == {mask} for mask, row in rows.items()):
        # An equality test: every term is a function of a ⊕ b, so k wires do instead of 2k.
        xor = [cnot(*pair) for pair in zip(a, b, strict=True)]
        return xor + diagonal(b, {mask: row[mask] for mask, row in rows.items()}) + xor
    return _parallel_walks(a, b, rows)


def _parallel_walks(
    a: Sequence[int], b: Sequence[int], rows: dict[int, dict[int, float]]
) -> list[Gate]:
    """Return the gates of the terms between two groups of wires.

    Every wire of `b` holds one parity of `b`, and all of them walk over `a` side by side.
    """
    held = [1 << i for i in range(len(b))]
    gates: list[Gate] = []
    while rows:
        walks = []
        for i, target in enumerate(b):
            spans = [0]  # spans[s]: the sum of the parities on the set s of wires
            for parity in held:
                spans += [span ^ parity for span in spans]
            reachable = [s for s, span in enumerate(spans) if s >> i & 1 and span in rows]
            if reachable:
                sources = min(reachable, key=int.bit_count)
                gates += _add(b, sources ^ 1 << i, target)
                held[i] = spans[sources]
                walks.append(gray_walk(a, target, rows.pop(held[i]), start=i % len(a)))
        gates += [gate for step in zip_longest(*walks) for gate in step if gate]
    return gates + _restore(b, held)


def _restore(wires: Sequence[int], held: list[int]) -> list[Gate]:
    """Give each wire its own bit back, by Gaussian elimination."""
    gates = []

    def add(source: int, target: int) -> None:
        held[target] ^= held[source]
        gates.append(cnot(wires[source], wires[target]))

    for i in range(len(wires)):
        if not held[i] >> i & 1:
            add(next(j for j in range(i + 1, len(wires)) if held[j] >> i & 1), i)
        for j in range(len(wires)):
            if j != i and held[j] >> i & 1:
                add(i, j)
    return gates


def _add(controls: Sequence[int], mask: int, target: int) -> list[Gate]:
    return [cnot(wire, target) for i, wire in enumerate(controls) if mask >> i & 1]
