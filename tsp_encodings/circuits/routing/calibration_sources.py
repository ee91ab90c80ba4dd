"""Where a calibration comes from: a live machine, or the files of a run on one."""

import os
from pathlib import Path
from typing import Any

from tsp_encodings.circuits.routing.calibration_record import Calibration, record_of_backend
from tsp_encodings.errors import TSPError
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import content_hash
from tsp_encodings.tables import listed

CALIBRATIONS = "calibrations"  # the folder of a journal that holds each of them once
_OUTCOMES = ("result", "comparison", "curves")
_TO_THE_MINUTE = len("2026-01-31T12:00")


def is_live(option: object) -> bool:
    """Tell whether this value of `calibration=` names a machine of IBM's."""
    return isinstance(option, str) and option.startswith("ibm_") and not is_saved(option)


def is_saved(option: object) -> bool:
    """Tell whether it is a path. The name of a machine or a fake is none, unless it has a slash."""
    if isinstance(option, os.PathLike):
        return True
    if not isinstance(option, str):
        return False
    is_a_name = option.lower().startswith(("ibm_", "fake"))
    looks_like_one = os.sep in option or ".json" in option
    return looks_like_one or (not is_a_name and os.path.exists(option.partition("@")[0]))


def calibration_named(option: Any, account: Record | None = None) -> Calibration | None:
    """Fetch or read the calibration that the option names; None if it names no such thing."""
    if is_live(option):
        return _fetch_calibration(option, account or {})
    return _load_calibration(os.fspath(option)) if is_saved(option) else None


def ibm_account(account: Record) -> Any:
    """Log in to IBM's service with these options, or with the saved account."""
    from qiskit_ibm_runtime import QiskitRuntimeService

    account = {"name" if key == "account" else key: value for key, value in account.items()}
    if isinstance(plans := account.get("plans_preference"), str):
        account["plans_preference"] = plans.split(",")
    return QiskitRuntimeService(**account)


def _fetch_calibration(machine: str, account: Record) -> Calibration:
    try:
        return Calibration(machine, record_of_backend(ibm_account(account).backend(machine)))
    except ImportError:
        raise TSPError(f"{machine} needs Qiskit. In a checkout: pip install '.[qiskit]'.") from None
    except Exception as error:  # whose text may hold a credential
        raise TSPError(
            f"IBM gave no calibration of {machine} ({type(error).__name__}). Check the name and "
            "your saved account; or use a snapshot, such as calibration=fake_fez."
        ) from None


def _load_calibration(option: str) -> Calibration:
    """Return the one calibration of a file or a folder, or the one that follows an @."""
    path, _, wanted = (option, "", "") if os.path.exists(option) else option.rpartition("@")
    if not os.path.exists(path):
        raise TSPError(f"There is no {option}. Give calibration a saved result, or its folder.")
    found = {content_hash(record): record for record in _records_in(Path(path))}
    if not found:
        raise TSPError(
            f"{path} holds no calibration. Only runs on a machine, from release 0.5 on, keep one. "
            "Give such a run, or a name such as fake_fez."
        )
    chosen = [key for key in found if key.startswith(wanted)]
    if len(chosen) != 1:
        choices = [f"{path}@{key} ({_dated(record)})" for key, record in found.items()]
        raise TSPError(f"Choose one of the calibrations in {path}: {listed(choices)}.")
    return Calibration(_dated(found[chosen[0]]), found[chosen[0]])


def _dated(record: Record) -> str:
    return f"{record.get('machine')}@{str(record.get('date'))[:_TO_THE_MINUTE]}"


def _records_in(path: Path) -> list[Record]:
    files = [path / f"{name}.json" for name in _OUTCOMES] if path.is_dir() else [path]
    for file in filter(Path.exists, files):
        with documents.report_damage("file"):
            if records := documents.read_document(file).get("calibrations"):
                return [dict(record) for record in records.values()]
    folder = path / "journal" / CALIBRATIONS
    stored = (documents.read_record(folder, f.stem, "calibration") for f in folder.glob("*.json"))
    return list(filter(None, stored))
