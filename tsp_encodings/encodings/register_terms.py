"""The energy of a register code for which a user gives H_valid and H_δ as polynomials.

H_≠(b, b') is then Σ_i H_δ(b, i) H_δ(b', i). The names are those of `RegisterEncoding`.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product

import numpy as np

from tsp_encodings.encodings.bits import all_bitstrings, value_of
from tsp_encodings.encodings.ising import Piece, Wires
from tsp_encodings.errors import TSPError

Polynomial = Mapping[tuple[int, ...], float]  # the coefficient of each product of a register's bits
_FIXED_CITY: Polynomial = {(): 1.0}  # which is always there at time 0


class RegisterTerms:
    """H_valid and each free city's H_δ, as polynomials and as tables over all codes."""

    def __init__(
        self, name: str, codes: np.ndarray, invalid: Polynomial, cities: Sequence[Polynomial]
    ) -> None:
        self._name = name
        self._count, self._width = codes.shape
        self._invalid = self._checked(invalid, "invalid_terms")
        self._cities = [self._checked(each, "city_terms") for each in cities]
        self._invalid_table = self._table(self._invalid)
        self._city_table = np.stack(list(map(self._table, self._cities)), axis=1)  # [code, city]
        self._check_meaning(value_of(codes))

    @property
    def is_quadratic(self) -> bool:
        """Whether no term of the energy has more than two bits."""
        is_linear = all(len(bits) <= 1 for city in self._cities for bits in city)
        return is_linear and all(len(bits) <= 2 for bits in self._invalid)

    @property
    def size(self) -> int:
        """Roughly the table entries that it takes to build the Hamiltonian."""
        entries = sum(2 ** len(bits) for city in self._cities for bits in city)
        return 2 * self._count * entries**2

    def violations(self, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return Σ H_valid and Σ H_≠ for each shot of [shot, time] codes."""
        present = self._city_table[codes]
        twice_the_pairs = present.sum(axis=1) ** 2 - (present**2).sum(axis=1)
        return self._invalid_table[codes].sum(axis=1), twice_the_pairs.sum(axis=1) / 2

    def roads(self, codes: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return [time, shot] → the weight of the way to the next time."""
        fixed = len(weights) - self._count
        present = np.pad(self._city_table[codes], ((0, 0), (fixed, 0), (fixed, 0)))
        present[:, :fixed, 0] = 1
        return ((present @ weights) * np.roll(present, -1, axis=1)).sum(axis=2).T

    def bounds(self, penalties: np.ndarray, longest: float) -> tuple[float, float]:
        """Return two numbers between which every energy lies."""
        most_named = np.abs(self._city_table).sum(axis=1).max()
        legs = (self._count + 1) * longest * most_named**2
        repeats = penalties[1] * self._count**2 / 2 * most_named**2
        invalid = penalties[0] * self._count * self._invalid_table.max()
        lowest = 0.0 if self._city_table.min() >= 0 else -legs - repeats
        return float(lowest), float(legs + repeats + invalid)

    def valid_pieces(self, t: int) -> Iterator[Piece]:
        """Yield H_valid of one register."""
        return self._products(1.0, (t, self._invalid), (t, _FIXED_CITY))

    def distinct_pieces(self) -> Iterator[Piece]:
        """Yield Σ H_≠."""
        for (s, t), city in product(combinations(range(self._count), 2), self._cities):
            yield from self._products(1.0, (s, city), (t, city))

    def distance_pieces(self, weights: np.ndarray) -> Iterator[Piece]:
        """Yield the terms of the tour's length."""
        fixed = len(weights) - self._count
        free = dict(enumerate(self._cities, fixed))
        stops = [(0, {0: _FIXED_CITY})] * fixed + [(t, free) for t in range(self._count)]
        for (s, here), (t, there) in zip(stops, stops[1:] + stops[:1], strict=True):
            for a, b in product(here, there):
                yield from self._products(weights[a, b], (s, here[a]), (t, there[b]))

    def _products(
        self, weight: float, one: tuple[int, Polynomial], other: tuple[int, Polynomial]
    ) -> Iterator[Piece]:
        """Yield the product of two polynomials, each on the register of its time."""
        (s, first), (t, second) = one, other
        for a, b in product(first, second):
            wires = self._wires(s, a) + self._wires(t, b)
            table = np.zeros(2 ** len(wires))
            table[-1] = weight * first[a] * second[b]
            yield Piece(wires, table)

    def _wires(self, t: int, bits: Wires) -> Wires:
        return tuple(t * self._width + bit for bit in bits)

    def _table(self, polynomial: Polynomial) -> np.ndarray:
        every = all_bitstrings(self._width)
        table = np.zeros(len(every))
        for bits, coefficient in polynomial.items():
            table += coefficient * every[:, list(bits)].all(axis=1)
        return table

    def _checked(self, given: object, method: str) -> Polynomial:
        def is_a_product(bits: object) -> bool:
            is_tuple = isinstance(bits, tuple) and len(set(bits)) == len(bits)
            return is_tuple and set(bits) <= set(range(self._width))  # type: ignore[call-overload]

        if not (isinstance(given, Mapping) and all(map(is_a_product, given))):
            raise TSPError(
                f"{method} of {self._name} must give a dictionary whose keys are tuples of "
                f"different bits from 0 to {self._width - 1}, got {given!r:.60}."
            )
        return {bits: float(coefficient) for bits, coefficient in given.items()}

    def _check_meaning(self, codes: np.ndarray) -> None:
        """Raise unless the polynomials tell the codes apart, and tell them from all other bits."""
        wrong = np.argwhere(~np.isclose(self._city_table[codes], np.eye(self._count)))
        for row, city in wrong:
            raise TSPError(
                f"city_terms({city}) of {self._name} is {self._city_table[codes[row], city]:g} on "
                f"the code {codes[row]:0{self._width}b}. Make it 1 on its own, and 0 on the others."
            )
        is_code = np.isin(np.arange(2**self._width), codes)
        values = self._invalid_table
        is_right = np.where(is_code, np.isclose(values, 0), np.isclose(values, 1) | (values > 1))
        for bits in np.flatnonzero(~is_right):
            raise TSPError(
                f"invalid_terms of {self._name} is {values[bits]:g} on {bits:0{self._width}b}. "
                "Make it 0 on every code, and at least 1 on all other bits."
            )
