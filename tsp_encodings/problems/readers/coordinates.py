"""Tables with a row for each city and its position in some of the columns."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities, Reading, check_city_count
from tsp_encodings.problems.readers import degrees
from tsp_encodings.problems.readers.cells import TableLine, value_of
from tsp_encodings.problems.readers.grid import is_running_number
from tsp_encodings.problems.readers.headings import fit, folded
from tsp_encodings.problems.readers.hints import ASK_FOR_COLUMNS
from tsp_encodings.problems.readers.roles import GLOBE, PLANE, Listing
from tsp_encodings.storage.documents import Record

_SIDES = {"lat": {"N", "NORTH", "S", "SOUTH"}, "lon": {"E", "EAST", "W", "WEST", "O"}}


def read_points(listing: Listing, metric: str | None) -> Cities:
    check_city_count(len(listing.body))
    roles = listing.roles
    if "position" in roles:
        roles = dict.fromkeys(_order_within(listing, roles["position"]), roles["position"])
        listing = replace(listing, roles=roles)
    plane = roles.keys() >= PLANE
    globe = roles.keys() >= GLOBE
    if plane and globe and metric is None:
        raise TSPError(
            "The header names both x/y and latitude/longitude. Choose with --metric euclidean or "
            "--metric haversine."
        )
    if globe and (not plane or metric == "haversine"):
        axes, metric = ["lat", "lon"], metric or "haversine"
    else:  # on a map, y is the latitude
        axes = ["y", "x"] if metric == "haversine" else [a for a in "xyz" if a in roles]
    for axis in (axis for axis in axes if f"second {axis}" in roles):
        both = " and ".join(listing.label(roles[key]) for key in (axis, f"second {axis}"))
        raise TSPError(f"{both} may each be {axis}. {ASK_FOR_COLUMNS}")
    parts = {axis: _parts(listing, axis) if axis in GLOBE else {} for axis in axes}
    if not all("minutes" in each for each in parts.values()):  # then they are a time of their own
        parts = {
            axis: {k: c for k, c in each.items() if k == "side"} for axis, each in parts.items()
        }
    points = np.transpose([_axis(listing, axis, parts[axis]) for axis in axes])
    used = [column for axis in axes for column in (roles[axis], *parts[axis].values())]
    if axes[0] in GLOBE and all(_is_whole(listing, roles[axis]) for axis in axes):
        for column in (
            c for c in listing.numeric if c not in used and fit("minutes", listing.heading(c))
        ):
            warnings.warn(
                f"The degrees are whole, and the column {listing.label(column)!r} is left out. If "
                "it holds their minutes, put it right after them.",
                stacklevel=2,
            )
    labels = _name_column(listing, used)
    names = [cell for column in labels for cell in listing.cells(column)]
    problem = Cities.from_coordinates(points, metric=metric or "euclidean", names=names)
    told: Record = vars(problem) | {"source": problem.source + listing.account(used, labels)}
    return Reading(**told, columns_are_named=bool(listing.headings))


def read_bare_points(rows: Sequence[TableLine], metric: str | None, forced: bool) -> Cities:
    """Read coordinates that have no header.

    Without a header, two numeric columns apart from a running number are x and y.
    """
    listing = Listing([], [], rows[_has_numbered_header(rows) :], {})
    body, columns = listing.body, list(listing.numeric)
    check_city_count(len(body))
    for row in body:
        if extra := set(row.numeric.tolist()) - {0, *columns}:
            raise TSPError(f"{row.place(min(extra))}: a number too many. Check the row.")
        for column in np.flatnonzero(np.isnan(row.values)).tolist():
            if re.fullmatch(
                r"(\w*\W*[(\[{])+[-+]?[\d.]+|[-+]?[\d.]+[)\]}]\W*", row.cells[column][:60]
            ):
                raise TSPError(f"{row.place(column)}: brackets that we cannot read. Remove them.")
    count = len(columns)
    if count > 2:
        ids = np.array([_number(row, columns[0], row.cell(columns[0]), "x") for row in body])
        if is_running_number(ids) or (forced and not (ids % 1).any() and (np.diff(ids) > 0).all()):
            columns.pop(0)
    if count == 1:
        raise TSPError(
            "Only one column holds numbers. Give a matrix, or a column for each coordinate, or one "
            f"for each end of a road. If they are there: {ASK_FOR_COLUMNS}"
        )
    if len(columns) != 2 and not (forced and len(columns) == 3):
        raise TSPError(
            f"{len(body)} rows of {count} numbers are neither a square matrix nor x and y. "
            f"Complete the matrix, unless some columns hold the problem. {ASK_FOR_COLUMNS}"
        )
    if not forced and any(
        {*listing.cells(c)} & {"S", "W"} and {*listing.cells(c)} <= {*"NSEW"}
        for c in range(columns[0], columns[-1] + 2)
    ):
        raise TSPError(f"Some cells look like hemispheres. {ASK_FOR_COLUMNS}")
    axes = "yx" if metric == "haversine" and len(columns) == 2 else "xyz"
    problem = read_points(replace(listing, roles=dict(zip(axes, columns, strict=False))), metric)
    if metric is None and _may_be_degrees(problem):
        raise TSPError(
            "These named places may be x/y or latitude/longitude. Add a header, or choose with "
            "--metric euclidean, or --metric haversine if the latitude comes first."
        )
    return problem


def _order_within(listing: Listing, column: int) -> tuple[str, str]:
    """Return the order of two numbers in one cell, under a heading that names no axes."""
    cells = listing.cells(column)
    label = listing.label(column)
    pairs = np.abs([[value_of(half, ".") for half in degrees.halves(cell)] for cell in cells])
    known = cells[0].upper().startswith("POINT")  # Well-Known Text has x first
    order = ("lon", "lat") if known else ("lat", "lon")
    on_globe = (pairs <= ((180, 90) if known else (90, 180))).all() and (pairs % 1).mean() > 0.1
    if (pairs > 360).any():
        return "x", "y"
    if not on_globe or cells[0].startswith("["):
        raise TSPError(
            f"The pairs under {label!r} may be x and y, or degrees in either order. Say which with "
            f"--columns x={label},y={label} or lat={label},lon={label} or lon={label},lat={label}."
        )
    if not known and (pairs <= 90).all():
        warnings.warn(
            f"The pairs under {label!r} are read as latitude, then longitude. For the other order, "
            f"give --columns lon={label},lat={label}.",
            stacklevel=2,
        )
    return order


def _parts(listing: Listing, axis: str) -> dict[str, int]:
    """Return the columns that complete a latitude or a longitude: its minutes, seconds and side."""
    first, parts = listing.roles[axis], dict[str, int]()
    whole = _is_whole(listing, first)
    for column in range(max(len(row.cells) for row in listing.body)):
        heading = listing.heading(column)
        follows = column == first + 1 + len(parts.keys() - {"side"})
        cells = {cell.upper() for cell in listing.cells(column)}
        if column in listing.roles.values() or cells == {""}:
            continue
        if cells - {""} <= _SIDES[axis] and (
            follows or column == first - 1 or fit("hemisphere", heading) or fit(axis, heading)
        ):
            parts["side"] = column
        elif whole and (fit(axis, heading) or (follows and not fit(min(GLOBE - {axis}), heading))):
            part = "seconds" if "minutes" in parts else "minutes"
            marked = not re.search(r"\w", heading) and listing.headings
            if (fit(part, heading) or marked) and column in listing.numeric:
                parts.setdefault(part, column)
    return parts


def _is_whole(listing: Listing, column: int) -> bool:
    return all(row.values[column : column + 1].sum() % 1 == 0 for row in listing.body)


def _axis(listing: Listing, axis: str, parts: dict[str, int]) -> list[float]:
    column = listing.roles[axis]
    sharing = [role for role, place in listing.roles.items() if place == column and role != "name"]
    below = _letters_below_zero(listing, axis, parts.get("side"))
    values = []
    for row in listing.body:
        cell = row.cell(column)
        if len(sharing) > 1:
            if not (pair := degrees.halves(cell)):
                raise TSPError(
                    f"{row.place(column)}: {cell[:40]!r} is no pair of numbers. Mend it."
                )
            shown = list(map(degrees.axis_of, pair))
            cell = pair[(shown if axis in shown else sharing).index(axis) % 2]
        value = abs(_number(row, column, cell, axis))
        negative = _is_negative(cell, below)
        for part, size in (("minutes", 60), ("seconds", 3600)):
            if part in parts:
                more = _number(row, parts[part], row.cell(parts[part]), "x")
                if not 0 <= more <= 60:
                    raise TSPError(
                        f"{row.place(parts[part])}: {more:g} {part} of a degree. Mend it."
                    )
                value += more / size
        side = row.cell(parts["side"]).upper() if "side" in parts else ""
        if side and negative and side not in below:
            raise TSPError(f"{row.place(column)}: {cell} is negative, but {side}. Mend one.")
        values.append(-value if negative or side in below else value)
    return values


def _letters_below_zero(listing: Listing, axis: str, side: int | None) -> set[str]:
    """Return the compass letters that stand for a negative coordinate.

    O is east in German and Dutch, and west in the Romance languages.
    """
    column = listing.roles[axis]
    shown = {
        _letter(part) for cell in listing.cells(column) for part in (cell, *degrees.halves(cell))
    }
    shown |= set() if side is None else {cell.upper() for cell in listing.cells(side)}
    germanic = folded(listing.heading(column)).startswith(("lang", "laeng", "leng"))
    if "O" in shown and not (shown & {"E", "W"} or germanic):
        raise TSPError("O may be east (Ost) or west (oeste). Write E or W.")
    return {"S", "SOUTH", "W", "WEST"} | ({"O"} if "E" in shown else set())


def _letter(cell: str) -> str:
    return (degrees.angle(cell) or (0, ""))[1]


def _is_negative(cell: str, below: set[str]) -> bool:
    return cell.startswith(("-", "−")) or _letter(cell) in below


def _number(row: TableLine, column: int, cell: str, axis: str) -> float:
    whole_cell = cell and cell == row.cells[column]
    value = row.values[column] if whole_cell else value_of(cell, "," if "," in cell else ".")
    if np.isfinite(value):
        return float(value)
    if (found := degrees.angle(cell)) and (axis in GLOBE or degrees.axis_of(cell)):
        if axis in GLOBE and degrees.axis_of(cell) not in (None, axis):
            raise TSPError(f"{row.place(column)}: {cell!r} is no {axis}. {ASK_FOR_COLUMNS}")
        return found[0]
    fault = f"{cell[:40]!r} is not a finite number" if cell else "a coordinate is missing"
    raise TSPError(f"{row.place(column)}: {fault}. Mend or remove the row.")


def _name_column(listing: Listing, used: list[int]) -> list[int]:
    """Return the column that labels the cities, if any does."""
    if "name" in listing.roles:
        return [listing.roles["name"]]
    width, first = min(len(row.cells) for row in listing.body), listing.body[0]
    filled = [c for c in range(width) if c not in used and all(listing.cells(c))]
    distinct = [c for c in filled if len({*listing.cells(c)}) == len(listing.body)]
    named = [c for c in filled if fit("name", listing.heading(c)) == 2]
    return [*named, *(c for c in distinct if np.isnan(first.values[c])), *{0} & {*distinct}][:1]


def _has_numbered_header(rows: Sequence[TableLine]) -> bool:
    """Tell whether the first row only numbers the columns.

    pandas heads unnamed columns 0,1: after a blank corner, or above numbers that have points.
    """
    if rows and rows[0].cells == ["0", "1"]:
        return all("." in cell for row in rows[1:] for cell in row.cells)
    return bool(rows) and rows[0].cells == ["", "0", "1"]


def _may_be_degrees(problem: Cities) -> bool:
    """Tell whether real names stand at points that fit the globe and look like map readings."""
    points = np.abs(np.asarray(problem.coordinates))
    named = sum(len(re.findall(r"[^\W\d]", name)) > 2 for name in problem.names) > len(points) / 2
    fits = points.max() <= 180 and points.max(axis=0).min() <= 90
    return bool(named and fits and np.mean(points % 1 != 0) > 0.5)
