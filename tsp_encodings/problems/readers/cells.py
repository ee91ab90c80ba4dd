"""Cells as numbers, whatever the decimal mark and digit grouping."""

import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tsp_encodings.errors import TSPError

RawRow = tuple[int, list[str]]  # the line's number and its cells

_SPACERS = "[ \xa0\u202f\u2009'’]"
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:{_SPACERS}|[{group}])\d{{3}})+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+){_EXPONENT}"
    )
    for mark, group in (".,", ",.")
}
_DIGITS = re.compile(r"[-+0-9.eE ]*")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_INFINITE = {"inf", "+inf", "infinity", "+infinity", "∞"}


@dataclass(frozen=True)
class Row:
    """A line of a table. `values` is NaN wherever the cell is not a number."""

    line: int
    cells: list[str]
    values: np.ndarray
    columns: Sequence[int] = range(sys.maxsize)  # where the cells stand in the line

    @property
    def numeric(self) -> np.ndarray:
        """The columns that hold numbers."""
        return np.flatnonzero(~np.isnan(self.values))

    def cut(self, start: int, stop: int | None = None) -> "Row":
        return Row(self.line, self.cells[start:stop], self.values[start:stop], self.columns[start:])

    def pick(self, columns: list[int]) -> "Row":
        cells, places = [self.cells[c] for c in columns], [self.columns[c] for c in columns]
        return Row(self.line, cells, self.values[columns], places)

    def trimmed(self) -> "Row":
        """Without the blank cells at the end."""
        stop = len(self.cells)
        while stop and not self.cells[stop - 1]:
            stop -= 1
        return self.cut(0, stop)

    def place(self, column: int) -> str:
        return f"Line {self.line}, column {self.columns[column] + 1}"


def looks_numeric(cell: str) -> bool:
    cell = _tidy(cell)
    return cell.lower() in _INFINITE or any(form.fullmatch(cell) for form in _FORMS.values())


def parse_rows(rows: Sequence[RawRow], mark: str) -> list[Row]:
    """Read every cell that is a number with the decimal mark `mark`."""
    return [Row(line, cells, _values(cells, mark)) for line, cells in rows]


def row_of(line: int, items: Sequence[object], mark: str = ".") -> Row:
    """A row from a source whose cells have types already. None is a blank cell."""
    cells = ["" if item is None else str(item).strip() for item in items]
    marks = (mark if isinstance(item, str) else "." for item in items)
    return Row(line, cells, np.array(list(map(_value, cells, marks))))


def decimal_mark(rows: Sequence[RawRow], separator: str) -> str:
    """The decimal mark that the numbers show. Raises where 1,234 could be either reading."""
    doubtful: dict[str, str] = {}
    hundreds = False
    for line, cells in rows:
        joined = "".join(cells)
        if "." not in joined and "," not in joined:
            continue
        for cell in map(_tidy, cells):
            fits = [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]
            if len(fits) == 1:
                return fits[0]
            if _GROUPED.fullmatch(cell):
                doubtful.setdefault(cell[-4], f"Line {line} has {cell!r}")
            hundreds |= len(cell) == 3 and cell.isdigit()
    # Three decimals are usual. A point is in doubt only where it may be a European grouping mark.
    if "," in doubtful or ("." in doubtful and (separator == "semicolons" or hundreds)):
        raise TSPError(
            f"{doubtful.get(',') or doubtful['.']}, whose mark may be decimal or may group "
            "thousands. Name the decimal mark with --decimal point or --decimal comma."
        )
    return "."


def _tidy(cell: str) -> str:
    return cell.replace("\u2212", "-").removesuffix("°")


def _values(cells: list[str], mark: str) -> np.ndarray:
    if mark == "." and len(cells) > 8 and _DIGITS.fullmatch("".join(cells[1:])):
        try:  # the bulk of a large matrix
            rest = np.array(cells[1:], dtype=float)
            return np.concatenate([[_value(cells[0], mark)], rest])
        except ValueError:
            pass
    return np.array([_value(cell, mark) for cell in cells])


def _value(cell: str, mark: str) -> float:
    cell = _tidy(cell)
    if _FORMS[mark].fullmatch(cell):
        return float(re.sub(rf"[^-+\deE{mark}]", "", cell).replace(",", "."))
    return np.inf if cell.lower() in _INFINITE else np.nan
