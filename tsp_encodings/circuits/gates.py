"""Circuits as plain data, in the few gates that every PennyLane plugin runs correctly."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any, NamedTuple, Protocol, Self

from tsp_encodings.encodings.wires import WireLabels, checked_labels
from tsp_encodings.storage.documents import Json

# name -> how many wires and angles it has
GATE_SET = {
    **dict.fromkeys(("PauliX", "Hadamard"), (1, 0)),
    **dict.fromkeys(("RX", "RY", "RZ"), (1, 1)),
    **dict.fromkeys(("CNOT", "CZ"), (2, 0)),
}
Angle = Any  # a float or an array of them, or the box in which autograd is tracing one


class Operator(Protocol):
    """Any PennyLane operator fits this. Naming its class would load PennyLane, which is slow."""

    name: str
    wires: Collection[Hashable]


GENERIC_ANGLE = 0.37  # not special, so no gate drops out when gates are counted


class Gate(NamedTuple):
    """A gate goes by its PennyLane name."""

    name: str
    wires: tuple[int, ...]
    angle: Angle = None


def cnot(control: int, target: int) -> Gate:
    return Gate("CNOT", (control, target))


def inverse(gates: list[Gate]) -> list[Gate]:
    return [g if g.angle is None else g._replace(angle=-g.angle) for g in reversed(gates)]


def scaled(gates: Iterable[Gate], factor: Angle) -> list[Gate]:
    """Return the gates with each angle multiplied by the factor."""
    return [g if g.angle is None else Gate(g.name, g.wires, g.angle * factor) for g in gates]


def operations(gates: Iterable[Gate], labels: Sequence[Hashable] | None = None) -> list[Operator]:
    """Return the PennyLane operations. Inside a QNode, making them queues them.

    Args:
        labels: of the wires, instead of their numbers.
    """
    import pennylane as qml

    found = []
    for name, wires, angle in gates:
        angles = () if angle is None else (angle,)
        on = wires if labels is None else [labels[wire] for wire in wires]
        found.append(getattr(qml, name)(*angles, wires=on))
    return found


def operations_on(gates: list[Gate], n_qubits: int, wires: WireLabels | None) -> list[Operator]:
    """Return the operations on a user's wires, once those are checked."""
    return operations(gates, checked_labels(wires, n_qubits, wire_count(gates, n_qubits)))


def depth(gates: Iterable[Gate]) -> int:
    """Return the number of time steps, when each gate runs as early as its wires allow."""
    busy: dict[int, int] = {}
    for gate in gates:
        step = 1 + max(busy.get(wire, 0) for wire in gate.wires)
        busy.update(dict.fromkeys(gate.wires, step))
    return max(busy.values(), default=0)


def two_qubit_count(gates: Iterable[Gate]) -> int:
    return sum(len(gate.wires) == 2 for gate in gates)


class GateCounts(NamedTuple):
    two_qubit_gates: int
    depth: int

    @classmethod
    def of(cls, gates: list[Gate]) -> Self:
        return cls(two_qubit_count(gates), depth(gates))


def wire_count(gates: Iterable[Gate], n_qubits: int) -> int:
    """Return the encoding's qubits and the ancillas after them."""
    return max([n_qubits, *(1 + max(gate.wires) for gate in gates)])


def gates_record(gates: Iterable[Gate]) -> list[list[Json]]:
    """Return each gate as [name, wires] or [name, wires, angle]."""
    return [
        [name, list(wires), *(() if angle is None else (float(angle),))]
        for name, wires, angle in gates
    ]


def gates_from_record(record: Iterable[Json]) -> list[Gate]:
    """Return the inverse of `gates_record`. Nothing but our own gates gets through."""
    gates = []
    for name, wires, *angle in record:
        shape = (len(set(wires)), len(angle))
        if GATE_SET.get(name) != shape or not all(type(w) is int and w >= 0 for w in wires):
            raise ValueError(f"{name!r} on wires {wires} is no gate")
        gates.append(Gate(name, tuple(wires), *map(float, angle)))
    return gates
