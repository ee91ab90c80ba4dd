"""Circuits as plain data, in the few gates that every PennyLane plugin runs correctly."""

from collections.abc import Iterable
from typing import Any, NamedTuple

GATE_SET = ("PauliX", "Hadamard", "RX", "RY", "RZ", "CNOT", "CZ")


class Gate(NamedTuple):
    """A gate by its PennyLane name. The angle may be a value that autograd is tracing."""

    name: str
    wires: tuple[int, ...]
    angle: Any = None


def cnot(control: int, target: int) -> Gate:
    return Gate("CNOT", (control, target))


def inverse(gates: list[Gate]) -> list[Gate]:
    return [g if g.angle is None else g._replace(angle=-g.angle) for g in reversed(gates)]


def operations(gates: Iterable[Gate]) -> list[Any]:
    """The PennyLane operations. Inside a QNode, making them queues them."""
    import pennylane as qml

    return [
        getattr(qml, name)(*(() if angle is None else (angle,)), wires=wires)
        for name, wires, angle in gates
    ]


def depth(gates: Iterable[Gate]) -> int:
    """The number of time steps, when each gate runs as early as its wires allow."""
    busy: dict[int, int] = {}
    for gate in gates:
        step = 1 + max(busy.get(wire, 0) for wire in gate.wires)
        busy.update(dict.fromkeys(gate.wires, step))
    return max(busy.values(), default=0)


def two_qubit_count(gates: Iterable[Gate]) -> int:
    return sum(len(gate.wires) == 2 for gate in gates)
