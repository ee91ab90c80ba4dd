"""The tours that a circuit's shots give most often."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypedDict

import numpy as np

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import check_int
from tsp_encodings.problems.problem import Problem, Tour, from_home
from tsp_encodings.problems.renumbering import Renumbering
from tsp_encodings.shots.counts import rows_of_bitstrings
from tsp_encodings.tables import Table, format_number, rate

STORED = 20  # tours in a saved file; any further ones are decoded from its counts
_REPORTED, _CITIES_SHOWN = 3, 12


class TopTour(NamedTuple):
    """A tour from city 0, its length, and its share of all shots, invalid ones included."""

    tour: Tour
    length: float
    probability: float


class StoredTour(TypedDict):
    """A `TopTour` as a file holds it."""

    tour: list[int]
    length: float
    probability: float


def most_frequent(
    bits: np.ndarray,
    weights: np.ndarray,
    lengths: np.ndarray,
    decoder: tuple[Encoding, Renumbering],
    count: int = STORED,
) -> list[StoredTour]:
    """Return the likeliest tours of these outcomes; among equals, the shortest first."""
    encoding, numbering = decoder
    valid = np.isfinite(lengths) & (weights > 0)
    if not valid.any():
        return []
    routes = np.asarray(encoding.to_routes(bits[valid])[0])
    if not encoding.fix_first:  # several routes are then one tour
        turns = routes.argmin(axis=1)[:, None] + np.arange(routes.shape[1])
        routes = np.take_along_axis(routes, turns % routes.shape[1], axis=1)
    routes = np.ascontiguousarray(routes, ">u2")
    keys = routes.view(f"V{routes.shape[1] * routes.itemsize}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    shares = np.bincount(which, weights[valid]) / weights.sum()
    found: list[StoredTour] = []
    for number in np.lexsort((lengths[valid][first], -shares))[:count]:
        tour = numbering.to_given(from_home(routes[first[number]].astype(int)))
        length = numbering.given.tour_length(tour)
        found.append({"tour": list(tour), "length": length, "probability": float(shares[number])})
    return found


def top_tours(
    count: int,
    stored: Sequence[StoredTour] | None,
    counts: Mapping[str, float],
    decoder: Callable[[], tuple[Encoding, Renumbering]],
) -> list[TopTour]:
    """Return so many tours: from those that are stored if they suffice, or else from the counts."""
    check_int("k", count, 1)
    if stored is None or count > len(stored) == STORED:
        weights = np.array(list(counts.values()), float)
        bits = rows_of_bitstrings(counts)
        encoding, numbering = decoder()
        stored = most_frequent(bits, weights, encoding.lengths(bits), (encoding, numbering), count)
    return [TopTour(tuple(s["tour"]), s["length"], s["probability"]) for s in stored[:count]]


def top_tours_table(
    title: str, stored: Sequence[StoredTour] | None, problem: Problem
) -> list[Table]:
    """Return a table of the first few, or none if there are no tours."""

    def cities(tour: list[int]) -> str:
        names = [problem.names[city] for city in tour]
        return " → ".join(names if len(names) <= _CITIES_SHOWN else [*names[:_CITIES_SHOWN], "…"])

    rows = [
        [cities(each["tour"]), format_number(each["length"]), rate(each["probability"])]
        for each in (stored or ())[:_REPORTED]
    ]
    return [Table([title, "length", "share of shots"], rows)] if rows else []
