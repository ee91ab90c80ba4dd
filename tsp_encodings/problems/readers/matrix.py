"""Tables of distances."""

import warnings
from typing import Any

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities, check_city_count
from tsp_encodings.problems.readers.grid import (
    Grid,
    check_labels_agree,
    city_names,
    diagonal_cell,
    row_distances,
)
from tsp_encodings.problems.readers.triangle import find_triangle, read_triangle


def read_matrix(grid: Grid, format: str | None) -> Cities | None:
    """Return the problem, or None if the table is too narrow to be meant as a matrix."""
    n = len(grid.rows)
    numeric = len(set(np.concatenate([row.numeric for row in grid.rows]).tolist()))
    if format != "matrix" and numeric > 1 and (triangle := find_triangle(grid.rows)):
        return read_triangle(grid, *triangle, format)
    if format is None and (numeric < 3 <= n or (numeric <= 4 and numeric < n - 1)):
        return None
    if format is None and grid.width == 3 and n == 4:
        return None
    check_city_count(n)
    _check_square(grid)
    check_labels_agree(grid)
    if format is None:
        check_not_points([diagonal_cell(row, i) for i, row in enumerate(grid.rows)])
    distances = np.array([row_distances(row, n, i) for i, row in enumerate(grid.rows)])
    if format in ("triangle", "strict-triangle"):
        return mirrored(distances, city_names(grid, n))
    if format is None:
        check_not_padded(distances)
    return Cities(distances, names=city_names(grid, n), source="full matrix")


def check_not_points(diagonal: list[Any]) -> None:
    if len(diagonal) == 3 and len(set(diagonal)) > 1:
        raise TSPError(
            "Three rows of three numbers with an uneven diagonal may be distances or points. "
            "Choose with --format matrix or --format coordinates; for three roads, give --columns."
        )


def warn_of_free_roads(distances: np.ndarray) -> None:
    """Warn of roads of length 0 that may stand for missing ones.

    A 0 is believed between two cities that are as far from all others, and so are one place.
    """
    zeros = np.argwhere((distances == 0) & ~np.eye(len(distances), dtype=bool))
    if any(not np.allclose(distances[a], distances[b], rtol=0.05) for a, b in zeros[:1000]):
        warnings.warn(
            f"{len(zeros):,} roads have the length 0, and so are free. If 0 stands for no road, "
            "write inf in its place.",
            stacklevel=3,
        )


def check_not_padded(distances: np.ndarray) -> None:
    if _is_padded(distances):
        raise TSPError(
            "One half of the matrix is all zeros. If that is padding use --format triangle; "
            "if those roads are free use --format matrix."
        )


def mirrored(distances: np.ndarray, names: list[str]) -> Cities:
    """Return the symmetric problem of a triangle that zeros pad to a square."""
    if not _is_padded(distances):
        raise TSPError("The numbers do not form a triangle. Check the rows, or drop --format.")
    return Cities(distances + distances.T, names=names, source="padded triangle")


def _is_padded(distances: np.ndarray) -> bool:
    return bool(np.triu(distances, 1).any() != np.tril(distances, -1).any())


def _check_square(grid: Grid) -> None:
    n = len(grid.rows)
    padded = max(len(row.cells) for row in grid.rows)
    widths = [len(row.trimmed().cells) for row in grid.rows]
    if len(set(widths)) == 1 and widths[0] != n:
        raise TSPError(
            f"The matrix has {n} rows and {widths[0]} columns (lines {grid.rows[0].line} to "
            f"{grid.rows[-1].line}). Make it square or, for points or roads, give --columns."
        )
    for i, (row, width) in enumerate(zip(grid.rows, widths, strict=True)):
        needed = n - (i == n - 1 and not grid.rows[0].cells[0])
        # A blank at the end of a row is a missing road only if the row is as long as the others.
        if width > n or (width < needed and len(row.cells) < max(padded, n)):
            raise TSPError(
                f"{row.place(min(width, n))}: the row has {width} values, but there are {n} rows. "
                "Give every row one for each city, with inf for a missing road."
            )
