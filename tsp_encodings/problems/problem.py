"""The travelling salesman problem itself."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities, in_order
from tsp_encodings.problems.label_order import numbered_by_labels
from tsp_encodings.problems.readers.hints import Hints
from tsp_encodings.problems.readers.objects import read_object
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import Json, Record, to_jsonable

Tour = tuple[int, ...]


@short_signature
@dataclass(frozen=True, eq=False, repr=False)
class Problem(Cities):
    """A problem is some cities and the distances between them.

    Args:
        distances: a square matrix; row = from, column = to. `inf` marks a missing road, and the
            diagonal is ignored. A pandas frame or a networkx graph will do, and gives names.
        names: a label for each city; their numbers from 0 by default.
        coordinates: x and y of each city, used only for drawing.
        name: what to call the problem in tables and figures.
        source: how the problem was read, in a line.

    Examples:
        >>> Problem([[0, 1, 9], [9, 0, 2], [3, 9, 0]]).tour_length([0, 1, 2])
        6.0
    """

    def __post_init__(self) -> None:
        is_frame = hasattr(self.distances, "itertuples")
        if is_frame or hasattr(self.distances, "is_directed"):
            read = read_object(self.distances, Hints("matrix" if is_frame else None))
            if self.names is None or not len(self.names):
                if self.coordinates is None:  # or the user's lists follow the graph's own order
                    read, first_seen = numbered_by_labels(read)
                    if first_seen:
                        object.__setattr__(self, "_first_seen", first_seen)
                object.__setattr__(self, "names", read.names)
            object.__setattr__(self, "distances", read.distances)
        super().__post_init__()

    @property
    def symmetric(self) -> bool:
        """Whether each road is as long in both directions."""
        return bool(np.array_equal(self.distances, self.distances.T))

    @property
    def missing_roads(self) -> int:
        """Return how many ordered pairs of cities have no road."""
        return int(np.isinf(self.distances).sum())

    @property
    def longest_road(self) -> float:
        """Return max W, over the roads that exist."""
        return float(self.distances.max(where=np.isfinite(self.distances), initial=0))

    @property
    def summary(self) -> str:
        """Return one line on what the problem is and how it was read."""
        kind = "symmetric" if self.symmetric else "asymmetric"
        missing = f", no road for {self.missing_roads} ordered pairs" if self.missing_roads else ""
        return f"{self.n_cities} cities, {kind}{missing} ({self.source})"

    def tour_length(self, tour: Iterable[int]) -> float:
        """Return the length of the closed tour; `inf` if it takes a missing road."""
        route = checked_tour(tour, self.n_cities)
        return math.fsum(self.distances[route, np.roll(route, -1)])

    def __repr__(self) -> str:
        return f"Problem({self.name!r}, {self.n_cities} cities)"


def problem_of(cities: Cities) -> Problem:
    """Return the problem of what a reader found."""
    cities, first_seen = numbered_by_labels(cities)
    problem = Problem(**{field.name: getattr(cities, field.name) for field in fields(Cities)})
    if first_seen:
        object.__setattr__(problem, "_first_seen", first_seen)
    return problem


def as_first_seen(problem: Problem) -> Problem | None:
    """Return the problem with its cities as they first came up, if their labels moved them."""
    first_seen = vars(problem).get("_first_seen")
    return in_order(problem, first_seen) if first_seen else None


def problem_record(problem: Problem) -> Record:
    """Return the problem as JSON values, with null for a missing road."""
    return to_jsonable(
        {key: getattr(problem, key) for key in ("name", "names", "distances", "coordinates")}
    )


def problem_from_record(record: Mapping[str, Json]) -> Problem:
    """Return the inverse of `problem_record`."""
    rows = [[math.inf if cell is None else cell for cell in row] for row in record["distances"]]
    return Problem(np.array(rows), **{key: record[key] for key in ("name", "names", "coordinates")})


def route_lengths(distances: np.ndarray, routes: np.ndarray) -> np.ndarray:
    """Return lengths of closed routes, one a row."""
    from tsp_encodings.problems.legs import sum_legs  # numba is slow to import

    stops = np.ascontiguousarray(routes.T, dtype=np.int16).view(np.uint16)
    if stops.shape[0] != len(distances) or stops.max(initial=0) >= len(distances):
        raise TSPError(f"A route must hold {len(distances)} cities, numbered from 0.")
    return sum_legs(distances, stops)


def random_tour_lengths(problem: Problem, count: int) -> np.ndarray:
    """Return the lengths of so many uniformly random routes, which are the same at every call."""
    orders = np.tile(np.arange(problem.n_cities, dtype=np.int16), (count, 1))
    return route_lengths(problem.distances, np.random.default_rng(0).permuted(orders, axis=1))


def checked_tour(tour: Iterable[int], n_cities: int) -> np.ndarray:
    """Return `tour` as an array, if it lists each city once."""
    cities = np.array(list(tour))
    if cities.dtype.kind not in "iu" or sorted(cities.tolist()) != list(range(n_cities)):
        raise TSPError(
            f"tour must list each city from 0 to {n_cities - 1} once, got {cities.tolist()}."
        )
    return cities.astype(np.intp)


def from_home(route: np.ndarray) -> Tour:
    """Return the same cycle, starting at city 0."""
    return tuple(np.roll(route, -int(np.argmin(route))).tolist())
