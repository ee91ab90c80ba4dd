"""Rows of cells, from any source: find the table in them and decide what it holds."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities, check_city_count
from tsp_encodings.problems.readers import coordinates, layouts, matrix, mistakes, roles
from tsp_encodings.problems.readers.cells import TableLine
from tsp_encodings.problems.readers.grid import Grid, is_filler, is_summary, split_labels
from tsp_encodings.problems.readers.hints import ASK_FOR_COLUMNS, Hints
from tsp_encodings.problems.readers.roads import read_roads
from tsp_encodings.problems.readers.units import with_units_read, without_units

_NO_METRIC = "This is a distance matrix, to which no metric applies. Drop --metric."
_OTHER_FORMAT = "If this is another kind of table, say which with --format."


def read_table(
    rows: Sequence[TableLine],
    hints: Hints,
    spaced: bool = False,
    mark: str = ".",
    directed: bool = False,
) -> Cities:
    """Read a matrix, or a list of points or roads.

    In `spaced` rows, a name may fill several cells.
    """
    rows, remarks = without_units(_without_margin([row for row in rows if any(row.cells)]), mark)
    if rows and is_summary(next(filter(None, rows[-1].cells))):
        remarks.append(f"totals on line {rows.pop().line} ignored")
    may_list = hints.format in (None, "coordinates")
    if may_list and (turned := layouts.upright(rows)):
        try:
            problem = read_table(turned, hints, mark=mark)
        except TSPError as error:
            raise TSPError(f"With its rows and columns exchanged: {error}") from None
        remarks.append("a column for each city")
    elif may_list and (listing := roles.find_listing(rows, hints.columns, spaced)):
        with _naming_the_formats(not (hints.format or hints.columns or listing.headings)):
            problem = _read_listing(listing, hints, directed)
    else:
        with _naming_the_formats(not hints.format):
            problem = _read_numbers(rows, hints.format, hints.metric, spaced)
    return replace(problem, source=", ".join([problem.source, *remarks]))


@contextmanager
def _naming_the_formats(is_a_guess: bool) -> Iterator[None]:
    """Add to a reader's refusal that the table may be of another kind, if we only guessed it."""
    try:
        yield
    except TSPError as error:
        if not is_a_guess or "--format" in str(error):
            raise
        raise TSPError(f"{error} {_OTHER_FORMAT}") from None


def read_labelled(names: list[str], rows: Sequence[TableLine], hints: Hints) -> Cities:
    """Read a matrix whose source marks its labels as such, so that no row or column is in doubt."""
    if hints.metric:
        raise TSPError(_NO_METRIC)
    body, remarks = with_units_read(list(rows), ".")
    format = "matrix" if hints.format == "labelled-matrix" else hints.format
    grid = Grid(body, names, names)
    problem = matrix.read_matrix(grid, format) or matrix.read_matrix(grid, "matrix")
    assert problem, "a table that is said to be a matrix is read as one, or refused"
    return replace(problem, source=", ".join([problem.source, *remarks]))


def _read_listing(listing: roles.Listing, hints: Hints, directed: bool) -> Cities:
    if hints.format is None and not hints.columns and _is_square_with_zero_diagonal(listing.body):
        raise TSPError(
            "The header may name axes, or the cities of a matrix. Choose with --format coordinates "
            "or --format matrix."
        )
    for row in listing.body:
        if listing.headings and len(row.trimmed().cells) > len(listing.headings):
            raise TSPError(
                f"Line {row.line} has more cells than the header. Put names and numbers that "
                "contain the separator in quotes."
            )
    if not listing.roles.keys() >= roles.ENDS:
        return _counted(coordinates.read_points(listing, hints.metric), listing.above)
    if hints.metric or hints.format:
        raise TSPError("This is a list of roads. Drop --metric and --format, or give --columns.")
    return read_roads(listing, directed)


