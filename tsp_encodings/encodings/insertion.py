"""The factorial number system, with digits that say where each city is put."""

import numpy as np

from tsp_encodings.encodings.base import MAX_DENSE_HAMILTONIAN_QUBITS, InsertionDigits
from tsp_encodings.encodings.bits import width_for
from tsp_encodings.encodings.ising import Ising
from tsp_encodings.encodings.lehmer import Lehmer
from tsp_encodings.errors import TooLargeError

# The methods that say which energy a bitstring has.
_MEANING = ("n_qubits", "energy", "lengths", "to_routes", "ising_terms", "_energies", "_routes_of")


class Insertion(Lehmer):
    """Starting from the tour (0), digit i names the city among 0 to i − 1 after which i is put.

    A digit means the same whatever the others are, and changing it moves one stretch of the tour.
    No distance is read. The registers are those of `Lehmer`, so the digit of the last city comes
    first. Without a fixed first city, one more digit before it names the city to start from.

    Examples:
        >>> from tsp_encodings import load
        >>> Insertion(load("europe4")).decode("10" "0")  # 2 goes after 0, and then 3 after 2
        (0, 2, 3, 1)
    """

    name = "insertion"
    default_ansatz = "registers"

    @property
    def insertion_digits(self) -> InsertionDigits | None:
        """The digits and the roads; None for a subclass that reads its bits in another way."""
        if any(getattr(type(self), name) is not getattr(Insertion, name) for name in _MEANING):
            return None
        wires, end = {}, self.n_qubits
        for city in range(2, self.problem.n_cities):
            start = end - width_for(city)
            wires[city] = tuple(range(start, end))
            end = start
        return InsertionDigits(wires, self._weights)

    def ising_terms(self) -> Ising:
        if not self.has_hamiltonian() and self.insertion_digits:
            raise TooLargeError(
                f"The {self.name} Hamiltonian is a table of all tours, and exponentially long. "
                f"These {self.n_qubits} qubits are beyond its limit of "
                f"{MAX_DENSE_HAMILTONIAN_QUBITS}. Use ancillas=True (--ancillas) for a cost layer, "
                "or the grover mixer for QAOA. They need no table."
            )
        return super().ising_terms()

    def _digits_of(self, route: np.ndarray) -> list[int]:
        tour, digits = np.roll(route, -route.argmin()).tolist(), []
        for city in range(len(route) - 1, 0, -1):
            digits.append(tour[tour.index(city) - 1])
            tour.remove(city)
        return digits if self.fix_first else [int(route[0]), *digits]

    def _routes_of(self, digits: np.ndarray) -> np.ndarray:
        from tsp_encodings.encodings.kernels import inserted_stops

        if self.fix_first:
            digits = np.pad(digits, ((1, 0), (0, 0)))
        return inserted_stops(digits).T
