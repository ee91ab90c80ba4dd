"""NumPy's .npy and Excel's .xlsx. Sizes are checked before anything large is built."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import partial

import numpy as np

from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.problems.cities import Cities, check_city_count
from tsp_encodings.problems.readers import blocks, table
from tsp_encodings.problems.readers.cells import RawRow, TableLine, decimal_mark, row_of
from tsp_encodings.problems.readers.choice import choose
from tsp_encodings.problems.readers.hints import Hints
from tsp_encodings.problems.readers.objects import read_array
from tsp_encodings.problems.readers.roles import has_measures
from tsp_encodings.problems.readers.text import check_row_count

NPY, ZIP, OLD_EXCEL = b"\x93NUMPY", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED_BYTES = 2**30
_HOURS_AND_MINUTES = re.compile(r"(\d{1,3}):([0-5]\d)")


def read_npy(data: bytes, hints: Hints) -> Cities:
    """Read a NumPy file.

    Pickled objects are refused, since loading them would run code.
    """
    file, npy = io.BytesIO(data), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            first = npy.read_magic(file)[0] == 1
            shape, fortran, kind = (
                npy.read_array_header_1_0 if first else npy.read_array_header_2_0
            )(file)
    except Exception:  # the header is Python source, and fails in as many ways
        raise TSPError("The .npy header is damaged. Save the array again.") from None
    if len(shape) != 2 or kind.kind not in "iuf":
        raise TSPError(f"The array has shape {shape} and type {kind}. Save a table of numbers.")
    check_city_count(shape[0])
    if shape[0] * shape[1] * kind.itemsize != len(data) - file.tell():
        raise TSPError(f"The file's size does not fit its shape {shape}. Save the array again.")
    array = np.frombuffer(data, kind, offset=file.tell()).reshape(
        shape, order="F" if fortran else "C"
    )
    problem = read_array(array, hints)
    return replace(problem, source=f"{problem.source}, NumPy array")


def read_xlsx(data: bytes, hints: Hints) -> Cities:
    """Read an Excel workbook.

    Formulas give the values that were saved with them.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = dict(_sheets(data))
    except TSPError:
        raise
    except Exception:  # zip, XML and openpyxl each have their own
        raise TSPError(
            "This archive is no readable .xlsx workbook. Save the table as CSV."
        ) from None
    if hints.sheet is not None:
        numbered = {str(number): title for number, title in enumerate(sheets, 1)}
        title = str(hints.sheet) if str(hints.sheet) in sheets else numbered.get(str(hints.sheet))
        title = check_choice("sheet", title or hints.sheet, sheets)
        sheets = {title: sheets[title]}
    filled = [(title, cells) for title, cells in sheets.items() if cells]
    if not filled:
        raise TSPError("It is empty. Give distances, or coordinates, of 3 or more cities.")
    found = []
    for title, cells in filled:
        typed: list[RawRow] = [(n, [c for c in row if isinstance(c, str)]) for n, row in cells]
        mark = hints.mark or decimal_mark(typed, "cells")
        rows = [row_of(line, [*map(_in_minutes, row)], mark) for line, row in cells]
        if len(filled) == 1 or any(map(has_measures, rows)):
            has_times = any(_in_minutes(cell) is not cell for _, row in cells for cell in row)
            read = partial(_read_sheet, hints=hints, mark=mark, has_times=has_times)
            found += blocks.candidates(rows, read, title, title == filled[0][0])
    if not found:
        raise TSPError(
            "No sheet holds numbers. Give distances, or coordinates, of 3 or more cities."
        )
    return choose(found, "give --sheet, with the table on a sheet of its own")


def _read_sheet(rows: list[TableLine], hints: Hints, mark: str, has_times: bool) -> Cities:
    problem = table.read_table(rows, hints, mark=mark)
    if not has_times or problem.coordinates is not None:
        return problem
    return replace(problem, source=f"{problem.source}, times such as 1:14 read as 74 minutes")


def _in_minutes(cell: object) -> object:
    """Return a time of travel as its minutes, and any other cell as it is."""
    if isinstance(cell, str) and (typed := _HOURS_AND_MINUTES.fullmatch(cell.strip())):
        return 60 * int(typed[1]) + int(typed[2])
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    return cell / timedelta(minutes=1) if isinstance(cell, timedelta) else cell


def _sheets(data: bytes) -> Iterator[tuple[str, list[tuple[int, list[object]]]]]:
    import openpyxl

    if (
        sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        > _MAX_UNPACKED_BYTES
    ):
        raise TSPError("The workbook unpacks to over 1 GiB. Save the table as CSV or .npy.")
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only)
        for only in (True, False)
    )
    for sheet, source in zip(values.worksheets, formulas.worksheets, strict=True):
        sheet.reset_dimensions()  # the declared size is often wrong
        source.reset_dimensions()
        rows = []
        for line, (saved, written) in enumerate(zip(sheet.values, source.values, strict=True), 1):
            # A formula that was never calculated stays text, and so is no missing road.
            cells = [w if s is None else s for s, w in zip(saved, written, strict=True)]
            if any(cell is not None for cell in cells):
                rows.append((line, cells))
            check_row_count(len(rows))
        width = max((len(cells) for _, cells in rows), default=0)
        yield sheet.title, [(line, cells + [None] * (width - len(cells))) for line, cells in rows]
