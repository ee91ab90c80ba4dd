"""Refining QAOA's angles from a device's shots."""

from dataclasses import dataclass

import numpy as np

from tsp_encodings.algorithms.callback import Watcher
from tsp_encodings.algorithms.optimizers.black_box import spsa
from tsp_encodings.algorithms.optimizers.training import OptimizerContext
from tsp_encodings.algorithms.qaoa.circuit import QAOACircuit
from tsp_encodings.circuits.ansatz.base import Ansatz
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.devices.connection import Connection
from tsp_encodings.shots.sample import Best

_REACH = 0.08  # of SPSA's first steps, in the mixer's units


@dataclass
class ShotRefiner:
    """Trains by SPSA, in units in which γ and β are of like size, and keeps the best shot."""

    circuit: QAOACircuit
    connection: Connection
    steps: int  # from each start
    shots: int  # for each of a step's two circuits
    watch: Watcher | None
    repair_seed: int | None
    best: Best

    def __call__(self, start: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the mean objective of the later steps, and the angles at the end."""
        model, watch = self.circuit.model, self.watch
        units = model.mixer.units
        training = OptimizerContext(
            self.connection,
            self.circuit.place(start).layout,
            _InUnits(self.circuit),
            model.objective_for(start),
            self.shots,
            self.steps,
            model.energies,
            watch and (lambda params, *seen: watch(params * units, *seen)),
            self.best,
            repair_seed=self.repair_seed,
        )
        try:
            found = spsa(training, start / units, reach=_REACH) * units
        finally:
            self.best = training.best
        later = training.history[self.steps // 2 :]
        return float(np.mean([line.objective for line in later])), found


@dataclass(frozen=True)
class _InUnits(Ansatz):
    circuit: QAOACircuit

    def gates(self, params: np.ndarray) -> list[Gate]:
        return self.circuit.place(params * self.circuit.model.mixer.units).gates
