"""The interface of a run that is ready to start."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from tsp_encodings.algorithms.judge import Judge
from tsp_encodings.algorithms.objectives import Objective
from tsp_encodings.algorithms.result import Result
from tsp_encodings.algorithms.scoring import Sample, Scorer
from tsp_encodings.algorithms.settings import Settings
from tsp_encodings.backends.bill import Bill
from tsp_encodings.backends.coupling import chip_for
from tsp_encodings.backends.sampler import Sampler
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.estimate import Estimate


class Plan(ABC):
    """The parts of a run, made from its settings. Making one opens no device."""

    encoding: Encoding
    settings: Settings
    device: Any
    seed: int
    coupling: Any
    # Steps of a training without shots, which plans that differ only in their levels may share.
    refined: dict[Any, tuple[float, np.ndarray]]

    @abstractmethod
    def record(self) -> dict[str, Any]:
        """The settings with every default filled in, as a result and a study's names hold them."""

    @abstractmethod
    def gates(self, params: np.ndarray) -> list[Gate]:
        """The circuit at these parameters."""

    @abstractmethod
    def some_parameters(self) -> np.ndarray:
        """Of the right shape, for counting gates before anything is trained."""

    @abstractmethod
    def trial(self) -> tuple[list[Gate], Objective]:
        """A circuit and the objective of the run, which show what a user's own parts do."""

    def identity(self) -> dict[str, Any]:
        """What names the run. A user's own parts count by what they do, so an edit shows."""
        facts = {key: value for key, value in self.record().items() if value is not None}
        if not self.settings.own():
            return facts
        gates, objective = self.trial()
        energies = np.linspace(1, 4, 12) ** 2 * (self.encoding.problem.longest_road or 1)
        return facts | {
            "gates": [(*gate[:2], round(float(gate.angle or 0), 8) + 0.0) for gate in gates],
            "value": objective.value(energies, np.arange(12, 0, -1) / 78),
        }

    @abstractmethod
    def bill(self) -> Bill:
        """What the run will ask of its device. Raises if this machine cannot train it."""

    @abstractmethod
    def estimate(self) -> Estimate: ...

    @abstractmethod
    def quickest_device(self) -> str:
        """The quickest simulator that samples this run exactly."""

    @abstractmethod
    def open(self, device: Any, rng: np.random.Generator) -> Sampler:
        """A sampler on the device. From then on `gates` are made for its chip, if it has one."""

    def judge(self, seconds: float = math.inf) -> Judge:
        """Its search for the optimum may take about so long."""
        return Judge.of(self.encoding, seconds=seconds)

    def keep_to_format_1(self) -> None:
        """Train as that format did, so that the jobs in its journals are asked for again."""
        self.device = self.quickest_device()

    def chip(self, sampler: Sampler) -> Chip | None:
        run = [self.encoding.name, self.encoding.problem.distances, self.record(), self.seed]
        return chip_for(self.coupling, sampler, run)

    def sample(self, scorer: Scorer, params: np.ndarray, shots: int) -> Sample:
        """Shots of the circuit at these parameters."""
        return scorer.measure([self.gates(params)], shots)[0]

    @abstractmethod
    def run(
        self, progress: bool = False, callback: Callable[[Any], object] | None = None
    ) -> Result:
        """After Ctrl-C the result, if there is one yet, says `interrupted`."""
