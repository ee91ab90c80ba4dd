"""Readout-error mitigation, for errors that strike each qubit on its own."""

import numpy as np

from tsp_encodings.encodings.bits import value_of
from tsp_encodings.shots.counts import Counts

MAX_MITIGATED_QUBITS = 22
_LEAST_CONTRAST = 0.1  # between a qubit's rates of reading 1 after a 1 and after a 0


def mitigated(counts: Counts, calibrated: list[Counts]) -> np.ndarray | None:
    """Return quasi-probabilities of all bitstrings, or None if some qubit's readout says nothing.

    The calibration gives each qubit's 2 × 2 confusion matrix, whose inverse is applied.
    """
    n = counts.bits.shape[1]
    ones = np.array([each.counts @ each.bits / each.shots for each in calibrated])
    if (ones[1] - ones[0]).min() < _LEAST_CONTRAST:
        return None
    weights = np.bincount(value_of(counts.bits), counts.counts / counts.shots, minlength=2**n)
    for wire in range(n):
        undo = np.linalg.inv([1 - ones[:, wire], ones[:, wire]])
        weights = np.einsum("ab,ibj->iaj", undo, weights.reshape(2**wire, 2, -1))
    return weights.ravel()
