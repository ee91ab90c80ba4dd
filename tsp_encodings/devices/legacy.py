"""The journals of earlier formats, and the names that they gave their jobs."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.base import Adapter
from tsp_encodings.devices.backend import Backend, is_transport_option
from tsp_encodings.devices.cloud.tickets import Tickets
from tsp_encodings.devices.job import Job
from tsp_encodings.devices.job_options import Identity, is_aer
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.storage.documents import Json, Record, digest, format_of
from tsp_encodings.storage.user_code import recordable
from tsp_encodings.tables import with_options

_ULPS = 8  # by which a default penalty may have differed where the journal was written
NOT_SHARPENED = (
    "were fetched by an earlier release, in which sharpen most likely did nothing. Take them as "
    "IonQ's averaged shots. For sharpened ones, use another seed or folder."
)
_ONCE_PART_OF_A_JOB = ("max_execution_time", "job_tags", "environment")


@dataclass(frozen=True)
class OlderJobs:
    """Finds the jobs that a journal holds under the names of an earlier format."""

    folder: Path
    adapter: Adapter
    encoding: Encoding
    names_of: Callable[[Job, Identity], Iterator[str]]  # by today's rule, on a device of that name

    @cached_property
    def identities(self) -> dict[int, Identity]:
        """The device's name in each format in which it was not today's."""
        earlier = earlier_identities(self.adapter.backend).items()
        return {version: each for version, each in earlier if each != self.adapter.identity}

    def find(self, job: Job) -> str | None:
        """Return the name under which an earlier release kept this job."""
        for version, device in self.identities.items():
            for name in self.names_of(job, device):
                if (earlier_format(self.folder / f"{name}.json") or math.inf) <= version:
                    warn_of_hidden_noise(self.adapter, self.folder)
                    return name
        return self._as_format_1_named_it(job) if self._of_format_1 else None

    def warn_if_doubtful(self, name: str) -> None:
        """Warn of counts that format 4, or an earlier one, may have fetched or filed wrongly."""
        if unkeyed := self.adapter.unkeyed_options():
            warnings.warn(
                f"The release that wrote {self.folder} did not note {', '.join(unkeyed)}. Its "
                "shots are taken as this device's. If they came from another, use another folder.",
                stacklevel=2,
            )
        if asks_for_sharpening(self.adapter) and not self._was_collected_later(name):
            warnings.warn(f"The shots in {self.folder} {NOT_SHARPENED}", stacklevel=2)

    def _was_collected_later(self, name: str) -> bool:
        """Tell whether the job's ticket says how it ended, as only those of format 5 on do."""
        ended = Tickets(self.folder, "done").all()
        return any(ticket.holds(name) and ticket.state for ticket in ended)

    def _as_format_1_named_it(self, job: Job) -> str | None:
        """Find a job of a run that format 1 began. It did not name the qubits that it read."""
        job = job._replace(qubits=job.circuits[0].physical_qubits)
        if job.circuits[0].read_from:  # a later release may have gone on with the run
            for device in (self.adapter.identity, *self.identities.values()):
                for name in self.names_of(job, device):
                    return name
        if job.qubits:
            return None
        backend = self.adapter.backend
        names = _names_in_format_1(backend, self.encoding, job.circuits, job.shots, job.seed)
        return next((name for name in names if name in self._of_format_1), None)

    @cached_property
    def _of_format_1(self) -> set[str]:
        return jobs_of_format_1(self.folder)


def asks_for_sharpening(adapter: Adapter) -> bool:
    return bool(adapter.service and adapter.identity[1].get("sharpen"))


def earlier_identities(backend: Backend) -> dict[int, list[Json]]:
    """Return what formats 3 and 2 named the device in their jobs and runs.

    They hashed every option but a list of transport options.
    """
    of_format_2 = {
        key: value
        for key, value in _as_earlier(backend.hashed_options).items()
        if key in _ONCE_PART_OF_A_JOB or not is_transport_option(key)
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


def warn_of_hidden_noise(adapter: Adapter, folder: Path) -> None:
    """Warn if formats before 4 knew this device by one name, whatever its noise."""
    is_aers = adapter.name.startswith("qiskit.") and adapter.name != "qiskit.remote"
    is_open_aer = is_aers and not isinstance(adapter.backend.device, str)
    holds_aer = is_aer(getattr(adapter, "_chosen", None))  # as the backend of qiskit.remote
    if is_open_aer or holds_aer:
        warnings.warn(
            f"The release that wrote {folder} did not note the noise model of {adapter.name}. Its "
            "shots are taken as this device's. If they had other noise, use another folder.",
            stacklevel=2,
        )


def jobs_of_format_1(folder: Path) -> set[str]:
    return {file.stem for file in folder.glob("[0-9a-f]" * 20 + ".json")}


def _names_in_format_1(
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


def upgraded_entry(counts: list[Json]) -> Record:
    """Return a job's entry of format 1, which was a list of counts, in today's form."""
    return {"counts": counts, "qubits": None}
