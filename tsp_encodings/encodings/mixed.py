"""The encoding between one-hot and binary."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, product

import numpy as np

from tsp_encodings.encodings.base import Penalty
from tsp_encodings.encodings.bits import value_of, width_for
from tsp_encodings.encodings.ising import Piece
from tsp_encodings.encodings.registers import RegisterEncoding, RegisterShape, square_pieces
from tsp_encodings.errors import TSPError, check_int, check_real
from tsp_encodings.problems.problem import Problem
from tsp_encodings.storage.documents import Record


class Mixed(RegisterEncoding):
    """A register has L bunches of K bits, and the one bunch that is not 0 names a city in binary.

    With n_l ones in bunch l and the slack number ξ,

        H_valid = (1 + ξ − Σ n_l)² + Σ_l≠l' n_l n_l' + [the last bunch shows an unused code]
        H_≠     = Σ_l (n_l + n'_l) [bunch l is equal in both registers]

    Unlike the paper, ξ has only ⌈log₂ K⌉ bits, since a valid register has at most K ones. A wrong
    ξ adds energy but leaves the route valid.

    Args:
        bits: K; 2 by default.
        alpha: sets K = ⌊α log₂ N⌋ instead, and at least 1.
    """

    name = "mixed"

    def __init__(
        self,
        problem: Problem,
        penalty: Penalty | None = None,
        fix_first: bool = True,
        *,
        bits: int | None = None,
        alpha: float | None = None,
    ) -> None:
        super().__init__(problem, penalty, fix_first)
        if alpha is not None:
            if bits is not None:
                raise TSPError("bits and alpha both set the size of a bunch. Give only one.")
            exponent = check_real("alpha", alpha, 0, 1, above=True) * math.log2(problem.n_cities)
            bits = max(1, math.floor(exponent + 1e-9))
        self.bits = check_int("bits", 2 if bits is None else bits, 1, 16)

    def recorded_options(self) -> Record:
        """Return the options without α, which is only another way to give K."""
        return {key: value for key, value in super().recorded_options().items() if key != "alpha"}

    @property
    def _layout(self) -> RegisterShape:
        return RegisterShape(
            math.ceil(self.n_free / (2**self.bits - 1)), self.bits, width_for(self.bits)
        )

    @cached_property
    def _city_of(self) -> np.ndarray:
        cities = np.arange(self._layout.bunches * (2**self.bits - 1)) + self.fix_first
        cities[cities >= self.problem.n_cities] = -1
        return np.insert(cities.reshape(self._layout.bunches, -1), 0, -1, axis=1)

    @cached_property
    def _ones(self) -> np.ndarray:
        """Return how many ones each code has."""
        return np.bitwise_count(np.arange(2**self.bits)).astype(np.int64)

    @cached_property
    def _unused(self) -> np.ndarray:
        """Tell which codes of the last bunch are neither 0 nor a city."""
        return (self._city_of[-1] < 0) & (self._ones > 0)

    def paper_counts(self) -> dict[str, int]:
        n, k = self.problem.n_cities, self.bits
        bunches = math.ceil(n / (2**k - 1))
        slack = width_for(k * bunches)
        terms = bunches * (math.comb(n, 2) * 4**k - n * (n - 2) * 2**k)
        terms += n * bunches * (bunches - 1) * (4**k - 2 * 2**k)
        terms += n * (slack + k * bunches * slack + math.comb(slack, 2))
        return {
            "n_qubits": n * k * bunches + n // 2 * bunches + n * slack,
            "terms": terms,
            "depth": (n + 2 * (bunches - 1)) * (2 * 4**k - 1) + 3 * (n + slack) + 1,
        }

    def _violations(self, registers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        codes = self._values(registers)
        ones = self._ones[codes]
        total = ones.sum(axis=2)
        slack = value_of(registers[..., self._layout.bunches * self.bits :])
        invalid = (1 + slack - total) ** 2 + total**2 - (ones**2).sum(axis=2)
        invalid += self._unused[codes[..., -1]]
        repeats = np.zeros(len(registers), np.int64)
        for gap in range(1, self.n_free):
            repeats += 2 * (ones[:, gap:] * (codes[:, gap:] == codes[:, :-gap])).sum(axis=(1, 2))
        return invalid.sum(axis=1), repeats

    def _valid_pieces(self, t: int) -> Iterator[Piece]:
        bunches = [self._bunch(t, bunch) for bunch in range(self._layout.bunches)]
        last = (t + 1) * self._layout.width - 1
        weights = {wire: -1.0 for wires in bunches for wire in wires}
        weights |= {last - i: 2.0**i for i in range(self._layout.slack)}
        yield from square_pieces(1, weights)
        for a, b in combinations(bunches, 2):
            yield Piece(a + b, 2 * np.outer(self._ones, self._ones))
        yield Piece(bunches[-1], self._unused)

    def _distinct_pieces(self) -> Iterator[Piece]:
        equal = np.diag(2 * self._ones)
        times = combinations(range(self.n_free), 2)
        for (s, t), bunch in product(times, range(self._layout.bunches)):
            yield Piece(self._bunch(s, bunch) + self._bunch(t, bunch), equal)
