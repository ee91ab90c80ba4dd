"""The gates that prepare and mix one register, whose valid states are the rows of `codes`."""

from itertools import accumulate

import numpy as np

from tsp_encodings.circuits import parity
from tsp_encodings.circuits.gates import Angle, Gate, cnot, inverse
from tsp_encodings.encodings.bits import value_of
from tsp_encodings.encodings.ising import walsh


def is_one_hot(codes: np.ndarray) -> bool:
    return np.array_equal(codes, np.eye(len(codes)))


def superposition(codes: np.ndarray, shares: np.ndarray) -> list[Gate]:
    """Take all zeros to |s⟩, in which the codes have probabilities in the ratio of `shares`."""
    first = [Gate("PauliX", (0,))] if is_one_hot(codes) else []
    return first + _spread(codes, shares)


def ring(size: int) -> list[tuple[int, int]]:
    """Return the edges of a ring, in an order that takes two or three rounds."""
    starts = [*range(0, size - 1, 2), *range(1, size - 1, 2), *([size - 1] if size > 2 else [])]
    return [(i, (i + 1) % size) for i in starts]


def hops(shares: np.ndarray, beta: Angle) -> list[Gate]:
    """Return the gates of ∏ exp(−iβ (XX + YY)/2) over the edges of a ring, in their order.

    Between unequal shares the hop turns about their part of |s⟩, which so stays the top state.
    """
    gates = []
    for a, b in ring(len(shares)):
        if shares[a] != shares[b]:
            turn = _givens(a, b, shares[b] / (shares[a] + shares[b]))
            gates += [*inverse(turn), Gate("RZ", (a,), -beta), Gate("RZ", (b,), beta), *turn]
            continue
        turn = [Gate("RX", (a,), np.pi / 2), Gate("RX", (b,), np.pi / 2), cnot(a, b)]
        gates += [*turn, Gate("RX", (a,), beta), Gate("RZ", (b,), beta), *inverse(turn)]
    return gates


def reflection(codes: np.ndarray, shares: np.ndarray, beta: Angle) -> list[Gate]:
    """Return the gates of exp(−iβ |s⟩⟨s|), on the span of the codes."""
    if is_one_hot(codes):  # among one-hot states, wire 0 alone marks |10...0⟩
        phase = [Gate("RZ", (0,), -beta)]
    else:
        width = codes.shape[1]
        phase = parity.diagonal(range(width), dict.fromkeys(range(1, 2**width), beta / 2**width))
    spread = _spread(codes, shares)
    return inverse(spread) + phase + spread


def side_by_side(registers: list[list[Gate]], widths: list[int]) -> list[Gate]:
    """Move the gates of each register, of these widths, to its own wires."""
    starts = accumulate(widths, initial=0)
    return [
        gate._replace(wires=tuple(start + wire for wire in gate.wires))
        for gates, start in zip(registers, starts, strict=False)
        for gate in gates
    ]


def _spread(codes: np.ndarray, shares: np.ndarray) -> list[Gate]:
    """Turn |10...0⟩ of a one-hot register, or |0...0⟩ of any other, into |s⟩."""
    return _share_one(shares, 0, len(codes)) if is_one_hot(codes) else _superpose(codes, shares)


def _share_one(shares: np.ndarray, start: int, stop: int) -> list[Gate]:
    """Spread a single 1 on wire `start` over the wires up to `stop`, by halving."""
    if stop - start < 2:
        return []
    middle = (start + stop + 1) // 2
    gates = _givens(start, middle, shares[middle:stop].sum() / shares[start:stop].sum())
    return gates + _share_one(shares, start, middle) + _share_one(shares, middle, stop)


def _givens(a: int, b: int, chance: float) -> list[Gate]:
    """Move a 1 from wire a to wire b with that probability."""
    angle = float(np.arcsin(np.sqrt(chance)))
    turn = [Gate("Hadamard", (a,)), cnot(a, b)]
    return [*turn, Gate("RY", (a,), angle), Gate("RY", (b,), angle), *inverse(turn)]


def _superpose(codes: np.ndarray, shares: np.ndarray) -> list[Gate]:
    """Set each wire in turn by an RY that depends on the wires before it."""
    gates = []
    for wire in range(codes.shape[1]):
        tally = np.bincount(value_of(codes[:, : wire + 1]), shares, minlength=2 ** (wire + 1))
        halves = np.arctan2(np.sqrt(tally[1::2]), np.sqrt(tally[::2]))
        terms = {mask: c for mask, c in enumerate(walsh(halves) / 2**wire) if abs(c) > 1e-15}
        gates += parity.gray_walk(range(wire - 1, -1, -1), wire, terms, rotation="RY")
    return gates
