"""The hot loop of scoring routes."""

import numpy as np

from tsp_encodings.jit import kernel


@kernel
def sum_legs(distances: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The length of each column of (cities, shots) `stops`, as a closed route."""
    total = np.zeros(stops.shape[1])
    for t in range(len(stops)):
        here, there = stops[t], stops[(t + 1) % len(stops)]
        for shot in range(len(total)):
            total[shot] += distances[here[shot], there[shot]]
    return total
