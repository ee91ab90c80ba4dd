"""The jobs in a journal of format 1."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from tsp_encodings.backends.backend import Backend
from tsp_encodings.circuits.routing.layout import Placed
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.own import recordable
from tsp_encodings.storage import Record, digest
from tsp_encodings.tables import with_options

_ULPS = 8  # by which a default penalty may have differed where the journal was written


def older_jobs(folder: Path) -> set[str]:
    return {file.stem for file in folder.glob("[0-9a-f]" * 20 + ".json")}


def older_names(
    backend: Backend, encoding: Encoding, circuits: Sequence[Placed], shots: int, seed: int
) -> Iterator[str]:
    """Format 1 hashed the penalty to its last bit, so its neighbours are tried as well."""
    device = with_options(backend.name, backend.given_options)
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
