"""What training minimises: a statistic of the distribution of energies.

Every method takes the energies of some outcomes and their probabilities, which sum to 1.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tsp_encodings.errors import TSPError, check_choice, check_real
from tsp_encodings.problems.problem import Problem
from tsp_encodings.problems.scale import road_spread
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.user_code import (
    check_signature,
    distinct_name,
    keywords_of,
    simple_attributes,
)

_SLOPE_POINTS = 64


class Objective(ABC):
    @abstractmethod
    def value(self, energies: np.ndarray, probabilities: np.ndarray) -> float:
        """Return the number that training lowers, for these energies and their probabilities."""

    @abstractmethod
    def slope(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        """Return ∂ value / ∂ probability of each outcome, up to a common constant."""

    def preference(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        """Return how much a better distribution should favour each outcome; at least 0."""
        slope = self.slope(energies, probabilities)
        return slope.max() - slope

    def at(self, progress: float) -> "Objective":
        """Return the objective once this share of the training is done."""
        return self

    def scaled_to(self, problem: Problem) -> "Objective":
        """Return the objective with any default that depends on the unit of length filled in."""
        return self

    def settings(self) -> Record:
        """Return what a result records of the objective."""
        return {"objective": type(self).__name__.lower(), **simple_attributes(self)}


@dataclass(frozen=True)
class Mean(Objective):
    """The expected energy."""

    def value(self, energies: np.ndarray, probabilities: np.ndarray) -> float:
        return float(energies @ probabilities)

    def slope(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        return energies


@dataclass(frozen=True)
class CVaR(Objective):
    """The conditional value at risk: the mean of the best share `alpha` of the shots.

    An outcome on the boundary counts in part. With `final_alpha`, the share moves geometrically
    from `alpha` to that value in the course of training.

    Examples:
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
        """Return the mean of the lowest share `alpha` of the energies."""
        edge = self._edge(energies, probabilities)
        return float(edge + np.minimum(energies - edge, 0) @ probabilities / self.alpha)

    def slope(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        return np.minimum(energies - self._edge(energies, probabilities), 0) / self.alpha

    def preference(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        """Favour the whole tail alike. Unlike the slope, this pulls when the tail is one energy."""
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
    """The objective −(1/η) ln ⟨exp(−ηE)⟩: the mean at small η, and the minimum at large η.

    `eta` is in units of 1/length. By default it is 10 over the spread of the road lengths,
    without any that is so long that it stands for a missing road.
    """

    eta: float | None = None

    def __post_init__(self) -> None:
        if self.eta is not None:
            check_real("eta", self.eta, above=True)

    def value(self, energies: np.ndarray, probabilities: np.ndarray) -> float:
        """Return −(1/η) ln ⟨exp(−ηE)⟩ of the energies."""
        mass = self.preference(energies, probabilities) @ probabilities
        return float(self._lowest(energies, probabilities) - np.log(mass) / self._eta)

    def slope(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        weights = self.preference(energies, probabilities)
        return weights / (-self._eta * (weights @ probabilities))

    def preference(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        """Return exp(−ηE), shifted so that it can neither overflow nor vanish everywhere."""
        return np.exp(-self._eta * np.maximum(energies - self._lowest(energies, probabilities), 0))

    def scaled_to(self, problem: Problem) -> "Gibbs":
        return self if self.eta else replace(self, eta=10 / (road_spread(problem) or 10))

    @property
    def _eta(self) -> float:
        if self.eta is None:
            raise TSPError("Without a problem to take a scale from, Gibbs needs an eta. Give one.")
        return self.eta

    @staticmethod
    def _lowest(energies: np.ndarray, probabilities: np.ndarray) -> float:
        return float(energies[probabilities > 0].min())


@dataclass(frozen=True)
class FunctionObjective(Objective):
    """A user's `function(energies, probabilities)`, or `function(energies)` of shots.

    The slope is a finite difference: what the value gains when some weight moves to one energy.
    """

    function: Callable[..., Any]
    shots: int

    def __post_init__(self) -> None:
        given = ("energies", "probabilities") if self._takes_probabilities else ("energies",)
        check_signature(self.function, "objective", given)

    def value(self, energies: np.ndarray, probabilities: np.ndarray) -> float:
        if self._takes_probabilities:
            value = self.function(energies, probabilities)
        else:
            order = np.argsort(energies)
            ends = np.rint(np.cumsum(probabilities[order]) * self.shots).astype(int)
            value = self.function(np.repeat(energies[order], np.diff(ends, prepend=0)))
        if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf" or not np.isfinite(value):
            raise TSPError(f"The objective gave {value!r:.60}. Make it give one finite number.")
        return float(value)

    def slope(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        levels, which = np.unique(energies, return_inverse=True)
        weights = np.bincount(which, probabilities)
        more = replace(self, shots=self.shots + max(1, self.shots // 50))  # by whole shots
        moved = 1e-7 if self._takes_probabilities else 1 - self.shots / more.shots
        # With many levels: each of the lowest, where training ends, and a sample of the others.
        tried = np.linspace(0, len(levels) - 1, _SLOPE_POINTS).astype(int)
        tried = np.union1d(tried, np.arange(min(_SLOPE_POINTS, len(levels))))
        before, changes = self.value(levels, weights), []
        for level in tried:
            shifted = (1 - moved) * weights
            shifted[level] += moved
            changes.append((more.value(levels, shifted) - before) / moved)
        return np.interp(energies, levels[tried], changes)

    def preference(self, energies: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        """Follow the slope. A quantile that sits on one energy has none: favour all below it."""
        favoured = super().preference(energies, probabilities)
        return (
            favoured if favoured.any() else 1.0 * (energies <= self.value(energies, probabilities))
        )

    def settings(self) -> Record:
        return {"objective": distinct_name(self.function, OBJECTIVES)}

    @cached_property
    def _takes_probabilities(self) -> bool:
        parameters = keywords_of(self.function).values()
        positional = (
            p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
        )
        return sum(p.default is p.empty for p in positional) > 1


# A name, an objective or its class, or a function of (energies, probabilities) or of the energies.
ObjectiveLike = str | Objective | Callable[..., object]
OBJECTIVES: dict[str, type[Objective]] = {"mean": Mean, "cvar": CVaR, "gibbs": Gibbs}


def make_objective(objective: ObjectiveLike, problem: Problem, shots: int) -> Objective:
    """Return the objective that a name, an object or a function stands for.

    `shots` is the number of shots of a circuit.
    """
    if isinstance(objective, type) and issubclass(objective, Objective):
        check_signature(objective, "objective's class", ())
        objective = objective()
    if isinstance(objective, Objective):
        return objective.scaled_to(problem)
    if callable(objective):
        return FunctionObjective(objective, shots)
    return OBJECTIVES[check_choice("objective", objective, OBJECTIVES)]().scaled_to(problem)


def objective_from_options(
    name: ObjectiveLike | None, **options: float | None
) -> ObjectiveLike | None:
    """Return the objective that flags or a study file describe.

    An option alone implies its objective.
    """
    given = {key: value for key, value in options.items() if value is not None}
    if not given:
        return name
    if not isinstance(name, str | None):
        raise TSPError(f"{min(given)} does not apply to an objective that is an object. Drop it.")
    name = name or ("gibbs" if "eta" in given else "cvar")
    kind = OBJECTIVES[check_choice("objective", name, OBJECTIVES)]
    for key in given.keys() - getattr(kind, "__dataclass_fields__", {}).keys():
        raise TSPError(f"{key} does not apply to the {name} objective. Leave it out.")
    return kind(**given)
