"""What QUBO, HOBO and mixed share: one register for each time, naming the city visited then."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, combinations, permutations, product
from typing import ClassVar, NamedTuple

import numpy as np

from tsp_encodings.encodings.base import MAX_LISTED_QUBITS, Encoding, Penalty
from tsp_encodings.encodings.bits import bits_of, differing_bits, value_of
from tsp_encodings.encodings.ising import Ising, Piece, Wires
from tsp_encodings.encodings.precision import check_precision
from tsp_encodings.errors import TooLargeError, TSPError, check_real
from tsp_encodings.problems.problem import Problem

MAX_TABLE_ENTRIES = 2 * 10**7


class RegisterShape(NamedTuple):
    """A register has `bunches` groups of `bits` qubits, and then `slack` qubits."""

    bunches: int
    bits: int
    slack: int = 0

    @property
    def width(self) -> int:
        return self.bunches * self.bits + self.slack


class RegisterEncoding(Encoding):
    """An encoding with a register b_t for the city at each time t.

    H = A₁ Σ H_valid(b_t) + A₂ Σ H_≠(b_t, b_t') + Σ W_ij Σ H_δ(b_t, i) H_δ(b_t+1, j).

    This is the general form of Glos, Krawiec and Zimborás, with B = 1. H_δ(b, i) is 1 when the
    bunch of city i shows that city's code. `penalty` is one number, or the pair (A₁, A₂).
    """

    _bound_factor: ClassVar[int] = 2  # penalties above this many times max W are safe

    @property
    @abstractmethod
    def _layout(self) -> RegisterShape: ...

    @property
    @abstractmethod
    def _city_of(self) -> np.ndarray:
        """Return [bunch, code] → the city that the code names, or −1."""

    @abstractmethod
    def _violations(self, registers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return Σ H_valid and Σ H_≠ for each shot of (shots, time, width) bits."""

    @abstractmethod
    def _valid_pieces(self, t: int) -> Iterator[Piece]:
        """Return H_valid of one register."""

    @abstractmethod
    def _distinct_pieces(self) -> Iterator[Piece]:
        """Return Σ H_≠."""

    @property
    def bunch_bits(self) -> int:
        return self._layout.bits

    @property
    def terms_from_table(self) -> bool:
        return False

    def tightened_problem(self) -> Problem:
        """Return W less its row and column minima, by whose sum every tour shrinks."""
        reduced = self.problem.distances + np.diag(np.full(self.problem.n_cities, np.inf))
        reduced = reduced - reduced.min(axis=1, keepdims=True)
        return replace(self.problem, distances=reduced - reduced.min(axis=0, keepdims=True))

    @property
    def n_qubits(self) -> int:
        return self.n_free * self._layout.width

    def to_bits(self, route: np.ndarray) -> np.ndarray:
        return self.register_codes[route[self.fix_first :] - self.fix_first].ravel()

    def to_routes(self, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = self._values(self._registers(bits))
        cities = self._named(values).max(axis=2)
        valid = ((values > 0).sum(axis=2) <= 1).all(axis=1)
        if self.fix_first:
            cities = np.pad(cities, ((0, 0), (1, 0)))
        valid &= (np.sort(cities, axis=1) == np.arange(self.problem.n_cities)).all(axis=1)
        return np.maximum(cities, 0), valid

    @cached_property
    def register_codes(self) -> np.ndarray:
        """Return the register of each free city, as rows of bits."""
        bunches, bits, slack = self._layout
        rows = []
        for city in range(self.fix_first, self.problem.n_cities):
            bunch, code = np.argwhere(self._city_of == city)[0]
            row = bits_of(code * (np.arange(bunches) == bunch), bits).ravel()
            rows.append(np.concatenate([row, bits_of(int(row.sum()) - 1, slack)]))
        return np.array(rows)

    @cached_property
    def _weights(self) -> np.ndarray:
        """Return the distances W for the Hamiltonian.

        A missing road is dearer than any tour, and a last row and column of 0 serve the city −1.
        """
        detour = 2 * super()._penalty_bound() or 1.0
        return np.pad(np.minimum(self.problem.distances, detour), (0, 1))

    def feasible_strings(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Return the index and the length of every feasible bitstring.

        The strings are listed tour by tour, since nearly all other bitstrings are infeasible.
        """
        m, width, slack = self.n_free, self._layout.width, self._layout.slack
        if self.n_qubits > 63 or math.factorial(m) << m * slack > 2**MAX_LISTED_QUBITS:
            return None
        orders = np.array(list(permutations(range(m))))
        lengths = self.lengths(self.register_codes[orders].reshape(len(orders), -1))
        places = 1 << width * np.arange(m - 1, -1, -1)
        routes = (value_of(self.register_codes) >> slack << slack)[orders] @ places
        slacks = np.array(list(product(range(2**slack), repeat=m))) @ places
        exists = np.isfinite(lengths)
        return (routes[exists, None] + slacks).ravel(), lengths[exists].repeat(len(slacks))

    def _nearest_routes(self, bits: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Assign the cities to the times. Any slack will do, so that stays as it is."""
        from tsp_encodings.encodings.kernels import cheapest_orders

        m, named = self.n_free, self._layout.width - self._layout.slack
        registers, codes = self._registers(bits).copy(), self.register_codes[:, :named]
        costs = differing_bits(registers[..., :named].reshape(-1, named), codes).reshape(-1, m, m)
        registers[..., :named] = codes[cheapest_orders(costs, rng.random((len(bits), 2, m)))]
        return registers.reshape(bits.shape)

    def _registers(self, bits: np.ndarray) -> np.ndarray:
        return bits.reshape(len(bits), self.n_free, self._layout.width)

    def _values(self, registers: np.ndarray) -> np.ndarray:
        """Return [shot, time, bunch] → the bunch's code."""
        bunches, bits, _ = self._layout
        data = registers[..., : bunches * bits]
        return value_of(data.reshape(*data.shape[:2], bunches, bits))

    def _named(self, values: np.ndarray) -> np.ndarray:
        return self._city_of[np.arange(self._layout.bunches), values]

    def _bunch(self, t: int, bunch: int) -> Wires:
        start = t * self._layout.width + bunch * self._layout.bits
        return tuple(range(start, start + self._layout.bits))

    def _energies_given(self, bits: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        return self.energy(bits)

    def _energies(self, bits: np.ndarray) -> np.ndarray:
        from tsp_encodings.problems.legs import sum_columns  # numba is slow to import

        registers = self._registers(bits)
        total = sum_columns(np.ascontiguousarray(self._roads(registers)))
        a1, a2 = np.broadcast_to(self.penalty, 2)
        invalid, repeated = self._violations(registers)
        return total + a1 * invalid + a2 * repeated

    def _roads(self, registers: np.ndarray) -> np.ndarray:
        """Return [time, shot] → the weight of the way to the next time."""
        stops = list(self._named(self._values(registers)).transpose(1, 0, 2))
        if self.fix_first:
            stops.insert(0, np.zeros((len(registers), 1), int))
        return np.array(list(map(self._legs, stops, stops[1:] + stops[:1])))

    def _legs(self, here: np.ndarray, there: np.ndarray) -> np.ndarray:
        """Return each shot's Σ W over the cities that one register names and those of the next."""
        if here.shape[1] == 1:
            return self._weights[here, there].sum(axis=1)
        shots = np.arange(len(here))[:, None]
        present = np.zeros((len(here), len(self._weights)))
        present[shots, here] = 1
        return (present @ self._weights)[shots, there].sum(axis=1)

    def has_hamiltonian(self) -> bool:
        bunches, bits, _ = self._layout
        return self.n_free * bunches * (bunches + self.n_free / 2) * 4**bits <= MAX_TABLE_ENTRIES

    def wire_bunches(self) -> dict[tuple[int, int], Wires]:
        bunches, _, slack = self._layout
        groups: dict[tuple[int, int], Wires] = {}
        for t in range(self.n_free):
            groups |= {(t, bunch): self._bunch(t, bunch) for bunch in range(bunches)}
            end = (t + 1) * self._layout.width
            groups |= {(t, bunches + i): (end - slack + i,) for i in range(slack)}
        return groups

    def energy_bounds(self) -> tuple[float, float]:
        """Bound H by each part's own largest value.

        The constraints peak where all registers agree.
        """
        bunches, bits, slack = self._layout
        ones = [1] * (bunches * bits)
        rows = [ones + [0] * slack, [0] * (bunches * bits) + [1] * slack]
        worst = np.repeat(np.array(rows, np.uint8)[:, None], self.n_free, axis=1)
        invalid, repeated = (count.max() + self.n_free for count in self._violations(worst))
        a1, a2 = np.broadcast_to(self.penalty, 2)
        legs = self.problem.n_cities * min(self._weights.sum(), bunches**2 * self._weights.max())
        return 0.0, float(a1 * invalid + a2 * repeated + legs)

    def ising_terms(self) -> Ising:
        if not self.has_hamiltonian():
            raise TooLargeError(
                f"The {self.name} Hamiltonian of {self.problem.n_cities} cities is too large to "
                "build. Use fewer cities or fewer bits a bunch, or score samples with energy()."
            )
        check_precision(self.problem, self.penalty)
        a1, a2 = np.broadcast_to(self.penalty, 2)
        valid = chain.from_iterable(map(self._valid_pieces, range(self.n_free)))
        pieces = chain(
            (Piece(wires, a1 * table) for wires, table in valid),
            (Piece(wires, a2 * table) for wires, table in self._distinct_pieces()),
            self._distance_pieces(),
        )
        return Ising.from_pieces(self.n_qubits, pieces)

    def _distance_pieces(self) -> Iterator[Piece]:
        last, bunches = self.n_free - 1, list(enumerate(self._city_of))
        for t in range(last + (not self.fix_first)):
            for (a, here), (b, there) in product(bunches, repeat=2):
                wires = self._bunch(t, a) + self._bunch((t + 1) % self.n_free, b)
                yield Piece(wires, self._weights[here[:, None], there])
        if self.fix_first:
            for bunch, cities in bunches:
                yield Piece(self._bunch(0, bunch), self._weights[0, cities])
                yield Piece(self._bunch(last, bunch), self._weights[cities, 0])

    def _penalty_bound(self) -> float:
        if self.problem.missing_roads:  # mending a bitstring may need a road that isn't there
            return super()._penalty_bound()
        return self._bound_factor * self.problem.longest_road

    def _default_penalty(self) -> float:
        """Return twice the bound, which is what the paper's authors use."""
        return 2 * self._penalty_bound() or 1.0

    def _checked_penalty(self, penalty: Penalty) -> float | tuple[float, ...]:
        if not isinstance(penalty, tuple | list):
            return check_real("penalty", penalty)
        if len(penalty) != 2:
            raise TSPError(f"penalty must be one number or the pair (A1, A2), got {penalty!r}.")
        return tuple(check_real("penalty", value) for value in penalty)


class WholeRegisters(RegisterEncoding):
    """An encoding whose register is one bunch, so that its whole code names the city.

    H_valid is 1 on a code that names no city, and H_≠ is 1 on two equal codes.
    """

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


def square_pieces(constant: float, weights: dict[int, float]) -> Iterator[Piece]:
    """Return (constant + Σ weight · b_wire)², in pieces of at most two wires."""
    yield Piece((), np.array([constant**2]))
    items = list(weights.items())
    for i, (wire, weight) in enumerate(items):
        yield Piece((wire,), np.array([0, weight * (weight + 2 * constant)]))
        for other, other_weight in items[:i]:
            yield Piece((other, wire), np.array([0, 0, 0, 2 * weight * other_weight]))
