"""The controls that a run stands beside: uniform bits, uniform tours, annealing and heuristics.

A control's *rates* belong to the encoding and the problem, so they are the same for every run.
Only its *best tour* depends on the run, whose number of shots it gets.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from tsp_encodings.circuits.ansatz.base import Draw
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.problems.annealing import Annealed, anneal
from tsp_encodings.problems.exact import feasible_share, longest_optimal, optimal_share
from tsp_encodings.problems.heuristics import HEURISTICS, best_random_length
from tsp_encodings.problems.problem import Problem, random_tour_lengths
from tsp_encodings.results.metrics import Metrics, metrics
from tsp_encodings.results.reference import Reference
from tsp_encodings.shots.histogram import LengthHistogram

CONTROL_DRAWS = 20_000  # for a rate that cannot be counted
_FIRST_CHUNK, _CHUNK_BITS = 1024, 2**22  # shots at first, and the bits that are held at most

UntrainedSource = Literal["uniform bits", "untrained circuit"]


@dataclass(frozen=True)
class BestOfControls:
    """The shortest length that each control found, with as many shots or tries as a run took."""

    uniform_tours: float
    untrained: float
    untrained_source: UntrainedSource
    annealing: Annealed


def uniform_bits(reference: Reference, repair: bool = False) -> Metrics:
    """Return the measures of uniformly random bits: exact, if the valid ones can be listed."""
    encoding = reference.encoding
    histogram = encoding.memoized(("uniform bits", repair), lambda: _of_bits(encoding, repair))
    return metrics(histogram, reference.optimum)


@lru_cache(maxsize=8)
def uniform_tours(problem: Problem, optimum: float | None) -> Metrics:
    """Return the measures of a random order of the cities: exact, up to 20 cities.

    An order that takes a missing road is infeasible.
    """
    feasible = feasible_share(problem)
    optimal = None if optimum is None else optimal_share(problem)
    if feasible is None or (optimal is None and optimum is not None):
        lengths = random_tour_lengths(problem, CONTROL_DRAWS)
        drawn = metrics(LengthHistogram.of_counts(lengths), optimum)
        feasible, optimal = drawn.n_valid / drawn.n_total, drawn.optimal.value
    return Metrics(n_total=1, n_valid=feasible, n_optimal=optimal, is_sampled=False)


def best_of_controls(
    reference: Reference,
    shots: int,
    rng: np.random.Generator,
    repair: bool,
    untrained: Draw | None = None,
) -> BestOfControls:
    """Give each control so many shots. One that has found the optimum needs no more.

    Args:
        repair: whether the run's shots were repaired, as the untrained ones then are.
        untrained: samples the circuit before its training, if that is not uniform bits.
    """
    encoding, enough = reference.encoding, _good_enough(reference)
    for_bits, for_tours, for_annealing = rng.spawn(3)
    best = math.inf
    for lengths in _lengths_of_draws(encoding, shots, for_bits, repair, untrained):
        best = min(best, float(lengths.min()))
        if best <= enough:
            break
    return BestOfControls(
        uniform_tours=best_uniform_tour(reference, shots, for_tours),
        untrained=best,
        untrained_source="untrained circuit" if untrained else "uniform bits",
        annealing=anneal(encoding.problem, shots, for_annealing, enough),
    )


def best_uniform_tour(reference: Reference, count: int, rng: np.random.Generator) -> float:
    """Return the shortest length among so many uniformly drawn tours."""
    return best_random_length(reference.encoding.problem, count, rng, _good_enough(reference))


def baselines(problem: Problem, best: BestOfControls | None) -> dict[str, float | None]:
    """Return the lengths that a result holds as `baselines`. Probabilities have no `best`."""
    lengths = {
        "uniform": best.uniform_tours if best else None,
        "untrained": best.untrained if best else None,
        "annealing": best.annealing.length if best else None,
    }
    return lengths | {name: problem.tour_length(make(problem)) for name, make in HEURISTICS.items()}


def _good_enough(reference: Reference) -> float:
    return longest_optimal(reference.optimum or 0.0)


def _of_bits(encoding: Encoding, repair: bool) -> LengthHistogram:
    listed = None if repair else encoding.feasible_strings()
    if listed:
        lengths = listed[1]
        each = np.full(len(lengths), 0.5**encoding.n_qubits)
        return LengthHistogram.of_probabilities(lengths, each)
    chunks = _lengths_of_draws(encoding, CONTROL_DRAWS, np.random.default_rng(0), repair)
    return LengthHistogram.of_counts(np.concatenate(list(chunks)))


def _lengths_of_draws(
    encoding: Encoding, shots: int, rng: np.random.Generator, repair: bool, draw: Draw | None = None
) -> Iterator[np.ndarray]:
    """Yield the lengths of so many shots, by default of uniform bits, in chunks that grow."""
    n, size = encoding.n_qubits, _FIRST_CHUNK
    while shots:
        size = min(2 * size, shots, max(1, _CHUNK_BITS // n))
        shots -= size
        if draw:
            bits = draw(size, rng).rows
        else:
            octets = rng.integers(256, size=(size, math.ceil(n / 8)), dtype=np.uint8)
            bits = np.unpackbits(octets, axis=1, count=n)
        yield encoding.lengths(encoding.repair(bits, rng) if repair else bits)
