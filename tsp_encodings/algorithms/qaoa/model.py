"""The circuit that QAOA trains, what it is scored by, and its exact gradients."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
import scipy.sparse

from tsp_encodings.algorithms.energies import TrainingEnergies
from tsp_encodings.algorithms.qaoa import strategies
from tsp_encodings.algorithms.qaoa.mixers.base import Mixer
from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.algorithms.qaoa.simulator import value_and_gradient
from tsp_encodings.algorithms.qaoa.strategies import OnStep, Refine
from tsp_encodings.circuits.gates import operations
from tsp_encodings.devices.backend import OpenDevice
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.bits import bits_of
from tsp_encodings.problems.exact import is_optimal
from tsp_encodings.problems.ties import roads_are_alike, tours_nearly_tie
from tsp_encodings.shots.histogram import SampleSummary
from tsp_encodings.shots.objectives import Mean, Objective, make_objective
from tsp_encodings.simulators.capacity import default_threads
from tsp_encodings.simulators.state import State

TRAINING_SHOTS = 500  # of each circuit, when training from shots
_TIE_BREAKS, _REPAIRS = 16, 2**19  # at most so many for each basis state, and about so many in all
_OfRows = Callable[[np.ndarray], np.ndarray]


class WarmBias(NamedTuple):
    """The bits of the tour that a warm start leans towards, and its share of the initial state."""

    bits: np.ndarray
    share: float


@dataclass(frozen=True)
class QAOAModel:
    """A QAOA circuit with its objective. The circuit may use another H than the objective does."""

    encoding: Encoding  # the user's, whose tours and lengths count
    energies: TrainingEnergies
    mixer: Mixer  # its encoding is the circuit's
    objective: Objective
    tightened: bool
    levels: int
    repairs: bool  # whether the objective sees the energies of repaired bitstrings
    warm: WarmBias | None = None
    has_ties: bool = False  # its tours nearly tie, so that its circuit keeps the whole penalty

    @classmethod
    def of(
        cls,
        given: Encoding,
        settings: QAOASettings,
        energies: TrainingEnergies | None = None,
        minds_ties: bool = True,
    ) -> "QAOAModel":
        """Fill in the defaults. By default the circuit and the objective are of `given` itself.

        Args:
            minds_ties: keep the whole penalty if the tours nearly tie.
        """
        energies = energies or TrainingEnergies(given)
        encoding = energies.encoding
        mixer = make_mixer(settings.mixer, encoding, settings.initial_state)
        mixer.check_cost_layer()
        share, tighten, penalty = mixer.penalty_share, settings.tighten, settings.circuit_penalty
        problem, usual_penalty = encoding.problem, encoding.has_default_penalty()
        if tighten is None and not (share is not None and mixer.can_tighten):
            tighten = False
        has_ties = False
        if minds_ties and share and usual_penalty and penalty is None and tighten is not False:
            has_ties = tours_nearly_tie(problem, mixer.tightened_problem(problem))
        if tighten is None:
            gains_nothing = has_ties and not roads_are_alike(problem)
            tighten = usual_penalty and not gains_nothing
        if tighten:
            problem = mixer.tightened_problem(problem)
            if penalty is None and usual_penalty:
                whole = encoding.rebuilt_with(problem, None).penalty
                penalty = whole if share is None or has_ties else share * whole
        if penalty is None:
            penalty = encoding.penalty
        if tighten or not np.array_equal(penalty, encoding.penalty):
            circuit = encoding.rebuilt_with(problem, penalty)
            mixer = make_mixer(settings.mixer, circuit, settings.initial_state)
        shots = TRAINING_SHOTS if settings.train == "shots" else settings.shots
        chosen = mixer.objective if settings.objective is None else settings.objective
        objective = make_objective(mixer.tuned(chosen), encoding.problem, shots)
        repairs = bool(settings.repair)
        return cls(
            given, energies, mixer, objective, tighten, settings.levels, repairs, has_ties=has_ties
        )

    def warmed(self, bits: np.ndarray, share: float) -> "QAOAModel":
        """Return the model with that share of its initial state on the tour of these bits."""
        bias = self.mixer.bias_towards(bits[None], np.ones(1), share)
        return replace(self, mixer=replace(self.mixer, bias=bias), warm=WarmBias(bits, share))

    @cached_property
    def state(self) -> State:
        self.mixer.check_simulable()
        return self.mixer.simulation(default_threads())

    def release(self) -> None:
        """Give the simulation's memory back, before a device allocates its own state."""
        for cached in ("state", "_energies"):
            vars(self).pop(cached, None)

    def objective_for(self, angles: np.ndarray) -> Objective:
        """Return the objective at these levels. A scheduled one moves on with them."""
        done = max(0, angles.shape[1] - 1) / (self.levels - 1) if self.levels > 1 else 1
        return self.objective.at(done)

    def value(self, angles: np.ndarray) -> float:
        value = self.objective_for(angles).value(self._energies, self.state.distribution(angles))
        return value + self.energies.offset

    def measures(self, angles: np.ndarray) -> tuple[float, SampleSummary]:
        """Return the exact objective, and what gives the exact rates."""
        distribution, (positions, lengths) = self.state.distribution(angles), self._feasible
        value = self.objective_for(angles).value(self._energies, distribution)
        valid, shortest = distribution[positions], float(lengths.min(initial=np.inf))
        shares = np.clip([valid.sum(), valid[is_optimal(lengths, shortest)].sum()], 0, 1).tolist()
        return value + self.energies.offset, SampleSummary(shares[0], shortest, shares[1])

    def on_simulator(self, on_step: OnStep) -> Refine:
        def gradient(angles: np.ndarray) -> tuple[float, np.ndarray]:
            objective = self.objective_for(angles)
            if objective == Mean() and self._energies is self.state.energies:  # it has a kernel
                return value_and_gradient(self.state, angles)
            return value_and_gradient(self.state, angles, objective, self._energies)

        return strategies.quasi_newton(gradient, self.mixer.units, on_step, self.mixer.tolerance)

    def by_adjoint(self, on_step: OnStep, device: OpenDevice) -> Refine:
        """Train by the device's own adjoint method, on the gate circuit."""
        wires = range(self.encoding.n_qubits)
        energies = (
            self._repaired_energies(2 ** len(wires), partial(bits_of, width=len(wires)))
            if self.repairs
            else self.energies.encoding.ising_terms().diagonal()
        )

        def circuit(angles: np.ndarray, weights: np.ndarray | None = None) -> Any:
            operations(self.mixer.gates(angles))
            if weights is None:
                return qml.probs(wires=wires)
            # Lightning takes a sparse observable only on all of its wires.
            diagonal = scipy.sparse.diags(weights.repeat(2**self.mixer.ancillas)).tocsr()
            every = range(len(wires) + self.mixer.ancillas)
            return qml.expval(qml.SparseHamiltonian(diagonal, every))

        forward = qml.QNode(circuit, device, diff_method=None, shots=None)
        backward = qml.grad(qml.QNode(circuit, device, diff_method="adjoint", shots=None), 0)

        def gradient(angles: np.ndarray) -> tuple[float, np.ndarray]:
            objective = self.objective_for(angles)
            probabilities = forward(angles)
            slopes = backward(angles, weights=objective.slope(energies, probabilities))
            return objective.value(energies, probabilities), slopes

        return strategies.quasi_newton(gradient, self.mixer.units, on_step, self.mixer.tolerance)

    @cached_property
    def _feasible(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the position and the user's length of every feasible basis state."""
        if self.state.whole and (listed := self.encoding.feasible_strings()):
            return listed
        lengths = _on_every_state(self.encoding.lengths, len(self.state.energies), self.state.bits)
        return np.flatnonzero(np.isfinite(lengths)), lengths[np.isfinite(lengths)]

    @cached_property
    def _energies(self) -> np.ndarray:
        """Return the energy that the objective sees of each simulated basis state."""
        size, bits = len(self.state.energies), self.state.bits
        if self.repairs:
            return self._repaired_energies(size, bits)
        if self.mixer.encoding is self.energies.encoding:
            return self.state.energies
        return _on_every_state(self.energies.encoding.energy, size, bits)

    def _repaired_energies(self, size: int, bits: _OfRows) -> np.ndarray:
        """Return the mean energy of each basis state after repair.

        A repair breaks ties at random, so this is a mean. It is the same for every seed.
        """
        rng = np.random.default_rng(0)
        times = min(_TIE_BREAKS, 1 + _REPAIRS // size)

        def mean_energy(rows: np.ndarray) -> np.ndarray:
            repaired = self.encoding.repair(rows.repeat(times, axis=0), rng)
            return self.energies.encoding.energy(repaired).reshape(-1, times).mean(axis=1)

        return _on_every_state(mean_energy, size, bits)


def _on_every_state(score: _OfRows, size: int, bits: _OfRows) -> np.ndarray:
    chunks = np.array_split(np.arange(size), 1 + size // 2**16)
    return np.concatenate([score(bits(chunk)) for chunk in chunks])
