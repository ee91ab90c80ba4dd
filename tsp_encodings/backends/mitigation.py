"""Readout-error mitigation, for errors that strike each qubit on its own."""

import numpy as np

from tsp_encodings.backends.counts import Counts
from tsp_encodings.backends.sampler import Sampler
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.encodings.bits import value_of

MAX_MITIGATED_QUBITS = 22
CALIBRATION_CIRCUITS = 2


def mitigated(sampler: Sampler, gates: list[Gate], counts: Counts, shots: int) -> np.ndarray | None:
    """Quasi-probabilities of all bitstrings, or None if some qubit's readout says nothing.

    Two more circuits, all zeros and all ones, give each qubit's 2 × 2 confusion matrix, whose
    inverse is applied to the counts of `gates`.
    """
    n = counts.bits.shape[1]
    circuits = [[Gate("RZ", (w,), 0.0) for w in range(n)], [Gate("PauliX", (w,)) for w in range(n)]]
    with sampler.failures("failed", "Check the device."), sampler.adapter.on_qubits_of(gates):
        ones = np.array([c.counts @ c.bits / c.shots for c in sampler.sample(circuits, shots)])
    if (ones[1] - ones[0]).min() < 0.1:
        return None
    weights = np.bincount(value_of(counts.bits), counts.counts / counts.shots, minlength=2**n)
    for wire in range(n):
        undo = np.linalg.inv([1 - ones[:, wire], ones[:, wire]])
        weights = np.einsum("ab,ibj->iaj", undo, weights.reshape(2**wire, 2, -1))
    return weights.ravel()
