"""Readout-error mitigation, for errors that strike each qubit on its own."""

import numpy as np

from tsp_encodings.backends.counts import Counts
from tsp_encodings.backends.sampler import Sampler
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.encodings.bits import value_of

MAX_MITIGATED_QUBITS = 22
CALIBRATION_CIRCUITS = 2


def calibration(sampler: Sampler, gates: list[Gate], shots: int) -> list[Counts]:
    """All zeros and all ones, on the qubits from which `gates`, the sampler's last job, is read."""
    n = sampler.adapter.n_qubits
    circuits = [[Gate("RZ", (w,), 0.0) for w in range(n)], [Gate("PauliX", (w,)) for w in range(n)]]
    with sampler.failures("could not compile the circuit", "Check its options."):
        qubits = sampler.qubits_read or sampler.adapter.qubits_read(gates)
    with sampler.on_qubits(qubits):
        return sampler.sample(circuits, shots)


def mitigated(counts: Counts, calibrated: list[Counts]) -> np.ndarray | None:
    """Quasi-probabilities of all bitstrings, or None if some qubit's readout says nothing.

    The calibration gives each qubit's 2 × 2 confusion matrix, whose inverse is applied.
    """
    n, ones = counts.bits.shape[1], np.array([c.counts @ c.bits / c.shots for c in calibrated])
    if (ones[1] - ones[0]).min() < 0.1:
        return None
    weights = np.bincount(value_of(counts.bits), counts.counts / counts.shots, minlength=2**n)
    for wire in range(n):
        undo = np.linalg.inv([1 - ones[:, wire], ones[:, wire]])
        weights = np.einsum("ab,ibj->iaj", undo, weights.reshape(2**wire, 2, -1))
    return weights.ravel()
