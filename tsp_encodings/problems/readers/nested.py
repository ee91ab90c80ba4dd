"""JSON: a matrix, a list of points or records, or an object that holds one of these."""

import json
import math
from dataclasses import replace
from typing import Any

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities, check_city_count
from tsp_encodings.problems.readers import table
from tsp_encodings.problems.readers.cells import row_of
from tsp_encodings.problems.readers.objects import read_array

_MATRIX_KEYS = ("distances", "distance_matrix", "matrix", "weights")
_POINT_KEYS = ("coordinates", "coords", "points", "locations", "cities", "nodes")
_NAME_KEYS = ("names", "labels", "cities", "city_names")


def read_json(text: str, format: str | None, metric: str | None) -> Cities | None:
    """None if the text is no JSON and may be a table, such as a printed array."""
    if not text.lstrip().startswith(("{", "[")):
        return None
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        if text.lstrip().startswith("["):
            return None
        raise TSPError(f"This is not valid JSON: {error}. Mend that place.") from None
    problem = _read(document, format, metric)
    return replace(problem, source=f"{problem.source}, JSON")


def _read(document: Any, format: str | None, metric: str | None) -> Cities:
    if not isinstance(document, dict):
        return _read_rows(document, format, metric)
    if "format_version" in document and isinstance(document.get("problem"), dict):
        document = document["problem"]  # a saved result
    fields = {key.lower(): value for key, value in document.items()}
    names = next((fields[k] for k in _NAME_KEYS if _holds(fields.get(k), str, int)), None)
    matrix, points = (
        next(
            (
                fields[k]
                for k in keys
                if _holds(fields.get(k), list, dict) or isinstance(fields.get(k), dict)
            ),
            None,
        )
        for keys in (_MATRIX_KEYS, _POINT_KEYS)
    )
    if matrix is not None:
        problem = _read_rows(matrix, format or "matrix", metric)
        if _holds(points, list):
            problem = replace(problem, coordinates=points)
    elif points is not None:
        problem = _read_rows(points, format or "coordinates", metric or fields.get("metric"))
    elif _holds(list(document.values()), list, dict):
        return _read_rows(document, format, metric)
    else:
        raise TSPError(
            'The JSON object holds no table. Put one under "distances" or "coordinates".'
        )
    return problem if names is None else replace(problem, names=names)


def _holds(value: Any, *kinds: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, kinds) for v in value)


def _read_rows(rows: Any, format: str | None, metric: str | None) -> Cities:
    """Rows are lists or records, in a list or under their cities' names. Null is a missing road."""
    labels = [[name] for name in rows] if isinstance(rows, dict) else [[]] * len(rows)
    rows = list(rows.values()) if isinstance(rows, dict) else rows
    check_city_count(len(rows))
    header: list[list[Any]] = []
    if _holds(rows, dict):
        keys = list(dict.fromkeys(key for record in rows for key in record))
        if labels[0] and set(keys) <= {name for (name,) in labels}:  # {from: {to: distance}}
            keys = [name for (name,) in labels]
        check_city_count(max(3, len(keys)))
        header = [[""] * len(labels[0]) + keys]
        rows = [[record.get(key) for key in keys] for record in rows]
    elif not _holds(rows, list):
        raise TSPError("The JSON is no table. Give a list of rows, or of objects with x and y.")
    elif (
        not labels[0]
        and len(set(map(len, rows))) == 1
        and all(_holds(r, int, float, type(None)) for r in rows)
    ):
        return read_array(
            [[math.inf if c is None else c for c in row] for row in rows], format, metric
        )
    lines = header + [label + row for label, row in zip(labels, rows, strict=True)]
    ragged = format == "matrix" and len(set(map(len, rows))) > 1  # may be a triangle
    return table.read_table(
        [row_of(i, line) for i, line in enumerate(lines, 1)], None if ragged else format, metric
    )
