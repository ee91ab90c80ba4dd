"""Which columns hold what: by the user's word, by their headings, or by what their cells show."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsp_encodings.errors import TSPError, suggest
from tsp_encodings.problems.readers import degrees
from tsp_encodings.problems.readers.cells import TableLine
from tsp_encodings.problems.readers.grid import is_filler, is_running_number
from tsp_encodings.problems.readers.headings import fit, folded, pair_order
from tsp_encodings.problems.readers.hints import ASK_FOR_COLUMNS
from tsp_encodings.tables import listed

PLANE, GLOBE, ENDS = {"x", "y"}, {"lat", "lon"}, {"from", "to"}
_SUFFIX = re.compile(r"(?i)(no|nr|id|number|name|time|date|coord\w*|pos\w*|deg\w*)\.?|[(\[].*|#")
_FOOTER = re.compile(r"(?i)(eof|end|\(\d+ rows\))$|(source|note|notes|total|exported|generated)\b")
_TOP = 30  # rows among which a header may be


@dataclass(frozen=True)
class Listing:
    """A table with a row for each city or road. Two roles may share a column, in order."""

    above: Sequence[TableLine]
    headings: list[str]  # none without a header
    body: Sequence[TableLine]
    roles: dict[str, int]

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""

    def label(self, column: int) -> str:
        return self.heading(column)[:30] or f"no. {column + 1}"

    def cells(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.body]

    @cached_property
    def numeric(self) -> list[int]:
        """Return the columns that mostly hold numbers."""
        counts = np.bincount(
            np.concatenate([np.zeros(0, int), *(row.numeric for row in self.body)])
        )
        return np.flatnonzero(2 * counts > len(self.body)).tolist()

    def account(self, used: Sequence[int], labels: Sequence[int] = ()) -> str:
        """Say which columns were used, and which numeric ones were not."""
        counts = self.body and is_running_number(np.array([row.values[0] for row in self.body]))
        left = [
            self.label(c) for c in self.numeric if c not in {*used, *labels} and (c or not counts)
        ]
        named = f", columns {'/'.join(map(self.label, dict.fromkeys(used)))}"
        if left:
            return f"{named}, left out: {listed(left)}"
        return named if self.headings else ""


def find_listing(
    rows: Sequence[TableLine], given: dict[str, str] | None, spaced: bool
) -> Listing | None:
    """Return the listing, or None if the table may be a matrix or bare points."""
    rows = without_footer(rows)
    start = next((i for i, row in enumerate(rows) if _is_data(row, rows[-1])), len(rows))
    if given:
        return _as_given(rows, start, given, spaced)
    for index, row in enumerate(rows[:_TOP]):
        found = (
            len(row.numeric) < 2
            and _is_complete(_by_heading(row.cells))
            and _heads(row, rows[index + 1 :])
        )
        if found and (listing := _recognised(_under(rows, index, spaced), row, spaced)):
            return listing
    if start == len(rows):
        return None
    listing = _from(rows, start, spaced)
    listing.roles.update(_by_content(listing))
    return listing if listing.roles else None


def is_header(row: TableLine, below: Sequence[TableLine], spaced: bool) -> bool:
    """Tell whether a line above a table has a cell for each of its columns, and so is no title."""
    width = min(len(each.trimmed().cells) for each in below)
    cells = row.trimmed().cells
    if len(row.numeric) > 1 or sum(map(bool, cells)) < 2:
        return False
    if spaced:
        is_title = len(row.numeric) or any(fit("title", cell) for cell in cells)
        return not is_title and width in (len(cells), len(_glued(cells)))
    return len(cells) >= width - 1


def without_footer(rows: Sequence[TableLine]) -> Sequence[TableLine]:
    while rows and len(rows[-1].numeric) < 2 and _FOOTER.match(" ".join(rows[-1].cells).strip()):
        rows = rows[:-1]
    return rows


def names_roles(headings: Sequence[str]) -> bool:
    """Tell whether these are the headings of positions or of roads."""
    found = _by_heading(headings)
    short_ends = all(len(headings[found[end]]) < 2 for end in ENDS & found.keys())
    return _is_complete({k: c for k, c in found.items() if not (short_ends and k in ENDS)})


def names_a_role(heading: str) -> bool:
    return any(fit(role, heading) == 2 for role in PLANE | GLOBE | ENDS)


def has_measures(row: TableLine) -> bool:
    return bool(len(row.numeric)) or any(map(degrees.is_position, row.cells[:200]))


def _is_data(row: TableLine, last: TableLine) -> bool:
    def figures(row: TableLine) -> int:
        return max(len(row.numeric), sum(map(degrees.is_position, row.cells[:200])))

    alike = len(row.cells) == len(last.cells) or figures(row) == figures(last) > 1
    return alike and figures(row) > 0


def _is_complete(roles: dict[str, int]) -> bool:
    return any(kind <= roles.keys() for kind in (PLANE, GLOBE, ENDS))


def _by_heading(headings: Sequence[str]) -> dict[str, int]:
    """Return the first of the best-fitting columns for each role.

    A tie adds the role "second …".
    """
    roles, headings = dict[str, int](), headings[:200]
    for column, heading in enumerate(headings):
        roles |= {axis: column for axis in pair_order(heading) if axis not in roles}
    for role in ("lat", "lon", "x", "y", "z", "from", "to"):
        fits = [
            0 if column in roles.values() or _is_part(role, heading) else fit(role, heading)
            for column, heading in enumerate(headings)
        ]
        best = [column for column, each in enumerate(fits) if each == max(fits) > 0]
        if role not in roles:
            roles |= dict(zip((role, f"second {role}"), best, strict=False))
        if role == "lon" and not roles.keys() >= GLOBE:  # Länge may be a road's length
            roles = {key: column for key, column in roles.items() if key in PLANE}
    return roles


def _is_part(role: str, heading: str) -> bool:
    """Tell whether a column is part of another, as lat_min is of the latitude."""
    if role in GLOBE:
        return any(fit(part, heading) for part in ("minutes", "seconds", "hemisphere"))
    return role in ENDS and any(fit(other, heading) for other in (*GLOBE, *PLANE, "time"))


def _heads(row: TableLine, below: Sequence[TableLine]) -> bool:
    """Tell whether `row` can be the header of `below`, not a title or the cities of a matrix."""
    cells = [cell for cell in row.cells if cell]
    labels = [other.cells[0] for other in below if other.cells]
    if not below or (len(labels) > 2 and cells[-len(labels) :] == labels):
        return False
    alike = len(below[0].cells) == len(row.cells)
    has_gap = any(map(is_filler, below[0].cells))  # then "A, B" are cities, and no second header
    is_second = _is_complete(_by_heading(below[0].cells)) and not has_gap
    return has_measures(below[0]) or (alike and not is_second)


def _glued(cells: Sequence[str]) -> list[str]:
    """Return headings that contain a space, such as "Stop No." and "Latitude (deg)"."""
    headings: list[str] = []
    for cell in cells:
        unclosed = bool(headings) and headings[-1].count("(") > headings[-1].count(")")
        headings += [
            f"{headings.pop()} {cell}"
            if unclosed or (headings and _SUFFIX.fullmatch(cell))
            else cell
        ]
    return headings


def _from(rows: Sequence[TableLine], start: int, spaced: bool) -> Listing:
    if 0 < start < len(rows) and is_header(rows[start - 1], rows[start:], spaced):
        return _under(rows, start - 1, spaced)
    return Listing(rows[:start], [], rows[start:], {})


def _under(rows: Sequence[TableLine], index: int, spaced: bool) -> Listing:
    headings, body = rows[index].cells, rows[index + 1 :]
    body = body[1:] if len(body) > 1 and {*body[0].cells} <= {"-", ""} else body  # no units
    widths = {len(row.trimmed().cells) for row in body}
    if spaced and len(headings) > min(widths) >= len(_glued(headings)):
        headings = _glued(headings)
    if widths == {len(headings) + 1} and not (
        spaced and all(np.isnan(r.values[:2]).all() for r in body)
    ):
        headings = ["", *headings]  # R and pandas give the rows' names no heading
    if spaced:
        body = [_with_one_name(row, len(headings)) for row in body]
    return Listing(rows[:index], headings, body, {})


def _with_one_name(row: TableLine, width: int) -> TableLine:
    """Make one cell of a name like New York, where spaces also separate the cells."""
    text = np.isnan(row.values)
    excess = len(row.cells) - width
    start = int(text.argmax())
    if excess < 1 or not text[start : start + excess + 1].all():
        return row
    cells = list(row.cells)
    cells[start : start + excess + 1] = [" ".join(cells[start : start + excess + 1])]
    return TableLine(
        row.line, cells, np.delete(row.values, slice(start, start + excess)), joined=True
    )


def _recognised(listing: Listing, top: TableLine, spaced: bool) -> Listing | None:
    roles = _by_heading(listing.headings)
    placed = any(
        kind <= roles.keys() and f"second {min(kind)}" not in roles for kind in (PLANE, GLOBE)
    )
    if roles.keys() >= ENDS:
        weighed = any(fit("distance", heading) for heading in listing.headings)
        named = all(len(listing.headings[roles[end]]) > 1 for end in ENDS)  # and not "a, b, c"
        if _are_ends(listing, roles["from"], roles["to"], named) and (weighed or not placed):
            roles = {end: roles[end] for end in ENDS}
        else:
            roles = {role: column for role, column in roles.items() if role not in ENDS}
    if not _is_complete(roles):
        return None
    short = len(listing.headings) > max(len(row.cells) for row in listing.body)
    if short and spaced and max(roles.values()) > 2:
        raise TSPError(
            f"The {len(top.cells)} headings on line {top.line} ({listed(top.cells)}) are more than "
            f"the columns, so they may not stand above their own. {ASK_FOR_COLUMNS}"
        )
    listing.roles.update(roles)
    return listing


def _are_ends(listing: Listing, first: int, second: int, headed: bool = False) -> bool:
    """Tell whether the two columns name the same places, as the ends of roads do."""
    starts, ends = listing.cells(first), listing.cells(second)
    gaps = [cell for cell in starts + ends if is_filler(cell)]
    if not headed and 2 * len(gaps) >= len(starts + ends) - len(listing.body) // 2 > 0:
        return False  # they are the missing roads of a matrix
    apart = [(a, b) for a, b in zip(starts, ends, strict=True) if a != b]
    starts, ends = [a for a, _ in apart], [b for _, b in apart]
    shared = len({*starts} & {*ends})
    places = len({*starts, *ends})
    if headed:
        return bool(shared) or bool(np.isnan(listing.body[0].values[first : first + 1]).all())
    if not {first, second} & {*listing.numeric}:
        return 3 * shared >= places > 2
    whole = all(cell.isdigit() for cell in starts + ends) and len({*apart}) == len(apart)
    return (
        whole and len(apart) in (places * (places - 1) // 2, places * (places - 1)) and places > 3
    )


def _by_content(listing: Listing) -> dict[str, int]:
    """Return the columns whose role shows in their cells.

    Hemispheres show a latitude and a longitude; two columns of the same places show roads.
    """
    if len(listing.body) < 3 or (width := len(listing.body[0].cells)) > 12:
        return {}
    numeric = listing.numeric
    roles: dict[str, int] = {}
    shown: set[tuple[str | None, ...]]
    for column in range(width):
        cells = listing.cells(column)
        if column - 1 in numeric and all(len(cell) == 1 for cell in cells):
            shown, column = {(degrees.axis_of(f"1.0{cell}"),) for cell in cells}, column - 1
        else:
            shown = {tuple(map(degrees.axis_of, degrees.halves(cell) or [cell])) for cell in cells}
        if len(shown) == 1:
            roles |= {axis: column for axis in shown.pop() if axis}
    if roles.keys() >= GLOBE and max(roles.values()) - min(roles.values()) <= 2:
        return roles
    for first in range(min(width - 2, 2)):
        are_numbers = first in numeric and (width - first != 3 or len(listing.body) <= width)
        if (
            not are_numbers
            and "" not in listing.cells(first)
            and _are_ends(listing, first, first + 1)
        ):
            return {"from": first, "to": first + 1}
    for column, heading in enumerate(listing.headings):
        if fit("places", heading) and all(map(degrees.halves, listing.cells(column))):
            return {"position": column}
    return {}


def _as_given(
    rows: Sequence[TableLine], start: int, given: dict[str, str], spaced: bool
) -> Listing:
    """Return the listing with the roles that the user gave.

    Roles that the user leaves out are looked for as usual.
    """
    tries = (_under(rows, index, spaced) for index in range(min(_TOP, len(rows) - 1)))
    names = {folded(name) for name in given.values()}
    listing = next(
        (
            t
            for t in tries
            if names <= {*map(folded, t.headings)} and not any(map(str.isdigit, names))
        ),
        None,
    )
    if listing is None:
        listing = _from(rows, start, spaced)
    headings = list(map(folded, listing.headings))
    width = len(rows[-1].cells) if rows else 0
    for role, name in given.items():
        if headings.count(folded(name)) == 1:
            listing.roles[role] = headings.index(folded(name))
        elif name.isdecimal() and 0 < int(name[:9]) <= max(width, len(headings)):
            listing.roles[role] = int(name) - 1
        else:
            shown = f"The headings are: {listed(listing.headings)}. " if headings else ""
            raise TSPError(
                f"No one column is called {name!r}. {suggest(name, listing.headings)}{shown}Give a "
                f"heading, or a number from 1 to {width}."
            )
    kinds = [kind for kind in (PLANE | {"z"}, GLOBE, ENDS | {"distance"}) if kind & given.keys()]
    if len(kinds) > 1:
        raise TSPError(f"--columns mixes two kinds of table. {ASK_FOR_COLUMNS}")
    if not _is_complete(listing.roles):
        usual = _by_heading(listing.headings) or _by_content(listing)
        wanted = {role: c for role, c in usual.items() if not kinds or role in kinds[0]}
        listing.roles.update(wanted | listing.roles)
    if not _is_complete(listing.roles):
        raise TSPError(f"--columns leaves a column unnamed. {ASK_FOR_COLUMNS}")
    return listing
