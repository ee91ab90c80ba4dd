"""Distances between points: plain ones, and those that TSPLIB95 (Reinelt) defines.

A metric takes two arrays of points that broadcast against each other.
"""

from collections.abc import Callable

import numpy as np

from tsp_encodings.errors import TSPError

EARTH_RADIUS_KM = 6371.0088

Metric = Callable[[np.ndarray, np.ndarray], np.ndarray]


def pairwise(metric: Metric, points: np.ndarray) -> np.ndarray:
    """Return the distance matrix, built a row at a time to bound memory."""
    if metric is haversine:
        _check_on_globe(points)
    matrix = np.zeros((len(points), len(points)))
    for i in range(len(points) - 1):
        matrix[i, i + 1 :] = matrix[i + 1 :, i] = metric(points[i], points[i + 1 :])
    return matrix


def euclidean(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.sqrt(((a - b) ** 2).sum(axis=-1))


def manhattan(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.abs(a - b).sum(axis=-1)


def chebyshev(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.abs(a - b).max(axis=-1)


def haversine(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return great-circle kilometres between (latitude, longitude) in degrees."""
    a, b = np.radians(a), np.radians(b)
    half = np.sin((a - b) / 2) ** 2
    chord = half[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * half[..., 1]
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1)))


def _check_on_globe(points: np.ndarray) -> None:
    if points.shape[1] != 2:
        raise TSPError("The haversine metric takes latitude and longitude only. Drop the third.")
    off = (np.abs(points) > (90, 360)).any(axis=1)
    if off.any():
        raise TSPError(
            f"City {off.argmax()} (from 0) is at {points[off.argmax()].tolist()}, which is no "
            "latitude and longitude. Give decimal degrees, latitude first. Only points on a plane "
            "take --metric euclidean."
        )


def _rounded(metric: Metric) -> Metric:
    """Return the metric rounded to whole numbers.

    TSPLIB rounds halves up, where NumPy would round them to even.
    """
    return lambda a, b: np.floor(metric(a, b) + 0.5)


def _att(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.ceil(np.sqrt(((a - b) ** 2).sum(axis=-1) / 10))


def _geo(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return TSPLIB's GEO distance.

    Coordinates are degrees.minutes. The short π and the radius are part of the definition.
    """
    a, b = (3.141592 * (np.trunc(p) + 5 * (p - np.trunc(p)) / 3) / 180 for p in (a, b))
    along = np.cos(a[..., 1] - b[..., 1])
    across = np.cos(a[..., 0] - b[..., 0])
    summed = np.cos(a[..., 0] + b[..., 0])
    cosine = 0.5 * ((1 + along) * across - (1 - along) * summed)
    return np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)


def _geom(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return concorde's whole metres between decimal degrees, on a sphere of TSPLIB's radius."""
    return np.floor(haversine(a, b) * (6378388 / EARTH_RADIUS_KM) + 1)


def _xray(speeds: tuple[float, float, float]) -> Metric:
    """Return the time that the slowest of a diffractometer's three motors needs, in hundredths."""

    def metric(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        turn = np.abs(a - b)
        turn[..., 0] = np.minimum(turn[..., 0], np.abs(turn[..., 0] - 360))
        return 100 * (turn / speeds).max(axis=-1)

    return _rounded(metric)


PLAIN: dict[str, Metric] = {
    "euclidean": euclidean,
    "haversine": haversine,
    "manhattan": manhattan,
    "chebyshev": chebyshev,
}

# EDGE_WEIGHT_TYPE -> (coordinates of a city, metric)
TSPLIB: dict[str, tuple[int, Metric]] = {
    "EUC_2D": (2, _rounded(euclidean)),
    "EUC_3D": (3, _rounded(euclidean)),
    "MAN_2D": (2, _rounded(manhattan)),
    "MAN_3D": (3, _rounded(manhattan)),
    "MAX_2D": (2, _rounded(chebyshev)),
    "MAX_3D": (3, _rounded(chebyshev)),
    "CEIL_2D": (2, lambda a, b: np.ceil(euclidean(a, b))),
    "ATT": (2, _att),
    "GEO": (2, _geo),
    "GEOM": (2, _geom),
    "EXACT_2D": (2, euclidean),
    "XRAY1": (3, _xray((1.0, 1.0, 1.0))),
    "XRAY2": (3, _xray((1.25, 1.5, 1.15))),
}
