"""A Lehmer code whose digits count by nearness."""

from functools import cached_property

import numpy as np

from tsp_encodings.encodings.lehmer import Lehmer


class Ranked(Lehmer):
    """The registers of `Lehmer`, but digit k picks the k-th nearest unvisited city.

    It reaches every tour, and good tours have small digits. Unlike the other encodings it uses
    the distances: all zeros is the nearest-neighbour tour. VQE starts from the uniform state all
    the same, and `baselines["untrained"]` shows what the encoding gives without training. Ties go
    to the lower number; without a fixed first city, the first digit is that city's number.
    """

    name = "ranked"
    uses_distances = True

    @cached_property
    def _by_nearness(self) -> np.ndarray:
        return np.argsort(self.problem.distances, axis=1, kind="stable").astype(np.uint16)

    def _digits_of(self, route: np.ndarray) -> list[int]:
        places = np.argsort(self._by_nearness, axis=1)
        nearer = (places[route[t - 1], route[t:]] for t in range(1, len(route)))
        digits = [int((ahead < ahead[0]).sum()) for ahead in nearer]
        return digits if self.fix_first else [int(route[0]), *digits]

    def _routes_of(self, digits: np.ndarray) -> np.ndarray:
        from tsp_encodings.encodings.kernels import ranked_stops

        if self.fix_first:
            digits = np.pad(digits, ((1, 0), (0, 0)))
        return ranked_stops(digits, self._by_nearness).T
