"""What a plan may know of its device, which is never opened to find it out."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Self

from tsp_encodings.circuits.gates import Gate, wire_count
from tsp_encodings.devices.adapters.generic import Identity
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.backend import Backend, Device
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.storage.documents import Record

CLOUD_JOURNAL = Path("tsp-encodings-journal")
_CLOUD_LEAST_SHOTS = 100  # the most that any cloud is known to ask for a circuit


@dataclass(frozen=True, eq=False)
class DeviceInfo:
    backend: Backend
    cloud: bool  # its jobs leave this machine, and may cost money
    queued: bool  # we can submit a job now, and collect it later
    unknown: bool  # we cannot tell where its jobs go
    builtin: bool  # it is a free simulator that needs no plugin
    draws: bool  # its shots come from the run's own simulation, not from gates
    exact: bool  # it is known to have no noise
    has_chip: bool  # it may tell its coupling graph
    least_shots: int  # for a circuit; a cloud may raise this once it is open
    gate_shots: float  # the most that a job's gates times its shots may be
    options: Record  # as a result records them

    @classmethod
    def of(cls, device: Device) -> Self:
        adapter = adapter_for(Backend.of(device), 1)
        known: Record = {"queued": bool(adapter.service), "options": adapter.recorded_options()}
        same = (each.name for each in fields(cls) if each.name not in known)
        return cls(**known, **{key: getattr(adapter, key) for key in same})

    @property
    def name(self) -> str:
        return self.backend.name

    @property
    def safe_shots(self) -> int:
        """So many shots for a circuit will not be refused, whatever a cloud says when opened."""
        return max(self.least_shots, _CLOUD_LEAST_SHOTS * self.cloud)

    @property
    def journals(self) -> list[Path]:
        """The first folder keeps its jobs. A cloud's are also looked for in the usual one."""
        own = [Path(self.backend.journal)] if self.backend.journal else []
        if self.cloud or (self.unknown and not own):
            return [*own, CLOUD_JOURNAL]
        return own

    def sampling_time(self, gates: list[Gate], n_qubits: int, shots: int) -> TimeEstimate:
        adapter = adapter_for(self.backend, wire_count(gates, n_qubits))
        if adapter.n_wires > (adapter.capacity()[0] if adapter.builtin else 30):
            return TimeEstimate()  # it is refused at once, or we cannot tell
        return TimeEstimate(adapter.seconds(gates, shots), adapter.quicker)


def run_identity(backend: Backend) -> Identity:
    """Return all of the device that bears on a run: what shapes its jobs, and what splits them."""
    name, options = adapter_for(backend, 1).identity
    split = {key: value for key, value in backend.public_options.items() if key == "max_shots"}
    return [name, options | split]


def with_journal(backend: Backend, folder: Path | None) -> Backend:
    """Give the backend a journal in `folder`, unless it has one or its jobs cost nothing."""
    if backend.journal or DeviceInfo.of(backend).builtin:
        return backend
    return replace(backend, journal=folder)
