"""`load`: a problem from a file, a bundled example or a random draw."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from tsp_encodings.errors import TSPError, check_choice, suggest
from tsp_encodings.problems import metrics
from tsp_encodings.problems.problem import Problem, check_city_count
from tsp_encodings.problems.readers import cells, table, text, tsplib

MAX_FILE_BYTES = 256 * 2**20
FORMATS = ("tsplib", "matrix", "labelled-matrix", "triangle", "strict-triangle", "coordinates")
DECIMAL_MARKS = {"point": ".", "comma": ","}
EXAMPLES = {path.stem: path for path in sorted(Path(__file__).with_name("examples").glob("*.csv"))}


@dataclass(frozen=True)
class _Hints:
    format: str | None
    metric: str | None
    decimal: str | None
    charset: str | None


def load(
    source: Any,
    *,
    format: str | None = None,
    metric: str | None = None,
    decimal: str | None = None,
    charset: str | None = None,
) -> Problem:
    """Read a problem. `problem.source` says how the input was understood.

    The options are needed only where the input is ambiguous, and then the error names them.

    Args:
        source: a path, a bundled example's name, or "random:CITIES:SEED" for points drawn
            uniformly from the unit square.
        format: "tsplib", "matrix", "labelled-matrix", "triangle", "strict-triangle" (without
            its diagonal) or "coordinates".
        metric: for coordinates: "euclidean", "haversine", "manhattan" or "chebyshev".
        decimal: the decimal mark, "point" or "comma".
        charset: the text encoding, such as "cp1250".

    >>> load("europe4").names
    ('Warsaw', 'Budapest', 'Berlin', 'Vienna')
    """
    for name, value, choices in (
        ("format", format, FORMATS),
        ("metric", metric, metrics.PLAIN),
        ("decimal mark", decimal, DECIMAL_MARKS),
    ):
        if value is not None:
            check_choice(name, value, choices)
    hints = _Hints(format, metric, decimal, charset)
    source = os.fspath(source)
    if source.startswith("random:") and not os.path.exists(source):
        return _random(source, hints)
    path = Path(source) if os.path.isfile(source) else EXAMPLES.get(source, Path(source))
    data = _read_bytes(path.expanduser())
    try:
        return replace(_read(data, hints), name=path.stem)
    except TSPError as error:
        raise TSPError(f"{source}: {error}") from None


def _random(source: str, hints: _Hints) -> Problem:
    match = re.fullmatch(r"random:([0-9]{1,30}):([0-9]{1,30})", source)
    if not match:
        raise TSPError(f"Cannot read {source!r}. Write random:CITIES:SEED, such as random:8:0.")
    if hints.format or hints.decimal or hints.charset:
        raise TSPError(f"{source} is no file. Drop --format, --decimal and --charset.")
    check_city_count(int(match[1]))
    points = np.random.default_rng(int(match[2])).random((int(match[1]), 2))
    return Problem.from_coordinates(points, metric=hints.metric or "euclidean", name=source)


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise TSPError(
            f"There is no file or example {str(path)!r}. {suggest(path.name, EXAMPLES)}"
            f"Give a file, random:CITIES:SEED, or one of: {', '.join(EXAMPLES)}."
        ) from None
    except OSError as error:
        raise TSPError(f"Cannot read {path}: {error.strerror}. Give a readable file.") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise TSPError(f"{path} is over the limit of {MAX_FILE_BYTES >> 20} MiB. Use fewer cities.")
    return data


def _read(data: bytes, hints: _Hints) -> Problem:
    content, charset_remark = text.decode(data, hints.charset)
    if hints.format == "tsplib" or (hints.format is None and tsplib.is_tsplib(content)):
        if hints.metric or hints.decimal:
            raise TSPError("A TSPLIB file defines its own numbers. Drop --metric and --decimal.")
        return tsplib.read_tsplib(content)
    rows, separator = text.split_rows(content)
    mark = DECIMAL_MARKS[hints.decimal] if hints.decimal else cells.decimal_mark(rows, separator)
    problem = table.read_table(
        cells.parse_rows(rows, mark), hints.format, hints.metric, spaced=separator == "spaces"
    )
    remarks = [f"separated by {separator}", "decimal comma" if mark == "," else "", charset_remark]
    return replace(problem, source=", ".join([problem.source, *filter(None, remarks)]))
