"""Tables of distances: full or triangular, with or without labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.problem import Problem, check_city_count
from tsp_encodings.problems.readers.cells import Row
from tsp_encodings.problems.readers.coordinates import is_running_number

_NO_ROAD = {"", "-", "--", "–", "—", "x", "none", "null"}


@dataclass(frozen=True)
class Grid:
    """A table's body, with the labels at its left and the header above it taken off."""

    rows: list[Row]
    labels: list[str]
    header: list[str]

    @property
    def width(self) -> int:
        return max(len(row.trimmed().cells) for row in self.rows)


def is_filler(cell: str) -> bool:
    """Whether the cell stands where a number would, and so is not a name."""
    return cell.lower() in _NO_ROAD or cell.lower() in ("nan", "na", "n/a", "#n/a")


def is_summary(cell: str) -> bool:
    return bool(re.fullmatch(r"(grand )?(totals?|sum|summe|average|mean):?", cell.lower()))


def split_labels(rows: Sequence[Row], header: list[str], format: str | None) -> Grid:
    """Take the cities' names or numbers off the table."""
    rows = list(rows)
    if named := _by_name(rows, header):
        return named
    if _is_numbered_header(rows, format):
        header = rows.pop(0).trimmed().cells
    if not rows:
        check_city_count(0)
    first = [row.cells[0] for row in rows]
    numbers = np.array([row.values[0] for row in rows])
    words = sum(np.isnan(row.values[0]) and not is_filler(row.cells[0]) for row in rows)
    grid = Grid(rows, [], header)
    labelled = (
        2 * words > len(rows)
        or format == "labelled-matrix"
        or (len(set(first)) == len(first) > 2 and set(first) <= set(header))
        or (is_running_number(numbers) and grid.width == len(rows) + 1)
    )
    return Grid([row.cut(1) for row in rows], first, header) if labelled else grid


def read_matrix(grid: Grid, format: str | None) -> Problem | None:
    """The problem, or None if the table is too narrow to be meant as a matrix."""
    n = len(grid.rows)
    if format != "matrix" and (triangle := _find_triangle(grid.rows)):
        return _read_triangle(grid, *triangle, format)
    numeric = len(set(np.concatenate([row.numeric for row in grid.rows]).tolist()))
    if format is None and (numeric < 3 <= n or (numeric <= 4 and numeric < n - 1)):
        return None
    if format is None and grid.width == 3 and n == 4:
        return None
    check_city_count(n)
    _check_square(grid)
    _check_labels_agree(grid)
    if format is None:
        check_not_points([_diagonal(row, i) for i, row in enumerate(grid.rows)])
    distances = np.array([_distances(row, n, i) for i, row in enumerate(grid.rows)])
    if format in ("triangle", "strict-triangle"):
        return mirrored(distances, _names(grid, n))
    if format is None:
        check_not_padded(distances)
    return Problem(distances, names=_names(grid, n), source="full matrix")


def check_not_points(diagonal: list[Any]) -> None:
    if len(diagonal) == 3 and len(set(diagonal)) > 1:
        raise TSPError(
            "Three rows of three numbers with an uneven diagonal may be distances or points. "
            "Choose with --format matrix or --format coordinates."
        )


def check_not_padded(distances: np.ndarray) -> None:
    if _is_padded(distances):
        raise TSPError(
            "One half of the matrix is all zeros. If that is padding use --format triangle; "
            "if those roads are free use --format matrix."
        )


def mirrored(distances: np.ndarray, names: list[str]) -> Problem:
    """The symmetric problem of a triangle that zeros pad to a square."""
    if not _is_padded(distances):
        raise TSPError("The numbers do not form a triangle. Check the rows, or drop --format.")
    return Problem(distances + distances.T, names=names, source="padded triangle")


def _is_padded(distances: np.ndarray) -> bool:
    return bool(np.triu(distances, 1).any() != np.tril(distances, -1).any())


