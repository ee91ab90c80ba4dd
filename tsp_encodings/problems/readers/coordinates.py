"""Tables with a row for each city and its position in some of the columns."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities, check_city_count
from tsp_encodings.problems.readers.cells import Row

_AXES = {
    "x": r"x|xcoord\w*|coordx|xpos|posx|easting",
    "y": r"y|ycoord\w*|coordy|ypos|posy|northing",
    "z": r"z|zcoord\w*|coordz|zpos|posz",
    "latitude": r"lat|latitud\w*|breite\w*|szerokosc",
    "longitude": r"lon|long|lng|longitud\w*|lange|laenge|langengrad",
}
_NAME = re.compile(r"name|city|town|place|capital|label|location|stadt|ort|ville|ciudad")
_FOOTER = re.compile(r"(?i)(eof|end)$|(source|note|notes|total|exported|generated)\b")
_BEARING = re.compile(r"(\d+(?:[.,]\d+)?)\s*°?\s*([NSEW])")


@dataclass(frozen=True)
class Header:
    """The row that names the columns: where it is, and the column of each axis."""

    index: int
    axes: dict[str, int]


def find_header(rows: Sequence[Row]) -> Header | None:
    """The first row that names both x and y, or both latitude and longitude."""
    for index, row in enumerate(rows[:30]):
        axes: dict[str, int] = {}
        for column, cell in enumerate(row.cells[:200]):
            words = _words(cell)
            for axis, pattern in _AXES.items():
                if any(re.fullmatch(pattern, word) for word in words):
                    if axis in axes:
                        axes[f"second {axis}"] = column
                    axes.setdefault(axis, column)
        for a, b in (("x", "y"), ("latitude", "longitude")):
            if a in axes and b in axes and axes[a] != axes[b] and _heads(row, rows[index + 1 :]):
                return Header(index, axes)
    return None


def read_with_header(rows: Sequence[Row], header: Header, metric: str | None) -> Cities:
    top, body, axes = rows[header.index], _without_footer(rows[header.index + 1 :]), header.axes
    plane, globe = {"x", "y"} <= axes.keys(), {"latitude", "longitude"} <= axes.keys()
    if plane and globe and metric is None:
        raise TSPError(
            f"Line {top.line} names both x/y and latitude/longitude. Choose with "
            "--metric euclidean or --metric haversine."
        )
    if globe and (not plane or metric == "haversine"):
        used, metric = ["latitude", "longitude"], metric or "haversine"
    else:  # on a map, y is the latitude
        used = ["y", "x"] if metric == "haversine" else [a for a in "xyz" if a in axes]
    if twice := [axis for axis in used if f"second {axis}" in axes]:
        raise TSPError(f"Line {top.line} has two columns for {twice[0]}. Rename or remove one.")
    check_city_count(len(body))
    # R and pandas leave the column of row names without a heading.
    shift = int(all(len(row.trimmed().cells) == len(top.cells) + 1 for row in body))
    for row in body:
        if len(row.trimmed().cells) > len(top.cells) + shift:
            raise TSPError(
                f"Line {row.line} has more cells than the header on line {top.line}. "
                "Put names and numbers that contain the separator in quotes."
            )
    columns = [axes[axis] + shift for axis in used]
    named = [c + shift for c, cell in enumerate(top.cells) if _NAME.fullmatch(_words(cell)[0])]
    return _problem(body, columns, named, metric or "euclidean")


def read_without_header(rows: Sequence[Row], metric: str | None, forced: bool) -> Cities:
    """Two numeric columns, apart from a running number, are x and y."""
    body = _without_footer(rows[_has_numbered_header(rows) :])
    check_city_count(len(body))
    width = max(len(row.cells) for row in body)
    counts = np.bincount(np.concatenate([row.numeric for row in body]), minlength=width)
    columns = np.flatnonzero(2 * counts > len(body)).tolist()
    for row in body:
        if extra := set(row.numeric.tolist()) - {0, *columns}:
            raise TSPError(f"{row.place(min(extra))}: a number too many. Check the row.")
    numbered = []
    if len(columns) > 2:
        ids = np.array([_coordinate(row, columns[0]) for row in body])
        if is_running_number(ids) or (forced and not (ids % 1).any() and (np.diff(ids) > 0).all()):
            numbered = [columns.pop(0)]
    if len(columns) != 2 and not (forced and len(columns) == 3):
        raise TSPError(
            f"{len(body)} rows of {len(columns) + len(numbered)} numbers are neither a square "
            "matrix nor x and y. Complete the matrix, or name the columns in a header (x, y or "
            "latitude, longitude); for x, y, z use --format coordinates."
        )
    problem = _problem(body, columns, [], metric or "euclidean")
    if metric is None and _may_be_degrees(problem):
        raise TSPError(
            "These named places may be x/y or latitude/longitude. Add a header, or choose with "
            "--metric euclidean or --metric haversine."
        )
    return problem


def is_running_number(values: np.ndarray) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(np.array_equal(values, np.arange(len(values)) + start) for start in (0, 1))


def _words(cell: str) -> list[str]:
    """A heading's letters run together, without its unit, and then each of its words."""
    cell = unicodedata.normalize("NFKD", re.sub(r"[(\[].*", "", cell[:80])).lower()
    words = re.findall(r"[a-z0-9]+", cell.encode("ascii", "ignore").decode())
    return ["".join(words), *words] if len(words) < 4 else [""]


