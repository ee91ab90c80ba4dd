"""Readout-error mitigation, for errors that strike each qubit on its own."""

import numpy as np

from tsp_encodings.encodings.bits import value_of
from tsp_encodings.shots.counts import Counts

MAX_MITIGATED_QUBITS = 22
_LEAST_CONTRAST = 0.1  # between a qubit's rates of reading 1 after a 1 and after a 0


def mitigated(counts: Counts, calibrated: list[Counts]) -> np.ndarray | None:
    """Return quasi-probabilities of all bitstrings, or None if some qubit's readout says nothing.

    The calibration gives each qubit's 2 × 2 confusion matrix, whose inverse is applied. Copies of a
    circuit lie on different qubits, so each is mitigated by itself before they are added up.
    """
    if not counts.by_copy:
        return _of_one_place(counts, calibrated)
    weights = np.zeros(2 ** counts.bits.shape[1])
    for number, copy in enumerate(counts.by_copy):
        own = _of_one_place(copy, [each.by_copy[number] for each in calibrated])
        if own is None:
            return None
        weights += own * copy.shots / counts.shots
    return weights


def _of_one_place(counts: Counts, calibrated: list[Counts]) -> np.ndarray | None:
    n = counts.bits.shape[1]
    ones = np.array([each.counts @ each.bits / each.shots for each in calibrated])
    if (ones[1] - ones[0]).min() < _LEAST_CONTRAST:
        return None
    weights = np.bincount(value_of(counts.bits), counts.counts / counts.shots, minlength=2**n)
    for wire in range(n):
        undo = np.linalg.inv([1 - ones[:, wire], ones[:, wire]])
        weights = np.einsum("ab,ibj->iaj", undo, weights.reshape(2**wire, 2, -1))
    return weights.ravel()
