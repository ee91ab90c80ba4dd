"""The last step of a circuit for a calibrated chip, which a machine and its model share.

Any run of gates on one pair of qubits can be written with at most three CNOTs. We rewrite each run
that gets shorter so, with Qiskit's decomposition.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from tsp_encodings.circuits.gates import Gate, two_qubit_count
from tsp_encodings.circuits.native import matrix_of
from tsp_encodings.circuits.routing.swaps import renumbered
from tsp_encodings.errors import TSPError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.synthesis import TwoQubitBasisDecomposer

OUR_NAMES = {"x": "PauliX", "h": "Hadamard", "cx": "CNOT", "cz": "CZ"}  # by Qiskit's
OUR_NAMES |= {"rx": "RX", "ry": "RY", "rz": "RZ"}
# As in Qiskit, wire 0 is the low bit of a matrix's index.
_JOINT = {
    ("CNOT", (0, 1)): np.eye(4)[[0, 3, 2, 1]],
    ("CNOT", (1, 0)): np.eye(4)[[0, 1, 3, 2]],
    **{("CZ", wires): np.diag([1, 1, 1, -1]) for wires in ((0, 1), (1, 0))},
}


def shortened(gates: list[Gate]) -> list[Gate]:
    """Return the same circuit on the same couplings, in as few CNOTs as this rewriting gives."""
    while True:
        fewer = [gate for run in _runs(gates) for gate in _rewritten(run)]
        if two_qubit_count(fewer) == two_qubit_count(gates):
            return gates
        gates = fewer


def gates_in(circuit: "QuantumCircuit") -> list[Gate]:
    """Return the gates of a Qiskit circuit that has only those of `OUR_NAMES`, and measurements."""
    gates = []
    for step in circuit.data:
        if step.name not in ("barrier", "measure"):
            wires = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
            gates.append(Gate(OUR_NAMES[step.name], wires, *map(float, step.params)))
    return gates


def _runs(gates: Sequence[Gate]) -> list[list[Gate]]:
    """Split a circuit into runs on one wire, and runs that begin and end with a gate on a pair."""
    runs: list[list[Gate]] = []
    latest: dict[int, list[Gate]] = {}  # the last run on a pair, by each of its wires
    waiting: dict[int, list[Gate]] = {}  # the gates on a single wire since then
    for gate in gates:
        if len(gate.wires) == 1:
            waiting.setdefault(gate.wires[0], []).append(gate)
            continue
        a, b = gate.wires
        singles = waiting.pop(a, []) + waiting.pop(b, [])
        if a in latest and latest[a] is latest.get(b):
            latest[a] += [*singles, gate]
        else:
            latest[a] = latest[b] = [gate]
            runs += [singles, latest[a]]
    return runs + list(waiting.values())


def _rewritten(run: list[Gate]) -> list[Gate]:
    if two_qubit_count(run) < 2:
        return run
    pair = run[0].wires
    local = (gate._replace(wires=tuple(map(pair.index, gate.wires))) for gate in run)
    return renumbered(_shortest(tuple(local)), pair)


@lru_cache(maxsize=4096)
def _shortest(run: tuple[Gate, ...]) -> Sequence[Gate]:
    unitary = np.eye(4, dtype=complex)
    for name, wires, angle in run:
        if len(wires) == 2:
            unitary = _JOINT[name, wires] @ unitary
        else:
            factors = (matrix_of(name, angle), np.eye(2))
            unitary = np.kron(*(factors if wires == (1,) else factors[::-1])) @ unitary
    gates = gates_in(_decomposer()(unitary))
    return gates if two_qubit_count(gates) < two_qubit_count(run) else run


@cache
def _decomposer() -> "TwoQubitBasisDecomposer":
    try:
        from qiskit.circuit.library import CXGate
        from qiskit.synthesis import TwoQubitBasisDecomposer
    except ImportError:
        raise TSPError(
            "Circuits for a calibrated chip need Qiskit. In a checkout: pip install '.[qiskit]'."
        ) from None
    return TwoQubitBasisDecomposer(CXGate(), euler_basis="ZYZ", pulse_optimize=False)
