"""Lehmer codes: digit t picks among the cities that the first t digits left over."""

import numpy as np


def digits_of(route: np.ndarray, fix_first: bool) -> list[int]:
    """Return the Lehmer code of the free cities, most significant digit first."""
    free = route[fix_first:]
    return [int((free[t:] < city).sum()) for t, city in enumerate(free)]


def routes_of(digits: np.ndarray, fix_first: bool) -> np.ndarray:
    """Return (shots, cities) routes from (digits, shots) Lehmer codes."""
    stops = np.zeros((len(digits) + fix_first, digits.shape[1]), np.int16)
    free = stops[fix_first:]
    free[:] = digits
    for t in range(len(free) - 2, -1, -1):
        free[t + 1 :] += free[t + 1 :] >= free[t]
    free += fix_first
    return stops.T
