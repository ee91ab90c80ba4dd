"""A Lehmer code with a register for each digit."""

from functools import cached_property

import numpy as np

from tsp_encodings.encodings import lehmer_code
from tsp_encodings.encodings.always_a_route import AlwaysARoute
from tsp_encodings.encodings.bits import bits_of, width_for


class Lehmer(AlwaysARoute):
    """Digit t picks among the unvisited cities, in the order of their numbers.

    Each digit has its own register, read modulo its radix: Σ ⌈log₂ r⌉ qubits for r = 2 to m. That
    is a few more than factoradic needs, but every bitstring is a route, and a flipped bit changes
    one choice instead of all. Each missing road on a route costs the penalty.
    """

    name = "lehmer"

    @cached_property
    def _widths(self) -> np.ndarray:
        return np.array([width_for(radix) for radix in range(self.n_free, 0, -1)])

    @cached_property
    def n_qubits(self) -> int:
        """The bits of all digits together."""
        return int(self._widths.sum())

    @cached_property
    def register_tables(self) -> list[np.ndarray]:
        """The codes of each digit's values, as rows of bits."""
        return [bits_of(range(radix), width_for(radix)) for radix in range(self.n_free, 1, -1)]

    def code_numbers(self, bits: np.ndarray) -> np.ndarray:
        return self._digits(bits)[:-1].T

    def to_bits(self, route: np.ndarray) -> np.ndarray:
        pairs = zip(self._digits_of(route), self._widths, strict=True)
        return np.concatenate([bits_of(digit, width) for digit, width in pairs])

    def to_routes(self, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._routes_of(self._digits(bits)), np.ones(len(bits), bool)

    def _digits(self, bits: np.ndarray) -> np.ndarray:
        from tsp_encodings.encodings.kernels import register_digits

        return register_digits(np.ascontiguousarray(bits), self._widths)

    def _digits_of(self, route: np.ndarray) -> list[int]:
        return lehmer_code.digits_of(route, self.fix_first)

    def _routes_of(self, digits: np.ndarray) -> np.ndarray:
        return lehmer_code.routes_of(digits, self.fix_first)
