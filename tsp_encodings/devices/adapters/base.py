"""The interface between a run and a family of devices."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple

from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.calibration_record import Calibration
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit
from tsp_encodings.devices.adapters.limits import Limits
from tsp_encodings.devices.adapters.target import Target
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.cloud.service import Service
from tsp_encodings.devices.job_options import Identity, job_key_options_among, job_options
from tsp_encodings.errors import TSPError, check_int
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage.documents import Record, to_jsonable
from tsp_encodings.storage.user_code import recordable


class Capacity(NamedTuple):
    """The most qubits that fit a device, and what sets that limit."""

    qubits: float
    cause: str


class Adapter(ABC):
    """Runs jobs on one device. A new kind of device needs only `run`.

    Making an adapter opens no device, so its attributes cost nothing.

    Attributes:
        n_qubits, n_wires: the wires that are measured, and all of them.
        options: the device's own options.
        limits: the limits of a job that are known before the device is opened.
        target: its chip and its compiler.
        service: what submits and collects its jobs apart, if we can.
        cloud: its jobs leave this machine, and may cost money.
        exact: it is known to have no noise.
        takes_copies: it can run copies of a circuit side by side, with no state vector of them all.
    """

    builtin: ClassVar[bool] = False  # a free simulator, whose jobs aren't worth a journal
    samples_without_gates: ClassVar[bool] = (
        False  # its shots come from the run's own simulation, not from gates
    )
    unknown: ClassVar[bool] = False  # we cannot tell where its jobs go
    quicker: ClassVar[str] = "fewer shots or fewer qubits are quicker"
    cloud = exact = takes_copies = False
    service: Service | None = None

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        self.backend = backend
        self.name = backend.name
        self.n_qubits = n_qubits
        self.n_wires = n_qubits + ancillas
        self.options = dict(backend.options)
        for key in self.options.keys() & {"wires", "shots", "seed"}:
            raise TSPError(f"The run itself sets the {key} of its device. Drop that option.")
        most = self.options.pop("max_shots", None)
        least = self.options.pop("min_shots", 1)
        self.limits = Limits(
            most_shots=None if most is None else check_int("max_shots", most, 1),
            least_shots=check_int("min_shots", least, 1),
        )
        self.target = Target()

    @abstractmethod
    def run(self, circuits: Sequence[MappedCircuit], shots: int, seed: int) -> list[Counts | None]:
        """Run one job. A circuit for which no shots came back gives None."""

    def read_wires(self, layout: Layout | None) -> list[int]:
        """Return the device's wire for each bit."""
        return list(range(self.n_qubits))

    def seconds(self, gates: list[Gate], shots: int) -> float:
        """Return roughly how long one circuit takes on this machine; 0 if that is unknown."""
        return 0.0

    # What is checked before the first job. All but the first may open the device.

    def check_installed(self) -> None:  # noqa: B027
        """Raise if a package or an option that the device needs is missing."""

    def check_device(self) -> None:  # noqa: B027
        """Raise if the device would give wrong shots."""

    def capacity(self) -> Capacity:
        return Capacity(math.inf, self.name)

    def known_capacity(self) -> Capacity | None:
        """Return the capacity, if it can be known without contacting a service."""
        return None if self.cloud or self.unknown else self.capacity()

    def doubt_without_contact(self) -> str | None:
        """Say what a dry run cannot vouch for, beyond the usual."""
        if self.service and self.known_capacity() is None:
            machine = self.service.machine_name()
            return f"We do not know the width of {machine}, so only a real run can check it."
        return None

    def check_circuit(self, placed: MappedCircuit) -> None:  # noqa: B027
        """Raise if a simulator's methods cannot hold this circuit, though its qubits fit."""

    def shots_range(self) -> tuple[int, int]:
        """Return the fewest and the most shots that the device takes for one circuit."""
        return 1, sys.maxsize

    # How journals and results name the device.

    @cached_property
    def identity(self) -> Identity:
        """All of the device that bears on a job's shots."""
        return [self.name, self.job_key_options()]

    def job_key_options(self) -> Record:
        """Return the options that change a job, unless they are at their default."""
        return job_key_options_among(job_options(self.backend), None)

    def unkeyed_options(self) -> Record | None:
        """Return the options that a job's key leaves out, if they may choose another machine."""
        return None

    def recorded_options(self) -> Record:
        """Return what a result keeps of the options, with any default of ours that bears on it."""
        return self.backend.public_options

    def calibrations(self) -> dict[str, Record]:
        """Return the calibration that a result must keep of a model, under its key."""
        return {}

    def is_in_record(self) -> bool:
        """Tell whether the name and the recorded options suffice to open the same device again."""
        return all(map(_is_recordable, self.backend.all_options.values()))


def _is_recordable(option: object) -> bool:
    """Tell whether JSON holds the option. IBM's machines and their fakes go by their names."""
    is_ibms = type(option).__module__.startswith("qiskit_ibm_runtime")
    return is_ibms or isinstance(option, Calibration) or recordable(option) == to_jsonable(option)
