"""Simulated annealing on tours: the control that learns, as VQE does, from lengths alone.

A *try* changes the tour in hand a little, and looks at the length that results. No move is chosen
by the distances. Most tries bring back a road that an accepted tour had lately, and the others
are blind. Even the temperature follows from the tries: it is steered so that a falling share of
the longer tours among the blind ones is accepted.
"""

import math
from typing import NamedTuple

import numpy as np

from tsp_encodings.jit import kernel
from tsp_encodings.problems.problem import Problem

# Chosen on random instances of 10 to 100 cities, apart from those whose results are reported.
FIRST_ACCEPTANCE = 1.2  # over the number of cities: the share of longer tours that is accepted
LAST_ACCEPTANCE = 0.04
ASYMMETRIC_ACCEPTANCE = 5  # over the number of cities: a factor on both, as fewer tries come near
COOLING_TRIES = 15  # times the square of the number of cities: more tries make several coolings
REVERSALS = 0.35  # the share of the tries that reverse a stretch, if the distances are symmetric
SHORT_STRETCH = 3  # the most cities that the other tries move elsewhere, as a rule
LONG_STRETCHES = 0.5  # with asymmetric distances, the share of the tries that move more
BLIND_TRIES = 0.3  # their share
REMEMBERED = 16  # roads into each city
STEERING = 0.1  # the change of the temperature's logarithm for each accepted longer tour
_NEVER = 30  # a tour that is longer by so many times the temperature has no chance


class Annealed(NamedTuple):
    """What annealing found."""

    length: float  # of the best tour; infinite if each took a missing road
    tries_to_best: int  # until a tour of that length first came


def anneal(
    problem: Problem, tries: int, rng: np.random.Generator, good_enough: float = 0.0
) -> Annealed:
    """Try so many tours, from a random one on, and return the best.

    Args:
        good_enough: a length that ends the search. The optimum saves time, and changes nothing.
    """
    n = problem.n_cities
    # A missing road costs more than any tour, so that moves can get rid of it.
    distances = np.minimum(problem.distances, 2 * n * problem.longest_road or 1)
    tour = rng.permutation(n)
    best = tour.copy()
    coolings = max(1, tries // (COOLING_TRIES * n**2))
    period = math.ceil(tries / coolings)
    times = np.argsort(tour)
    remembered = rng.integers(n, size=(n, REMEMBERED))
    state = (tour, times, remembered, best)
    found_at = _anneal(distances, problem.symmetric, state, tries, period, good_enough, rng)
    return Annealed(problem.tour_length(best), found_at)


@kernel
def _anneal(
    distances: np.ndarray,
    symmetric: bool,
    state: tuple[np.ndarray, ...],
    tries: int,
    period: int,
    good_enough: float,
    rng: np.random.Generator,
) -> int:
    """Return the number of the try that found the best tour.

    Args:
        state: the tour in hand, the time of each city in it, the cities from which each city was
            lately reached, and the best tour. All are changed in place.
    """
    tour, times, remembered, best = state
    n = len(tour)
    shortest = _length(distances, tour)
    found_at = 1
    temperature = 0.0
    hottest = FIRST_ACCEPTANCE / n * (1 if symmetric else min(1, ASYMMETRIC_ACCEPTANCE / n))
    wanted = hottest
    cooling = (LAST_ACCEPTANCE / FIRST_ACCEPTANCE) ** (1 / period)
    next_heating = period
    for number in range(2, tries + 1):
        if shortest <= good_enough:
            break
        wanted *= cooling
        if number > next_heating:
            wanted = hottest
            next_heating += period

        # The tour reads … a [b … c] [d … e] f …, with a at `start`. A try reverses both stretches
        # as one, or exchanges them. Either way it links e to a new city, its `partner`.
        start = int(rng.random() * n) - n  # from the end, so that later places wrap round
        kind = rng.random()
        reverses = symmetric and kind < REVERSALS
        turns = symmetric and kind > (1 + REVERSALS) / 2  # b … c goes in backwards
        is_long = not symmetric and kind < LONG_STRETCHES
        longest = n - 2 if is_long else min(SHORT_STRETCH, n - 2)
        first = 1 if reverses else 1 + int(rng.random() * longest)
        a = tour[start]
        b = tour[start + 1]
        c = tour[start + first]
        if reverses:
            partner = a
        elif turns:
            partner = c
        else:
            partner = b
        known = remembered[partner, int(rng.random() * REMEMBERED)]
        second = (times[known] - start) % n - first
        is_blind = second < 1 or rng.random() < BLIND_TRIES
        if is_blind:
            second = 1 + int(rng.random() * (n - 1 - first))
        d = tour[start + first + 1]
        e = tour[start + first + second]
        f = tour[start + first + second + 1]
        change = distances[e, partner] - distances[a, b] - distances[e, f]
        if reverses:
            change += distances[b, f]
        else:
            change += distances[a, d] + distances[b if turns else c, f] - distances[c, d]

        if change > 1e-12 * shortest:
            temperature = temperature or change
            chance = math.exp(-change / temperature) if change < _NEVER * temperature else 0.0
            if is_blind:
                temperature *= 1 + STEERING * (wanted - chance)
            if chance == 0 or rng.random() >= chance:
                continue

        # Reversing both stretches as one exchanges them, and turns each round.
        _reverse(tour, start + 1, first + second)
        if not reverses:
            _reverse(tour, start + 1, second)
            _reverse(tour, start + 1 + second, 0 if turns else first)
        for time in range(n):
            times[tour[time]] = time
        remembered[partner, int(rng.random() * REMEMBERED)] = e
        if symmetric:
            remembered[e, int(rng.random() * REMEMBERED)] = partner
        length = _length(distances, tour)
        if length < shortest * (1 - 1e-13):
            shortest = length
            found_at = number
            for time in range(n):
                best[time] = tour[time]
    return found_at


@kernel
def _reverse(tour: np.ndarray, start: int, size: int) -> None:
    """Reverse a stretch of the tour. With a negative `start`, it may run over the end."""
    for step in range(size // 2):
        left = start + step
        right = start + size - 1 - step
        tour[left], tour[right] = tour[right], tour[left]


@kernel
def _length(distances: np.ndarray, tour: np.ndarray) -> float:
    length = 0.0
    for time in range(len(tour)):
        length += distances[tour[time - 1], tour[time]]
    return length
