"""A table of distances without its labels, and what its cells mean."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import check_city_count
from tsp_encodings.problems.readers.cells import TableLine

_NO_ROAD = {"", "-", "--", "–", "—", "x", "none", "null"}


@dataclass(frozen=True)
class Grid:
    """A table's body, with the labels at its left and the header above it taken off."""

    rows: list[TableLine]
    labels: list[str]
    header: list[str]

    @property
    def width(self) -> int:
        return max(len(row.trimmed().cells) for row in self.rows)


def is_filler(cell: str) -> bool:
    """Tell whether the cell stands where a number would, and so is not a name."""
    return cell.lower() in _NO_ROAD or cell.lower() in ("nan", "na", "n/a", "#n/a")


def is_running_number(values: np.ndarray) -> bool:
    """Tell whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(np.array_equal(values, np.arange(len(values)) + start) for start in (0, 1))


def is_summary(cell: str) -> bool:
    return bool(re.fullmatch(r"(grand )?(totals?|sum|summe|average|mean):?", cell.lower()))


def split_labels(rows: Sequence[TableLine], header: list[str], format: str | None) -> Grid:
    """Take the cities' names or numbers off the table."""
    rows = list(rows)
    if named := _by_name(rows, header):
        return named
    has_corner = False
    if _is_numbered_header(rows, format):
        header = rows.pop(0).trimmed().cells
        has_corner = len(header) > len(rows)
    if not rows:
        check_city_count(0)
    first = [row.cells[0] for row in rows]
    numbers = np.array([row.values[0] for row in rows])
    words = sum(np.isnan(row.values[0]) and not is_filler(row.cells[0]) for row in rows)
    grid = Grid(rows, [], header)
    labelled = (
        2 * words > len(rows)
        or format == "labelled-matrix"
        or has_corner
        or (len(set(first)) == len(first) > 2 and set(first) <= set(header))
        or (is_running_number(numbers) and grid.width == len(rows) + 1)
    )
    if has_corner and not np.isnan(numbers).any():
        _refuse_repeated_number(rows)
    return Grid([row.cut(1) for row in rows], first, header) if labelled else grid


def city_names(grid: Grid, n: int) -> list[str]:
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


def check_labels_agree(grid: Grid) -> None:
    """Raise if a matrix's columns and rows name the cities in different orders.

    Headings may be abbreviations, but not the rows' own names in another order.
    """
    header, labels = grid.header[-len(grid.rows) :], grid.labels
    if labels and labels[0] == labels[-1]:
        warnings.warn(
            f"{labels[0]!r} stands first and last, and counts as two cities. A tour returns to its "
            "start by itself, so remove the last row and column.",
            stacklevel=2,
        )
    if len(header) == len(labels) and len(set(labels) & set(header)) > 1:
        for row, label, heading in zip(grid.rows, labels, header, strict=True):
            if label != heading and label in header:
                raise TSPError(
                    f"Line {row.line} is labelled {label!r}, but its column {heading!r}. "
                    "Give rows and columns the same cities."
                )


def diagonal_cell(row: TableLine, i: int) -> float | str | None:
    if i >= len(row.cells):
        return "" if i == len(row.cells) else None
    return row.cells[i] if np.isnan(row.values[i]) else float(row.values[i])


def row_distances(row: TableLine, count: int, diagonal: int | None) -> np.ndarray:
    """Return the first `count` cells as distances. Anything may stand in the column `diagonal`."""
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


