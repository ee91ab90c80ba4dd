"""The journals of earlier formats, and the names that they gave their jobs."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.backend import (
    Backend,
    is_logistics,
)
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.storage.documents import Json, Record, digest, format_of
from tsp_encodings.storage.user_code import recordable
from tsp_encodings.tables import with_options

# Formats 1 and 2 ended the QAOA training of a comparison's row with a look of one shot, or in a
# cloud with the least allowed. It is not taken any more, but budgets and run names still count it.
UNTAKEN_SHOTS = 1


_ULPS = 8  # by which a default penalty may have differed where the journal was written


_ONCE_PART_OF_A_JOB = ("max_execution_time", "job_tags", "environment")


def earlier_identities(backend: Backend) -> dict[int, list[Json]]:
    """Return what formats 3 and 2 named the device in their jobs and runs.

    They hashed every option but a list of logistics.
    """
    of_format_2 = {
        key: value
        for key, value in _as_earlier(backend.hashed_options).items()
        if key in _ONCE_PART_OF_A_JOB or not is_logistics(key)
    }
    return {3: backend.identity, 2: [backend.name, of_format_2]}


def _as_earlier(options: Json) -> Json:
    """Return the options as earlier formats hashed them.

    Earlier formats took any option with "prox" in its name for a secret, and left it out.
    """
    if not isinstance(options, dict):
        return options
    return {key: _as_earlier(value) for key, value in options.items() if "prox" not in key.lower()}


def earlier_format(file: Path) -> int | None:
    """Return a record's format if it is 2 or 3. A job keeps it when its counts arrive."""
    with suppress(OSError):
        if (version := format_of(file)) in (2, 3):
            return version
    return None


def warn_of_hidden_noise(backend: Backend, folder: Path) -> None:
    warnings.warn(
        f"The release that wrote {folder} did not note the noise model of {backend.name}. Its "
        "shots are taken as this device's. If they had other noise, use another folder.",
        stacklevel=2,
    )


def older_jobs(folder: Path) -> set[str]:
    return {file.stem for file in folder.glob("[0-9a-f]" * 20 + ".json")}


def older_names(
    backend: Backend, encoding: Encoding, circuits: Sequence[MappedCircuit], shots: int, seed: int
) -> Iterator[str]:
    """Format 1 hashed the penalty to its last bit, so its neighbours are tried as well."""
    device = with_options(backend.name, _as_earlier(backend.given_options))
    rounded = [[(*g[:2], g.angle and f"{g.angle:.9f}") for g in each.gates] for each in circuits]
    # Of a user's subclass it knew only the name and the options that were inherited.
    options = recordable(encoding.recorded_options())
    inherited = {k: v for k, v in options.items() if k in ("penalty", "fix_first", "bits", "wrap")}
    names = (vars(kind)["name"] for kind in type(encoding).__mro__ if "name" in vars(kind))
    for name in (name for name in dict.fromkeys(names) if name != "Encoding"):
        for ulps in sorted(range(-_ULPS, _ULPS + 1), key=abs):
            penalty = np.array(encoding.penalty) + ulps * np.spacing(encoding.penalty)
            yield digest([[device, name, inherited | {"penalty": penalty}], rounded, shots, seed])


def upgraded_entry(stored: Record | list[object]) -> Record:
    return {"counts": stored, "qubits": None} if isinstance(stored, list) else stored