def _read_numbers(
    rows: list[TableLine], format: str | None, metric: str | None, spaced: bool
) -> Cities:
    """Read a table whose columns have no roles: a matrix, or bare points."""
    if not any(len(row.numeric) for row in rows):
        odd = (
            (row, c)
            for row in rows[::-1]
            for c, text in enumerate(row.cells)
            if re.search(r"\d", text)
        )
        for row, column in odd:
            raise TSPError(
                f"{row.place(column)}: {row.cells[column][:40]!r} is no number we can read, "
                f"nor is any other cell. Write plain numbers, unless a column holds positions. "
                f"{ASK_FOR_COLUMNS}"
            )
        raise TSPError("There are no numbers. Give distances, or coordinates, of 3 or more cities.")
    joined = _join_names(rows) if spaced else rows
    if format != "coordinates":
        mistakes.refuse_several_matrices(joined)
    start = _body_start(joined)
    above, body = rows[:start], joined[start:]
    if len(body) == 2 < len(body[0].numeric) == len(body[1].numeric):
        raise TSPError(
            f"Two rows of {len(body[0].numeric)} numbers are no matrix. Add its other rows or, if "
            "they are coordinates, begin them with x and y, or lat and lon."
        )
    problem = None
    if format != "coordinates":
        body = _rewrapped(body, _stated_count(above))
        names = _header(above, body[0], spaced)
        grid = split_labels(_without_notes(body), names, format)
        try:
            problem = matrix.read_matrix(grid, format)
        except TSPError as error:
            listed = format is None and len(names) > 1 and len(body) > len(names) + 1
            raise _unknown(names) if listed else error from None
    if problem is None:
        for row in above:
            _refuse_broken_row(row, body[0])
        if (
            above
            and roles.is_header(above[-1], rows[start:], spaced)
            and not len(above[-1].numeric)
        ):
            if not (format or metric):
                raise _unknown(above[-1].cells)
            warnings.warn(
                f"The headings {roles.listed(above[-1].cells)} are unknown, so the numbers count "
                "in their order: x then y, or latitude then longitude. --columns sets another.",
                stacklevel=2,
            )
        problem = coordinates.read_bare_points(
            roles.without_footer(body), metric, format == "coordinates"
        )
    elif metric is not None:
        raise TSPError(_NO_METRIC)
    return _counted(problem, above)


def _unknown(headings: list[str]) -> TSPError:
    return TSPError(
        f"This is no square matrix, and the header ({roles.listed(headings)}) does not tell us "
        f"which columns hold the problem. {ASK_FOR_COLUMNS}"
    )


def _is_square_with_zero_diagonal(rows: Sequence[TableLine]) -> bool:
    square = all(len(row.numeric) == len(row.trimmed().cells) == len(rows) for row in rows)
    return square and len(rows) > 2 and not any(row.values[i] for i, row in enumerate(rows))


def _without_margin(rows: list[TableLine]) -> list[TableLine]:
    """Drop empty columns at the left, as in a spreadsheet whose table starts at C3."""
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [row.cut(margin) for row in rows] if margin else rows


def _words(row: TableLine) -> int:
    """Return how many cells hold text, other than fillers and marks for a missing road."""
    cells = (row.cells[column] for column in np.flatnonzero(np.isnan(row.values)))
    return sum(any(map(str.isalpha, cell)) and not is_filler(cell) for cell in cells)


