"""The one-hot encoding."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from tsp_encodings.encodings.ising import Piece
from tsp_encodings.encodings.registers import RegisterEncoding, RegisterShape, square_pieces


class QUBO(RegisterEncoding):
    """The one-hot encoding, with a qubit for each stop and city: m² qubits for m free cities.

    H = A₁ Σ_t (1 − Σ_i b_ti)² + A₂ Σ_i (1 − Σ_t b_ti)² + Σ W_ij Σ_t b_ti b_t+1,j, as in the
    paper's appendix. The H_≠ printed in its main text is a different function, and not used.
    """

    name = "qubo"
    _bound_factor = 1

    @property
    def _layout(self) -> RegisterShape:
        return RegisterShape(bunches=self.n_free, bits=1)

    @cached_property
    def _city_of(self) -> np.ndarray:
        return np.array([[-1, city] for city in range(self.fix_first, self.problem.n_cities)])

    def paper_counts(self) -> dict[str, int]:
        n = self.problem.n_cities
        return {"n_qubits": n**2, "terms": 2 * n**3 - n**2 + 1, "depth": 12 * n + 1}

    def _violations(self, registers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        by_time, by_city = (registers.sum(axis=axis, dtype=np.int64) for axis in (2, 1))
        return ((1 - by_time) ** 2).sum(axis=1), ((1 - by_city) ** 2).sum(axis=1)

    def _valid_pieces(self, t: int) -> Iterator[Piece]:
        return square_pieces(1, dict.fromkeys(range(t * self.n_free, (t + 1) * self.n_free), -1))

    def _distinct_pieces(self) -> Iterator[Piece]:
        for city in range(self.n_free):
            yield from square_pieces(1, dict.fromkeys(range(city, self.n_qubits, self.n_free), -1))
