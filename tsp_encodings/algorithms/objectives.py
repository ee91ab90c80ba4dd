"""What training minimises: a statistic of the distribution of energies.

Every method takes the energies of some outcomes and their probabilities, which sum to 1.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tsp_encodings.errors import TSPError, check_choice, check_real
from tsp_encodings.problems.problem import Problem


class Objective(ABC):
    @abstractmethod
    def value(self, energies: np.ndarray, probabilities: np.ndarray) -> float: ...

    @abstractmethod
    def slope(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        """∂ value / ∂ probability of each outcome, up to a constant that is the same for all."""

    def preference(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        """How much a better distribution should favour each outcome; at least 0."""
        slope = self.slope(energies, probabilities)
        return slope.max() - slope

    def at(self, progress: float) -> "Objective":
        """The objective once this share of the training is done."""
        return self

    def settings(self) -> dict[str, Any]:
        return {"objective": type(self).__name__.lower(), **vars(self)}


@dataclass(frozen=True)
class Mean(Objective):
    """The expected energy."""

    def value(self, energies: np.ndarray, probabilities: np.ndarray) -> float:
        return float(energies @ probabilities)

    def slope(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        return energies


@dataclass(frozen=True)
class CVaR(Objective):
    """The mean energy of the best share `alpha` of the shots (conditional value at risk).

    An outcome on the boundary counts in part. With `final_alpha`, the share moves geometrically
    from `alpha` to that value in the course of training.

    >>> CVaR(0.25).value(np.array([1, 2, 10]), np.array([0.1, 0.3, 0.6]))
    1.6
    """

    alpha: float = 0.1
    final_alpha: float | None = None

    def __post_init__(self) -> None:
        check_real("alpha", self.alpha, 0, 1, above=True)
        if self.final_alpha is not None:
            check_real("final_alpha", self.final_alpha, 0, 1, above=True)

    def value(self, energies: np.ndarray, probabilities: np.ndarray) -> float:
        edge = self._edge(energies, probabilities)
        return float(edge + np.minimum(energies - edge, 0) @ probabilities / self.alpha)

    def slope(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        return np.minimum(energies - self._edge(energies, probabilities), 0) / self.alpha

    def preference(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        """The whole tail alike. Unlike the slope, this still pulls when the tail is one energy."""
        edge = self._edge(energies, probabilities)
        return (energies <= edge + 1e-12 * abs(edge)).astype(float)

    def at(self, progress: float) -> "CVaR":
        if self.final_alpha is None:
            return self
        return CVaR(min(1.0, self.alpha * (self.final_alpha / self.alpha) ** progress))

    def _edge(self, energies: np.ndarray, probabilities: np.ndarray) -> float:
        order = np.argsort(energies)
        last = np.searchsorted(np.cumsum(probabilities[order]), self.alpha * (1 - 1e-12))
        return float(energies[order[min(int(last), len(order) - 1)]])


@dataclass(frozen=True)
class Gibbs(Objective):
    """−(1/η) ln ⟨exp(−ηE)⟩, which runs from the mean at small η to the minimum at large η.

    `eta` is in units of 1/length. By default it is 10 over the spread of the road lengths.
    """

    eta: float | None = None

    def __post_init__(self) -> None:
        if self.eta is not None:
            check_real("eta", self.eta, above=True)

    def value(self, energies: np.ndarray, probabilities: np.ndarray) -> float:
        mass = self.preference(energies, probabilities) @ probabilities
        return float(self._lowest(energies, probabilities) - np.log(mass) / self._eta)

    def slope(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        weights = self.preference(energies, probabilities)
        return weights / (-self._eta * (weights @ probabilities))

    def preference(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        """exp(−ηE), shifted so that it can neither overflow nor vanish everywhere."""
        return np.exp(-self._eta * np.maximum(energies - self._lowest(energies, probabilities), 0))

    @property
    def _eta(self) -> float:
        if self.eta is None:
            raise TSPError("Without a problem to take a scale from, Gibbs needs an eta. Give one.")
        return self.eta

    @staticmethod
    def _lowest(energies: np.ndarray, probabilities: np.ndarray) -> float:
        return float(energies[probabilities > 0].min())


OBJECTIVES: dict[str, type[Objective]] = {"mean": Mean, "cvar": CVaR, "gibbs": Gibbs}


def make_objective(objective: str | Objective, problem: Problem) -> Objective:
    """The objective of that name, or the one given, with its scale filled in."""
    if not isinstance(objective, Objective):
        objective = OBJECTIVES[check_choice("objective", objective, OBJECTIVES)]()
    if isinstance(objective, Gibbs) and objective.eta is None:
        roads = problem.distances[~np.eye(problem.n_cities, dtype=bool)]
        spread = np.ptp(roads[np.isfinite(roads)]) if np.isfinite(roads).any() else 0
        objective = replace(objective, eta=10 / float(spread or problem.longest_road or 10))
    return objective


def objective_from_options(name: str | None, **options: Any) -> Objective | str | None:
    """The objective that flags or a study file describe. An option alone implies its objective."""
    given = {key: value for key, value in options.items() if value is not None}
    if not given:
        return name
    name = name or ("gibbs" if "eta" in given else "cvar")
    kind = OBJECTIVES[check_choice("objective", name, OBJECTIVES)]
    for key in given.keys() - getattr(kind, "__dataclass_fields__", {}).keys():
        raise TSPError(f"{key} does not apply to the {name} objective. Leave it out.")
    return kind(**given)