def _heads(row: Row, below: Sequence[Row]) -> bool:
    """Whether `row` can be the header of `below`, not a title or the cities of a matrix."""
    cells = [cell for cell in row.cells if cell]
    labels = [other.cells[0] for other in below if other.cells]
    if not below or len(row.numeric) > 1 or (len(labels) > 2 and cells[-len(labels) :] == labels):
        return False
    if len(below[0].numeric) or any(map(_BEARING.fullmatch, below[0].cells)):
        return True
    return len(below[0].cells) == len(row.cells) and find_header(below[:3]) is None


def _has_numbered_header(rows: Sequence[Row]) -> bool:
    """pandas heads unnamed columns 0,1: after a blank corner, or above numbers that have points."""
    if rows[0].cells == ["0", "1"]:
        return all("." in cell for row in rows[1:] for cell in row.cells)
    return rows[0].cells == ["", "0", "1"]


def _without_footer(rows: Sequence[Row]) -> Sequence[Row]:
    while rows and len(rows[-1].numeric) < 2 and _FOOTER.match(" ".join(rows[-1].cells).strip()):
        rows = rows[:-1]
    return rows


def _coordinate(row: Row, column: int) -> float:
    cell = row.cells[column] if column < len(row.cells) else ""
    if cell and np.isfinite(row.values[column]):
        return float(row.values[column])
    if bearing := _BEARING.fullmatch(cell):
        return float(bearing[1].replace(",", ".")) * (-1 if bearing[2] in "SW" else 1)
    found = f"{cell[:40]!r} is not a finite number" if cell else "a coordinate is missing"
    raise TSPError(f"{row.place(column)}: {found}. Mend or remove the row.")


def _problem(body: Sequence[Row], columns: list[int], named: list[int], metric: str) -> Cities:
    points = [[_coordinate(row, column) for column in columns] for row in body]
    others = [c for c in range(min(len(row.cells) for row in body)) if c not in columns]
    filled = [c for c in others if all(row.cells[c] for row in body)]
    distinct = [c for c in filled if len({row.cells[c] for row in body}) == len(body)]
    worded = [c for c in distinct if np.isnan(body[0].values[c])]
    choices = [c for c in named if c in filled] + worded + [c for c in distinct if c == 0]
    names = [row.cells[choices[0]] for row in body] if choices else []
    return Cities.from_coordinates(points, metric=metric, names=names)


def _may_be_degrees(problem: Cities) -> bool:
    """Real names, at points that fit the globe and have the digits of map readings."""
    points = np.abs(np.asarray(problem.coordinates))
    named = sum(len(re.findall(r"[^\W\d]", name)) > 2 for name in problem.names) > len(points) / 2
    fits = points.max() <= 180 and points.max(axis=0).min() <= 90
    return bool(named and fits and np.mean(points % 1 != 0) > 0.5)
