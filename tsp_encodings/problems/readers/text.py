"""From a file's bytes to text, and from text to rows of cells."""

import codecs
import csv
import re
from collections.abc import Iterator

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.readers.cells import UNITS, RawRow, looks_numeric
from tsp_encodings.problems.readers.degrees import axis_of, halves, is_position
from tsp_encodings.problems.readers.layouts import worded_roads

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a\x0c]")
_COMMENT = re.compile(r"\s*(#|%|//)")
_RULE = re.compile(r"[\s|+:]*(?:-{3}|={3})[-=\s|+:]*|\s*```\w*\s*")
_MARKDOWN_RULE = re.compile(r"[\s|]*(?::?-+:?\s*\|\s*)+(?::?-+:?)?\s*")
_UNIT = re.compile(rf"(?i)(?<=\d)[ \xa0](?=({'|'.join(u for u in UNITS if len(u) > 1)})\b)")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
MAX_ROWS = 1_000_100  # all roads between 1,000 cities, and a header


def decode(data: bytes, charset: str | None = None) -> tuple[str, str]:
    """Return the text, with Unix line ends, and a remark if its character set had to be assumed."""
    remark = ""
    if charset is None:
        charset = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if charset is None and data[:400].count(0) > len(data[:400]) / 4:
        charset = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        text = data.decode(charset or "utf-8")
    except LookupError:
        raise TSPError(f"Unknown charset {charset!r}. Give one such as utf-8 or cp1250.") from None
    except ValueError:
        if charset is not None:
            raise TSPError(
                f"The text is not {charset}. Save it as UTF-8, or set --charset."
            ) from None
        text = data.decode("utf-8", errors="replace")
        spoilt = text.count("\ufffd")
        mostly_utf8 = len(re.findall("[^\0-\x7f]", text)) > 2 * spoilt
        text = text if mostly_utf8 else data.decode("cp1252", errors="replace")
        assumed = "UTF-8 with stray bytes" if mostly_utf8 else "cp1252"
        remark = f"names read as {assumed} (--charset sets another)"
    text = text.rstrip("\0")
    if "\0" in text:
        raise TSPError("This is not a text file. Save the table as CSV.")
    return _INVISIBLE.sub("", re.sub("\r*\n|[\r\x85\u2028]", "\n", text)), remark


def split_rows(text: str) -> tuple[list[RawRow], str]:
    """Return the rows that are not blank, and the name of the separator that suits them best."""
    if text.lstrip().startswith(("[", "(")) and not re.search("[A-DG-HJ-Za-dg-hj-mo-z]", text):
        text = re.sub(r"[\[\]()]", " ", re.sub(r"[\])]\s*,", " ", text))  # a printed array
    lines: list[tuple[int, str]] = []
    for number, line in _lines(text):
        if line.strip(" \t,;\xa0") and not _RULE.fullmatch(line):
            lines.append((number, line))
    lines = _without_comments(lines)
    check_row_count(len(lines))
    if roads := worded_roads(lines):
        return roads, "words and signs"
    # Further down, a row of dashes is a city without roads.
    top = next((i for i, (_, line) in enumerate(lines) if "|" in line), len(lines))
    if lines[top + 1 : top + 2] and _MARKDOWN_RULE.fullmatch(lines[top + 1][1][:9999]):
        del lines[top + 1]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0][1], re.I)):
        lines, separator = lines[1:], declared[1]
    else:
        sample = [line[:2000] for _, line in lines[-30:]]
        present = [mark for mark in _SEPARATORS if mark == " " or any(mark in s for s in sample)]
        separator = max(present, key=lambda mark: sum(_score(line, mark) for line in sample))
    rows = [(number, _cells(line, separator)) for number, line in lines]
    if separator == " ":
        rows = _aligned(rows, [line for _, line in lines])
    return rows, _SEPARATORS.get(separator, repr(separator))


def check_row_count(count: int) -> None:
    if count > MAX_ROWS:
        raise TSPError(f"The table has over {MAX_ROWS:,} rows, the limit. Use fewer cities.")


def _aligned(rows: list[RawRow], lines: list[str]) -> list[RawRow]:
    """Return the rows of a table whose columns are aligned by spaces.

    Where wide gaps part a line into as many cells as the last has, single spaces part none.
    """

    def wide(line: str) -> list[str]:
        cells = re.split(r"\s{2,}", line.strip())
        stuck = any(sum(map(looks_numeric, cell.split())) > 1 for cell in cells if " " in cell)
        return [] if stuck or '"' in line else cells

    width = len(wide(lines[-1]) or rows[-1][1]) if lines else 0
    if not 1 < width < 100:
        return rows
    parted = (
        wide(line) if len(row[1]) > width else [] for row, line in zip(rows, lines, strict=True)
    )
    return [
        (r[0], cells) if len(cells) == width else r for r, cells in zip(rows, parted, strict=True)
    ]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Return numbered lines. A line break inside a quoted cell becomes a space."""
    lines, i = text.split("\n"), 0
    while i < len(lines):
        line, first = lines[i], i + 1
        if line.count('"') % 2 and re.search(r'(^|[,;\t])"[^"]*$', line):
            ends = (j for j, later in enumerate(lines[first : first + 5], first) if '"' in later)
            i = next(ends, i)
            line = " ".join(lines[first - 1 : i + 1])
        yield first, line
        i += 1


def _without_comments(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Drop comments. Those that may be a header, like '# lat lon', or a city, like '#1', stay."""
    kept: list[tuple[int, str]] = []
    for number, line in lines:
        mark = _COMMENT.match(line)
        if not mark or re.match(r"\s*#(\w*[,;\t]|\d+ )", line):
            kept.append((number, line))
        elif not kept and re.fullmatch(r"(?i)\D*(\b(lat|lon|lng)|\bx\W+y\b)\D*", line[:200]):
            kept.append((number, line[mark.end() :]))
    return kept


def _cells(line: str, separator: str) -> list[str]:
    if separator == "|":
        line = re.sub(r"\*\*|`", "", line)  # Markdown's emphasis
    if separator == " ":
        line = _UNIT.sub("", line) if re.search(r"\d\s[^\W\d]", line) else line
        return [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
    cells = line.split(separator)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except (csv.Error, ValueError):
            return cells
    return [cell.strip() for cell in cells]


def _score(line: str, separator: str) -> int:
    """Return cells that are numbers, less those in which numbers are left stuck together."""
    if len(line.split()) > 2 and not re.search(r"[,;|\t]|\d\s+\S*\d", line):
        return 0  # a title
    score = 0
    for cell in _cells(line, separator):
        if cell.endswith(","):
            score -= cell[-2:-1].isdigit()
        elif looks_numeric(cell) or (re.search(r"[°º˚NSEW]|\..*\.", cell) and is_position(cell)):
            lettered = separator != " " and any(map(axis_of, halves(cell) or [cell]))
            score += 1 + lettered * len(cell.split())
        elif re.search(r"\d[,;|\t]|[,;|\t]-?\d|\d +-?\d", cell):
            score -= 1
    return score
