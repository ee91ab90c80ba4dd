"""Rows of cells, from any source: find the table in them and decide what it holds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.problem import Problem, check_city_count
from tsp_encodings.problems.readers import coordinates, matrix
from tsp_encodings.problems.readers.cells import Row


def read_table(
    rows: Sequence[Row], format: str | None, metric: str | None, spaced: bool = False
) -> Problem:
    """A matrix or a list of points. In `spaced` rows, a name may fill several cells."""
    rows = _without_margin([row for row in rows if any(row.cells)])
    if format in (None, "coordinates") and (header := coordinates.find_header(rows)):
        below = rows[header.index + 1 :]
        rows[header.index + 1 :] = _join_names(below, len(rows[header.index].cells), spaced)
        return _counted(coordinates.read_with_header(rows, header, metric), rows[: header.index])
    if not any(len(row.numeric) for row in rows):
        raise TSPError("There are no numbers. Give distances, or coordinates, of 3 or more cities.")
    start = _body_start(rows)
    above, body = rows[:start], _join_names(rows[start:], None, spaced)
    problem = None
    if format != "coordinates":
        body = _rewrapped(body, _stated_count(above))
        names = next((row.trimmed().cells for row in above[::-1] if not _stated_count([row])), [])
        grid = matrix.split_labels(_without_notes(body, names), names, format)
        problem = matrix.read_matrix(grid, format)
    if problem is None:
        for row in above:
            _refuse_broken_row(row, body[0])
        problem = coordinates.read_without_header(body, metric, format == "coordinates")
    elif metric is not None:
        raise TSPError("This is a distance matrix, to which no metric applies. Drop --metric.")
    return _counted(problem, above)


def _without_margin(rows: list[Row]) -> list[Row]:
    """Drop empty columns at the left, as in a spreadsheet whose table starts at C3."""
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [row.cut(margin) for row in rows] if margin else rows


def _words(row: Row) -> int:
    """How many cells hold text, other than fillers and marks for a missing road."""
    cells = (row.cells[column] for column in np.flatnonzero(np.isnan(row.values)))
    return sum(any(map(str.isalpha, cell)) and not matrix.is_filler(cell) for cell in cells)


def _body_start(rows: list[Row]) -> int:
    """The first row that is no title, count or header."""
    usual = int(np.median([_words(row) for row in rows[len(rows) // 2 :]]))
    start = next(
        (
            i
            for i, row in enumerate(rows)
            if len(row.numeric) > 1 and _words(row) <= max(usual + 1, len(row.numeric))
            if _words(row) <= usual or np.ptp(row.numeric) < len(row.numeric) + 1
        ),
        0,
    )
    below = len(rows) - start - 1
    gives_shape = rows[start].trimmed().values.tolist() == [below, below]
    if gives_shape and len(rows[-1].numeric) == below > 2:
        return start + 1
    # A lower triangle, or a matrix of mostly missing roads, begins with rows of fewer numbers.
    labelled, last = bool(usual), rows[-1]
    grows = len(last.numeric) > 2 or len(rows) - start < 3
    grows &= start + 1 == len(rows) or len(rows[start].numeric) < len(last.numeric)
    while start and _may_be_data(rows[start - 1], rows[start], labelled, grows):
        start -= 1
    return start


def _may_be_data(row: Row, below: Row, labelled: bool, grows: bool) -> bool:
    """Whether a row with at most one number belongs to the table below it."""
    if labelled != bool(_words(row)) or _words(row) > 3:
        return False
    if labelled and (not row.cells[0] or _words(row.cut(int(below.numeric[:1].sum()) or 3)) > 1):
        return False
    if grows and len(row.numeric) == len(below.numeric) - 1 and _words(row) <= _words(below) + 1:
        if len(row.numeric):
            return True
        # The first city of a triangle without diagonal has a name and no distance.
        return len(row.trimmed().cells) == 1 and below.values[below.numeric[0]] > 0
    sparse = len(row.numeric) == 1 and len(row.cells) == len(below.cells) > 2 + labelled
    return sparse and (row.numeric[0] > 0 or row.values[0] <= 0) and _words(row) <= labelled


def _without_notes(body: list[Row], names: list[str]) -> list[Row]:
    """Drop text below a matrix, except the name of the last city of an upper triangle."""
    end = max((i + 1 for i, row in enumerate(body) if len(row.numeric)), default=len(body))
    if end < len(body) and _words(body[0]) and len(body[end - 1].numeric) == 1:
        last = body[end - 1]
        end += body[end].cells[0] in names or last.values[last.numeric[0]] > 0
    return body[:end]


def _join_names(rows: Sequence[Row], width: int | None, spaced: bool) -> list[Row]:
    """Make one cell of a name like New York, where spaces also separate the cells."""
    if not spaced:
        return list(rows)
    joined = []
    for row in rows:
        text = [
            np.isnan(value) and not (i and matrix.is_filler(cell))
            for i, (cell, value) in enumerate(zip(row.cells[:12], row.values, strict=False))
        ]
        start = text.index(True) if True in text else 0
        stop = next((i for i in range(start, len(text)) if not text[i]), len(text))
        if width is not None:
            stop = min(stop, start + 1 + len(row.cells) - width)
        if stop > start + 1:
            cells = [*row.cells[:start], " ".join(row.cells[start:stop]), *row.cells[stop:]]
            row = replace(row, cells=cells, values=np.delete(row.values, slice(start + 1, stop)))
        joined.append(row)
    return joined


def _stated_count(above: Sequence[Row]) -> int | None:
    """The number on a line of its own above the table."""
    for row in above:
        values = row.trimmed().values
        if len(values) in (1, 2) and values[0] == values[-1] and float(values[0]).is_integer():
            if values[0] > 3:
                check_city_count(int(values[0]))
            return int(values[0])
    return None


def _counted(problem: Problem, above: Sequence[Row]) -> Problem:
    count = _stated_count(above)
    if count not in (None, problem.n_cities):
        raise TSPError(
            f"The count line says {count} cities, but the table has {problem.n_cities}. "
            "Make them agree."
        )
    return problem


def _rewrapped(body: list[Row], count: int | None) -> list[Row]:
    """After a count line, the n² numbers of a matrix may be wrapped at any width."""
    cells = [cell for row in body for cell in row.cells] if count and len(body) != count else []
    if not count or len(cells) != count**2 or not all(cells):
        return body
    values = np.concatenate([row.values for row in body]).reshape(count, count)
    lines = [row.line for row in body for _ in row.cells]
    return [
        Row(lines[i * count], cells[i * count : (i + 1) * count], values[i]) for i in range(count)
    ]


def _refuse_broken_row(row: Row, first: Row) -> None:
    """A city with one coordinate spoilt must not pass for a title."""
    aligned = len(row.numeric) and set(row.numeric) < set(first.numeric)
    if aligned and len(row.cells) == len(first.cells) and not _stated_count([row]):
        column = min(set(first.numeric) - set(row.numeric))
        raise TSPError(
            f"{row.place(int(column))}: {row.cells[column][:40]!r} is not a number. "
            "Mend or remove the row."
        )
