"""The outcomes in a file: JSON, CSV, or a shot on each line."""

import csv
import json
import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from tsp_encodings.backends.outside.objects import Given, Outcome, given_in
from tsp_encodings.errors import TSPError
from tsp_encodings.problems.readers.text import decode

_WEIGHT = re.compile(r"counts?|shots|(num_)?occurrences|freq\w*|prob\w*|p|n|weight")
_BESIDE_THE_BITS = ("", "energy", "length", "chain_break_fraction")
_BITS = re.compile(r"[01 _]+|0x[\da-f]+|0b[01]+", re.I)


def given_in_file(path: Path) -> Given:
    try:
        text = decode(path.read_bytes())[0].strip()
    except OSError as error:
        raise TSPError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if not text.startswith(("{", "[")):
        return _of_table(text)
    printed = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text).replace("'", '"')  # by Python
    for attempt in (text, printed):
        with suppress(ValueError, RecursionError):
            document = json.loads(attempt)
            break
    else:
        raise TSPError(f'{path} is not valid JSON. Write counts such as {{"0110": 57}}.')
    for key in ("counts", "measurement_counts", "probabilities", "samples", "measurements"):
        if isinstance(document, dict) and key in document:
            document = document[key]
    return given_in(document)


def _of_table(text: str) -> Given:
    lines = [line for line in map(str.strip, text.splitlines()) if line and line[0] != "#"]
    mark = next((mark for mark in ",;\t:" if lines and mark in lines[0]), None)
    cut = csv.reader(lines, delimiter=mark) if mark else map(str.split, lines)
    rows = [[cell.strip(" '\"") for cell in row] for row in cut]
    if rows and any(cell[:1].isalpha() for cell in rows[0]):
        headings = [cell.lower() for cell in rows.pop(0)]
        weighing = next((k for k, h in enumerate(headings) if _WEIGHT.fullmatch(h)), None)
        skipped = {k for k, h in enumerate(headings) if h in _BESIDE_THE_BITS or k == weighing}
    else:
        weighing = -1 if _ends_in_counts(rows, mark) else None
        skipped = set()
    tally: dict[Outcome, float] = defaultdict(int)
    for row in rows:
        cells = [
            cell for k, cell in enumerate(row[: -1 if weighing == -1 else None]) if k not in skipped
        ]
        key = ("" if all(len(cell) == 1 for cell in cells) else " ").join(cells)
        try:
            weight = 1 if weighing is None else float(row[weighing].replace(",", "."))
        except (ValueError, IndexError):
            raise TSPError(
                f"The count of {key!r} is missing, or no number. Mend its line."
            ) from None
        tally[key] = weight if weight < 0 else tally[key] + weight
    return Given(tally)


def _ends_in_counts(rows: list[list[str]], mark: str | None) -> bool:
    """Otherwise the last cell of a line is a bit, or the bits of a register."""
    if not rows or min(map(len, rows)) < 2:
        return False
    lasts = [row[-1] for row in rows]
    are_bits = all(map(_BITS.fullmatch, lasts)) and len(set(map(len, lasts))) == 1
    return not are_bits or (mark is not None and len(rows[0]) == 2 and len(rows[0][0]) > 1)
