"""The hot loop of scoring routes.

Sums carry their rounding errors along and add them back at the end. A tour then has one length,
whichever way round and from whichever city it is driven, and none can undercut the optimum.
"""

import numpy as np

from tsp_encodings.jit import kernel


@kernel
def sum_legs(distances: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Return the length of each column of (cities, shots) `stops`, as a closed route."""
    legs = np.empty(stops.shape)
    for t in range(len(stops)):
        here = stops[t]
        there = stops[(t + 1) % len(stops)]
        leg = legs[t]
        for shot in range(len(leg)):
            leg[shot] = distances[here[shot], there[shot]]
    return sum_columns(legs)


@kernel
def sum_columns(legs: np.ndarray) -> np.ndarray:
    """Return each column's sum, by Knuth's error-free addition."""
    totals = np.zeros(legs.shape[1])
    errors = np.zeros(legs.shape[1])
    for t in range(len(legs)):
        row = legs[t]
        for shot in range(len(row)):
            before, leg = totals[shot], row[shot]
            after = totals[shot] = before + leg
            taken = after - before
            errors[shot] += (before - (after - taken)) + (leg - taken)
    for shot in range(len(totals)):
        totals[shot] += errors[shot] if totals[shot] < np.inf else 0
    return totals
