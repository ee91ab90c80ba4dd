"""Python objects: arrays, pandas frames and networkx graphs. Neither library is imported."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities, as_floats, check_city_count
from tsp_encodings.problems.readers import table
from tsp_encodings.problems.readers.cells import row_of
from tsp_encodings.problems.readers.matrix import check_not_padded, check_not_points, mirrored


def read_object(source: Any, format: str | None, metric: str | None) -> Cities:
    if hasattr(source, "is_directed"):
        if format or metric:
            raise TSPError("A graph's edges give its distances. Drop format and metric.")
        return _read_graph(source)
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        return _read_frame(source, format, metric)
    return read_array(source, format, metric)


def read_array(values: Any, format: str | None, metric: str | None) -> Cities:
    """A square array is a matrix; two or three columns are coordinates."""
    array = as_floats("The input", values)
    if array.ndim != 2:
        raise TSPError(f"Expected a matrix or rows of coordinates, got shape {array.shape}.")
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


def _read_frame(frame: Any, format: str | None, metric: str | None) -> Cities:
    check_city_count(len(frame))
    header, index = list(map(str, frame.columns)), list(map(str, frame.index))
    numbered = [str(i) for i in range(max(len(header), len(index)))]
    if header == numbered[: len(header)] and all(kind.kind in "iuf" for kind in frame.dtypes):
        return replace(read_array(frame.to_numpy(), format, metric), names=index)
    # As a table with a header, whose empty cells stay NaN so that none passes for a missing road.
    named = index != numbered[: len(index)]
    rows = [row_of(1, [""] * named + header)]
    for line, cells in enumerate(frame.itertuples(index=False, name=None), 2):
        rows.append(row_of(line, [index[line - 2]] * named + list(cells)))
    return table.read_table(rows, format, metric)


def _read_graph(graph: Any) -> Cities:
    """Edges need a `weight`. Of parallel edges the shortest counts."""
    check_city_count(len(graph))
    number = {node: i for i, node in enumerate(graph)}
    distances = np.full((len(graph), len(graph)), np.inf)
    for a, b, weight in graph.edges(data="weight"):
        if a != b and not (isinstance(weight, Real) and float(weight) >= 0):
            raise TSPError(
                f"The edge from {a!r} to {b!r} has the weight {weight!r}. Give every edge a "
                "'weight' of 0 or more."
            )
        if a != b:
            distances[number[a], number[b]] = min(distances[number[a], number[b]], weight)
    if not graph.is_directed():
        distances = np.minimum(distances, distances.T)
    positions = [position for _, position in graph.nodes(data="pos")]
    drawable = all(np.shape(position) == (2,) for position in positions)
    points = np.array(positions) if drawable else None
    return Cities(distances, names=list(graph), coordinates=points, source="networkx graph")
