"""The tables within lists and dictionaries, as JSON, literals and Python hold them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.problems.cities import Cities, Reading, check_city_count
from tsp_encodings.problems.readers import layouts, maps, roles, services, table
from tsp_encodings.problems.readers.cells import row_of
from tsp_encodings.problems.readers.choice import Candidate, choose
from tsp_encodings.problems.readers.headings import fit, pair_order
from tsp_encodings.problems.readers.hints import ASK_FOR_COLUMNS, Hints
from tsp_encodings.problems.readers.objects import read_array
from tsp_encodings.problems.readers.text import check_row_count

_MATRIX_KEYS = ("distances", "distance_matrix", "matrix", "weights")
_POINT_KEYS = ("coordinates", "coords", "points", "locations", "cities", "nodes")
_NAME_KEYS = ("names", "labels", "cities", "city_names", "name", "nodes", "places", "addresses")
_DEPTH = 8


def read_nested(document: Any, hints: Hints) -> Cities:
    if (
        isinstance(document, dict)
        and "format_version" in document
        and isinstance(document.get("problem"), dict)
    ):
        document = document["problem"]  # a saved result
    found = list(_candidates(services.as_plain_table(document), (), {}, hints))
    if hints.key is not None:
        named = {each.title: each for each in found} | {each.place[5:-1]: each for each in found}
        found = [named[check_choice("key", hints.key, [key for key in named if key])]]
    if not found:
        keys = (
            f" Its keys are: {roles.listed([*map(str, document)])}."
            if isinstance(document, dict)
            else ""
        )
        raise TSPError(f"It holds no table.{keys} Give a matrix, or a list of places or of roads.")
    return choose(found, "give --key")


def as_builtin_types(value: Any, depth: int = 0) -> Any:
    """Return a Python object as dictionaries and lists.

    {(from, to): distance} becomes a list of roads.
    """
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if depth > 2 * _DEPTH:
        raise TSPError("It is nested too deeply. Give the table itself.")
    if isinstance(value, Mapping):
        if value and all(isinstance(key, tuple) and len(key) == 2 for key in value):
            more = (v if isinstance(v, Mapping) else {"distance": v} for v in value.values())
            return [
                as_builtin_types({"from": a, "to": b, **v})
                for (a, b), v in zip(value, more, strict=True)
            ]
        return {str(key): as_builtin_types(each, depth + 1) for key, each in value.items()}
    return (
        [as_builtin_types(each, depth + 1) for each in value]
        if isinstance(value, list | tuple)
        else value
    )


def _candidates(
    node: Any, path: tuple[str, ...], beside: dict[str, Any], hints: Hints
) -> Iterator[Candidate]:
    key = next((part for part in reversed(path) if not part.isdigit()), "")
    place = f"key '{'.'.join(path)}'" if path else ""
    if maps.is_geojson(node):
        yield Candidate(place, key, partial(maps.read_geojson, node, hints))
        return
    if (rows := _as_rows(node, hints)) is not None:
        usual = key.lower() in _MATRIX_KEYS + _POINT_KEYS
        yield Candidate(place, key, partial(_read, rows, key, beside, hints), usual)
    if len(path) < _DEPTH and (rows is None or rows is not node) and not _is_adjacency(node):
        children: Iterable[tuple[str | int, Any]] = ()
        if isinstance(node, dict):
            children = node.items()
        elif isinstance(node, list):
            children = enumerate(node[:20])
        for name, child in children:
            if rows is None or (_holds(child, list) and name != "data"):
                near = node if isinstance(node, dict) else beside
                yield from _candidates(child, (*path, str(name)), near, hints)


def _is_adjacency(node: Any) -> bool:
    return isinstance(node, dict) and layouts.adjacent_roads(node) is not None


def _holds(value: Any, *kinds: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, kinds) for v in value)


def _is_flat(value: Any) -> bool:
    cells = value.values() if isinstance(value, dict) else value
    return isinstance(value, list | dict) and not any(isinstance(c, list | dict) for c in cells)


def _as_rows(node: Any, hints: Hints) -> Any:
    """Return the node's rows, listed or under their cities' names; None if it is no table."""
    if isinstance(node, list):
        if _holds(node, list) and all(_holds(row, dict) for row in node):
            return [record for row in node for record in row]
        tables = _holds(node, dict) and any(
            _holds(v, list, dict) and len(v) > 2 for v in node[0].values()
        )
        return node if len(node) > 1 and _holds(node, list, dict) and not tables else None
    if not isinstance(node, dict):
        return None
    if roads := layouts.adjacent_roads(node):
        return roads
    if _holds(node.get("data"), list) and _is_flat(node.get("columns")):  # pandas' "split"
        index = node["index"] if _is_flat(node.get("index")) else range(len(node["data"]))
        split = (dict(zip(map(str, node["columns"]), row, strict=False)) for row in node["data"])
        return dict(zip(map(str, index), split, strict=False))
    columns = {name: cells for name, cells in node.items() if _is_flat(cells) and len(cells) > 2}
    length = max(map(len, columns.values()), default=0)
    named = roles.names_roles(list(columns)) or (
        hints.columns and {*hints.columns.values()} <= {*columns}
    )
    if named and (
        length != len(columns)
        or all(len(name) > 1 for name in columns)
        or isinstance(next(iter(columns.values())), list)
    ):
        if any(len(cells) != length for name, cells in columns.items() if roles.names_a_role(name)):
            raise TSPError("Its lists of coordinates or roads differ in length. Make them agree.")
        keyed = {
            k: v if isinstance(v, dict) else dict(enumerate(v))
            for k, v in columns.items()
            if len(v) == length
        }
        return {str(i): {k: v.get(i) for k, v in keyed.items()} for i in next(iter(keyed.values()))}
    rows = list(node.values())
    flat = _holds(rows, list) and all(map(_is_flat, rows))
    records = _holds(rows, dict) and not any(
        _holds(v, list, dict) for row in rows for v in row.values()
    )
    known = any(
        name.lower() in _MATRIX_KEYS + _POINT_KEYS or fit("distance", name) == 2 for name in node
    )
    return node if len(rows) > 2 and (flat or records) and not known else None


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        deeper = isinstance(value, dict) and prefix.count(".") < _DEPTH
        flat |= _flattened(value, f"{prefix}{key}.") if deeper else {prefix + key: value}
    return flat


def _read(rows: Any, key: str, beside: dict[str, Any], hints: Hints) -> Cities:
    """Read the table that stands under this key.

    The key tells what bare numbers are. Names may stand beside the table.
    """
    fields = {name.lower(): value for name, value in beside.items()}
    cells = list(rows.values()) if isinstance(rows, dict) else rows
    bare = _holds(cells, list) and not hints.columns
    width = len(cells[0]) if cells else 0
    if bare and (order := pair_order(key)) and width == 2:
        first = 1 + isinstance(rows, dict)
        hints = replace(hints, columns={axis: first + i for i, axis in enumerate(order)})
    elif bare and fit("roads", key) and width == 3 and len(cells) != 3:
        hints = replace(hints, columns="from=1,to=2,distance=3")
    elif bare and key.lower() in _MATRIX_KEYS and (width != 3 or len(cells) < 5):
        hints = replace(hints, format=hints.format or "matrix")
    elif bare and fit("places", key) and (key.lower() in _POINT_KEYS or width != len(cells)):
        metric = hints.metric or fields.get("metric")
        hints = replace(hints, format=hints.format or "coordinates", metric=metric)
    elif not bare and key.lower() in _POINT_KEYS:
        hints = replace(hints, metric=hints.metric or fields.get("metric"))
    square = bare and isinstance(rows, dict) and not hints.format and width == len(cells) > 3
    if square and len({str(row[i : i + 1]) for i, row in enumerate(cells)}) > 1:
        raise TSPError(
            f"The lists {roles.listed([*rows])} have an uneven diagonal, and may be no matrix. "
            f"If they are, give --format matrix. If not: {ASK_FOR_COLUMNS}"
        )
    problem = _read_rows(rows, hints, fields.get("directed") is True)
    if (
        bare
        and key
        and problem.coordinates is not None
        and not (hints.format or hints.columns or hints.key)
    ):
        raise TSPError(
            f"The numbers under {key!r} may be no positions. If they are, give --key {key}."
        )
    is_roads = getattr(problem, "lists_roads", False)
    held = (fields.get(key) for key in ("nodes", "cities", "vertices"))
    listed = next((each for each in held if isinstance(each, list)), ())
    if is_roads and listed is not rows and len(listed) > problem.n_cities:
        raise TSPError(
            f"It lists {len(listed)} cities, but its roads reach {problem.n_cities}. Add roads."
        )
    name_keys = () if is_roads else _NAME_KEYS
    for name in name_keys:
        if _holds(names := fields.get(name, ()), str, int) and (
            name in _NAME_KEYS[:4] or len(names) == problem.n_cities
        ):
            return replace(problem, names=names)
    return problem


def _read_rows(rows: Any, hints: Hints, directed: bool) -> Cities:
    """Read rows of values, in which null is a missing road."""
    labels = [[name] for name in rows] if isinstance(rows, dict) else [[]] * len(rows)
    rows = list(rows.values()) if isinstance(rows, dict) else rows
    check_row_count(len(rows))
    header: list[list[Any]] = []
    if _holds(rows, dict):
        keys = list(dict.fromkeys(key for record in rows for key in record))
        names = [name for label in labels for name in label]
        if names and 2 * len({*keys} & {*names}) > len(keys):  # {from: {to: distance}}
            return _read_adjacent(dict(zip(names, rows, strict=True)), hints, directed)
        rows = list(map(_flattened, rows))
        keys = list(dict.fromkeys(key for record in rows for key in record))
        check_city_count(max(3, len(keys)))
        header = [[""] * len(labels[0]) + keys]
        rows = [[record.get(key) for key in keys] for record in rows]
    elif not _holds(rows, list):
        raise TSPError("Its rows mix lists and objects. Make them all of one kind.")
    elif (
        not labels[0]
        and len(set(map(len, rows))) == 1
        and all(_holds(r, int, float, type(None)) for r in rows)
    ):
        return read_array([[math.inf if c is None else c for c in row] for row in rows], hints)
    lines = header + [label + row for label, row in zip(labels, rows, strict=True)]
    if hints.format == "matrix" and len(set(map(len, rows))) > 1:  # it may be a triangle
        hints = replace(hints, format=None)
    return table.read_table(
        [row_of(i, line) for i, line in enumerate(lines, 1)], hints, directed=directed
    )


def _read_adjacent(roads: dict[str, dict[str, Any]], hints: Hints, directed: bool) -> Cities:
    """Read the roads as a matrix if that is whole, and otherwise as a list."""
    names = list(dict.fromkeys([*roads, *(end for ends in roads.values() for end in ends)]))
    check_city_count(len(names))
    plainly = all(map(_is_flat, roads.values()))
    if (
        plainly
        and len(names) == len(roads)
        and any(a in roads[b] for a in roads for b in roads[a] if a != b)
    ):
        rows = [row_of(i, [*map(roads[a].get, names)]) for i, a in enumerate(names, 1)]
        matrix = table.read_labelled(names, rows, hints)
        return Reading(matrix.distances, names=names, source=matrix.source, has_no_order=True)
    order = [{"from": name, "to": name, "distance": 0} for name in names] * plainly
    listed = as_builtin_types(
        {(a, b): value for a, ends in roads.items() for b, value in ends.items()}
    )
    return _read_rows(order + listed, hints, directed)
