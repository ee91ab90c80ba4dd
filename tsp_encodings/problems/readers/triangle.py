"""Symmetric distances given as one triangle."""

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities, check_city_count
from tsp_encodings.problems.readers.cells import TableLine
from tsp_encodings.problems.readers.grid import (
    Grid,
    city_names,
    row_distances,
)


def find_triangle(rows: list[TableLine]) -> tuple[list[TableLine], bool] | None:
    """Return each row's part of the triangle of numbers, and whether that is the lower one."""
    filled = [row.numeric for row in rows]
    used = [i for i, columns in enumerate(filled) if len(columns)]
    if len(used) < 2:
        return None
    core = range(used[0], used[-1] + 1)
    left = min(int(filled[i][0]) for i in used)
    m = len(core)
    shapes = [
        (True, [(left, left + k + 1) for k in range(m)]),
        (False, [(left + k, left + m) for k in range(m)]),
        (False, [(left, left + m - k) for k in range(m)]),
    ]
    for lower, spans in shapes:
        parts = [rows[i].cut(*span) for i, span in zip(core, spans, strict=True)]
        if all(
            len(part.cells) == stop - start and len(part.numeric) == len(filled[i])
            for i, part, (start, stop) in zip(core, parts, spans, strict=True)
        ):
            return parts, lower
    return None


def read_triangle(grid: Grid, parts: list[TableLine], lower: bool, format: str | None) -> Cities:
    diagonal = _has_diagonal(grid, parts, lower, format)
    n = len(parts) + (not diagonal)
    check_city_count(n)
    distances = np.zeros((n, n))
    for k, part in enumerate(parts):
        count = len(part.cells)
        on_diagonal = count - 1 if lower else 0
        values = row_distances(part, count, on_diagonal if diagonal else None)
        if lower:
            distances[k + (not diagonal), :count] = values
        else:
            distances[k, n - count :] = values
    source = (
        f"{'lower' if lower else 'upper'} triangle {'with' if diagonal else 'without'} diagonal"
    )
    return Cities(distances + distances.T, names=city_names(grid, n), source=source)


def _has_diagonal(grid: Grid, parts: list[TableLine], lower: bool, format: str | None) -> bool:
    if len(grid.rows) > len(parts):  # a row without a number belongs to a further city
        return False
    if format in ("triangle", "strict-triangle"):
        return format == "triangle"
    edge = {float(part.values[-1 if lower else 0]) for part in parts}
    if len(edge) > 1:
        return False
    if edge.pop() <= 0:
        return True
    raise TSPError(
        "The triangle's edge is one repeated value, which may be the diagonal or distances. "
        "Choose with --format triangle (it is the diagonal) or --format strict-triangle."
    )
