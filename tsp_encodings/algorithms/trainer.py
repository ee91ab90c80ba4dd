"""The interface of an algorithm's training."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

from tsp_encodings.algorithms.callback import Watcher
from tsp_encodings.algorithms.circuit import ParametricCircuit
from tsp_encodings.algorithms.run_spec import RunSpec
from tsp_encodings.algorithms.settings import Settings
from tsp_encodings.algorithms.trained import Trained, TrainingLog
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.devices.backend import Device
from tsp_encodings.devices.connection import Connection
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.shots.objectives import Objective
from tsp_encodings.shots.sample import Best, Sample
from tsp_encodings.storage.documents import Record

FEWER_SHOTS = 4  # an economy divides the shots by this


class ShotSchedule(NamedTuple):
    """The shots that a run will take, and how its progress is counted."""

    training: list[tuple[int, int]]  # the circuits, and the shots for each, of every batch
    last: int  # the shots for the trained circuit
    training_time: Callable[[], TimeEstimate]  # worked out only if asked, as it builds circuits
    progress: tuple[str, int]  # what a progress bar counts in one round, and how many there are
    rounds: int = 1  # how many times the run trains and samples


class Traits(NamedTuple):
    """What the rest of a run must know of its training."""

    from_shots: bool = True  # it learns from sampled bitstrings, not from exact values
    depends_on_seed: bool = True  # another seed gives other angles, and not only other shots
    prunes_circuit: bool = False  # its circuit loses gates as it learns
    from_table: bool = False  # its circuit is built from a table of all tours
    has_ties: bool = False  # the tours nearly tie, so that its circuit keeps the whole penalty


@dataclass(frozen=True, eq=False, kw_only=True)
class Trainer(ABC):
    """Finds the angles of a circuit. With its settings and that circuit, it is an algorithm."""

    settings: Settings
    circuit: ParametricCircuit

    @abstractmethod
    def record(self, run: RunSpec) -> Record:
        """Return the settings with their defaults, as a result and a study's names hold them."""

    @abstractmethod
    def probe(self, run: RunSpec) -> tuple[list[Gate], Objective]:
        """Return some gates and the objective of the run, which show what a user's parts do."""

    @abstractmethod
    def schedule(self, run: RunSpec) -> ShotSchedule:
        """Return the shots that the run will take. Raise if it cannot train."""

    @abstractmethod
    def train(self, run: RunSpec, connection: Connection, watch: Watcher | None) -> Trained:
        """Find the angles."""

    @abstractmethod
    def log(self, trained: Trained, last: Sample) -> TrainingLog:
        """Return the states that the training went through. `last` are the final shots."""

    @property
    def traits(self) -> Traits:
        return Traits()

    def quickest_simulator(self) -> Device:
        """Return the device that trains a comparison's row, and samples it if none is named."""
        return "tsp.noisy"

    def facts(self, run: RunSpec) -> Record:
        """Return what decides the training, beyond `record`."""
        return {}

    def economies(self, run: RunSpec) -> list[Record]:
        """Return changes of the options that may make the run cheaper, the most harmless first."""
        return []

    def warm_start(self) -> Record | None:
        """Return what a result says of the tour that the run started from."""
        return None

    def with_exact_measures(self, run: RunSpec, trained: Trained) -> Trained:
        """Add the measures of an exact simulation, where there is one."""
        return trained

    def next_round(self, last: Sample, best: Best) -> Self:
        """Return the trainer of the round that follows these shots."""
        return self
