"""A flag wire that is 1 for each value of a digit in turn.

These gates are right only up to a sign on each basis state. That halves their CNOTs, and does no
harm in a circuit that undoes them. A digit's wires are listed with the highest bit first.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise, permutations, product
from typing import NamedTuple

import numpy as np

from tsp_encodings.circuits import parity
from tsp_encodings.circuits.gates import Gate, cnot, inverse, two_qubit_count
from tsp_encodings.encodings.bits import width_for
from tsp_encodings.encodings.ising import walsh

_SEARCHED_BITS = 3  # for digits up to this width, every order of the values is tried


class FlagWalk(NamedTuple):
    """Gates that raise a flag for one value after the other.

    After the gates of a stop, and before the next, `flag` is 1 if the digit has the stop's value.
    The `closing` gates return all work wires to 0.
    """

    flag: int
    stops: list[tuple[list[Gate], int]]
    closing: list[Gate]


def work_wires_for(radix: int) -> int:
    """Return how many wires in |0⟩ the walk over a digit needs, with the flag."""
    return 1 + max(0, width_for(radix) - _SEARCHED_BITS)


def flag_walk(digit: Sequence[int], radix: int, work: Sequence[int]) -> FlagWalk:
    """Return the walk over a digit that holds a value below `radix`.

    A wide digit takes about 4.5 CNOTs for each value: its flag is that of all bits but the last,
    and that last bit.
    """
    if len(digit) <= _SEARCHED_BITS:
        return _narrow_walk(digit, _cheapest_order(radix), work[0])
    return _wide_walk(digit, radix, work)


def _wide_walk(digit: Sequence[int], radix: int, work: Sequence[int]) -> FlagWalk:
    """Return a walk in nearly rising order, so that the walks over several digits can overlap."""
    if len(digit) <= _SEARCHED_BITS:
        return _narrow_walk(digit, range(radix), work[0])
    *high, low = digit
    flag = work[0]
    upper = _wide_walk(high, (radix + 1) // 2, work[1:])
    hand_over = cnot(upper.flag, flag)
    stops: list[tuple[list[Gate], int]] = []
    bit = 0
    # The two halves of a Toffoli gate around `hand_over` cancel from one stop to the next.
    pending = _half_toffoli(low, bit, flag)
    for gates, prefix in upper.stops:
        pending += [*gates, hand_over, *inverse(_half_toffoli(low, bit, flag))]
        for is_second in (False, True):
            if is_second:
                bit ^= 1
                pending.append(hand_over)
            if (value := 2 * prefix + bit) < radix:
                stops.append((pending, value))
                pending = []
        pending += [*_half_toffoli(low, bit, flag), hand_over]
    return FlagWalk(flag, stops, pending + upper.closing + inverse(_half_toffoli(low, bit, flag)))


def flip_if(controls: Sequence[int], table: np.ndarray, target: int) -> list[Gate]:
    """Flip the target if `table` is 1 at the number that the controls spell."""
    lowest_first = list(controls)[::-1]
    signs = walsh(1.0 - 2 * table)
    if np.count_nonzero(signs) == 1:  # the table is a parity of the controls, or its opposite
        (mask,) = np.flatnonzero(signs)
        gates = [cnot(wire, target) for i, wire in enumerate(lowest_first) if mask >> i & 1]
        return [Gate("PauliX", (target,)), *gates] if table[0] else gates
    halves = walsh(np.pi / 2 * table) / len(table)
    terms = {mask: float(half) for mask, half in enumerate(halves) if abs(half) > 1e-12}
    gates = parity.gray_walk(lowest_first, target, terms, rotation="RY")
    while gates[-1].name == "CNOT":  # between Hadamards it would only add a sign
        gates.pop()
    return [Gate("Hadamard", (target,)), *gates, Gate("Hadamard", (target,))]


def sign_of(walk: FlagWalk, digit: Sequence[int], value: int) -> int:
    """Return the sign, 1 or −1, that a whole walk leaves on this value of the digit."""
    zero, one = np.eye(2)
    states = {wire: one if value >> i & 1 else zero for i, wire in enumerate(digit[::-1])}
    for gate in [*(gate for gates, _ in walk.stops for gate in gates), *walk.closing]:
        *controls, target = gate.wires
        # A control is in a basis state, so the wires never get entangled.
        if all(abs(states.get(control, zero)[1]) > 0.5 for control in controls):
            states[target] = _real_matrix(gate) @ states.get(target, zero)
    return round(np.prod([state.sum() for state in states.values()]))


def _real_matrix(gate: Gate) -> np.ndarray:
    """Return what the gate does to its last wire, if its control is 1."""
    if gate.name == "RY":
        cosine, sine = np.cos(gate.angle / 2), np.sin(gate.angle / 2)
        return np.array([[cosine, -sine], [sine, cosine]])
    if gate.name == "Hadamard":
        return np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    return np.array([[0, 1], [1, 0]])


def _half_toffoli(control: int, bit: int, target: int) -> list[Gate]:
    """Return gates within which an X on the target acts as Z, unless the control holds `bit`."""
    turn = np.pi / 4
    last = Gate("RY", (target,), turn if bit else -turn)
    return [Gate("RY", (target,), turn), cnot(control, target), last]


def _narrow_walk(digit: Sequence[int], order: Sequence[int], flag: int) -> FlagWalk:
    radix = len(order)
    changes = [order[:1], *pairwise(order), order[-1:]]
    *steps, closing = (
        flip_if(digit, _cheapest_table(radix, frozenset(values))[1], flag) for values in changes
    )
    return FlagWalk(flag, list(zip(steps, order, strict=True)), closing)


@cache
def _cheapest_order(radix: int) -> tuple[int, ...]:
    """Return the order of the values with the fewest CNOTs.

    It ends on the highest value, as the walks over other digits do, so that they can overlap.
    """

    def cnots(order: tuple[int, ...]) -> int:
        changes = [order[:1], *pairwise(order), order[-1:]]
        return sum(_cheapest_table(radix, frozenset(values))[0] for values in changes)

    return min(((*start, radix - 1) for start in permutations(range(radix - 1))), key=cnots)


@cache
def _cheapest_table(radix: int, values: frozenset[int]) -> tuple[int, np.ndarray]:
    """Return the CNOTs and the table that flip a wire for these values and no other valid ones."""
    width = width_for(radix)
    valid = [int(value in values) for value in range(radix)]
    tables = [np.array([*valid, *rest]) for rest in product((0, 1), repeat=2**width - radix)]
    counts = [two_qubit_count(flip_if(range(width), table, width)) for table in tables]
    return min(counts), tables[np.argmin(counts)]
