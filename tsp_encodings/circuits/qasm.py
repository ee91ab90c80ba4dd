"""OpenQASM 2. PennyLane's writer renumbers idle wires, and ours has only seven gates to name."""

from tsp_encodings.circuits.gates import Gate, wire_count

_NAMES = {"PauliX": "x", "Hadamard": "h", "CNOT": "cx"}


def to_qasm(gates: list[Gate], n_qubits: int) -> str:
    """The circuit, with wire i as q[i] and measured into c[i]. Ancillas are not measured."""
    wires = wire_count(gates, n_qubits)
    lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{wires}];", f"creg c[{n_qubits}];"]
    for name, on, angle in gates:
        argument = "" if angle is None else f"({float(angle):.16e})"
        lines.append(
            f"{_NAMES.get(name, name.lower())}{argument} {','.join(f'q[{w}]' for w in on)};"
        )
    lines += [f"measure q[{wire}] -> c[{wire}];" for wire in range(n_qubits)]
    return "\n".join(lines) + "\n"
