"""A machine's calibration, as a result keeps it."""

import warnings
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from tsp_encodings.circuits.routing.calibration import Timing, chip_of, timing_of
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.storage.documents import Record, report_damage, to_jsonable
from tsp_encodings.storage.hashing import content_hash


@dataclass(frozen=True, eq=False)
class Calibration:
    """One day's calibration of a machine, which stands in results and reports as its `name`."""

    name: str
    record: Record

    @property
    def key(self) -> str:
        """The name in `calibrations`, which is made from the content."""
        return content_hash(self.record)

    @cached_property
    def chip(self) -> Chip | None:
        if not self.record.get("two_qubit_errors"):
            return None
        with report_damage("calibration"):
            errors = {(a, b): error for a, b, error in self.record["two_qubit_errors"]}
            readout, pulse = (self.record[f"{kind}_errors"] for kind in ("readout", "one_qubit"))
            timed = self.timing.pairs if self.timing else ()
            broken = tuple(edge for edge in timed if edge not in errors)
            return Chip(errors, dict(readout), dict(pulse), broken=broken)

    @cached_property
    def timing(self) -> Timing | None:
        if "t1_and_t2" not in self.record:
            return None
        with report_damage("calibration"):
            pairs = {(a, b): time for a, b, time in self.record["two_qubit_seconds"]}
            decay = {qubit: (t1, t2) for qubit, t1, t2 in self.record["t1_and_t2"]}
            return Timing(pairs, dict(self.record["one_qubit_seconds"]), decay)


def record_of_backend(backend: Any) -> Record:
    """Return a Qiskit backend's calibration, as it stands now."""
    properties = getattr(backend, "properties", lambda: None)()
    date = properties and properties.last_update_date
    with warnings.catch_warnings(action="ignore"):  # routing gives those that matter
        record = calibration_record(date, chip_of(backend), timing_of(backend))
    return {"machine": backend.name, **record}


def calibration_record(date: object, chip: Chip | None, timing: Timing | None = None) -> Record:
    """Return the quantities as lines that begin with their qubits. Errors are Pauli errors."""
    record: Record = {"date": iso_time(date)}
    if chip:
        record["two_qubit_errors"] = [[*pair, error] for pair, error in chip.errors.items()]
        record["one_qubit_errors"] = list(chip.pulse.items())
        record["readout_errors"] = list(chip.readout.items())
    if timing:
        record["two_qubit_seconds"] = [[*pair, time] for pair, time in timing.pairs.items()]
        record["one_qubit_seconds"] = list(timing.pulse.items())
        record["t1_and_t2"] = [[qubit, *times] for qubit, times in timing.decay.items()]
    return to_jsonable(record)


def iso_time(time: object) -> str | None:
    """Return a time that an SDK gives, as a text or as an object, in ISO 8601."""
    if isinstance(time, datetime):
        return time.isoformat(timespec="milliseconds")
    return time if isinstance(time, str) else None
