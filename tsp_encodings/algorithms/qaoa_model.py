"""The circuit that QAOA trains, what it is scored by, and the three ways to train it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pennylane as qml
import scipy.sparse

from tsp_encodings.algorithms import strategies
from tsp_encodings.algorithms.assessment import Judge
from tsp_encodings.algorithms.objectives import Mean, Objective, make_objective
from tsp_encodings.algorithms.optimizers import spsa
from tsp_encodings.algorithms.training import Scorer, Training
from tsp_encodings.backends.simulator import QAOASimulator
from tsp_encodings.circuits.gates import Gate, operations
from tsp_encodings.circuits.mixers import Mixer, RegisterMixer, make_mixer, qaoa_gates
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.tightening import tightened
from tsp_encodings.errors import check_bool

# Of the default penalty, when the mixer already keeps the registers valid. Below about a fifth
# the circuit favours invalid routes; above, it tells tours apart less well.
_KEPT_REGISTERS_SHARE = 0.25


@dataclass(frozen=True)
class QAOAModel:
    """The circuit may use a tightened H. The objective always uses the user's own energies."""

    encoding: Encoding
    mixer_name: str
    mixer: Mixer  # its encoding is the circuit's
    objective: Objective

    @classmethod
    def of(
        cls,
        encoding: Encoding,
        mixer: str,
        objective: str | Objective | None = None,
        tighten: bool | None = None,
    ) -> "QAOAModel":
        built = make_mixer(mixer, encoding)
        keeps_registers = isinstance(built, RegisterMixer)
        if tighten is None:
            tighten = keeps_registers and encoding.has_default_penalty()
        if check_bool("tighten", tighten):
            share = _KEPT_REGISTERS_SHARE if keeps_registers else 1
            built = make_mixer(mixer, tightened(encoding, share))
        objective = objective or ("gibbs" if keeps_registers else "mean")
        return cls(encoding, mixer, built, make_objective(objective, encoding.problem))

    @property
    def tightened(self) -> bool:
        return self.mixer.encoding is not self.encoding

    @property
    def unit(self) -> float:
        """The energy by which H is normalised: the penalty, unless that is small."""
        circuit = self.mixer.encoding
        return float(max(np.max(circuit.penalty), circuit.problem.longest_road / 2)) or 1.0

    @cached_property
    def simulator(self) -> QAOASimulator:
        return QAOASimulator(self.mixer.encoding, self.mixer_name)

    def release(self) -> None:
        """Give the simulator's memory back, before a device allocates its own state."""
        for cached in ("simulator", "_energies"):
            vars(self).pop(cached, None)

    def gates(self, angles: np.ndarray) -> list[Gate]:
        return qaoa_gates(self.mixer, angles[0], angles[1])

    def objective_for(self, levels: int, final_levels: int) -> Objective:
        """A scheduled objective moves on with the levels."""
        return self.objective.at((levels - 1) / (final_levels - 1) if final_levels > 1 else 1)

    def distribution(self, angles: np.ndarray) -> np.ndarray:
        """The probability of each simulated basis state, which `value` and `rates` take."""
        return self.simulator._distribution(*angles)

    def value(self, distribution: np.ndarray, objective: Objective) -> float:
        return objective.value(self._energies, distribution)

    def rates(self, judge: Judge, distribution: np.ndarray) -> dict[str, Any]:
        """The exact P(feasible) and P(optimal)."""
        positions, lengths = self._feasible
        return judge.rates(lengths, distribution[positions])

    def on_simulator(self, levels: int) -> strategies.Refine:
        def gradient(angles: np.ndarray) -> tuple[float, np.ndarray]:
            objective = self.objective_for(angles.shape[1], levels)
            if isinstance(objective, Mean) and not self.tightened:
                return self.simulator.value_and_grad(angles[0], angles[1])
            rescored = _Rescored(objective, self._energies)
            return self.simulator.value_and_grad(angles[0], angles[1], rescored)

        return strategies.quasi_newton(gradient, self.unit)

    def by_adjoint(self, levels: int, device: Any) -> strategies.Refine:
        """The device's own adjoint method, on the gate circuit."""
        wires, energies = range(self.encoding.n_qubits), self.encoding.ising_terms().diagonal()

        def circuit(angles: np.ndarray, weights: np.ndarray | None = None) -> Any:
            operations(self.gates(angles))
            if weights is None:
                return qml.probs(wires=wires)
            return qml.expval(qml.SparseHamiltonian(scipy.sparse.diags(weights).tocsr(), wires))

        forward = qml.QNode(circuit, device, diff_method=None, shots=None)
        backward = qml.grad(qml.QNode(circuit, device, diff_method="adjoint", shots=None), 0)

        def gradient(angles: np.ndarray) -> tuple[float, np.ndarray]:
            objective, probabilities = self.objective_for(angles.shape[1], levels), forward(angles)
            slopes = backward(angles, weights=objective.slope(energies, probabilities))
            return objective.value(energies, probabilities), slopes

        return strategies.quasi_newton(gradient, self.unit)

    def from_shots(
        self, levels: int, scorer: Scorer, rng: np.random.Generator, shots: int, steps: int
    ) -> strategies.Refine:
        """SPSA, with `steps` steps for each start."""
        scale = np.array([[1 / self.unit], [1]])

        def refine(start: np.ndarray) -> tuple[float, np.ndarray]:
            objective = self.objective_for(start.shape[1], levels)
            training = Training(scorer, _Normalised(self, scale), objective, rng, shots, steps)
            found = spsa(training, start / scale, reach=0.08)
            late = training.history[steps // 2 :]
            return float(np.mean([step.objective for step in late])), found * scale

        return refine

    @cached_property
    def _feasible(self) -> tuple[np.ndarray, np.ndarray]:
        """The position and the user's length of every feasible basis state."""
        if not isinstance(self.mixer, RegisterMixer) and (
            listed := self.encoding.feasible_strings()
        ):
            return listed
        lengths = self._on_every_state(self.encoding.lengths)
        return np.flatnonzero(np.isfinite(lengths)), lengths[np.isfinite(lengths)]

    def _on_every_state(self, score: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        size = len(self.simulator._state.energies)
        chunks = np.array_split(np.arange(size), 1 + size // 2**16)
        return np.concatenate([score(self.simulator._bits(chunk)) for chunk in chunks])

    @cached_property
    def _energies(self) -> np.ndarray:
        """The user's energy of each simulated basis state."""
        if not self.tightened:
            return self.simulator._state.energies
        return self._on_every_state(self.encoding.energy)


@dataclass(frozen=True)
class _Rescored:
    """An objective over other energies than those that drive the phases."""

    objective: Objective
    energies: np.ndarray

    def value(self, energies: np.ndarray, probabilities: np.ndarray) -> float:
        return self.objective.value(self.energies, probabilities)

    def slope(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        return self.objective.slope(self.energies, probabilities)


@dataclass(frozen=True)
class _Normalised:
    """The QAOA circuit as an ansatz whose γ and β are of like size."""

    model: QAOAModel
    scale: np.ndarray

    def gates(self, params: np.ndarray) -> list[Gate]:
        return self.model.gates(params * self.scale)