def _is_numbered_header(rows: list[Row], format: str | None) -> bool:
    """Whether the first row holds the cities' numbers, not distances."""
    top, body = rows[0].trimmed(), rows[1:]
    if format == "labelled-matrix":
        return len(top.cells) - len(body) in (0, 1)
    if len(body) < 3 or len(top.cells) - len(body) not in (0, 1):
        return False
    numbers = top.values[-len(body) :]
    down = np.array([row.values[0] for row in body])
    if len(top.cells) == len(body):  # no corner cell
        diagonal = {_diagonal(row, i) for i, row in enumerate(body)}
        even = len(diagonal) == 1 and None not in diagonal
        return is_running_number(numbers) and (np.array_equal(numbers, down) or even)
    if not np.array_equal(numbers, down) or not np.isnan(top.values[0]):
        return False
    if _diagonal(top, 0) != _diagonal(body[0], 1):
        return True
    if is_running_number(numbers) and format is None:
        raise TSPError(
            f"Line {top.line} and the first column may be the cities' numbers or distances. "
            "Choose with --format labelled-matrix or --format matrix."
        )
    return False


def _diagonal(row: Row, i: int) -> float | str | None:
    if i >= len(row.cells):
        return "" if i == len(row.cells) else None
    return row.cells[i] if np.isnan(row.values[i]) else float(row.values[i])


def _check_square(grid: Grid) -> None:
    n = len(grid.rows)
    padded = max(len(row.cells) for row in grid.rows)
    widths = [len(row.trimmed().cells) for row in grid.rows]
    if len(set(widths)) == 1 and widths[0] != n:
        raise TSPError(
            f"The matrix has {n} rows and {widths[0]} columns (lines {grid.rows[0].line} to "
            f"{grid.rows[-1].line}). Make it square or, for points, name the columns in a header."
        )
    for i, (row, width) in enumerate(zip(grid.rows, widths, strict=True)):
        needed = n - (i == n - 1 and not grid.rows[0].cells[0])
        # A blank at the end of a row is a missing road only if the row is as long as the others.
        if width > n or (width < needed and len(row.cells) < max(padded, n)):
            raise TSPError(
                f"{row.place(min(width, n))}: the row has {width} values, but there are {n} rows. "
                "Give every row one for each city, with inf for a missing road."
            )


def _by_name(rows: list[Row], header: list[str]) -> Grid | None:
    """Where some column's cells all head columns too: those, in the order of the rows.

    The cities' columns may then stand in any order, with others between them.
    """
    width = min(len(row.cells) for row in rows)
    if len(rows) < 3 or len(header) < len(rows):
        return None
    shift = int(all(row.trimmed().cells[len(header) :] for row in rows))  # no corner cell
    places = {name: column + shift for column, name in enumerate(header) if name}
    for column in range(width):
        if np.isnan(rows[0].values[column]) and rows[0].cells[column] in places:
            labels = [row.cells[column] for row in rows]
            order = [places.get(label, width) for label in labels]
            if len({column, *order}) > len(rows) and max(order) < width:
                _check_no_city_left_out(rows, header, {*labels}, shift)
                return Grid([row.pick(order) for row in rows], labels, labels)
    return None


def _check_no_city_left_out(
    rows: list[Row], header: list[str], cities: set[str], shift: int
) -> None:
    for column, name in enumerate(header, shift):
        numeric = all(column < len(r.cells) and not np.isnan(r.values[column]) for r in rows)
        if numeric and name and name not in cities and not is_summary(name) and column:
            raise TSPError(f"The column {name!r} has no row. Add its row, or remove the column.")


def _check_labels_agree(grid: Grid) -> None:
    """Headings may be abbreviations, but not the rows' own names in another order."""
    header, labels = grid.header[-len(grid.rows) :], grid.labels
    if len(header) == len(labels) and len(set(labels) & set(header)) > 1:
        for row, label, heading in zip(grid.rows, labels, header, strict=True):
            if label != heading and label in header:
                raise TSPError(
                    f"Line {row.line} is labelled {label!r}, but its column {heading!r}. "
                    "Give rows and columns the same cities."
                )


