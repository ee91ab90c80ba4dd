"""The encoding with the fewest qubits possible."""

import math
from functools import cached_property

import numpy as np

from tsp_encodings.encodings import lehmer_code
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.bits import width_for


class Factoradic(Encoding):
    """The bits are a rank r, and name the r-th tour in lexicographic order: ⌈log₂ m!⌉ qubits.

    r = Σ dᵢ·i! gives the factorial digits (the paper misprints d₀·i!), which are a Lehmer code.
    Ranks past the last tour have the penalty as their energy, N max W by default. The arithmetic
    is exact at any width.
    """

    name = "factoradic"

    @cached_property
    def n_qubits(self) -> int:
        return width_for(math.factorial(self.n_free))

    def _paper_counts(self) -> dict[str, int]:
        return {"n_qubits": width_for(math.factorial(self.problem.n_cities))}

    def to_bits(self, route: np.ndarray) -> np.ndarray:
        rank = 0
        for t, digit in enumerate(lehmer_code.digits_of(route, self.fix_first)):
            rank = rank * (self.n_free - t) + digit
        return np.array([int(bit) for bit in format(rank, f"0{self.n_qubits}b")])

    def to_routes(self, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        from tsp_encodings.encodings.kernels import factorial_digits

        digits, in_range = factorial_digits(np.ascontiguousarray(bits), self.n_free)
        return lehmer_code.routes_of(digits, self.fix_first), in_range
