"""The shots in a file: NumPy's, JSON, a printed dictionary, or a table in text."""

import ast
import csv
import io
import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.readers.text import decode
from tsp_encodings.shots.readers.columns import Column
from tsp_encodings.shots.readers.labels import label_in
from tsp_encodings.shots.readers.objects import readings_of
from tsp_encodings.shots.readers.outcomes import MeasurementLayout, Outcomes, from_source, that_fit
from tsp_encodings.shots.readers.tables import of_table

_NUMPY_MARKS = (b"\x93NUMPY", b"PK")
_SEPARATORS = ";\t,:"  # a comma within a number comes only with one of the first two
_GROUPED_COUNT_FIRST = re.compile(r"^[1-9]\d{0,2}(,\d{3})+(?= +[01])", re.M)
_VALUE = re.compile(
    r"[-+]?[\d.,]+(e[-+]?\d+)?%?|0x[\da-f]+|0b[01]+|true|false|[-01 _,\[\]()|>⟩]+", re.I
)


def readings_of_file(path: Path, layout: MeasurementLayout) -> list[Outcomes]:
    """Return every way to read a file."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise TSPError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if data.startswith(_NUMPY_MARKS):
        return readings_of(_arrays_in(data, path), layout)
    text = decode(data)[0].strip("\r\n ")
    if text.startswith(("{", "[", "Counter(")):
        return readings_of(_document_in(text, path), layout)
    return from_source(_readings_of_table(text, layout), "a table")


def _readings_of_table(text: str, layout: MeasurementLayout) -> list[Outcomes]:
    """Read a table. In a line such as "1,000 011", the comma may part columns or thousands."""
    grouped = _GROUPED_COUNT_FIRST.sub(lambda count: count[0].replace(",", ""), text)
    if grouped == text:
        return of_table(_columns_in(text), layout)

    def read(way: tuple[str, str, str]) -> list[Outcomes]:
        table, meaning, name = way
        return [each.first(meaning, name) for each in of_table(_columns_in(table), layout)]

    ways = [
        (text, "a comma between columns", "columns"),
        (grouped, "a comma between thousands", "thousands"),
    ]
    return that_fit(read, ways)


def _arrays_in(data: bytes, path: Path) -> np.ndarray | dict[str, np.ndarray]:
    with suppress(ValueError, OSError, EOFError, zipfile.BadZipFile):
        found = np.load(io.BytesIO(data), allow_pickle=False)
        if isinstance(found, np.ndarray):
            return found
        arrays = dict(found)
        if all(isinstance(array, np.ndarray) for array in arrays.values()):
            return arrays
    raise TSPError(
        f"{path} holds no plain NumPy arrays, and pickled objects are not opened. Save an array of "
        "bits, JSON or CSV."
    )


def _document_in(text: str, path: Path) -> object:
    with suppress(ValueError, RecursionError):
        return json.loads(text, object_pairs_hook=_without_repeats)
    printed = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text)
    printed = re.sub(r"^Counter\((.*)\)$", r"\1", printed, flags=re.S)
    with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        tree = ast.parse(printed, mode="eval")
        found = ast.literal_eval(tree)
        if not isinstance(tree.body, ast.Dict) or len(tree.body.keys) == len(found):
            return found
    raise TSPError(
        f'{path} is not valid JSON, or has a key twice. Write counts such as {{"0110": 57}}.'
    )


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Refuse a key that comes twice, of which JSON's reader would drop the first."""
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError
    return found


def _columns_in(text: str) -> list[Column]:
    lines = [line for line in text.splitlines() if line.strip(" \t,;")]
    comments = [line.lstrip("# ") for line in lines[:20] if line.startswith("#")]
    lines = [line for line in lines if not line.startswith("#")]
    if not lines:
        return []
    unquoted = re.sub(r'"[^"]*"', "", lines[0])
    mark = next((mark for mark in _SEPARATORS if mark in unquoted), None)
    if mark == "," and re.fullmatch(r"[01 ]+[ :]\s*\d{1,3}(,\d{3})+", lines[0].strip()):
        mark = ":" if ":" in unquoted else None
    first, *second = _rows_in(lines[:2], mark)
    headings: list[str | None] = [None] * len(first)
    commented = next(_rows_in(comments[-1:], mark), [])
    if _is_heading(first, second):
        headings, lines = [*first], lines[1:]
    elif _is_commented_heading(commented, len(first)):
        headings = [*commented]
    if mark is None and len(headings) == 1:  # any spaces stand between the registers
        cells = np.array(lines, str).reshape(-1, 1)
    else:
        cells = _cells_in(lines, mark, len(headings))
    columns = [Column(heading, cells[:, k]) for k, heading in enumerate(headings)]
    return [column for column in columns if (column.cells != "").any() or column.heading]


def _cells_in(lines: list[str], mark: str | None, width: int) -> np.ndarray:
    cells: list[str] = []
    for row in _rows_in(lines, mark):
        if len(row) != width:
            raise TSPError(
                f"The line {(mark or ' ').join(row)[:80]!r} has {len(row)} cells, but the first "
                f"has {width}. Mend it, and quote a number that holds a comma."
            )
        cells += row
    return np.array(cells, str).reshape(-1, width)


def _rows_in(lines: list[str], mark: str | None) -> Iterator[list[str]]:
    if mark is None and not any('"' in line or "'" in line for line in lines):
        yield from map(str.split, lines)
        return
    try:
        for row in csv.reader(lines, delimiter=mark or " ", skipinitialspace=True):
            yield [cell.strip(" '\"") for cell in row]
    except csv.Error as error:
        raise TSPError(f"The table cannot be read: {error}. Mend its quotes.") from None


def _is_heading(first: list[str], second: list[list[str]]) -> bool:
    """Tell whether the first row heads the others: by its words, or as pandas numbers columns."""
    if first[0] == "" or any(cell and not _VALUE.fullmatch(cell) for cell in first):
        return True
    if first == ["0"]:  # it heads a series, unless the lines below are whole numbers too
        below = " ".join(second[0]) if second else "0"
        return not below.isdecimal() or bool(re.fullmatch("[01]{2,}", below))
    return len(first) > 2 and sorted(first) == sorted(map(str, range(len(first))))


def _is_commented_heading(words: list[str], count: int) -> bool:
    """Tell whether a comment labels the columns, as NumPy's `savetxt` writes its header."""
    labels = sum(label_in(word) is not None for word in words)
    return len(words) == count > 2 and labels >= count - 1
