"""The encoding with the fewest qubits possible."""

import math
from functools import cached_property

import numpy as np

from tsp_encodings.encodings import lehmer_code
from tsp_encodings.encodings.base import Encoding, Penalty
from tsp_encodings.encodings.bits import width_for
from tsp_encodings.errors import check_bool
from tsp_encodings.problems.problem import Problem


class Factoradic(Encoding):
    """The bits are a rank r, and name the r-th tour in lexicographic order: ⌈log₂ m!⌉ qubits.

    r = Σ dᵢ·i! gives the factorial digits (the paper misprints d₀·i!), which are a Lehmer code.
    Ranks past the last tour have the penalty as their energy, N max W by default. The arithmetic
    is exact at any width. `repair` takes a rank modulo m!, which need not be the nearest.

    Args:
        wrap: take ranks modulo m! instead, so that every bitstring is a route.
    """

    name = "factoradic"

    def __init__(
        self,
        problem: Problem,
        penalty: Penalty | None = None,
        fix_first: bool = True,
        *,
        wrap: bool = False,
    ) -> None:
        super().__init__(problem, penalty, fix_first)
        self.wrap = check_bool("wrap", wrap)

    @cached_property
    def n_qubits(self) -> int:
        """The bits that it takes to number all orders of the free cities."""
        return width_for(math.factorial(self.n_free))

    def paper_counts(self) -> dict[str, int]:
        return {"n_qubits": width_for(math.factorial(self.problem.n_cities))}

    def to_bits(self, route: np.ndarray) -> np.ndarray:
        rank = 0
        for t, digit in enumerate(lehmer_code.digits_of(route, self.fix_first)):
            rank = rank * (self.n_free - t) + digit
        return np.array([int(bit) for bit in format(rank, f"0{self.n_qubits}b")])

    def to_routes(self, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        from tsp_encodings.encodings.kernels import factorial_digits

        digits, beyond = factorial_digits(np.ascontiguousarray(bits), self.n_free)
        return lehmer_code.routes_of(digits, self.fix_first), ~beyond.any(axis=0) | self.wrap

    def _nearest_routes(self, bits: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Take the rank modulo m!, which it passes less than twice."""
        count = math.factorial(self.n_free)
        borrow = np.zeros(len(bits), np.int8)
        columns = bits.T.astype(np.int8, order="C")
        for place, column in enumerate(columns[::-1]):
            difference = column - (count >> place & 1) - borrow
            column[:], borrow = difference & 1, difference < 0
        return columns.T