def _is_numbered_header(rows: list[TableLine], format: str | None) -> bool:
    """Tell whether the first row holds the cities' numbers, not distances."""
    top, body = rows[0].trimmed(), rows[1:]
    if format == "labelled-matrix":
        return len(top.cells) - len(body) in (0, 1)
    if len(body) < 3 or len(top.cells) - len(body) not in (0, 1):
        return False
    numbers = top.values[-len(body) :]
    down = np.array([row.values[0] for row in body])
    if len(top.cells) == len(body):  # no corner cell
        diagonal = {diagonal_cell(row, i) for i, row in enumerate(body)}
        even = len(diagonal) == 1 and None not in diagonal
        return is_running_number(numbers) and (np.array_equal(numbers, down) or even)
    if not np.array_equal(numbers, down) or not np.isnan(top.values[0]):
        return False
    has_own_corner = diagonal_cell(top, 0) != diagonal_cell(body[0], 1)
    if has_own_corner and not is_filler(top.cells[0]):  # a word, which heads the labels
        return True
    if format is not None:
        return has_own_corner and format != "matrix"
    return _are_labels(numbers, body, top.line, has_own_corner)


def _are_labels(
    numbers: np.ndarray, body: list[TableLine], line: int, has_own_corner: bool
) -> bool:
    """Tell whether the numbers that the first row and column share are labels, or ask.

    They may also be the distances of one more city, both ways.

    Args:
        has_own_corner: the top-left cell is blank and the diagonal is not, which speaks for labels.
    """
    if np.isinf(numbers).any() or (numbers % 1).any():
        return False
    inner = np.full((len(body),) * 2, np.nan)
    for roads, row in zip(inner, body, strict=True):
        roads[: len(row.values) - 1] = row.values[1 : len(body) + 1]
    if len(set(numbers)) < len(numbers):  # as labels, only a city that is listed twice repeats
        returns_home = numbers[0] == numbers[-1] and not inner[0, -1] > 0
        return bool(has_own_corner and (returns_home or not numbers.all()))
    np.fill_diagonal(inner, np.nan)
    halves = np.triu_indices(len(body), 1), np.tril_indices(len(body), -1)
    is_triangle = len({bool(np.isnan(inner[half]).all()) for half in halves}) == 2
    is_one_way = is_triangle or (np.abs(inner - inner.T) > 0).sum() >= len(body)
    # No city can be so much nearer to one of two others, or so near to both.
    is_no_place = (np.abs(numbers[:, None] - numbers) > 2 * inner).any()
    is_no_place &= not (inner >= numbers.min()).any()
    is_a_shortcut = (inner > numbers[:, None] + numbers).any()
    is_consecutive = (np.diff(numbers) == 1).all()
    if has_own_corner and (is_one_way or (is_consecutive and (is_a_shortcut or not numbers[0]))):
        return True
    if not is_running_number(numbers) and (is_one_way or is_no_place):
        return True
    if has_own_corner or is_consecutive:
        raise TSPError(
            f"Line {line} and the first column may be the cities' numbers or distances. "
            "Choose with --format labelled-matrix or --format matrix."
        )
    return False


def _refuse_repeated_number(rows: list[TableLine]) -> None:
    lines: dict[str, int] = {}
    for row in rows:
        if (first := lines.setdefault(row.cells[0], row.line)) != row.line:
            raise TSPError(
                f"The label {row.cells[0]!r} is repeated, on lines {first} and {row.line}. List "
                "each city once, since a tour returns to its start by itself: remove the spare "
                "row and column."
            )


def _by_name(rows: list[TableLine], header: list[str]) -> Grid | None:
    """Return the matrix whose rows and columns are matched by name, if there is one.

    Where some column's cells all head columns too, return those in the order of the rows.

    The cities' columns may then stand in any order, with others between them.
    """
    width = min(len(row.cells) for row in rows)
    if len(rows) < 3 or len(header) < len(rows):
        return None
    is_longer = all(row.trimmed().cells[len(header) :] for row in rows)
    shift = int(is_longer and np.isnan(rows[0].values[0]))  # the labels have no corner cell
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
    rows: list[TableLine], header: list[str], cities: set[str], shift: int
) -> None:
    for column, name in enumerate(header, shift):
        numeric = all(column < len(r.cells) and not np.isnan(r.values[column]) for r in rows)
        if numeric and name and name not in cities and not is_summary(name) and column:
            raise TSPError(f"The column {name!r} has no row. Add its row, or remove the column.")
