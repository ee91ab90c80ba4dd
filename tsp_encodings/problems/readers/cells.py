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
_PLAIN_DIGITS = str.maketrans("−－．０１２３４５６７８９", "--.0123456789")
_INFINITE = {"inf", "+inf", "infinity", "+infinity", "∞"}
# unit -> what it measures, and its size
UNITS = {
    unit: (kind, size)
    for kind, size, units in (
        ("length", 1000, "km kms км kilometers kilometres"),
        ("length", 1, "m meters metres"),
        ("length", 0.01, "cm"),
        ("length", 0.001, "mm"),
        ("length", 1609.344, "mi mile miles"),
        ("length", 1852, "nm nmi"),
        ("length", 0.3048, "ft"),
        ("time", 1, "s sec secs seconds"),
        ("time", 60, "min mins minutes"),
        ("time", 3600, "h hr hrs hour hours"),
        *((sign, 1, sign) for sign in "€$£"),
    )
    for unit in units.split()
}
_WITH_UNIT = re.compile(r"([€$£])\s?(\d.*)|([-+]?\d.*?)\s?([^\W\d]+|[€$£])\.?")


@dataclass(frozen=True)
class TableLine:
    """A line of a table. `values` is NaN wherever the cell is not a number."""

    line: int
    cells: list[str]
    values: np.ndarray
    columns: Sequence[int] = range(sys.maxsize)  # where the cells stand in the line
    joined: bool = False  # several of its words were taken for one name

    @property
    def numeric(self) -> np.ndarray:
        """Return the columns that hold numbers."""
        return np.flatnonzero(~np.isnan(self.values))

    def cut(self, start: int, stop: int | None = None) -> "TableLine":
        return TableLine(
            self.line, self.cells[start:stop], self.values[start:stop], self.columns[start:]
        )

    def pick(self, columns: list[int]) -> "TableLine":
        cells, places = [self.cells[c] for c in columns], [self.columns[c] for c in columns]
        return TableLine(self.line, cells, self.values[columns], places)

    def trimmed(self) -> "TableLine":
        """Return the row without the blank cells at its end."""
        stop = len(self.cells)
        while stop and not self.cells[stop - 1]:
            stop -= 1
        return self.cut(0, stop)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def place(self, column: int) -> str:
        known = column < len(self.columns)
        return f"Line {self.line}, column {(self.columns[column] if known else column) + 1}"


def split_unit(cell: str) -> tuple[str, str] | None:
    """Return the number and the unit of a cell such as 12 km. A capital S is a hemisphere."""
    if len(cell) > 40 or not (match := _WITH_UNIT.fullmatch(cell)):
        return None
    number, unit = match[2] or match[3], match[1] or match[4]
    unit = unit.lower() if len(unit) > 1 else unit
    known = unit in UNITS and any(form.fullmatch(number) for form in _FORMS.values())
    return (number, unit) if known else None


def looks_numeric(cell: str) -> bool:
    cell = _bare(cell)
    return cell.lower() in _INFINITE or any(form.fullmatch(cell) for form in _FORMS.values())


def parse_rows(rows: Sequence[RawRow], mark: str) -> list[TableLine]:
    """Read every cell that is a number with the decimal mark `mark`."""
    return [TableLine(line, cells, _values(cells, mark)) for line, cells in rows]


def row_of(line: int, items: Sequence[object], mark: str = ".") -> TableLine:
    """Return a row from a source whose cells have types already. None is a blank cell."""
    cells = ["" if item is None else str(item).strip() for item in items]
    marks = (mark if isinstance(item, str) else "." for item in items)
    return TableLine(line, cells, np.array(list(map(value_of, cells, marks))))


def decimal_mark(rows: Sequence[RawRow], separator: str) -> str:
    """Return the decimal mark that the numbers show. Raises where 1,234 could be either reading."""
    doubtful: dict[str, str] = {}
    hundreds = False
    for line, cells in rows:
        joined = "".join(cells)
        if "." not in joined and "," not in joined:
            continue
        for cell in map(_bare, cells):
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


def _bare(cell: str) -> str:
    return (split_unit(cell) or [_tidy(cell)])[0]


def _tidy(cell: str) -> str:
    return cell.translate(_PLAIN_DIGITS).removesuffix("°")


def _values(cells: list[str], mark: str) -> np.ndarray:
    if mark == "." and len(cells) > 8 and _DIGITS.fullmatch("".join(cells[1:])):
        try:  # the bulk of a large matrix
            rest = np.array(cells[1:], dtype=float)
            return np.concatenate([[value_of(cells[0], mark)], rest])
        except ValueError:
            pass
    return np.array([value_of(cell, mark) for cell in cells])


def value_of(cell: str, mark: str) -> float:
    """Return the cell's number, or NaN if it is none."""
    cell = _tidy(cell)
    if _FORMS[mark].fullmatch(cell):
        return float(re.sub(rf"[^-+\deE{mark}]", "", cell).replace(",", "."))
    return np.inf if cell.lower() in _INFINITE else np.nan
