"""What a plan may know of its device, which is never opened to find it out."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from tsp_encodings.circuits.gates import Gate, wire_count
from tsp_encodings.devices.adapters.limits import Limits
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.backend import Backend, Device
from tsp_encodings.devices.job_options import Identity
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.documents import Record

CLOUD_JOURNAL = Path("tsp-encodings-journal")
_CLOUD_LEAST_SHOTS = 100  # the most that any cloud is known to ask for a circuit
_TIMED_WIRES = 30  # the widest circuit whose time on a plugin we can estimate


@dataclass(frozen=True, eq=False)
class DeviceInfo:
    """The facts about a device that a plan goes by."""

    backend: Backend
    cloud: bool  # its jobs leave this machine, and may cost money
    queued: bool  # we can submit a job now, and collect it later
    unknown: bool  # we cannot tell where its jobs go
    builtin: bool  # it is a free simulator that needs no plugin
    samples_without_gates: bool  # its shots come from the run's own simulation, not from gates
    exact: bool  # it is known to have no noise
    has_chip: bool  # it may tell its coupling graph
    limits: Limits  # a cloud may raise `least_shots` once it is open
    options: Record  # as a result records them
    few_steps: bool  # a training on it takes few steps, since each waits in a queue
    takes_copies: bool  # it can run copies of a circuit side by side
    copies: int = 1  # that it runs so: each execution then gives so many of a run's shots

    @classmethod
    def of(cls, device: Device) -> Self:
        """Return what is known of the device without opening it."""
        adapter = adapter_for(Backend.of(device), 1)
        return cls(
            backend=adapter.backend,
            cloud=adapter.cloud,
            queued=adapter.service is not None,
            unknown=adapter.unknown,
            builtin=adapter.builtin,
            samples_without_gates=adapter.samples_without_gates,
            exact=adapter.exact,
            has_chip=adapter.target.has_chip,
            limits=adapter.limits,
            options=adapter.recorded_options(),
            few_steps=adapter.cloud,
            takes_copies=adapter.takes_copies,
        )

    def with_copies(self, copies: int) -> Self:
        """Return the device as it runs so many copies of each circuit. Raise if it cannot."""
        if copies > 1 and not self.takes_copies:
            raise TSPError(
                f"{self.backend} takes no copies: a simulator would have to hold them all in one "
                "state vector, and gain nothing. Leave copies out; or name a machine of IBM, "
                "Braket or IonQ, or the model tsp.noisy, as with calibration=fake_fez."
            )
        return replace(self, copies=copies)

    def with_backend(self, backend: Backend) -> Self:
        """Return what is known of another backend, which runs as many copies."""
        return self.of(backend).with_copies(self.copies)

    @property
    def name(self) -> str:
        return self.backend.name

    @property
    def may_cost(self) -> bool:
        """Whether its jobs may be paid for."""
        return self.cloud or self.unknown

    @property
    def planned_shots(self) -> int:
        """The fewest shots that a training gives a circuit, of all its copies together."""
        return self.limits.planned_shots * self.copies

    @property
    def safe_shots(self) -> int:
        """The fewest shots for a circuit that will not be refused once the device is open."""
        least = self.planned_shots
        return max(least, _CLOUD_LEAST_SHOTS) if self.cloud else least

    @property
    def journals(self) -> list[Path]:
        """The folders in which its jobs are looked for. New jobs go into the first."""
        own = [Path(self.backend.journal)] if self.backend.journal else []
        if self.cloud or (self.unknown and not own):
            return [*own, CLOUD_JOURNAL]
        return own

    def sampling_time(self, gates: list[Gate], n_qubits: int, shots: int) -> TimeEstimate:
        """Estimate the time of one circuit."""
        adapter = adapter_for(self.backend, wire_count(gates, n_qubits))
        if adapter.n_wires > (adapter.capacity().qubits if adapter.builtin else _TIMED_WIRES):
            return TimeEstimate()  # it is refused at once, or we cannot tell
        return TimeEstimate(adapter.seconds(gates, shots), adapter.quicker)


def run_identity(backend: Backend) -> Identity:
    """Return all of the device that bears on a run: what shapes its jobs, and what splits them."""
    adapter = adapter_for(backend, 1)
    name, options = adapter.identity
    split = {key: value for key, value in backend.public_options.items() if key == "max_shots"}
    return [name, options | split | (adapter.unkeyed_options() or {})]


def with_journal(backend: Backend, folder: Path | None) -> Backend:
    """Give the backend a journal in `folder`, unless it has one or its jobs cost nothing."""
    if backend.journal or DeviceInfo.of(backend).builtin:
        return backend
    return replace(backend, journal=folder)
