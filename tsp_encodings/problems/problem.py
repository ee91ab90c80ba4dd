"""The travelling salesman problem itself."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.problems import metrics
from tsp_encodings.storage import plain

MAX_CITIES = 5000
MAX_DISTANCE = 1e100  # leaves room for sums, penalties and their squares

Tour = tuple[int, ...]


def check_city_count(n_cities: int) -> None:
    """Refuse a problem that is too small to be one, or too large to hold."""
    if n_cities < 3:
        raise TSPError(f"A tour needs at least 3 cities, got {n_cities}. Add cities.")
    if n_cities > MAX_CITIES:
        raise TSPError(
            f"{n_cities:,} cities are more than the limit of {MAX_CITIES:,}. Use fewer cities."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Cities and the distances between them.

    Args:
        distances: a square matrix; row = from, column = to. `inf` marks a missing road, and the
            diagonal is ignored. A pandas frame or a networkx graph will do, and gives names.
        names: a label for each city; their numbers from 0 by default.
        coordinates: x and y of each city, used only for drawing.
        name: what to call the problem in tables and figures.
        source: how the problem was read, in a line.

    >>> Problem([[0, 1, 9], [9, 0, 2], [3, 9, 0]]).tour_length([0, 1, 2])
    6.0
    """

    distances: np.ndarray
    _: KW_ONLY
    names: Sequence[str] = ()
    coordinates: np.ndarray | None = None
    name: str = "problem"
    source: str = "distance matrix"

    def __post_init__(self) -> None:
        given = () if self.names is None else self.names
        if hasattr(self.distances, "is_directed") or hasattr(self.distances, "itertuples"):
            from tsp_encodings.problems.readers.objects import read_object

            is_frame = hasattr(self.distances, "itertuples")
            read = read_object(self.distances, "matrix" if is_frame else None, None)
            given = given if len(given) else read.names
            object.__setattr__(self, "distances", read.distances)
        distances = _checked_distances(self.distances)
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
        coordinates: Any,
        *,
        metric: str = "euclidean",
        names: Sequence[str] = (),
        name: str = "problem",
    ) -> "Problem":
        """Cities at the given points. For "haversine" these are latitude, longitude in degrees.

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
        return len(self.distances)

    @property
    def symmetric(self) -> bool:
        return bool(np.array_equal(self.distances, self.distances.T))

    @property
    def missing_roads(self) -> int:
        """How many ordered pairs of cities have no road."""
        return int(np.isinf(self.distances).sum())

    @property
    def longest_road(self) -> float:
        """max W, over the roads that exist."""
        return float(self.distances.max(where=np.isfinite(self.distances), initial=0))

    @property
    def summary(self) -> str:
        """One line on what the problem is and how it was read."""
        kind = "symmetric" if self.symmetric else "asymmetric"
        missing = f", no road for {self.missing_roads} ordered pairs" if self.missing_roads else ""
        return f"{self.n_cities} cities, {kind}{missing} ({self.source})"

    def tour_length(self, tour: Iterable[int]) -> float:
        """The length of the closed tour; `inf` if it takes a missing road."""
        route = checked_tour(tour, self.n_cities)
        return math.fsum(self.distances[route, np.roll(route, -1)])

    def __repr__(self) -> str:
        return f"Problem({self.name!r}, {self.n_cities} cities)"


def problem_record(problem: Problem) -> dict[str, Any]:
    """The problem as JSON values, with null for a missing road."""
    return plain(
        {key: getattr(problem, key) for key in ("name", "names", "distances", "coordinates")}
    )


def problem_from_record(record: Mapping[str, Any]) -> Problem:
    """The inverse of `problem_record`."""
    rows = [[math.inf if cell is None else cell for cell in row] for row in record["distances"]]
    return Problem(np.array(rows), **{key: record[key] for key in ("name", "names", "coordinates")})


def route_lengths(distances: np.ndarray, routes: np.ndarray) -> np.ndarray:
    """Lengths of closed routes, one a row."""
    from tsp_encodings.problems.legs import sum_legs  # numba is slow to import

    stops = np.ascontiguousarray(routes.T, dtype=np.int16).view(np.uint16)
    if stops.shape[0] != len(distances) or stops.max(initial=0) >= len(distances):
        raise TSPError(f"A route must hold {len(distances)} cities, numbered from 0.")
    return sum_legs(distances, stops)


def checked_tour(tour: Iterable[int], n_cities: int) -> np.ndarray:
    """`tour` as an array, if it lists each city once."""
    cities = np.array(list(tour))
    if cities.dtype.kind not in "iu" or sorted(cities.tolist()) != list(range(n_cities)):
        raise TSPError(
            f"tour must list each city from 0 to {n_cities - 1} once, got {cities.tolist()}."
        )
    return cities.astype(np.intp)


def from_home(route: np.ndarray) -> Tour:
    """The same cycle, starting at city 0."""
    return tuple(np.roll(route, -int(np.argmin(route))).tolist())


def as_floats(name: str, values: Any) -> np.ndarray:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        return np.array(values, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise TSPError(
            f"{name} must be rows of real numbers, all equally long. For a file or a "
            "labelled table, use load()."
        ) from None


def _checked_distances(values: Any) -> np.ndarray:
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
        kind = "negative" if matrix[i, j] < 0 else "NaN" if np.isnan(matrix[i, j]) else "too large"
        raise TSPError(
            f"The distance in row {i}, column {j} (from 0) is {kind}. "
            f"Give a number from 0 to {MAX_DISTANCE:g}, or inf for a missing road."
        )
    matrix.flags.writeable = False
    return matrix


def _checked_points(values: Any) -> np.ndarray:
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
