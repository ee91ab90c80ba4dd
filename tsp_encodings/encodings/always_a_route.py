"""What the encodings share in which every bitstring is a route."""

from functools import cached_property

import numpy as np

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.problems.problem import route_lengths


class AlwaysARoute(Encoding):
    """An encoding in which every bitstring is a route.

    Each missing road on a route costs the penalty.
    """

    def energy_bounds(self) -> tuple[float, float]:
        return super().energy_bounds()[0], float(self._weights.max(axis=1).sum())

    @cached_property
    def _weights(self) -> np.ndarray:
        return np.where(np.isinf(self.problem.distances), self.penalty, self.problem.distances)

    def _is_route(self, bits: np.ndarray) -> np.ndarray:
        return np.ones(len(bits), bool)

    def _energies(self, bits: np.ndarray) -> np.ndarray:
        return route_lengths(self._weights, self.to_routes(bits)[0])

    def _energies_given(self, bits: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        energies = lengths.copy()
        broken = np.isinf(lengths)
        energies[broken] = self.energy(bits[broken])
        return energies
