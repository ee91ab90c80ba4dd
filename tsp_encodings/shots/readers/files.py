"""The shots in a file: NumPy's, JSON, a printed dictionary, or a table in text."""

import ast
import csv
import io
import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from unicodedata import normalize

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.readers.text import decode
from tsp_encodings.shots.readers.columns import Column
from tsp_encodings.shots.readers.labels import label_in
from tsp_encodings.shots.readers.objects import readings_of
from tsp_encodings.shots.readers.outcomes import MeasurementLayout, Outcomes, from_source, that_fit
from tsp_encodings.shots.readers.tables import of_table

_NUMPY_MARKS = (b"\x93NUMPY", b"PK")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_MOST_TITLES = 10  # lines above a table
_FENCE = re.compile(r"^```\w*$", re.M)  # of Markdown
_COMMENTS_ABOVE = re.compile(r"\A(\s*(#|//).*\n)+\s*")
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # but no error of a spreadsheet, such as #REF!
_TOTAL = re.compile(r"\W*(grand )?(totals?|sum)\b", re.I)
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
    if data.startswith(_OLD_WORKBOOK) or (data.startswith(b"PK") and _is_workbook(data)):
        raise TSPError(
            f"{path} is a workbook, in which bitstrings often lose their leading zeros. Format "
            "their column as text, and save the sheet as CSV."
        )
    if data.startswith(_NUMPY_MARKS):
        return readings_of(_arrays_in(data, path), layout)
    text = _FENCE.sub("", normalize("NFKC", decode(data)[0])).strip("\r\n ")
    if (document := _COMMENTS_ABOVE.sub("", text)).startswith(("{", "[", "Counter(")):
        return readings_of(_document_in(document, path), layout)
    return from_source(_readings_of_table(text, layout), "a table")


def _is_workbook(data: bytes) -> bool:
    with suppress(zipfile.BadZipFile):
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
        return "xl/workbook.xml" in names or "content.xml" in names
    return False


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
    if "\n" in text and _is_json(text.partition("\n")[0]):
        raise TSPError(
            f"{path} holds JSON lines, with a document on each line. Save them as one JSON list, "
            "or as CSV."
        )
    raise TSPError(
        f'{path} is not valid JSON, or has a key twice. Write counts such as {{"0110": 57}}.'
    )


def _is_json(text: str) -> bool:
    with suppress(ValueError, RecursionError):
        json.loads(text)
        return True
    return False


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Refuse a key that comes twice, of which JSON's reader would drop the first."""
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError
    return found


def _columns_in(text: str) -> list[Column]:
    lines = [line for line in text.splitlines() if line.strip(" \t,;")]
    comments = [line.lstrip("# ") for line in lines[:20] if _COMMENT.match(line)]
    lines = [line for line in lines if not _COMMENT.match(line)]
    if lines and _TOTAL.match(lines[-1]):
        lines.pop()
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0].strip(" "), re.I) if lines else None
    lines = lines[1:] if declared else lines
    if not lines:
        return []
    mark = declared[1] if declared else _separator_of(lines[-1])
    lines = _without_titles(lines, mark)
    if not declared:
        mark = _separator_of(lines[0])
    first, *second = _rows_in(lines[:2], mark)
    margin = _margin(lines, mark)
    headings: list[str | None] = [None] * len(first)
    commented = next(_rows_in(comments[-1:], mark), [])
    if _is_heading(first[margin:], [row[margin:] for row in second]):
        headings, lines = [*first], lines[1:]
    elif _is_commented_heading(commented, len(first)):
        headings = [*commented]
    if mark is None and len(headings) == 1:  # any spaces stand between the registers
        cells = np.array(lines, str).reshape(-1, 1)
    else:
        cells = _cells_in(lines, mark, len(headings))
    return [Column(heading, cells[:, k]) for k, heading in enumerate(headings)]


def _separator_of(line: str) -> str | None:
    """Return the mark between a line's cells; None for spaces."""
    unquoted = re.sub(r'"[^"]*"', "", line)
    mark = next((mark for mark in _SEPARATORS if mark in unquoted), None)
    if mark == "," and re.fullmatch(r"[01 ]+[ :]\s*\d{1,3}(,\d{3})+", line.strip()):
        return ":" if ":" in unquoted else None
    return mark


def _margin(lines: list[str], mark: str | None) -> int:
    """Return the number of empty columns at the left."""
    if mark is None or not lines[0].startswith(mark):
        return 0
    return min(len(line) - len(line.lstrip(mark)) for line in lines)


def _without_titles(lines: list[str], mark: str | None) -> list[str]:
    """Drop the lines of words above the table's heading, or above a table that has none."""
    rows = list(_rows_in(lines[: _MOST_TITLES + 1], mark))
    for number, (row, below) in enumerate(pairwise(rows)):
        if not _is_title(row, below, is_spaced=mark is None):
            return lines[number:]
    return lines[len(rows) - 1 :]


def _is_title(cells: list[str], cells_below: list[str], is_spaced: bool) -> bool:
    """Tell whether a line is a title, given its cells and those of the next line."""
    row, below = (list(filter(None, each)) for each in (cells, cells_below))
    is_a_heading_with_gaps = len(cells) == len(cells_below) and " " not in "".join(row)
    if all(map(_VALUE.fullmatch, row)):
        return False
    if not any(map(_VALUE.fullmatch, below)) or _is_wordy_heading(below):
        return True
    if is_spaced:
        return len(row) > len(below) + 1
    return len(row) == 1 < len(below) and not is_a_heading_with_gaps


def _is_wordy_heading(cells: list[str]) -> bool:
    """Tell whether some cell names the weights, as none does in a line of shots."""
    return any(Column.of(cell, []).is_called_weights for cell in cells)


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
