"""Tables with a row for each road."""

from collections import Counter
from difflib import get_close_matches
from unicodedata import normalize

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities, Reading, check_city_count
from tsp_encodings.problems.readers.grid import is_running_number, row_distances
from tsp_encodings.problems.readers.headings import fit, folded
from tsp_encodings.problems.readers.roles import Listing
from tsp_encodings.tables import listed


def read_roads(listing: Listing, directed: bool = False) -> Cities:
    """Read the cities from a list of roads.

    A road given one way holds both ways, unless `directed` or some are given both ways.
    """
    ends, column = (listing.roles["from"], listing.roles["to"]), _distance_column(listing)
    pairs = [
        (normalize("NFC", row.cell(ends[0])), normalize("NFC", row.cell(ends[1])))
        for row in listing.body
    ]
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    check_city_count(len(names))
    number = {name: i for i, name in enumerate(names)}
    roads: dict[tuple[int, int], float] = {}
    for row, (start, end) in zip(listing.body, pairs, strict=True):
        if row.joined or not (start and end):
            fault = "a name with a space. Put it in quotes" if row.joined else "no place. Add it"
            raise TSPError(f"{row.place(ends[bool(start)])}: a road's end has {fault}.")
        if column >= len(row.cells):
            raise TSPError(f"Line {row.line} has no distance. Add it, or inf for a missing road.")
        if start != end:
            (length,) = row_distances(row.pick([column]), 1, None)
            if roads.setdefault((number[start], number[end]), length) != length:
                raise TSPError(f"Line {row.line} gives {start} to {end} a second length. Keep one.")
    _refuse_slips(names, roads)
    one_way = directed or any((b, a) in roads for a, b in roads)
    distances = np.full((len(names), len(names)), np.inf)
    for (a, b), length in roads.items():
        distances[a, b] = length
    ways = "each one way" if one_way else "each taken to hold both ways"
    return Reading(
        distances if one_way else np.minimum(distances, distances.T),
        names=names,
        source=f"list of {len(roads):,} roads, {ways}{listing.account([*ends, column])}",
        lists_roads=True,
        has_no_order=True,
        zeros_are_meant=True,
    )


def _refuse_slips(names: list[str], roads: dict[tuple[int, int], float]) -> None:
    """Raise if a place seems to be a misspelling of another.

    No tour passes a place with one road. If its name is nearly another's, that is the cause.
    """
    linked = Counter(end for road in {frozenset(road) for road in roads} for end in road)
    others = {folded(name): name for i, name in enumerate(names) if linked[i] > 1}
    for name in [name for i, name in enumerate(names) if linked[i] == 1 and not name[-1].isdigit()][
        :20
    ]:
        for near in get_close_matches(folded(name), others, 1, 0.8):
            raise TSPError(
                f"{name!r} has only one road. If it is {others[near]!r}, spell it alike."
            )


def _distance_column(listing: Listing) -> int:
    """Return the column that holds the roads' lengths.

    Distances count before costs, and those before times.
    """
    if "distance" in listing.roles:
        return listing.roles["distance"]
    others = [column for column in listing.numeric if column not in listing.roles.values()]
    for role in ("distance", "cost", "time"):
        fits = {column: fit(role, listing.heading(column)) for column in others}
        if best := [column for column in others if fits[column] == max(fits.values()) > 0]:
            others = best
            break
    else:
        ids = np.array([row.values[0] for row in listing.body])
        others = [column for column in others if column or not is_running_number(ids)]
    if not others:
        raise TSPError("This list of roads has no column of numbers. Add their distances.")
    if len(others) > 1:
        raise TSPError(
            f"The roads' distances may be under {listed([*map(listing.label, others)])}. Say which "
            f"with --columns distance={listing.heading(others[0]) or others[0] + 1}, or another."
        )
    return others[0]
