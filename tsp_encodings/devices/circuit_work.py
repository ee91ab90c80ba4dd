"""The work of a circuit, by which a service prices it."""

from tsp_encodings.circuits.gates import Gate, depth, two_qubit_count, wire_count
from tsp_encodings.devices.adapters.target import without_cz
from tsp_encodings.devices.prices import CircuitWork

# Of one layer of a circuit that is still to be routed, which makes it about three times as deep.
_LAYER_SECONDS = 150e-9


def work_of(gates: list[Gate], n_qubits: int) -> CircuitWork:
    """Count the gates as an ion trap gets them, and estimate their time on a chip."""
    sent = without_cz(gates)
    pairs = two_qubit_count(sent)
    seconds = _LAYER_SECONDS * depth(gates)
    return CircuitWork(wire_count(gates, n_qubits), len(sent) - pairs, pairs, seconds)