def _body_start(rows: list[TableLine]) -> int:
    """Return the first row that is no title, count or header."""
    usual = int(np.median([_words(row) for row in rows[len(rows) // 2 :]]))
    plain = (len(row.numeric) > 1 and not _is_prose(row, usual) for row in rows)
    start = next((i for i, fits in enumerate(plain) if fits), None)
    if start is None:  # a matrix may have a single road from each city, below its header
        has_gaps = any(map(is_filler, rows[-1].cells))
        start = int(has_gaps and not len(rows[0].numeric))
    below = len(rows) - start - 1
    gives_shape = rows[start].trimmed().values.tolist() == [below, below]
    if gives_shape and len(rows[-1].numeric) == below > 2:
        return start + 1
    while start and _continues_upwards(rows[start - 1], rows[start:]):
        start -= 1
    return start


def _is_prose(row: TableLine, usual: int) -> bool:
    """Tell whether a row with several numbers is a title, like '5 cities, as of 2024'."""
    return _words(row) > usual + 1 and _words(row) >= len(row.numeric)


def _continues_upwards(row: TableLine, below: list[TableLine]) -> bool:
    """Tell whether a row with at most one number is still part of the table below it."""
    first = below[0]
    labelled = _is_named(first)
    if _is_named(row) != labelled or _words(row.cut(labelled)) > _words(first.cut(labelled)):
        return False
    counts = [len(each.numeric) for each in (row, *below)]
    if all(count == counts[0] + i for i, count in enumerate(counts)):  # a lower triangle
        # Its first row may hold no number, but only if the triangle has no diagonal.
        return bool(counts[0] or (labelled and first.values[first.numeric[0]] > 0))
    # A matrix whose first city has few roads.
    widths = [len(each.cells) for each in (row, *below)]
    return counts[0] == 1 and len(set(widths)) == 1 and len(widths) == widths[0] - labelled


def _is_named(row: TableLine) -> bool:
    return bool(_words(row.cut(0, 1)))


def _header(above: Sequence[TableLine], first: TableLine, spaced: bool) -> list[str]:
    """Return the cells of the last line above the table, unless they are the words of a title."""
    top = next((row.trimmed() for row in above[::-1] if not _stated_count([row])), None)
    if top is None or (spaced and (len(top.numeric) or first.line > top.line + 1)):
        return []
    return top.cells


def _without_notes(body: list[TableLine]) -> list[TableLine]:
    """Drop text below a matrix, except the name of the last city of an upper triangle."""
    end = max((i + 1 for i, row in enumerate(body) if len(row.numeric)), default=len(body))
    last = body[end - 1]
    if _is_named(last) and len(last.numeric) == 1 and last.values[last.numeric[0]] > 0:
        end += not any(row.cells[0].upper() in ("EOF", "END") for row in body[end : end + 1])
    return body[:end]


def _join_names(rows: Sequence[TableLine]) -> list[TableLine]:
    """Make one cell of a name like New York, where spaces also separate the cells."""
    joined = []
    for row in rows:
        text = [
            np.isnan(value) and not (i and is_filler(cell))
            for i, (cell, value) in enumerate(zip(row.cells[:12], row.values, strict=False))
        ]
        start = text.index(True) if True in text else 0
        stop = next((i for i in range(start, len(text)) if not text[i]), len(text))
        if stop > start + 1:
            cells = [*row.cells[:start], " ".join(row.cells[start:stop]), *row.cells[stop:]]
            row = replace(row, cells=cells, values=np.delete(row.values, slice(start + 1, stop)))
        joined.append(row)
    return joined


def _stated_count(above: Sequence[TableLine]) -> int | None:
    """Return the number on a line of its own above the table."""
    for row in above:
        values = row.trimmed().values
        if len(values) in (1, 2) and values[0] == values[-1] and float(values[0]).is_integer():
            if values[0] > 3:
                check_city_count(int(values[0]))
            return int(values[0])
    return None


def _counted(problem: Cities, above: Sequence[TableLine]) -> Cities:
    count = _stated_count(above)
    if count not in (None, problem.n_cities):
        raise TSPError(
            f"The count line says {count} cities, but the table has {problem.n_cities}. "
            "Make them agree."
        )
    return problem


def _rewrapped(body: list[TableLine], count: int | None) -> list[TableLine]:
    """Return the numbers in rows of `count`.

    After a count line, the n² numbers of a matrix may be wrapped at any width.
    """
    cells = [cell for row in body for cell in row.cells] if count and len(body) != count else []
    if not count or len(cells) != count**2 or not all(cells):
        return body
    values = np.concatenate([row.values for row in body]).reshape(count, count)
    lines = [row.line for row in body for _ in row.cells]
    return [
        TableLine(lines[i * count], cells[i * count : (i + 1) * count], values[i])
        for i in range(count)
    ]


def _refuse_broken_row(row: TableLine, first: TableLine) -> None:
    """Raise if the row is a city with a broken coordinate.

    A city with one coordinate spoilt must not pass for a title.
    """
    spoilt = len(row.numeric) or any(cell and is_filler(cell) for cell in row.cells)
    aligned = spoilt and set(row.numeric) < set(first.numeric)
    if aligned and len(row.cells) == len(first.cells) and not _stated_count([row]):
        column = min(set(first.numeric) - set(row.numeric))
        raise TSPError(
            f"{row.place(int(column))}: {row.cells[column][:40]!r} is not a number. "
            "Mend or remove the row."
        )
