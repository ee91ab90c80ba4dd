"""Our gates as the native ones of a machine that runs a circuit exactly as it is written."""

import cmath
import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tsp_encodings.circuits.gates import Gate

_QUARTER = math.pi / 2
_ENTANGLERS = ("cz", "zz", "iswap")
_TURNS = ({"prx"}, {"rx", "rz"}, {"gpi2"})
_AXES = {"X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}
_FIXED = {"PauliX": _AXES["X"], "Hadamard": (_AXES["X"] + _AXES["Z"]) / math.sqrt(2)}


class Native(NamedTuple):
    """A gate goes by its name in Amazon Braket."""

    name: str
    wires: tuple[int, ...]
    angles: tuple[float, ...] = ()


def can_translate(names: Collection[str]) -> bool:
    """Tell whether we can write any circuit in these native gates.

    An iSWAP moves phases between its qubits, so it needs a real RZ.
    """
    entangles = "cz" in names or "zz" in names or {"iswap", "rx", "rz"} <= set(names)
    return entangles and any(turns <= set(names) for turns in _TURNS)


def translated(gates: Sequence[Gate], n_wires: int, names: Collection[str]) -> list[Native]:
    """Return a circuit with the same outcomes, in which every wire has a gate.

    The gates on one wire are multiplied up between two entangling gates. Without a native RZ, the
    phase is carried along to the end, where it has no bearing on the outcomes.
    """
    entangler = next(name for name in _ENTANGLERS if name in names)
    waiting = [np.eye(2, dtype=complex) for _ in range(n_wires)]
    found: list[Native] = []
    for gate in (part for each in gates for part in _parts(each, entangler)):
        if len(gate.wires) == 1:
            waiting[gate.wires[0]] = matrix_of(gate.name, gate.angle) @ waiting[gate.wires[0]]
            continue
        for wire in gate.wires:
            pulses, waiting[wire] = _pulses(waiting[wire], wire, names, forced=False)
            found += pulses
        angles = (_QUARTER,) if entangler == "zz" else ()
        found.append(Native(entangler, gate.wires, angles))
    used = {wire for gate in found for wire in gate.wires}
    for wire in range(n_wires):
        found += _pulses(waiting[wire], wire, names, forced=wire not in used)[0]
    return found


def _parts(gate: Gate, entangler: str) -> Iterator[Gate]:
    if len(gate.wires) == 1:
        yield gate
        return
    (a, b), native = gate.wires, Gate(entangler, gate.wires)
    around = [Gate("Hadamard", (b,))] if gate.name == "CNOT" else []
    middle = [native]
    if entangler == "iswap":  # it takes X on a to Z on a times Y on b
        flip = Gate("RZ", (a,), math.pi)
        turn = Gate("RX", (b,), _QUARTER)
        middle = [turn, flip, native, flip, Gate("RX", (a,), -_QUARTER), native]
        middle.append(turn._replace(angle=-_QUARTER))
    if entangler != "cz":  # exp(−iπ ZZ/4) is CZ, but for these
        middle += [Gate("RZ", (wire,), -_QUARTER) for wire in gate.wires]
    yield from (*around, *middle, *around)


def matrix_of(name: str, angle: float | None) -> np.ndarray:
    """Return the matrix of one of our gates on a single wire."""
    if angle is None:
        return _FIXED[name]
    return math.cos(angle / 2) * np.eye(2) - 1j * math.sin(angle / 2) * _AXES[name[1]]


def _pulses(
    matrix: np.ndarray, wire: int, names: Collection[str], forced: bool
) -> tuple[list[Native], np.ndarray]:
    """Write the matrix as RZ(after) RX(tilt) RZ(before). Return its gates, and the phase left."""
    top, side = matrix[0] / cmath.sqrt(np.linalg.det(matrix))
    tilt = 2 * math.atan2(abs(side), abs(top))
    total = -cmath.phase(top)
    skew = -cmath.phase(1j * side)
    after, before, is_flat = total + skew, total - skew, tilt < 1e-9 and not forced

    def on(name: str, *angles: float) -> Native:
        return Native(name, (wire,), tuple(math.remainder(each, 2 * math.pi) for each in angles))

    if {"rx", "rz"} <= set(names):  # such machines turn about X by quarter turns only
        turns = [
            on("rz", before + _QUARTER),
            on("rx", _QUARTER),
            on("rz", tilt),
            on("rx", -_QUARTER),
        ]
        return [on("rz", 2 * total)] if is_flat else [*turns, on("rz", after - _QUARTER)], np.eye(2)
    if is_flat:
        return [], matrix
    if "prx" in names:
        return [on("prx", tilt, -before)], matrix_of("RZ", 2 * total)
    first = -before - _QUARTER
    return [on("gpi2", first), on("gpi2", first - tilt + math.pi)], matrix_of(
        "RZ", 2 * total + tilt
    )
