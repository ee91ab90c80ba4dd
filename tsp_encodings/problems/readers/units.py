"""Units in cells, such as 12 km, and in a row of their own."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from tsp_encodings.problems.readers.cells import UNITS, TableLine, split_unit, value_of

_OTHERS = re.compile(r"(?i)(decimal )?deg(rees?)?|dd|grad|°[NE]?|units?|kg|t|-|")


def without_units(rows: list[TableLine], mark: str) -> tuple[list[TableLine], list[str]]:
    """Return the rows with numbers for cells that have a unit, and remarks.

    Where a column mixes units, all of that kind become the commonest.
    """
    remarks = []
    for row in rows[1:4]:
        bare = [cell[:30].strip("()[].").removeprefix("in ") for cell in row.cells]
        named = all(each.lower() in UNITS or _OTHERS.fullmatch(each) for each in bare[1:])
        if named and not len(row.numeric) and any(set(each) - {"-"} for each in bare[1:]):
            rows = [other for other in rows if other is not row]
            remarks.append(f"units on line {row.line}")
    rows, in_cells = with_units_read(rows, mark)
    return rows, remarks + in_cells


def with_units_read(rows: list[TableLine], mark: str) -> tuple[list[TableLine], list[str]]:
    """Return the rows with a number for each cell that has a unit, and a remark on the units."""
    found = []
    for i, row in enumerate(rows):
        for column in np.flatnonzero(np.isnan(row.values)).tolist():
            if parts := split_unit(row.cells[column]):
                found.append((i, column, *parts))
    if len(found) < 3:
        return rows, []
    seen = defaultdict(set)
    tally = Counter(unit for *_, unit in found)
    for _, column, _, unit in found:
        seen[column].add(UNITS[unit])
    usual = {UNITS[unit][0]: unit for unit, _ in reversed(tally.most_common())}
    mixed = any(len(units) > 1 for units in seen.values())
    rows = [replace(row, values=row.values.copy()) for row in rows]
    for i, column, number, unit in found:
        kind, size = UNITS[unit]
        if len({other for other, _ in seen[column]}) == 1:  # or it stays text, and is refused
            factor = size / UNITS[usual[kind]][1] if mixed else 1
            rows[i].values[column] = value_of(number, mark) * factor
    return rows, [
        f"{'converted to' if mixed else 'in'} {' and '.join(usual.values() if mixed else tally)}",
    ]
