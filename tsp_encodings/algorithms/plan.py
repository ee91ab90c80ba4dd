"""A run that is ready to start."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from tsp_encodings.algorithms import naming
from tsp_encodings.algorithms.circuit import ParametricCircuit
from tsp_encodings.algorithms.run_spec import RunSpec
from tsp_encodings.algorithms.trainer import ShotSchedule, Trainer
from tsp_encodings.devices.connection import Connection
from tsp_encodings.shots.sample import Sample, scored
from tsp_encodings.storage.documents import Record


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(RunSpec):
    """A run's spec and its trainer, with every default filled in. Making one opens no device."""

    trainer: Trainer

    @classmethod
    def for_run(cls, run: RunSpec, trainer: Trainer) -> Self:
        """Return the plan in which this trainer makes this run."""
        return cls(**vars(run), trainer=trainer)

    @property
    def circuit(self) -> ParametricCircuit:
        return self.trainer.circuit

    @property
    def trains_on_device(self) -> bool:
        """Whether the device's own shots go into the training."""
        return self.trainer.traits.from_shots and not self.trains_on_simulator

    @cached_property
    def schedule(self) -> ShotSchedule:
        """The shots that the run will take. This raises if it cannot train."""
        return self.trainer.schedule(self)

    def record(self) -> Record:
        """Return the settings as a result and a study's names hold them."""
        return self.trainer.record(self)

    def identity(self) -> Record:
        """Return the facts whose hash, with the user's code, names the run."""
        return naming.identity(self, self.trainer)

    def own_code(self) -> list[object]:
        """Return the user's functions, classes and objects."""
        return naming.own_code(self, self.trainer)

    def with_circuit(self, circuit: ParametricCircuit) -> Self:
        return replace(self, trainer=replace(self.trainer, circuit=circuit))

    def billed_with(self, copies: int) -> Self:
        """Return a plan whose bill is that of this run with so many copies."""
        return replace(self, device=self.device.with_copies(copies))

    def sample(self, connection: Connection, angles: np.ndarray, shots: int) -> Sample:
        """Take shots of the circuit at these angles, and score them."""
        counts = self.circuit.shots_of(connection, angles, shots)
        return scored(counts, self.encoding, self.repair_seed)
