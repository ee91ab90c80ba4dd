"""Telling whether a problem's tours are all about equally long."""

from tsp_encodings.problems.problem import Problem
from tsp_encodings.problems.scale import road_spread, tour_deviation

# The tours nearly tie if their standard deviation is below this share of the longest tightened
# road. Random problems have 0.4 or more.
_NEARLY = 0.1
_ROUNDING = 1e-12  # of the longest road as it was given
_ALIKE = 0.01  # roads that differ by less than this share of the longest


def tours_nearly_tie(problem: Problem, tightened: Problem) -> bool:
    """Tell whether the tightened roads are mostly a cost that every tour pays alike.

    A state that repeats a city skips some of that cost. If the penalty were lowered to the size of
    those roads, such a state would be as cheap as a tour.
    """
    if tightened.missing_roads or not tightened.longest_road:  # the penalty then outweighs them
        return False
    least = max(_NEARLY * tightened.longest_road, _ROUNDING * problem.longest_road)
    return tour_deviation(tightened) < least


def roads_are_alike(problem: Problem) -> bool:
    """Tell whether all roads are so nearly equal that only tightening shows their differences."""
    return road_spread(problem) < _ALIKE * problem.longest_road
