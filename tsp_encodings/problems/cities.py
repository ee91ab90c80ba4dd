"""Checked distances, names and positions: what a reader gives, and what a `Problem` holds."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.problems import metrics

MAX_CITIES = 5000
MAX_DISTANCE = 1e100  # leaves room for sums, penalties and their squares


def check_city_count(n_cities: int) -> None:
    """Refuse a problem that is too small to be one, or too large to hold."""
    if n_cities < 3:
        raise TSPError(f"A tour needs at least 3 cities, got {n_cities}. Add cities.")
    if n_cities > MAX_CITIES:
        raise TSPError(
            f"{n_cities:,} cities are more than the limit of {MAX_CITIES:,}. Use fewer cities."
        )


C = TypeVar("C", bound="Cities")


@dataclass(frozen=True, eq=False, repr=False)
class Cities:
    """The fields are described at `Problem`."""

    distances: np.ndarray
    _: KW_ONLY
    names: Sequence[str] = ()
    coordinates: np.ndarray | None = None
    name: str = "problem"
    source: str = "distance matrix"

    def __post_init__(self) -> None:
        distances = _checked_distances(self.distances)
        given = () if self.names is None else self.names
        names = tuple(map(str, given)) or tuple(map(str, range(len(distances))))
        if len(names) != len(distances):
            raise TSPError(f"names must list {len(distances)} cities, got {len(names)}.")
        object.__setattr__(self, "distances", distances)
        object.__setattr__(self, "names", names)
        if self.coordinates is not None:
            points = _checked_points(self.coordinates)
            if len(points) != len(names):
                raise TSPError(f"coordinates must list {len(names)} cities, got {len(points)}.")
            object.__setattr__(self, "coordinates", points[:, :2])

    @classmethod
    def from_coordinates(
        cls,
        coordinates: ArrayLike,
        *,
        metric: str = "euclidean",
        names: Sequence[str] = (),
        name: str = "problem",
    ) -> Self:
        """Return cities at these points: for "haversine", latitude and longitude in degrees.

        Examples:
            >>> from tsp_encodings import Problem
            >>> Problem.from_coordinates([(0, 0), (3, 0), (3, 4)]).tour_length([0, 1, 2])
            12.0
        """
        check_choice("metric", metric, metrics.PLAIN)
        points = _checked_points(coordinates)
        on_globe = metric == "haversine"
        return cls(
            metrics.pairwise(metrics.PLAIN[metric], points),
            names=names,
            coordinates=points[:, ::-1] if on_globe else points,
            name=name,
            source="latitude/longitude, haversine km" if on_globe else f"coordinates, {metric}",
        )

    @property
    def n_cities(self) -> int:
        """The number of cities."""
        return len(self.distances)


@dataclass(frozen=True, eq=False, repr=False)
class Reading(Cities):
    """Some readers know more of their cities than `source` says for people."""

    _: KW_ONLY
    lists_roads: bool = False  # one by one, and not as a matrix
    has_no_order: bool = False  # its cities stand as their labels happened to come up
    zeros_are_meant: bool = False  # its format has another way to say that there is no road
    columns_are_named: bool = False


def in_order(cities: C, order: Sequence[int]) -> C:
    """Return the same cities, so that the one with the number `order[i]` becomes city i."""
    places = list(order)
    return replace(
        cities,
        distances=cities.distances[np.ix_(places, places)],
        names=[cities.names[city] for city in places],
        coordinates=None if cities.coordinates is None else cities.coordinates[places],
    )


def as_floats(name: str, values: ArrayLike) -> np.ndarray:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        return np.array(values, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise TSPError(
            f"{name} must be rows of real numbers, all equally long. For a file or a "
            "labelled table, use load()."
        ) from None


def _checked_distances(values: ArrayLike) -> np.ndarray:
    matrix = as_floats("distances", values)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise TSPError(
            f"distances must be a square matrix, got shape {matrix.shape}. "
            "For points, use Problem.from_coordinates."
        )
    check_city_count(len(matrix))
    np.fill_diagonal(matrix, 0)
    bad = ~(matrix >= 0) | (np.isfinite(matrix) & (matrix > MAX_DISTANCE))
    if bad.any():
        i, j = np.argwhere(bad)[0]
        if matrix[i, j] < 0:
            kind = "negative"
        elif np.isnan(matrix[i, j]):
            kind = "NaN"
        else:
            kind = "too large"
        raise TSPError(
            f"The distance in row {i}, column {j} (from 0) is {kind}. "
            f"Give a number from 0 to {MAX_DISTANCE:g}, or inf for a missing road."
        )
    matrix.flags.writeable = False
    return matrix


def _checked_points(values: ArrayLike) -> np.ndarray:
    points = as_floats("coordinates", values)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise TSPError(f"coordinates must have shape (cities, 2 or 3), got {points.shape}.")
    check_city_count(len(points))
    bad = ~(np.abs(points) <= MAX_DISTANCE).all(axis=1)
    if bad.any():
        raise TSPError(
            f"The coordinates of city {bad.argmax()} (from 0) are {points[bad.argmax()].tolist()}. "
            f"Give finite numbers below {MAX_DISTANCE:g}."
        )
    points.flags.writeable = False
    return points
