"""What the mixers share under which every state is a tour."""

from functools import cached_property
from typing import ClassVar

from tsp_encodings.algorithms.qaoa.mixers.base import Mixer
from tsp_encodings.problems.problem import Problem
from tsp_encodings.problems.scale import tour_deviation, with_roads_for_far_ones
from tsp_encodings.shots.objectives import Gibbs, ObjectiveLike

_LARGE_CITIES, _LOOSE_TOLERANCE = 9, 1e-4  # counting the free ones


class AmongTours(Mixer):
    """A mixer that needs no penalty, so that the spread of the tours' lengths sets every scale."""

    objective = "gibbs"
    eta: ClassVar[float] = 3  # of Gibbs, over the standard deviation of the tours' lengths
    penalty_share: ClassVar[float] = 0

    @property
    def needs_penalty(self) -> bool:
        return False

    @cached_property
    def gamma_unit(self) -> float:
        """One over the standard deviation of a uniform tour's length."""
        return 1 / (tour_deviation(with_roads_for_far_ones(self.encoding.problem)) or 1.0)

    @property
    def tolerance(self) -> float:
        """A looser one from ten cities on, which saves most steps and costs little P(optimal)."""
        return super().tolerance if self.encoding.n_free < _LARGE_CITIES else _LOOSE_TOLERANCE

    def tuned(self, objective: ObjectiveLike) -> ObjectiveLike:
        return Gibbs(self.eta * self.gamma_unit) if objective in ("gibbs", Gibbs()) else objective

    def circuit_problem(self, problem: Problem) -> Problem:
        return with_roads_for_far_ones(problem)