def _distances(row: Row, count: int, diagonal: int | None) -> np.ndarray:
    """The first `count` cells as distances. Anything may stand in the column `diagonal`."""
    values = np.full(count, np.inf)
    values[: len(row.values)] = row.values[:count]
    if diagonal is not None:
        values[diagonal] = 0
    for column in np.flatnonzero(~(values >= 0)).tolist():
        cell = row.cells[column]
        if cell.lower() not in _NO_ROAD:
            fault = "is negative" if values[column] < 0 else "is not a number"
            raise TSPError(
                f"{row.place(column)}: {cell[:40]!r} {fault}. "
                "Give a distance of 0 or more, or inf for a missing road."
            )
        values[column] = np.inf
    return values


def _names(grid: Grid, n: int) -> list[str]:
    # A header has a cell for each city, and perhaps a corner; anything longer is a title.
    for names in (grid.labels, grid.header[-n:] if len(grid.header) <= n + 1 else []):
        if len(names) == n and all(names):
            return names
    if len(grid.labels) == n - 1 == len(grid.header[-(n - 1) :]):
        header = grid.header[-(n - 1) :]  # a strict triangle names its last or first city above
        if header[:-1] == grid.labels[1:]:
            return grid.labels + header[-1:]
        if header[1:] == grid.labels[:-1]:
            return header[:1] + grid.labels
    return []


def _find_triangle(rows: list[Row]) -> tuple[list[Row], bool] | None:
    """Each row's part of the triangle that holds all numbers, and whether it is the lower one."""
    filled = [row.numeric for row in rows]
    used = [i for i, columns in enumerate(filled) if len(columns)]
    if len(used) < 2:
        return None
    core = range(used[0], used[-1] + 1)
    left, m = min(int(filled[i][0]) for i in used), len(core)
    shapes = [
        (True, [(left, left + k + 1) for k in range(m)]),
        (False, [(left + k, left + m) for k in range(m)]),
        (False, [(left, left + m - k) for k in range(m)]),
    ]
    for lower, spans in shapes:
        parts = [rows[i].cut(*span) for i, span in zip(core, spans, strict=True)]
        if all(
            len(part.cells) == stop - start and len(part.numeric) == len(filled[i])
            for i, part, (start, stop) in zip(core, parts, spans, strict=True)
        ):
            return parts, lower
    return None


def _read_triangle(grid: Grid, parts: list[Row], lower: bool, format: str | None) -> Problem:
    diagonal = _has_diagonal(grid, parts, lower, format)
    n = len(parts) + (not diagonal)
    check_city_count(n)
    distances = np.zeros((n, n))
    for k, part in enumerate(parts):
        count = len(part.cells)
        values = _distances(part, count, (count - 1 if lower else 0) if diagonal else None)
        if lower:
            distances[k + (not diagonal), :count] = values
        else:
            distances[k, n - count :] = values
    source = (
        f"{'lower' if lower else 'upper'} triangle {'with' if diagonal else 'without'} diagonal"
    )
    return Problem(distances + distances.T, names=_names(grid, n), source=source)


def _has_diagonal(grid: Grid, parts: list[Row], lower: bool, format: str | None) -> bool:
    if len(grid.rows) > len(parts):  # a row without a number belongs to a further city
        return False
    if format in ("triangle", "strict-triangle"):
        return format == "triangle"
    edge = {float(part.values[-1 if lower else 0]) for part in parts}
    if len(edge) > 1:
        return False
    if edge.pop() <= 0:
        return True
    raise TSPError(
        "The triangle's edge is one repeated value, which may be the diagonal or distances. "
        "Choose with --format triangle (it is the diagonal) or --format strict-triangle."
    )
