"""Which simulator runs a circuit when the user names no device."""

from collections import Counter

from tsp_encodings.circuits.gates import Gate
from tsp_encodings.simulators.chain.mps import MAX_BOND

LIGHTNING_QUBITS = 12  # up to here a whole run takes under a second on either device


def default_device(n_qubits: int, gates: list[Gate], lightning: int = LIGHTNING_QUBITS) -> str:
    """Return Lightning for so many qubits, and beyond them tsp.chain if it can run the gates."""
    return quickest_device(gates) if n_qubits > lightning else "lightning.qubit"


def quickest_device(gates: list[Gate]) -> str:
    pairs = Counter(tuple(sorted(gate.wires)) for gate in gates if len(gate.wires) == 2)
    is_chain = all(b - a == 1 and 2**count <= MAX_BOND for (a, b), count in pairs.items())
    return "tsp.chain" if is_chain else "lightning.qubit"
