"""The optimisation protocol of the paper's feasibility experiment, for one run."""

from collections.abc import Iterator

import numpy as np
import scipy.optimize

from tsp_encodings.algorithms.qaoa.simulator import value_and_gradient
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.simulators.capacity import default_threads
from tsp_encodings.simulators.state import State
from tsp_encodings.simulators.statevector.engine import StateVector

FIRST_TRAJECTORY_LEVEL = 5
MAX_GRADIENT = 1e-5
MAX_TRIES = 10  # for one level, or one trajectory, of one run
_RANDOM_WEIGHTS_PERIOD = 10 * np.pi  # R in the authors' published data
_LONGEST_ROAD = 2  # that the paper's W = X + Xᵀ can have


def paper_run(
    encoding: Encoding, levels: int, rng: np.random.Generator, rescale: bool = False
) -> Iterator[tuple[np.ndarray | None, int]]:
    """Yield each level's accepted angles, or None, and how many tries were rejected at it.

    Below 5 levels, each starts at random. From 5 on they form a trajectory, in which a level
    starts from the one before with its last angles copied. One bad level rejects the trajectory.

    The period and the threshold are meant for the paper's own distances. `rescale` brings any
    others to their size, and rounds them, since descent from a random start is chaotic.
    """
    energies, unit = encoding.ising_terms().diagonal(), 1.0
    if rescale:
        unit = encoding.problem.longest_road / _LONGEST_ROAD or np.max(encoding.penalty) or 1.0
        energies = np.round(energies / unit, 8)
    state = StateVector(energies, default_threads())
    periods = np.array([[_gamma_period(encoding, energies)], [np.pi]])
    stages = [(count, count) for count in range(1, min(levels + 1, FIRST_TRAJECTORY_LEVEL))]
    if levels >= FIRST_TRAJECTORY_LEVEL:
        stages.append((FIRST_TRAJECTORY_LEVEL, levels))
    for first, last in stages:
        rejected = [0] * (last - first + 1)
        accepted: list[np.ndarray | None] = [None] * len(rejected)
        for _ in range(MAX_TRIES):
            path = _trajectory(state, periods * rng.random((2, first)), periods, last)
            if len(path) == len(rejected):
                accepted = [angles / [[unit], [1]] for angles in path]
                break
            rejected[len(path)] += 1
        yield from zip(accepted, rejected, strict=True)


def _gamma_period(encoding: Encoding, energies: np.ndarray) -> float:
    """Return the period of γ. With W ≡ 0 it is π for QUBO and 2π for HOBO, as in the paper."""
    steps = np.round(energies - energies.min())
    if encoding.problem.longest_road or not np.allclose(steps, energies - energies.min()):
        return _RANDOM_WEIGHTS_PERIOD
    return 2 * np.pi / max(1, int(np.gcd.reduce(steps.astype(np.int64))))


def _trajectory(
    state: State, start: np.ndarray, periods: np.ndarray, last: int
) -> list[np.ndarray]:
    """Return local minima for more and more levels, up to the first that is not accepted."""
    path: list[np.ndarray] = []
    while start.shape[1] <= last and (angles := _descend(state, start, periods)) is not None:
        path.append(angles)
        start = np.hstack([angles, angles[:, -1:]])
    return path


def _descend(state: State, start: np.ndarray, periods: np.ndarray) -> np.ndarray | None:
    """Descend on the torus. Return None unless that ends in a minimum, by the paper's threshold."""

    def energy(point: np.ndarray) -> tuple[float, np.ndarray]:
        return value_and_gradient(state, point.reshape(2, -1) % periods)

    options = {"gtol": 0.9 * MAX_GRADIENT, "ftol": 0, "maxiter": 1000, "maxcor": 60}
    found = scipy.optimize.minimize(
        energy, start.ravel(), jac=True, method="L-BFGS-B", options=options
    )
    # The paper asks for local optima. The gradient also vanishes on flat ridges at the energy of
    # the uniform state, where it can't tell one β from another; those are no optima.
    if np.isclose(found.fun, state.energies.mean(), rtol=1e-6, atol=0):
        return None
    point, gradient = found.x, found.jac
    # Near a sharp minimum the energy stops resolving progress before the gradient does, and
    # SciPy's line search gives up. The last quasi-Newton steps then go without it.
    for _ in range(5):
        if np.abs(gradient).max() < MAX_GRADIENT:
            return point.reshape(2, -1) % periods
        if np.abs(gradient).max() > 1e-2:
            break
        point = point - found.hess_inv @ gradient
        gradient = energy(point)[1]
    return None
