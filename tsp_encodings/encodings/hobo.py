"""The binary encodings."""

from functools import cached_property

import numpy as np

from tsp_encodings.encodings.bits import width_for
from tsp_encodings.encodings.registers import RegisterShape, WholeRegisters


class HOBO(WholeRegisters):
    """The binary encoding, with a city's number in each register: m⌈log₂ N⌉ qubits for m stops.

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


class CompactHOBO(HOBO):
    """HOBO with codes for the m free cities only: m⌈log₂ m⌉ qubits."""

    name = "hobo-compact"

    @property
    def _first_city(self) -> int:
        return int(self.fix_first)
