"""`load`: a problem from a file, a bundled example, a random draw or a Python object."""

import gzip
import io
import os
import re
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from tsp_encodings.errors import TSPError, check_choice, suggest
from tsp_encodings.problems import metrics
from tsp_encodings.problems.cities import Cities, check_city_count
from tsp_encodings.problems.problem import Problem
from tsp_encodings.problems.readers import binary, cells, json_file, objects, table, text, tsplib

MAX_FILE_BYTES = 256 * 2**20
_GZIP = b"\x1f\x8b"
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
        source: a path, a bundled example's name, "random:CITIES:SEED" for points drawn
            uniformly from the unit square, an array, a pandas frame or a networkx graph.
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
    if not isinstance(source, str | os.PathLike):
        _refuse_text_hints("A Python object", decimal, charset)
        if isinstance(source, Problem):
            return source
        return Problem(**vars(objects.read_object(source, format, metric)))
    source = os.fspath(source)
    if source.startswith("random:") and not os.path.exists(source):
        return _random(source, hints)
    path = Path(source) if os.path.isfile(source) else EXAMPLES.get(source, Path(source))
    data = _read_bytes(Path(os.path.expanduser(path)))
    try:
        return Problem(**vars(replace(_read(data, hints), name=path.stem)))
    except TSPError as error:
        raise TSPError(f"{source}: {error}") from None


def _random(source: str, hints: _Hints) -> Problem:
    match = re.fullmatch(r"random:([0-9]{1,30}):([0-9]{1,30})", source)
    if not match:
        raise TSPError(f"Cannot read {source!r}. Write random:CITIES:SEED, such as random:8:0.")
    _refuse_text_hints(source, hints.decimal, hints.charset)
    if hints.format not in (None, "coordinates"):
        raise TSPError(f"{source} is a set of coordinates. Drop --format.")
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


def _refuse_text_hints(what: str, decimal: str | None, charset: str | None) -> None:
    if decimal or charset:
        raise TSPError(f"{what} needs no --{'decimal' if decimal else 'charset'}. Drop it.")


def _unzipped(data: bytes) -> bytes:
    """TSPLIB's own files come as .tsp.gz."""
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise TSPError("The gzip archive is damaged. Fetch or pack it again.") from None
    if len(data) > MAX_FILE_BYTES:
        raise TSPError(
            f"It unpacks to over {MAX_FILE_BYTES >> 20} MiB, the limit. Use fewer cities."
        )
    return data


def _read(data: bytes, hints: _Hints) -> Cities:
    mark = DECIMAL_MARKS.get(hints.decimal or "")
    if data.startswith(_GZIP):
        data = _unzipped(data)
    if data.startswith(binary.NPY):
        _refuse_text_hints("A NumPy file", hints.decimal, hints.charset)
        return binary.read_npy(data, hints.format, hints.metric)
    if data.startswith(binary.ZIP):
        _refuse_text_hints("A workbook", None, hints.charset)
        return binary.read_xlsx(data, hints.format, hints.metric, mark)
    if data.startswith(binary.OLD_EXCEL):
        raise TSPError("This is an old .xls or a locked workbook. Save it as .xlsx or CSV.")
    content, charset_remark = text.decode(data, hints.charset)
    if problem := json_file.read_json(content, hints.format, hints.metric):
        _refuse_text_hints("JSON", hints.decimal, None)
        return problem
    if hints.format == "tsplib" or (hints.format is None and tsplib.is_tsplib(content)):
        if hints.metric or hints.decimal:
            raise TSPError("A TSPLIB file defines its own numbers. Drop --metric and --decimal.")
        return tsplib.read_tsplib(content)
    rows, separator = text.split_rows(content)
    mark = mark or cells.decimal_mark(rows, separator)
    problem = table.read_table(
        cells.parse_rows(rows, mark), hints.format, hints.metric, spaced=separator == "spaces"
    )
    remarks = [f"separated by {separator}", "decimal comma" if mark == "," else "", charset_remark]
    return replace(problem, source=", ".join([problem.source, *filter(None, remarks)]))
