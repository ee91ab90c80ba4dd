"""`load`: a problem from a file, a bundled example, a random draw or a Python object."""

import gzip
import io
import os
import re
import zlib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tsp_encodings.errors import TSPError, suggest
from tsp_encodings.problems.cities import Cities, check_city_count
from tsp_encodings.problems.problem import Problem, problem_of
from tsp_encodings.problems.readers import (
    binary,
    blocks,
    cells,
    literals,
    maps,
    mistakes,
    nested,
    objects,
    table,
    text,
    tsplib,
)
from tsp_encodings.problems.readers.choice import choose
from tsp_encodings.problems.readers.hints import Hints
from tsp_encodings.problems.readers.matrix import warn_of_free_roads
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import Json

MAX_FILE_BYTES = 256 * 2**20
_GZIP = b"\x1f\x8b"
_OF_A_TABLE = ("format", "metric", "columns")
EXAMPLES = {path.stem: path for path in sorted(Path(__file__).with_name("examples").glob("*.csv"))}


@short_signature
def load(
    source: Any,
    *,
    format: str | None = None,
    metric: str | None = None,
    decimal: str | None = None,
    charset: str | None = None,
    columns: str | Mapping[str, Json] | None = None,
    sheet: str | int | None = None,
    key: str | None = None,
    weight: str | None = None,
) -> Problem:
    """Read a problem. `problem.source` says how the input was understood.

    The options are needed only where the input is ambiguous, and then the error names them.

    Args:
        source: a path, a bundled example's name, "random:CITIES:SEED" for points drawn
            uniformly from the unit square, an array, a dictionary, a pandas frame or
            a networkx graph.
        format: "tsplib", "matrix", "labelled-matrix", "triangle", "strict-triangle" (without
            its diagonal) or "coordinates".
        metric: for coordinates: "euclidean", "haversine", "manhattan" or "chebyshev".
        decimal: the decimal mark, "point" or "comma".
        charset: the text encoding, such as "cp1250".
        columns: the role of columns, by heading or by number from 1, as "lat=Breite,lon=Länge" or
            a dictionary. The roles are name; x, y and z; lat and lon; from, to and distance.
        sheet: of a workbook, by name or by number from 1.
        key: of the table in JSON or a dictionary, with points between nested keys.
        weight: the attribute of a graph's edges that is their distance.

    Returns:
        The `Problem`, with its `distances` and the `names` of its cities.

    Raises:
        TSPError: if the input is missing, broken or ambiguous. The message says what to change.

    Examples:
        >>> load("europe4").names
        ('Warsaw', 'Budapest', 'Berlin', 'Vienna')
    """
    hints = Hints(format, metric, decimal, charset, columns, sheet, key, weight)
    if isinstance(source, Problem):
        hints.allow("A Problem", "format", "metric")
        return source
    if not isinstance(source, str | os.PathLike):
        return _problem(_read_python(source, hints))
    source = os.fspath(source)
    if source.startswith("random:") and not os.path.exists(source):
        return _random(source, hints)
    path = Path(source) if os.path.isfile(source) else EXAMPLES.get(source, Path(source))
    data = _read_bytes(Path(os.path.expanduser(path)))
    try:
        return _problem(replace(_read(data, hints), name=path.stem))
    except TSPError as error:
        raise TSPError(f"{source}: {error}") from None


def _problem(cities: Cities) -> Problem:
    if cities.coordinates is None and not getattr(cities, "zeros_are_meant", False):
        warn_of_free_roads(cities.distances)
    return problem_of(cities)


def _read_python(source: Any, hints: Hints) -> Cities:
    first = source[0] if isinstance(source, list | tuple) and source else None
    labelled = isinstance(first, list | tuple) and any(isinstance(cell, str) for cell in first)
    if isinstance(source, Mapping) or isinstance(first, Mapping) or labelled:
        hints.allow("A Python object", *_OF_A_TABLE, "key")
        return nested.read_nested(nested.as_builtin_types(source), hints)
    return objects.read_object(source, hints)


def _random(source: str, hints: Hints) -> Problem:
    match = re.fullmatch(r"random:([0-9]{1,30}):([0-9]{1,30})", source)
    if not match:
        raise TSPError(f"Cannot read {source!r}. Write random:CITIES:SEED, such as random:8:0.")
    hints.allow(source, "format", "metric")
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


def _unzipped(data: bytes) -> bytes:
    """Return the data, unpacked if it is gzip, as TSPLIB's own files are."""
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise TSPError("The gzip archive is damaged. Fetch or pack it again.") from None
    if len(data) > MAX_FILE_BYTES:
        raise TSPError(
            f"It unpacks to over {MAX_FILE_BYTES >> 20} MiB, the limit. Use fewer cities."
        )
    return data


def _read(data: bytes, hints: Hints) -> Cities:
    if data.startswith(_GZIP):
        data = _unzipped(data)
    if data.startswith(binary.NPY):
        hints.allow("A NumPy file", *_OF_A_TABLE)
        return binary.read_npy(data, hints)
    if data.startswith(binary.ZIP):
        hints.allow("A workbook", *_OF_A_TABLE, "decimal", "sheet")
        return binary.read_xlsx(data, hints)
    if data.startswith(binary.OLD_EXCEL):
        raise TSPError("This is an old .xls or a locked workbook. Save it as .xlsx or CSV.")
    content, charset_remark = text.decode(data, hints.charset)
    if re.match(r"\s*<[?!a-zA-Z]", content) and content.rstrip().endswith(">"):
        hints.allow("XML", "format", "metric", "charset")
        return maps.read_xml(content, hints)
    if hints.format == "tsplib" or (hints.format is None and tsplib.is_tsplib(content)):
        hints.allow("A TSPLIB file", "format", "charset")
        return tsplib.read_tsplib(content)
    if parsed := literals.parse(content):
        hints.allow(f"This {parsed[1]}", *_OF_A_TABLE, "charset", "key")
        problem, remarks = nested.read_nested(parsed[0], hints), [parsed[1]]
    else:
        hints.allow("A table in text", *_OF_A_TABLE, "charset", "decimal")
        problem, remarks = _read_text(content, hints)
    return replace(
        problem, source=", ".join(filter(None, [problem.source, *remarks, charset_remark]))
    )


def _read_text(content: str, hints: Hints) -> tuple[Cities, list[str]]:
    mistakes.refuse_assignments(content)
    rows, separator = text.split_rows(content)
    mark = hints.mark or cells.decimal_mark(rows, separator)
    read = partial(table.read_table, hints=hints, spaced=separator == "spaces", mark=mark)
    problem = choose(blocks.candidates(cells.parse_rows(rows, mark), read), "keep only that table")
    return problem, [f"separated by {separator}", "decimal comma" if mark == "," else ""]
