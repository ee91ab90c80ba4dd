"""Fixing the calibration of a noise model, so that all runs of a command or a study have one."""

from dataclasses import replace
from pathlib import Path

from tsp_encodings.circuits.routing.calibration_record import Calibration
from tsp_encodings.circuits.routing.calibration_sources import calibration_named, is_live
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.cloud.ibm import ACCOUNT_KEYS
from tsp_encodings.devices.cloud.ledger import save_calibration, stored_calibrations
from tsp_encodings.storage import documents
from tsp_encodings.storage.hashing import content_hash

MODEL = "tsp.noisy"
_FETCHED = "fetched"  # the folder of a journal that says which calibration each machine had


def awaits_a_calibration(backend: Backend | None) -> bool:
    """Tell whether this is a model of a live machine, whose calibration is still to be fetched."""
    return bool(backend and backend.name == MODEL and is_live(backend.options.get("calibration")))


def with_its_calibration(
    backend: Backend, journal: Path | None = None, may_fetch: bool = True
) -> Backend:
    """Return a model's backend with the calibration itself, in the place of its name or path.

    Args:
        journal: keeps what is fetched, and answers with that on any later day.
        may_fetch: otherwise nothing is contacted or written.
    """
    option = backend.options.get("calibration") if backend.name == MODEL else None
    if not is_live(option):
        saved = calibration_named(option)
        return calibrated_by(backend, saved) if saved else backend
    calibration = _load_calibration(str(option), journal) if journal else None
    if calibration is None and may_fetch:
        account = {key: backend.options[key] for key in ACCOUNT_KEYS if key in backend.options}
        calibration = calibration_named(option, account)
        if journal and calibration:
            key = save_calibration(journal, calibration.record)
            documents.write_record(journal / _FETCHED, content_hash(option), "calibration", key)
    return calibrated_by(backend, calibration) if calibration else backend


def calibrated_by(backend: Backend, calibration: Calibration) -> Backend:
    """Return a model's backend with this calibration, and without the account that it came by."""
    options = {key: value for key, value in backend.options.items() if key not in ACCOUNT_KEYS}
    return replace(backend, options=options | {"calibration": calibration})


def _load_calibration(machine: str, journal: Path) -> Calibration | None:
    key = documents.read_record(journal / _FETCHED, content_hash(machine), "calibration")
    record = key and stored_calibrations(journal, [key]).get(key)
    return Calibration(machine, record) if record else None
