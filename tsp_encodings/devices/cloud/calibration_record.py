"""A machine's calibration, as a result keeps it."""

from datetime import datetime

from tsp_encodings.circuits.routing.calibration import Timing
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.storage.documents import Record, plain


def calibration_record(date: object, chip: Chip | None, timing: Timing | None = None) -> Record:
    """Return the figures as lines that begin with their qubits. Errors are Pauli errors."""
    record: Record = {"date": iso_time(date)}
    if chip:
        record["two_qubit_errors"] = [[*pair, error] for pair, error in chip.errors.items()]
        record["one_qubit_errors"] = list(chip.pulse.items())
        record["readout_errors"] = list(chip.readout.items())
    if timing:
        record["two_qubit_seconds"] = [[*pair, time] for pair, time in timing.pairs.items()]
        record["one_qubit_seconds"] = list(timing.pulse.items())
        record["t1_and_t2"] = [[qubit, *times] for qubit, times in timing.decay.items()]
    return plain(record)


def iso_time(time: object) -> str | None:
    """Return a time that an SDK gives, as a text or as an object, in ISO 8601."""
    if isinstance(time, datetime):
        return time.isoformat(timespec="milliseconds")
    return time if isinstance(time, str) else None
