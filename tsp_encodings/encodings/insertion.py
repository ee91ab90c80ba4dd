"""The factorial number system, with digits that say where each city is put."""

import numpy as np

from tsp_encodings.encodings.lehmer import Lehmer


class Insertion(Lehmer):
    """Starting from the tour (0), digit i names the city among 0 to i − 1 after which i is put.

    A digit means the same whatever the others are, and changing it moves one stretch of the tour.
    No distance is read. The registers are those of `Lehmer`, so the digit of the last city comes
    first. Without a fixed first city, one more digit before it names the city to start from.

    Examples:
        >>> from tsp_encodings import load
        >>> Insertion(load("europe4")).decode("10" "0")  # 2 goes after 0, and then 3 after 2
        (0, 2, 3, 1)
    """

    name = "insertion"
    default_ansatz = "registers"

    def _digits_of(self, route: np.ndarray) -> list[int]:
        tour, digits = np.roll(route, -route.argmin()).tolist(), []
        for city in range(len(route) - 1, 0, -1):
            digits.append(tour[tour.index(city) - 1])
            tour.remove(city)
        return digits if self.fix_first else [int(route[0]), *digits]

    def _routes_of(self, digits: np.ndarray) -> np.ndarray:
        from tsp_encodings.encodings.kernels import inserted_stops

        if self.fix_first:
            digits = np.pad(digits, ((1, 0), (0, 0)))
        return inserted_stops(digits).T
