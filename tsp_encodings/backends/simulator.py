"""Exact QAOA energies and gradients, without gates."""

import os
from typing import Any, Protocol

import autograd.numpy as anp
import numpy as np
from autograd.extend import defvjp_argnums, primitive
from autograd.tracer import isbox

from tsp_encodings.backends import subspace
from tsp_encodings.backends.memory import (
    available_bytes,
    check_fits,
    qubits_in_memory,
)
from tsp_encodings.backends.statevector import engine
from tsp_encodings.circuits.mixers import Mixer, RegisterMixer, make_mixer
from tsp_encodings.encodings.base import Encoding, check_encoding
from tsp_encodings.encodings.bits import bits_of, value_of
from tsp_encodings.errors import TooLargeError, TSPError, check_int


class Statistic(Protocol):
    def value(self, energies: np.ndarray, probabilities: np.ndarray) -> float: ...

    def slope(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray: ...


class QAOASimulator:
    """The state ∏ exp(−iβ ΣX) exp(−iγH) |+⟩, or that of another mixer, in float64.

    The diagonal of H is computed once. Gradients use the adjoint method, so memory does not grow
    with the levels. One simulator must not be called from two threads at once.

    Args:
        mixer: "x", or "xy" or "grover", which are simulated in the subspace of valid registers.
        threads: for states of 19 qubits or more; OMP_NUM_THREADS, or else all cores, by default.

    >>> import tsp_encodings as te
    >>> simulator = QAOASimulator(te.QUBO(te.Problem(np.zeros((3, 3)))))
    >>> print(f"{simulator.energy([np.pi / 4], [-np.pi / 8]):.6f}")
    1.000000
    """

    def __init__(self, encoding: Encoding, mixer: str = "x", *, threads: int | None = None) -> None:
        check_encoding(encoding)
        self.encoding = encoding
        self._mixer = make_mixer(mixer, encoding)
        threads = check_int("threads", _default_threads() if threads is None else threads, 1)
        self._state: engine.StateVector | subspace.Subspace
        check_simulable(self._mixer)
        if isinstance(self._mixer, RegisterMixer):
            self._state = subspace.Subspace(self._mixer)
        else:
            self._state = engine.StateVector(encoding.ising_terms().diagonal(), threads)

    def energy(self, gammas: Any, betas: Any) -> Any:
        """⟨H⟩. Autograd, and so `qml.grad`, can differentiate it."""
        if _is_traced(gammas) or _is_traced(betas):
            return _energy(self, anp.array(gammas), anp.array(betas))
        self._state.evolve(_checked(gammas, betas))
        return np.float64(self._state.mean())

    def probabilities(self, gammas: Any, betas: Any) -> np.ndarray:
        """The probability of each of the 2ⁿ bitstrings, with wire 0 as the leftmost bit.

        Autograd can differentiate it.
        """
        if _is_traced(gammas) or _is_traced(betas):
            return _probabilities(self, anp.array(gammas), anp.array(betas))
        if isinstance(self._state, engine.StateVector):
            return self._distribution(gammas, betas)
        check_fits(self.encoding, qubits_in_memory(16), "a list of all probabilities")
        every = np.zeros(2**self.encoding.n_qubits)
        every[self._simulated] = self._distribution(gammas, betas)
        return every

    def value_and_grad(
        self, gammas: Any, betas: Any, objective: Statistic | None = None
    ) -> tuple[float, np.ndarray]:
        """⟨H⟩, or a `CVaR` or `Gibbs` objective, and its gradient: gammas, then betas."""
        angles, state = _checked(gammas, betas), self._state
        state.evolve(angles)
        if objective is None:
            value, weights = state.mean(), state.energies
        else:
            probabilities = state.probabilities()
            value = objective.value(state.energies, probabilities)
            weights = objective.slope(state.energies, probabilities)
        return value, state.gradient(angles, weights)

    def _distribution(self, gammas: Any, betas: Any) -> np.ndarray:
        """The probabilities of the simulated basis states alone."""
        self._state.evolve(_checked(gammas, betas))
        return self._state.probabilities()

    @property
    def _simulated(self) -> Any:
        """Where the simulated basis states stand among all bitstrings."""
        if isinstance(self._state, engine.StateVector):
            return slice(None)
        return value_of(self._bits(np.arange(len(self._state.energies))))

    def _bits(self, positions: np.ndarray) -> np.ndarray:
        if isinstance(self._state, subspace.Subspace):
            return self._state.bits(positions)
        return bits_of(positions, self.encoding.n_qubits)


def check_simulable(mixer: Mixer) -> None:
    encoding, m = mixer.encoding, mixer.encoding.n_free
    if not isinstance(mixer, RegisterMixer):
        limit = qubits_in_memory(engine.BYTES_PER_AMPLITUDE)
        check_fits(encoding, limit, "the free memory", for_qaoa=True)
    elif m**m * subspace.BYTES_PER_STATE > available_bytes():
        raise TooLargeError(
            f"This mixer needs {m}^{m} amplitudes for {encoding.problem.n_cities} cities "
            f"({encoding.n_qubits} qubits), more than the free memory holds. Use fewer cities."
        )


def _default_threads() -> int:
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    return int(wanted) if wanted.isdecimal() and int(wanted) else usable_cores()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_traced(angles: Any) -> bool:
    return isbox(angles) or (isinstance(angles, list | tuple) and any(map(isbox, angles)))


def _checked(gammas: Any, betas: Any) -> np.ndarray:
    try:
        angles = np.array([gammas, betas], dtype=float).reshape(2, -1)
    except (TypeError, ValueError):
        raise TSPError(
            "gammas and betas must be lists of numbers, one for each level; got shapes "
            f"{np.shape(gammas)} and {np.shape(betas)}."
        ) from None
    if not np.isfinite(angles).all():
        raise TSPError(f"The angles must be finite, got {angles.tolist()}.")
    return angles


@primitive
def _energy(simulator: QAOASimulator, gammas: np.ndarray, betas: np.ndarray) -> float:
    return simulator.energy(gammas, betas)


@primitive
def _probabilities(simulator: QAOASimulator, gammas: np.ndarray, betas: np.ndarray) -> np.ndarray:
    return simulator.probabilities(gammas, betas)


def _pull_back(argnums: tuple[int, ...], result: Any, args: Any, _: Any) -> Any:
    """Both primitives are linear in the probabilities, so one adjoint pass serves either."""
    simulator, gammas, betas = args

    def slopes(upstream: Any) -> tuple[np.ndarray, ...]:
        state, angles = simulator._state, _checked(gammas, betas)
        weights = upstream[simulator._simulated] if np.ndim(result) else upstream * state.energies
        state.evolve(angles)
        both = state.gradient(angles, np.asarray(weights)).reshape(2, *np.shape(gammas))
        return tuple(both[argnum - 1] for argnum in argnums)

    return slopes


defvjp_argnums(_energy, _pull_back)
defvjp_argnums(_probabilities, _pull_back)
