"""Readout-error mitigation, for errors that strike each qubit on its own."""

import warnings

import numpy as np

from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.layout import Placed
from tsp_encodings.devices.connection import Connection
from tsp_encodings.encodings.bits import value_of
from tsp_encodings.shots.counts import Counts

MAX_MITIGATED_QUBITS = 22
CALIBRATION_CIRCUITS = 2


def calibration(connection: Connection, last: Placed, shots: int) -> list[Counts]:
    """Sample all zeros and all ones, on the qubits from which the last circuit was read."""
    if not (qubits := connection.qubits_read) and connection.adapter.routes:
        with connection.using_device("could not compile the circuit", "Check its options."):
            qubits = connection.adapter.qubits_read(last)
    if connection.device.queued and connection.adapter.may_move_between_jobs(last.layout):
        warnings.warn(
            "The service places each circuit, so the readout may be calibrated on other qubits "
            "than were read. Add coupling=device.",
            stacklevel=2,
        )
    wires = range(connection.adapter.n_qubits)
    circuits = [Gate("RZ", (w,), 0.0) for w in wires], [Gate("PauliX", (w,)) for w in wires]
    return connection.sample([Placed(c, last.layout, tuple(qubits or ())) for c in circuits], shots)


def mitigated(counts: Counts, calibrated: list[Counts]) -> np.ndarray | None:
    """Return quasi-probabilities of all bitstrings, or None if some qubit's readout says nothing.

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
