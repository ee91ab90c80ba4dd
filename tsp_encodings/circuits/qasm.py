"""OpenQASM 2. PennyLane's writer renumbers idle wires, and ours has only seven gates to name."""

from collections.abc import Sequence

from tsp_encodings.circuits.gates import Gate, wire_count

_HEADER = "OPENQASM 2.0;"
_NAMES = {"PauliX": "x", "Hadamard": "h", "CNOT": "cx"}


def is_qasm_2(text: str) -> bool:
    return text.startswith(_HEADER)


def to_qasm(gates: list[Gate], n_qubits: int, qubits: Sequence[int] | None = None) -> str:
    """Write the circuit with wire i on q[qubits[i]]. Each bit i is measured into c[i]."""
    qubits = [int(qubit) for qubit in qubits or range(wire_count(gates, n_qubits))]
    lines = [_HEADER, 'include "qelib1.inc";']
    lines += [
        "// c[i] is bit i of the encoding. Qiskit prints c[0] last, and PennyLane first.",
        "// To read the counts: tsp-encodings score RESULT FILE --order qiskit (or pennylane).",
    ]
    lines += [f"qreg q[{1 + max(qubits)}];", f"creg c[{n_qubits}];"]
    for name, wires, angle in gates:
        argument = "" if angle is None else f"({float(angle):.16e})"
        on = ",".join(f"q[{qubits[wire]}]" for wire in wires)
        lines.append(f"{_NAMES.get(name, name.lower())}{argument} {on};")
    lines += [f"measure q[{qubits[wire]}] -> c[{wire}];" for wire in range(n_qubits)]
    return "\n".join(lines) + "\n"
