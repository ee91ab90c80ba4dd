"""The circuits that measure a device's readout errors, for their mitigation."""

import warnings

from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.connection import Connection
from tsp_encodings.shots.counts import Counts

CALIBRATION_CIRCUITS = 2


def calibrate_readout(connection: Connection, last: MappedCircuit, shots: int) -> list[Counts]:
    """Sample all zeros and all ones, on the qubits from which the last circuit was read."""
    qubits = None if connection.has_copies else connection.jobs.qubits_read  # we place copies
    if not (qubits or connection.has_copies) and connection.adapter.target.routes:
        with connection.report_device_failures(
            "could not compile the circuit", "Check its options."
        ):
            qubits = connection.adapter.target.qubits_read(last)
    if connection.device.queued and connection.adapter.target.may_move_between_jobs(last.layout):
        warnings.warn(
            "The service places each circuit, so the readout may be calibrated on other qubits "
            "than were read. Add coupling=device.",
            stacklevel=2,
        )
    wires = range(connection.adapter.n_qubits)
    circuits = [Gate("RZ", (w,), 0.0) for w in wires], [Gate("PauliX", (w,)) for w in wires]
    return connection.sample(
        [MappedCircuit(c, last.layout, tuple(qubits or ())) for c in circuits], shots
    )
