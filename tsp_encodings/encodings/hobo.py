"""The binary encodings."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations

import numpy as np

from tsp_encodings.encodings.bits import width_for
from tsp_encodings.encodings.ising import Piece
from tsp_encodings.encodings.registers import RegisterEncoding, RegisterShape


class HOBO(RegisterEncoding):
    """Each register holds a city's number in binary: m⌈log₂ N⌉ qubits for m free cities.

    H_valid is 1 on a code that names no city, and H_≠ is 1 on two equal codes. As in the paper,
    code 0 stays city 0 when that city is fixed, and then costs A₂. The penalty must exceed
    2 max W; the paper's max W is too little.
    """

    name = "hobo"

    @property
    def _first_city(self) -> int:
        """Return the city of code 0."""
        return 0

    @property
    def _layout(self) -> RegisterShape:
        return RegisterShape(bunches=1, bits=width_for(self.problem.n_cities - self._first_city))

    @cached_property
    def _city_of(self) -> np.ndarray:
        cities = np.arange(2**self._layout.bits) + self._first_city
        return np.where(cities < self.problem.n_cities, cities, -1)[None]

    def paper_counts(self) -> dict[str, int]:
        n = self.problem.n_cities
        k = width_for(n)
        terms = n * (n - 1) // 2 * 4**k - (n - 2) * n * 2**k
        return {"n_qubits": n * k + n // 2, "terms": terms, "depth": 2 * n * 4**k - 1}

    def _violations(self, registers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        codes = self._values(registers)[..., 0]
        cities = self._city_of[0, codes]
        repeats = (cities == 0).sum(axis=1) * self.fix_first
        for gap in range(1, self.n_free):
            repeats += (codes[:, gap:] == codes[:, :-gap]).sum(axis=1)
        return (cities < 0).sum(axis=1), repeats

    def _valid_pieces(self, t: int) -> Iterator[Piece]:
        yield Piece(self._bunch(t, 0), self._city_of[0] < 0)

    def _distinct_pieces(self) -> Iterator[Piece]:
        registers = [self._bunch(t, 0) for t in range(self.n_free)]
        equal = np.eye(2**self._layout.bits)
        yield from (Piece(a + b, equal) for a, b in combinations(registers, 2))
        if self.fix_first:
            yield from (Piece(wires, self._city_of[0] == 0) for wires in registers)


class CompactHOBO(HOBO):
    """HOBO with codes for the m free cities only: m⌈log₂ m⌉ qubits."""

    name = "hobo-compact"

    @property
    def _first_city(self) -> int:
        return int(self.fix_first)
