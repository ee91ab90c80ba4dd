"""How QAOA's angles are chosen. Angles are a row of gammas, and one or more of betas.

A strategy is given `refine`, a local optimiser, and the `units` of γ and β.
It yields the angles for each number of levels that it visits, the wanted number last.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy.optimize

from tsp_encodings.circuits.gates import Angle

Refine = Callable[[np.ndarray], tuple[float, np.ndarray]]  # start -> its value and its angles
Gradient = Callable[[np.ndarray], tuple[float, np.ndarray]]
OnStep = Callable[[np.ndarray, float], None]  # gets the angles and their value

# Small first angles (γ, β), in those units. Their signs differ, since
# |+⟩ is the mixer's top state.
_FIRST_ANGLES = [(0.1, -0.2), (0.3, -0.4), (0.8, -0.7)]
_RESTARTS = 10


@dataclass(frozen=True)
class AngleSearch:
    levels: int
    units: np.ndarray  # [[γ], [β], …]
    refine: Refine
    rng: np.random.Generator
    start: np.ndarray | None = None  # the user's angles, for `levels` levels or fewer
    from_subsets: Callable[[int], np.ndarray] = lambda levels: np.zeros((2, levels))

    def alike(self, gammas: Angle, betas: Angle) -> np.ndarray:
        """Return these angles, in units, with a level's β shared out evenly if it has several."""
        count = len(self.units) - 1
        return self.units * [gammas, *[np.divide(betas, count**0.5)] * count]


def interpolate(search: AngleSearch, scatter: bool = False) -> Iterator[np.ndarray]:
    """Start level 1 from small angles, and each further level from the last, stretched.

    With `scatter`, one random pair of small angles replaces the usual starts.
    """
    first = [search.rng.uniform(0, 1, 2) * (1.5, -1)] if scatter else _FIRST_ANGLES
    starts = [search.alike([gamma], [beta]) for gamma, beta in first]
    angles = _best(search, starts if search.start is None else [search.start])
    yield angles
    for count in range(angles.shape[1] + 1, search.levels + 1):
        angles = search.refine(_stretched(angles, count))[1]
        yield angles


def ramp(search: AngleSearch) -> Iterator[np.ndarray]:
    """Train nothing: γ rises and |β| falls as in an anneal, unless the user gave angles."""
    if search.start is not None:
        yield _stretched(search.start, search.levels)
        return
    time = (np.arange(search.levels) + 0.5) / search.levels
    yield search.alike(0.6 * time, -0.5 * (1 - time))


def restarts(search: AngleSearch) -> Iterator[np.ndarray]:
    """Train from several random starts and from the user's, and yield the best."""
    given = [] if search.start is None else [_stretched(search.start, search.levels)]
    drawn = search.rng.uniform(-1, 1, (_RESTARTS, len(search.units), search.levels))
    yield _best(search, [*given, *np.pi * search.units * drawn])


def transfer(search: AngleSearch) -> Iterator[np.ndarray]:
    """Train on a few of the cities at a time, and never on the whole problem."""
    yield search.from_subsets(search.levels)


Strategy = Callable[[AngleSearch], Iterator[np.ndarray]]
STRATEGIES: dict[str, Strategy] = {
    "interpolate": interpolate,
    "ramp": ramp,
    "random": restarts,
    "transfer": transfer,
}
RANDOMISED = (restarts, transfer)  # their angles depend on the seed


def refinements(strategy: Strategy, levels: int, start: np.ndarray | None) -> int:
    """Return how many times the strategy calls its optimiser, found by a dry run."""
    calls = []

    def count(start: np.ndarray) -> tuple[float, np.ndarray]:
        calls.append(start)
        return 0.0, start

    list(strategy(AngleSearch(levels, np.ones((2, 1)), count, np.random.default_rng(0), start)))
    return len(calls)


def quasi_newton(
    gradient: Gradient, scale: np.ndarray, on_step: OnStep, tolerance: float
) -> Refine:
    """Make an L-BFGS in the units `scale`, so that no step depends on the unit of length."""
    unit, shape = 1 / scale[0, 0], (len(scale), -1)  # the unit is that of energy

    def normalised(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, slopes = gradient(point.reshape(shape) * scale)
        return value / unit, (slopes.reshape(shape) * scale).ravel() / unit

    def report(
        intermediate_result: scipy.optimize.OptimizeResult,
    ) -> None:  # SciPy goes by this name
        on_step(intermediate_result.x.reshape(shape) * scale, intermediate_result.fun * unit)

    def refine(start: np.ndarray) -> tuple[float, np.ndarray]:
        options = {"maxiter": 200, "maxcor": 30, "ftol": tolerance, "gtol": 1e-5}
        found = scipy.optimize.minimize(
            normalised,
            (start / scale).ravel(),
            jac=True,
            method="L-BFGS-B",
            callback=report,
            options=options,
        )
        return found.fun * unit, found.x.reshape(shape) * scale

    return refine


def _best(search: AngleSearch, starts: list[np.ndarray]) -> np.ndarray:
    return min(map(search.refine, starts), key=lambda found: found[0])[1]


def _stretched(angles: np.ndarray, levels: int) -> np.ndarray:
    grid = np.linspace(0, 1, levels), np.linspace(0, 1, angles.shape[1])
    return np.array([np.interp(*grid, row) for row in angles])
