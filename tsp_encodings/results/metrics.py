"""The one path from tour lengths to measures: counts first, and rates derived from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Protocol, Self, TypedDict

import numpy as np

from tsp_encodings.problems.exact import is_optimal
from tsp_encodings.shots.histogram import LengthHistogram
from tsp_encodings.shots.intervals import Interval, Proportion
from tsp_encodings.storage.documents import Json

Rate = Literal["p_feasible", "p_optimal"]
RATES: tuple[Rate, ...] = ("p_feasible", "p_optimal")


class Rates(TypedDict):
    """The shares of the shots that are a valid tour, and an optimal one."""

    p_feasible: float | None
    p_optimal: float | None


class Quality(Rates):
    """The rates, and the mean length of the valid tours over the optimum."""

    mean_ratio: float | None


class ShotMeasures(Quality):
    """All measures of some shots. `p_optimal_valid` is P(optimal) among the `valid_shots`."""

    p_feasible_interval: Interval | None
    p_optimal_interval: Interval | None
    p_optimal_valid: float | None
    p_optimal_valid_interval: Interval | None
    valid_shots: int | None


class Share(Protocol):
    """A rate with its 95% interval. Either is None where it does not exist."""

    @property
    def value(self) -> float | None: ...

    @property
    def interval(self) -> Interval | None: ...


class Measured(Protocol):
    """The measures of one run, or of several that were pooled."""

    @property
    def feasible(self) -> Share: ...

    @property
    def optimal(self) -> Share: ...

    @property
    def optimal_among_valid(self) -> Share: ...

    @property
    def valid_shots(self) -> int | None: ...

    @property
    def mean_ratio(self) -> float | None: ...


_UNKNOWN = Proportion(0, 0, is_sampled=False)


@dataclass(frozen=True)
class Metrics:
    """The counts of one circuit's shots, or its probabilities unless `is_sampled`.

    Attributes:
        n_optimal: None if the optimum is not known.
        best_ratio, mean_ratio: the length over the optimum, among the valid tours.
    """

    n_total: float
    n_valid: float
    n_optimal: float | None
    is_sampled: bool
    best_ratio: float | None = None
    mean_ratio: float | None = None

    @classmethod
    def from_rates(cls, stored: Mapping[str, Json], shots: int | None = None) -> Self:
        """Recover the counts from stored rates of so many shots; without shots, they are exact."""

        def count(share: float) -> float:
            return share if shots is None else round(share * shots)

        optimal = stored["p_optimal"]
        return cls(
            n_total=count(1),
            n_valid=count(stored["p_feasible"]),
            n_optimal=None if optimal is None else count(optimal),
            is_sampled=shots is not None,
            best_ratio=stored.get("best_ratio"),
            mean_ratio=stored.get("mean_ratio"),
        )

    @property
    def feasible(self) -> Proportion:
        return Proportion(self.n_valid, self.n_total, self.is_sampled)

    @property
    def optimal(self) -> Proportion:
        if self.n_optimal is None:
            return _UNKNOWN
        return Proportion(self.n_optimal, self.n_total, self.is_sampled)

    @property
    def optimal_among_valid(self) -> Proportion:
        if self.n_optimal is None:
            return _UNKNOWN
        return Proportion(self.n_optimal, self.n_valid, self.is_sampled)

    @property
    def valid_shots(self) -> int | None:
        return int(self.n_valid) if self.is_sampled else None


def metrics(histogram: LengthHistogram, optimum: float | None) -> Metrics:
    """Count the valid and the optimal tours. Every rate that we report comes from here."""
    lengths, weights = histogram.lengths, histogram.weights
    n_valid = histogram.valid
    n_optimal = None if optimum is None else weights[is_optimal(lengths, optimum)].sum().item()
    best = mean = None
    if n_valid > 0:
        best = length_ratio(lengths[0], optimum)
        mean = length_ratio(lengths @ weights / n_valid, optimum)
    return Metrics(histogram.total, n_valid, n_optimal, histogram.is_sampled, best, mean)


def length_ratio(length: float | None, optimum: float | None) -> float | None:
    """Return the length over the optimum, if both are known. An optimal length gives exactly 1."""
    if not optimum or length is None or not np.isfinite(length):
        return None
    return 1.0 if is_optimal(length, optimum) else float(length / optimum)


def rates_of(measured: Measured) -> Rates:
    return {"p_feasible": measured.feasible.value, "p_optimal": measured.optimal.value}


def quality_of(measured: Measured) -> Quality:
    return {**rates_of(measured), "mean_ratio": measured.mean_ratio}


def measures_of(measured: Measured) -> ShotMeasures:
    return {
        **quality_of(measured),
        "p_feasible_interval": measured.feasible.interval,
        "p_optimal_interval": measured.optimal.interval,
        "p_optimal_valid": measured.optimal_among_valid.value,
        "p_optimal_valid_interval": measured.optimal_among_valid.interval,
        "valid_shots": measured.valid_shots,
    }


def among_valid(rates: Mapping[str, Json] | None) -> float | None:
    """Return the share of the valid shots that are optimal, from stored rates."""
    if not rates or rates["p_feasible"] is None:
        return None
    return Metrics.from_rates(rates).optimal_among_valid.value
