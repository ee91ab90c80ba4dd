"""Exact QAOA energies and gradients, without gates."""

from typing import Any, Protocol

import autograd.numpy as anp
import numpy as np
from autograd.extend import defvjp_argnums, primitive
from autograd.tracer import isbox

from tsp_encodings.algorithms.autodiff_guard import check_autograd
from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer
from tsp_encodings.algorithms.qaoa.settings import InitialState, MixerLike, QAOASettings
from tsp_encodings.circuits.gates import Angle
from tsp_encodings.encodings.base import Encoding, require_encoding
from tsp_encodings.encodings.bits import value_of
from tsp_encodings.errors import TSPError, check_int
from tsp_encodings.signatures import short_signature
from tsp_encodings.simulators.capacity import check_fits, default_threads, qubits_in_memory
from tsp_encodings.simulators.state import State
from tsp_encodings.storage.documents import Record

_DERIVED = ("_built", "_betas", "_version")  # the attributes that `_build` sets


class Statistic(Protocol):
    def value(self, energies: np.ndarray, probabilities: np.ndarray) -> float: ...

    def slope(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray: ...


@short_signature
class QAOASimulator:
    """Simulates the state ∏ exp(−iβ ΣX) exp(−iγH) |+⟩, or that of another mixer, in float64.

    The diagonal of H is computed once. Gradients use the adjoint method, so memory does not grow
    with the levels. One simulator must not be called from two threads at once. Autograd can
    differentiate it; JAX and PyTorch cannot trace it.

    Args:
        mixer: as for `qaoa`. With a β for each move, `betas` may have a row for each move.
        initial_state: as for `qaoa`.
        threads: for states of 19 qubits or more; OMP_NUM_THREADS, or else all cores, by default.

    Examples:
        >>> import tsp_encodings as te
        >>> simulator = QAOASimulator(te.QUBO(te.Problem(np.zeros((3, 3)))))
        >>> print(f"{simulator.energy([np.pi / 4], [-np.pi / 8]):.6f}")
        1.000000
    """

    def __init__(
        self,
        encoding: Encoding,
        mixer: MixerLike = QAOASettings.mixer,
        *,
        initial_state: InitialState | None = None,
        threads: int | None = None,
    ) -> None:
        require_encoding(encoding)
        self.encoding, self._mixer, self._initial_state = encoding, mixer, initial_state
        self._threads = None if threads is None else check_int("threads", threads, 1)
        self._build()

    def __getstate__(self) -> Record:
        """Leave the working memory out of a copy, and so out of a user's function's fingerprint."""
        return {key: value for key, value in vars(self).items() if key not in _DERIVED}

    def __setstate__(self, state: Record) -> None:
        vars(self).update(state)
        self._build()

    def energy(self, gammas: Angle, betas: Angle) -> Angle:
        """Return ⟨H⟩. Autograd, and so `qml.grad`, can differentiate it."""
        if _is_traced(gammas) or _is_traced(betas):
            return _energy(self, anp.array(gammas), anp.array(betas))
        self._state.evolve(self._checked(gammas, betas))
        return np.float64(self._state.mean())

    def probabilities(self, gammas: Angle, betas: Angle) -> np.ndarray:
        """Return the probability of each of the 2ⁿ bitstrings, with wire 0 as the leftmost bit.

        Autograd can differentiate it.
        """
        if _is_traced(gammas) or _is_traced(betas):
            return _probabilities(self, anp.array(gammas), anp.array(betas))
        if self._state.whole:
            return self._state.distribution(self._checked(gammas, betas))
        check_fits(self.encoding, qubits_in_memory(16), "a list of all probabilities")
        every = np.zeros(2**self.encoding.n_qubits)
        every[self._simulated] = self._state.distribution(self._checked(gammas, betas))
        return every

    def value_and_grad(
        self, gammas: Angle, betas: Angle, objective: Statistic | None = None
    ) -> tuple[float, np.ndarray]:
        """Return ⟨H⟩, or a `CVaR` or `Gibbs` objective, and its gradient: gammas, then betas."""
        return value_and_gradient(self._state, self._checked(gammas, betas), objective)

    @property
    def _state(self) -> State:
        """The simulation is built again once an option of the encoding has changed."""
        if self._version is not self.encoding.memoized("version", object):
            self._build()
        return self._built

    def _build(self) -> None:
        mixer = make_mixer(self._mixer, self.encoding, self._initial_state)
        mixer.check_simulable()
        threads = self._threads or default_threads()
        self._built, self._betas = mixer.simulation(threads), mixer.betas
        self._version = self.encoding.memoized("version", object)

    def _checked(self, gammas: Angle, betas: Angle) -> np.ndarray:
        if type(gammas) is not np.ndarray or type(betas) is not np.ndarray:
            check_autograd("QAOASimulator", [gammas, betas])
        try:
            if self._betas > 1 and np.ndim(betas) == 2:
                angles = np.array([gammas, *betas], dtype=float).reshape(
                    1 + self._betas, len(gammas)
                )
            else:
                angles = np.array([gammas, betas], dtype=float).reshape(2, -1)
        except (TypeError, ValueError):
            more = f", or betas {self._betas} such lists" if self._betas > 1 else ""
            raise TSPError(
                f"gammas and betas must be lists of numbers, one for each level{more}; got shapes "
                f"{np.shape(gammas)} and {np.shape(betas)}."
            ) from None
        if not np.isfinite(angles).all():
            raise TSPError(f"The angles must be finite, got {angles.tolist()}.")
        return angles

    @property
    def _simulated(self) -> slice | np.ndarray:
        """Return where the simulated basis states stand among all bitstrings."""
        state = self._state
        return slice(None) if state.whole else value_of(state.bits(np.arange(len(state.energies))))


def value_and_gradient(
    state: State,
    angles: np.ndarray,
    objective: Statistic | None = None,
    energies: np.ndarray | None = None,
) -> tuple[float, np.ndarray]:
    """Return the mean or an objective, of H or of other `energies`, and its gradient."""
    state.evolve(angles)
    if objective is None:
        return state.mean(), state.gradient(angles, state.energies)
    scored = state.energies if energies is None else energies, state.probabilities()
    return objective.value(*scored), state.gradient(angles, objective.slope(*scored))


def _is_traced(angles: Angle) -> bool:
    return isbox(angles) or (isinstance(angles, list | tuple) and any(map(isbox, angles)))


@primitive
def _energy(simulator: QAOASimulator, gammas: np.ndarray, betas: np.ndarray) -> float:
    return simulator.energy(gammas, betas)


@primitive
def _probabilities(simulator: QAOASimulator, gammas: np.ndarray, betas: np.ndarray) -> np.ndarray:
    return simulator.probabilities(gammas, betas)


def _pull_back(argnums: tuple[int, ...], result: Any, args: Any, _: Any) -> Any:
    """Return the vector-Jacobian product, for autograd.

    Both primitives are linear in the probabilities, so one adjoint pass serves either.
    """
    simulator, gammas, betas = args

    def slopes(upstream: Any) -> tuple[np.ndarray, ...]:
        state, angles = simulator._state, simulator._checked(gammas, betas)
        weights = upstream[simulator._simulated] if np.ndim(result) else upstream * state.energies
        state.evolve(angles)
        both = np.split(state.gradient(angles, np.asarray(weights)), [np.size(gammas)])
        return tuple(both[argnum - 1].reshape(np.shape(args[argnum])) for argnum in argnums)

    return slopes


defvjp_argnums(_energy, _pull_back)
defvjp_argnums(_probabilities, _pull_back)
