"""The domain-wall encoding of N. Chancellor (2019)."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from tsp_encodings.encodings.ising import Piece
from tsp_encodings.encodings.registers import RegisterEncoding, RegisterShape, square_pieces


class DomainWall(RegisterEncoding):
    """Free city c is c ones and then zeros: m(m − 1) qubits for m free cities, and quadratic terms.

    It is QUBO with x_tc = b_t,c−1 − b_tc, between a fixed 1 and a fixed 0. Each 01 in a register
    makes one x negative, and so can save up to m + 5 roads. H_valid counts it that many times,
    which makes every penalty above max W safe, as in QUBO.
    """

    name = "domain-wall"
    _bound_factor = 1

    @property
    def _layout(self) -> RegisterShape:
        return RegisterShape(bunches=self.n_free - 1, bits=1)

    @cached_property
    def _city_of(self) -> np.ndarray:
        """Return the city that a wire names if it holds the last 1."""
        return np.array([[-1, city] for city in self._free[1:]])

    @cached_property
    def register_codes(self) -> np.ndarray:
        """The bits of each free city: the k-th, counted from 0, has k ones and then zeros."""
        return np.tri(self.n_free, self.n_free - 1, -1, dtype=np.uint8)

    def to_routes(self, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        registers = self._registers(bits)
        cities = registers.sum(axis=2, dtype=np.int64) + self.fix_first
        valid = np.sum(self._violations(registers), axis=0) == 0
        return np.pad(cities, ((0, 0), (int(self.fix_first), 0))), valid

    def energy_bounds(self) -> tuple[float, float]:
        m, (a1, a2) = self.n_free, np.broadcast_to(self.penalty, 2)
        legs = self.problem.n_cities * float(self._weights.sum())
        invalid = self._wall_weight * m * ((m - 1) // 2)
        lowest = 0.0 if min(a1, a2) > self._penalty_bound() else -legs
        return lowest, float(a1 * invalid + a2 * m * (m + 1) ** 2 + legs)

    @property
    def _free(self) -> range:
        return range(self.fix_first, self.problem.n_cities)

    @cached_property
    def _wall_weight(self) -> int:
        """A missing road weighs up to twice the safe penalty, and so saves twice as much."""
        return 2 * self.n_free + 3 if self.problem.missing_roads else self.n_free + 5

    def _walls(self, registers: np.ndarray) -> np.ndarray:
        """Return x[..., city], over the free cities."""
        return -np.diff(registers.astype(np.int64), prepend=1, append=0)

    def _violations(self, registers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = self._walls(registers)
        return self._wall_weight * (x < 0).sum(axis=(1, 2)), ((1 - x.sum(axis=1)) ** 2).sum(axis=1)

    def _roads(self, registers: np.ndarray) -> np.ndarray:
        first, n = int(self.fix_first), self.problem.n_cities
        x = np.pad(self._walls(registers), ((0, 0), (first, 0), (first, 0))).astype(float)
        x[:, :first, 0] = 1
        return ((x @ self._weights[:n, :n]) * np.roll(x, -1, axis=1)).sum(axis=2).T

    def _valid_pieces(self, t: int) -> Iterator[Piece]:
        for wire in range(t * (self.n_free - 1), (t + 1) * (self.n_free - 1) - 1):
            yield Piece((wire, wire + 1), np.array([0, self._wall_weight, 0, 0]))

    def _distinct_pieces(self) -> Iterator[Piece]:
        m = self.n_free
        for city in range(m):
            before = range(city - 1, self.n_qubits, m - 1) if city else ()
            after = range(city, self.n_qubits, m - 1) if city < m - 1 else ()
            weights = dict.fromkeys(before, -1.0) | dict.fromkeys(after, 1.0)
            yield from square_pieces(1 - m * (city == 0), weights)

    def _distance_pieces(self) -> Iterator[Piece]:
        """Yield the terms of the tour's length.

        In the basis of a constant and the bits, W becomes its differences along both axes.
        """
        m, free = self.n_free, self._free
        roads = np.diff(np.diff(self._weights[np.ix_(free, free)], prepend=0), axis=0, prepend=0)
        wires = [[(), *((t * (m - 1) + k,) for k in range(m - 1))] for t in range(m)]
        terms = [
            (wires[t][i] + wires[(t + 1) % m][j], roads[i, j])
            for t in range(m - self.fix_first)
            for i, j in np.ndindex(m, m)
        ]
        if self.fix_first:
            terms += zip(wires[0], np.diff(self._weights[0, free], prepend=0), strict=True)
            terms += zip(wires[-1], np.diff(self._weights[free, 0], prepend=0), strict=True)
        for term, weight in terms:
            yield Piece(term, np.append(np.zeros(2 ** len(term) - 1), weight))
