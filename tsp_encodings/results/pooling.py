"""The one way to pool the measures of several runs.

Seeds on one instance say nothing about other instances. The independent *units* are therefore the
instances, each as its mean over the seeds; or the seeds, if there is one instance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tsp_encodings.results.metrics import Metrics
from tsp_encodings.shots.intervals import Interval, Proportion, mean_interval, rate_limits


class Repeats(NamedTuple):
    """How some runs differ, which decides the intervals of their means.

    Attributes:
        instances: the number of each run's problem.
        same_circuit: all ran one circuit, and so differ only in their shots.
        all_or_nothing: a training may end on any tour, whatever the others did, as VQE's does.
    """

    instances: Sequence[int]
    same_circuit: bool = False
    all_or_nothing: bool = False

    def unit_sums(self, values: ArrayLike) -> np.ndarray:
        """Return each unit's sum of these values, of which each run has one."""
        distinct, units = np.unique(self.instances, return_inverse=True)
        if len(distinct) == 1:
            return np.asarray(values, float)
        return np.bincount(units, np.asarray(values, float))

    def unit_means(self, values: ArrayLike) -> np.ndarray:
        """Return each unit's mean of these values, of which each run has one."""
        return self.unit_sums(values) / self.unit_sums(np.ones(len(self.instances)))


@dataclass(frozen=True)
class PooledProportion:
    """A rate over several runs, each of which counts alike however many shots it has.

    Among valid shots it is thus the mean P(optimal) over the mean P(feasible).
    """

    proportions: Sequence[Proportion]
    totals: Sequence[float]  # all shots of each run
    repeats: Repeats

    @property
    def value(self) -> float | None:
        hits, trials = self._counts() / self.totals
        return Proportion(hits.sum(), trials.sum(), is_sampled=False).value

    @property
    def interval(self) -> Interval | None:
        """The 95% interval, which covers the runs' spread and at least the noise of their shots."""
        value = self.value
        if value is None or not all(each.is_sampled for each in self.proportions):
            return None
        hits, trials = self._counts().sum(axis=1)
        ends = [value, *(Proportion(hits, trials, is_sampled=True).interval or ())]
        if len(self.proportions) > 1 and not self.repeats.same_circuit:
            ends += self._over_units()
        return [min(ends), max(ends)]

    def _over_units(self) -> Interval:
        hits, trials = map(self.repeats.unit_sums, self._counts())
        weights = trials / self.repeats.unit_sums(self.totals)
        tried = trials > 0
        hits, trials, weights = hits[tried], trials[tried], weights[tried]
        extremes = [0.0, 1.0] if self.repeats.all_or_nothing else rate_limits(hits, trials)
        return mean_interval(hits / trials, extremes, weights)

    def _counts(self) -> np.ndarray:
        """Return a row of hits and a row of trials."""
        return (
            np.array([(each.hits, each.trials) for each in self.proportions], float)
            .reshape(-1, 2)
            .T
        )


@dataclass(frozen=True)
class PooledMetrics:
    """The measures of several runs together. `valid_shots` is their sum, and the rest are means."""

    feasible: PooledProportion
    optimal: PooledProportion
    optimal_among_valid: PooledProportion
    valid_shots: int | None
    mean_ratio: float | None


def pool(runs: Sequence[Metrics], repeats: Repeats | None = None) -> PooledMetrics:
    """Pool runs, which by default are of different instances. One run pools to its own measures."""
    repeats = repeats or Repeats(range(len(runs)))
    totals = [run.n_total for run in runs]
    if any(run.n_optimal is None for run in runs):  # a mean over the others would be of other runs
        runs = [Metrics(run.n_total, run.n_valid, None, run.is_sampled) for run in runs]
    are_sampled = all(run.is_sampled for run in runs)
    return PooledMetrics(
        feasible=PooledProportion([run.feasible for run in runs], totals, repeats),
        optimal=PooledProportion([run.optimal for run in runs], totals, repeats),
        optimal_among_valid=PooledProportion(
            [run.optimal_among_valid for run in runs], totals, repeats
        ),
        valid_shots=sum(int(run.n_valid) for run in runs) if are_sampled else None,
        mean_ratio=mean_of_all([run.mean_ratio for run in runs]),
    )


def mean_of_all(values: Sequence[float | None]) -> float | None:
    """Return None if any value is None: a mean over the runs that found a tour would flatter."""
    return None if not values or None in values else float(np.mean(np.array(values, float)))
