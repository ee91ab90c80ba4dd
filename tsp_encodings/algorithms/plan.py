"""The interface of a run that is ready to start."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from tsp_encodings.algorithms.callback import Watcher
from tsp_encodings.algorithms.settings import Settings
from tsp_encodings.algorithms.trained import Trained, TrainingLog
from tsp_encodings.circuits.ansatz.base import Draw
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.target import without_cz
from tsp_encodings.devices.backend import Device
from tsp_encodings.devices.bill import Bill
from tsp_encodings.devices.connection import Connection, TrainingCache
from tsp_encodings.devices.coupling import chip_for
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.legacy import TODAY, FormatDefaults
from tsp_encodings.devices.random_streams import RandomStreams
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.encodings.base import Encoding, check_encoding
from tsp_encodings.encodings.catalogue import own_code_of
from tsp_encodings.errors import check_int
from tsp_encodings.problems.renumbering import Renumbering
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.objectives import Objective
from tsp_encodings.shots.sample import Best, Sample, scored
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.fingerprint import fingerprint
from tsp_encodings.storage.hashing import name_of
from tsp_encodings.storage.user_code import recordable

C = TypeVar("C", bound=Connection)


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(ABC):
    """A plan holds the parts of a run, with every default filled in. Making one opens no device."""

    encoding: Encoding  # of the problem as the run numbers its cities
    numbering: Renumbering
    settings: Settings
    seed: int
    device: DeviceInfo
    rules: FormatDefaults = TODAY
    # A comparison's row sets these two.
    sampled_apart: bool = False  # the budget is the training's alone
    trains_on_simulator: bool = False  # any shots for training come from the quickest simulator

    # What describes the run.

    @abstractmethod
    def record(self) -> Record:
        """Return the settings as a result and a study's names hold them."""

    @abstractmethod
    def trial(self) -> tuple[list[Gate], Objective]:
        """Return a circuit and the objective of the run, which show what a user's parts do."""

    def identity(self) -> Record:
        """With `own_code`, this names the run."""
        facts = {key: value for key, value in self.record().items() if value is not None}
        if not self.settings.own():
            return facts
        gates, objective = self.trial()
        energies = np.linspace(1, 4, 12) ** 2 * (self.encoding.problem.longest_road or 1)
        return facts | {
            "gates": [(*gate[:2], round(float(gate.angle or 0), 8) + 0.0) for gate in gates],
            "value": objective.value(energies, np.arange(12, 0, -1) / 78),
        }

    def own_code(self) -> list[object]:
        """Return the user's functions, classes and objects. An operator shows in its gates."""
        parts = [
            part for part in self.settings.own().values() if callable(part) or not _is_gates(part)
        ]
        return parts + own_code_of(type(self.encoding), self.encoding.recorded_options())

    @property
    def training_facts(self) -> Record:
        """The facts that decide the training. Runs that agree in them may share it."""
        encoding = self.encoding
        return self.identity() | {
            "coupling": None,
            "encoding": [encoding.name, recordable(encoding.recorded_options())],
            "distances": name_of(encoding.problem.distances),
            "own": fingerprint(self.own_code()),
            "trainer": self.trainer.name if self.trains_from_shots else None,
            "objective's shots": self.shots,
            "seed": self.seed,
        }

    # What it will take.

    @property
    @abstractmethod
    def shots(self) -> int:
        """The trained circuit gets this many."""

    @property
    @abstractmethod
    def ancillas(self) -> int: ...

    @property
    @abstractmethod
    def trains_from_shots(self) -> bool: ...

    @property
    def repair_seed(self) -> int | None:
        """This breaks the ties of a repair. It is None if the run repairs nothing."""
        return self.seed if self.settings.repair else None

    @property
    def rounds(self) -> int:
        """The run trains and samples this many times."""
        return 1

    @abstractmethod
    def training_batches(self) -> list[tuple[int, int]]:
        """List the circuits, and the shots for each, of every step. Raises if it cannot train."""

    @abstractmethod
    def training_time(self) -> TimeEstimate: ...

    @abstractmethod
    def progress_scale(self) -> tuple[str, int]:
        """Return what a progress bar counts in one round, and how many of those there are."""

    @abstractmethod
    def quickest_simulator(self) -> Device: ...

    @cached_property
    def simulator(self) -> DeviceInfo:
        return DeviceInfo.of(self.quickest_simulator())

    @property
    def trainer(self) -> DeviceInfo:
        """This device gives the shots for training."""
        return self.simulator if self.trains_on_simulator else self.device

    @property
    def takes_few_steps(self) -> bool:
        """Each step of a training in a cloud waits in a queue."""
        return self.trainer.few_steps

    @property
    def most_gates(self) -> int:
        """Estimate the gates of the run's largest circuit, where a service counts them."""
        if self.device.limits.gate_shots == math.inf:
            return 0
        return len(without_cz(self.gates(self.some_angles())))

    def largest_circuit(self) -> list[MappedCircuit]:
        """Return it in a list, which is empty unless the service counts gates."""
        return [self.place(self.some_angles())] if self.device.limits.gate_shots < math.inf else []

    def bill(self) -> Bill:
        training = self.training_batches() * (not self.trains_on_simulator)
        last = [(1, self.shots)] * (self.rounds - self.sampled_apart)
        return Bill.of(self.device, training + last, self.most_gates)

    def sampling_time(self, device: DeviceInfo, shots: int) -> TimeEstimate:
        gates = [] if device.draws else self.gates(self.some_angles())
        return device.sampling_time(gates, self.encoding.n_qubits, shots)

    def estimate(self) -> TimeEstimate:
        parts = [self.training_time(), self.sampling_time(self.device, self.shots)]
        return TimeEstimate.total(parts).times(self.rounds)

    # Its steps.

    def under(self, rules: FormatDefaults) -> Self:
        """Return the plan with the defaults of an earlier format."""
        return replace(self, rules=rules, device=rules.applied_to(self.device))

    def streams(self) -> RandomStreams:
        return RandomStreams.from_seed(self.seed)

    def connect(self, memory: TrainingCache, kind: Callable[..., C]) -> C:
        return kind(self.device, self.encoding, self.streams(), self.ancillas, memory)

    def fitted_to(self, connection: Connection) -> Self:
        """Return the plan for the open device: within its limits, and routed for its chip."""
        run = [self.encoding.name, self.encoding.problem.distances, self.record(), self.seed]
        chip = chip_for(self.settings.coupling, connection, run)
        connection.adapter.target.check_chip(chip)
        return replace(self, device=connection.device).routed_for(chip, connection)

    @abstractmethod
    def routed_for(self, chip: Chip | None, connection: Connection) -> Self: ...

    @abstractmethod
    def train(self, connection: Connection, watch: Watcher | None) -> Trained: ...

    def with_exact_figures(self, trained: Trained) -> Trained:
        return trained

    @abstractmethod
    def some_angles(self) -> np.ndarray:
        """Return angles of the right shape, for counting gates before anything is trained."""

    @abstractmethod
    def gates(self, angles: np.ndarray) -> list[Gate]:
        """Return the circuit as it is before any routing."""

    @abstractmethod
    def place(self, angles: np.ndarray) -> MappedCircuit: ...

    def sample(self, connection: Connection, angles: np.ndarray, shots: int) -> Sample:
        return scored(self.shots_of(connection, angles, shots), self.encoding, self.repair_seed)

    def shots_of(self, connection: Connection, angles: np.ndarray, shots: int) -> Counts:
        return connection.sample([self.place(angles)], shots)[0]

    def next_round(self, last: Sample, best: Best) -> Self:
        return self

    # What its result says of it.

    @property
    def known_optimum(self) -> float | None:
        """The user's word for the optimum, which only scores the run."""
        return None

    @property
    def may_prepare_best_shot(self) -> bool:
        """Whether the training may end on a circuit that only prepares its best shot again."""
        return False

    @property
    @abstractmethod
    def seed_changes_training(self) -> bool:
        """Whether another seed gives other angles, and not only other shots."""

    @property
    def untrained_draw(self) -> Draw | None:
        """What samples the untrained circuit without noise; None if uniform bits stand for it."""
        return None

    @abstractmethod
    def training_log(self, trained: Trained, last: Sample) -> TrainingLog:
        """Return the states that the training went through. `last` are the final shots."""

    @abstractmethod
    def warm_start(self) -> Record | None:
        """Return what a result says of the tour that the run started from."""


def renumbered(encoding: Encoding, settings: Settings, seed: int) -> tuple[Encoding, Renumbering]:
    """Return the encoding that a run works on, and how its cities stand to the user's."""
    check_encoding(encoding)
    if not settings.shuffle_cities:
        return encoding, Renumbering(encoding.problem)
    numbering = Renumbering.drawn(encoding.problem, check_int("seed", seed, 0))
    return encoding.rebuilt_with(numbering.problem, encoding.penalty), numbering


def _is_gates(part: object) -> bool:
    return isinstance(part, list | tuple) or hasattr(part, "wires")
