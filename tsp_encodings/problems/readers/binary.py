"""NumPy's .npy and Excel's .xlsx. Sizes are checked before anything large is built."""

import io
import warnings
import zipfile
from dataclasses import replace

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities, check_city_count
from tsp_encodings.problems.readers import table
from tsp_encodings.problems.readers.cells import RawRow, Row, decimal_mark, row_of
from tsp_encodings.problems.readers.objects import read_array
from tsp_encodings.problems.readers.text import MAX_ROWS

NPY, ZIP, OLD_EXCEL = b"\x93NUMPY", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED_BYTES = 2**30


def read_npy(data: bytes, format: str | None, metric: str | None) -> Cities:
    """Pickled objects are refused, since loading them would run code."""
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
    problem = read_array(array, format, metric)
    return replace(problem, source=f"{problem.source}, NumPy array")


def read_xlsx(data: bytes, format: str | None, metric: str | None, mark: str | None) -> Cities:
    """The first sheet that is not empty. Formulas give the values that were saved with them."""
    try:
        with warnings.catch_warnings(action="ignore"):
            title, cells, sheets = _first_sheet(data)
    except TSPError:
        raise
    except Exception:  # zip, XML and openpyxl each have their own
        raise TSPError(
            "This archive is no readable .xlsx workbook. Save the table as CSV."
        ) from None
    typed: list[RawRow] = [(n, [c for c in row if isinstance(c, str)]) for n, row in cells]
    mark = mark or decimal_mark(typed, "cells")
    rows: list[Row] = [row_of(line, row, mark) for line, row in cells]
    problem = table.read_table(rows, format, metric)
    others = f" of {sheets}" if sheets > 1 else ""
    return replace(problem, source=f"{problem.source}, sheet {title!r}{others}")


def _first_sheet(data: bytes) -> tuple[str, list[tuple[int, list[object]]], int]:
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
            if len(rows) > MAX_ROWS:
                check_city_count(len(rows))
        if rows:
            width = max(len(cells) for _, cells in rows)
            padded = [(line, cells + [None] * (width - len(cells))) for line, cells in rows]
            return sheet.title, padded, len(values.worksheets)
    raise TSPError("The workbook is empty. Give distances, or coordinates, of 3 or more cities.")
