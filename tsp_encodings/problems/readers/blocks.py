"""The tables of a text or a sheet, which blank lines or columns may part."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import groupby, pairwise

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities
from tsp_encodings.problems.readers.cells import TableLine
from tsp_encodings.problems.readers.choice import Candidate, same

_MOST = 50  # tables in one sheet


def candidates(
    rows: list[TableLine],
    read: Callable[[list[TableLine]], Cities],
    sheet: str = "",
    usual: bool = True,
) -> list[Candidate]:
    """Offer the whole table, unless it is no problem or another problem than one of its parts."""
    whole = Candidate(sheet and f"sheet {sheet!r}", sheet, cache(partial(read, rows)), usual)
    blocks = [block for block in _parted(rows) if _figures(block) > 2][:_MOST]
    if len(blocks) < 2:
        return [whole]
    parts: list[Candidate] = []
    found = []
    for block in blocks:
        top, title = block[0], [cell for cell in block[0].cells if cell]
        place = f"the table at {top.place(top.cells.index(title[0])).lower()}"
        titles = f"{title[0]} {sheet}" if len(title) == 1 else sheet
        where = f"{place} of {whole.place}" if sheet else place
        parts.append(Candidate(where, titles, partial(read, block), usual and not parts))
        with suppress(TSPError):
            found.append(read(block))
    with suppress(TSPError):
        if any(same(whole.read(), each) for each in found):
            return [whole]
    return parts if found else [whole]


def _figures(rows: list[TableLine]) -> int:
    return sum(len(row.numeric) > 0 or any(c[:1].isdigit() for c in row.cells) for row in rows)


def _parted(rows: list[TableLine]) -> Iterator[list[TableLine]]:
    """Part tables at blank columns, and below a blank line where another table begins."""
    rows = [row for row in rows if any(row.cells)]
    width = max((len(row.cells) for row in rows), default=0)
    filled = groupby(range(width), lambda column: any(row.cell(column) for row in rows))
    spans = [list(columns) for used, columns in filled if used]
    if len(spans) > 1:
        for span in spans[:_MOST]:
            yield from _parted([row.cut(span[0], span[-1] + 1) for row in rows])
        return
    starts = [0]
    for i, (before, row) in enumerate(pairwise(rows), 1):
        if row.line > before.line + 1 and len(before.numeric) and not len(row.numeric):
            starts.append(i)
    if len(starts) == 1:
        yield rows
        return
    for start, stop in pairwise([*starts[:_MOST], len(rows)]):
        yield from _parted(rows[start:stop]) if len(starts) <= _MOST else [rows[start:stop]]
