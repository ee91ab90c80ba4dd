"""Python objects: arrays, pandas frames and networkx graphs. Neither library is imported."""

from dataclasses import replace
from itertools import count
from numbers import Real
from typing import Any

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities, Reading, as_floats, check_city_count
from tsp_encodings.problems.readers import roles, table
from tsp_encodings.problems.readers.cells import row_of
from tsp_encodings.problems.readers.hints import Hints
from tsp_encodings.problems.readers.matrix import check_not_padded, check_not_points, mirrored


def read_object(source: Any, hints: Hints) -> Cities:
    if hasattr(source, "is_directed"):
        hints.allow("A graph", "weight")
        return _read_graph(source, hints.weight or "weight")
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        hints.allow("A frame", "format", "metric", "columns")
        return _read_frame(source, hints)
    hints.allow("An array", "format", "metric", "columns")
    return read_array(source, hints)


def read_array(values: Any, hints: Hints) -> Cities:
    """Read the cities from an array.

    A square array is a matrix; two or three columns are coordinates, or all roads of a list.
    """
    format, metric = hints.format, hints.metric
    array = as_floats("The input", values)
    if array.ndim != 2:
        raise TSPError(f"Expected a matrix or rows of coordinates, got shape {array.shape}.")
    ends = array[:, :2]
    whole = array.shape[1] == 3 < len(array) and np.isfinite(ends).all() and not (ends % 1).any()
    if hints.columns or (whole and format is None and metric is None):
        rows = [
            row_of(i, [int(x) if x.is_integer() else x for x in r])
            for i, r in enumerate(array.tolist(), 1)
        ]
        if hints.columns or roles.find_listing(rows, None, False):
            return table.read_table(rows, hints)
    check_city_count(len(array))
    if format == "coordinates" or (format is None and len(array) != array.shape[1] <= 3):
        return Cities.from_coordinates(array, metric=metric or "euclidean")
    if format == "triangle" and len(array) == array.shape[1]:
        return mirrored(array, [])
    if metric is not None or format not in (None, "matrix"):
        raise TSPError(
            "A square array is a full matrix. Drop the options, or use --format coordinates."
        )
    if format is None:
        check_not_points(list(array.diagonal().astype(str)))
        check_not_padded(array)
    return Cities(array)


def _read_frame(frame: Any, hints: Hints) -> Cities:
    header = list(map(str, frame.columns))
    index = list(map(str, frame.index))
    numbered = [str(i) for i in range(max(len(header), len(index)))]
    is_labelled = index != numbered[: len(index)] or header != numbered[: len(header)]
    may_be_matrix = hints.format != "coordinates" and not hints.columns
    if is_labelled and may_be_matrix and sorted(index) == sorted(set(header)):
        in_order = frame.iloc[:, list(map(header.index, index))]
        cells = in_order.itertuples(index=False, name=None)
        return table.read_labelled(index, [*map(row_of, count(1), cells)], hints)
    if header == numbered[: len(header)] and all(kind.kind in "iuf" for kind in frame.dtypes):
        problem = read_array(frame.to_numpy(), hints)
        return replace(problem, names=index) if problem.n_cities == len(index) else problem
    # As a table with a header, whose empty cells stay NaN so that none passes for a missing road.
    named = index != numbered[: len(index)]
    rows = [row_of(1, [""] * named + header)]
    for line, cells in enumerate(frame.itertuples(index=False, name=None), 2):
        rows.append(row_of(line, [index[line - 2]] * named + list(cells)))
    return table.read_table(rows, hints)


def _read_graph(graph: Any, key: str) -> Cities:
    """Read the cities from a networkx graph.

    Edges need the attribute `key`. Of parallel edges the shortest counts.
    """
    check_city_count(len(graph))
    number = {node: i for i, node in enumerate(graph)}
    distances = np.full((len(graph), len(graph)), np.inf)
    numeric = {k for *_, held in graph.edges(data=True) for k in held if isinstance(held[k], Real)}
    others = roles.listed(sorted(map(str, numeric - {key})))
    for a, b, weight in graph.edges(data=key):
        if a != b and not (isinstance(weight, Real) and float(weight) >= 0):
            choice = f", or choose with load(graph, weight=…) from: {others}" if others else ""
            raise TSPError(
                f"The edge from {a!r} to {b!r} has the {key} {weight!r}. Give every edge one of 0 "
                f"or more{choice}."
            )
        if a != b:
            distances[number[a], number[b]] = min(distances[number[a], number[b]], weight)
    if not graph.is_directed():
        distances = np.minimum(distances, distances.T)
    positions = [position for _, position in graph.nodes(data="pos")]
    drawable = all(np.shape(position) == (2,) for position in positions)
    points = np.array(positions) if drawable else None
    source = f"networkx graph, attribute {key}"
    if others:
        source += f", left out: {others}"
    return Reading(
        distances,
        names=list(graph),
        coordinates=points,
        source=source,
        zeros_are_meant=True,
        has_no_order=True,
    )
