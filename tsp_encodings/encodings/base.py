"""The interface that every encoding implements."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import numpy as np

from tsp_encodings.encodings.bits import all_bitstrings, checked_bits
from tsp_encodings.encodings.ising import Ising, Piece, Wires
from tsp_encodings.errors import TooLargeError, TSPError, check_bool, check_real
from tsp_encodings.problems.problem import Problem, Tour, checked_tour, from_home, route_lengths

MAX_DENSE_HAMILTONIAN_QUBITS = 12
MAX_LISTED_QUBITS = 20
_CHUNK_BITS = 2**18  # samples are scored in chunks that stay in the cache


class Encoding(ABC):
    """A way to write tours as bitstrings, with an energy whose minima are the optimal tours.

    A subclass gives `name`, `n_qubits`, `to_bits` and `to_routes`. It then has the tour's length
    as the energy of a valid bitstring and the penalty as that of any other.

    Args:
        problem: the problem to encode.
        penalty: the weight of broken constraints. The default is always safe; a value that may
            let an invalid bitstring beat the best tour draws a warning.
        fix_first: keep city 0 at time 0, which saves its qubits.
    """

    name: ClassVar[str]

    def __init__(self, problem: Problem, penalty: Any = None, fix_first: bool = True) -> None:
        if not isinstance(problem, Problem):
            raise TSPError(
                f"problem must be a Problem, got {type(problem).__name__}. "
                "Use Problem(distances) or load(path)."
            )
        self.problem = problem
        self.fix_first = check_bool("fix_first", fix_first)
        self.n_free = problem.n_cities - self.fix_first  # the times, and cities, left to choose
        default = self._default_penalty()
        self.penalty = default if penalty is None else self._checked_penalty(penalty)
        self._penalty_given = penalty is not None
        lowest = np.min(self.penalty)
        if lowest < default and lowest <= self._penalty_bound():
            warnings.warn(
                f"The penalty {lowest:g} is not above {self._penalty_bound():g}, so the ground "
                f"state of {self.name} may be no tour. Raise it, or leave it out.",
                stacklevel=2,
            )

    @property
    @abstractmethod
    def n_qubits(self) -> int:
        """The length of a bitstring."""

    @abstractmethod
    def to_bits(self, route: np.ndarray) -> np.ndarray:
        """The bits of one route. It lists every city, and starts at 0 if `fix_first`."""

    @abstractmethod
    def to_routes(self, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For (shots, n_qubits) bits: the (shots, n_cities) routes, and which are permutations.

        A row that is no permutation may hold any cities.
        """

    def encode(self, tour: Iterable[int]) -> np.ndarray:
        """The bitstring of a tour."""
        route = checked_tour(tour, self.problem.n_cities)
        bits = self.to_bits(np.array(from_home(route)) if self.fix_first else route)
        return np.asarray(bits, dtype=np.int64)

    def decode(self, bits: Any) -> Tour | None:
        """The tour, from city 0, or None if the bits describe none."""
        row = checked_bits(bits, self.n_qubits)
        if row.ndim != 1:
            raise TSPError(f"decode takes one bitstring, got shape {row.shape}. Pass one row.")
        if not self.feasible(row):
            return None
        return from_home(self.to_routes(row[None])[0][0])

    def energy(self, samples: Any) -> np.ndarray:
        """The energy of each row of (shots, n_qubits) bits."""
        return self._score(self._energies, samples)

    def lengths(self, samples: Any) -> np.ndarray:
        """The length of each row's tour; `inf` where the row is not feasible."""
        return self._score(self._lengths, samples)

    def feasible(self, samples: Any) -> np.ndarray:
        """Which rows describe a tour over roads that exist."""
        return np.isfinite(self.lengths(samples))

    def hamiltonian(self) -> Any:
        """A PennyLane operator whose diagonal is `energy`, offset included."""
        return self._ising().operator()

    def _has_hamiltonian(self) -> bool:
        return self.n_qubits <= MAX_DENSE_HAMILTONIAN_QUBITS

    def _bunches(self) -> dict[tuple[int, int], Wires]:
        """Groups of wires, keyed by time and number, such that no term touches more than two."""
        return {(0, 0): tuple(range(self.n_qubits))}

    def _energy_bounds(self) -> tuple[float, float]:
        """No energy lies outside these."""
        roads = self.problem.distances + np.diag(np.full(self.problem.n_cities, np.inf))
        shortest = min(float(roads.min(axis=1).sum()), self.penalty)
        return shortest, max(self._penalty_bound(), self.penalty)

    def _paper_counts(self) -> dict[str, int]:
        """What the paper's formulas give for this many cities, none of them fixed."""
        return {}

    def _ising(self) -> Ising:
        if not self._has_hamiltonian():
            raise TooLargeError(
                f"The {self.name} Hamiltonian is exponentially long: up to 2^{self.n_qubits} terms "
                f"for these {self.n_qubits} qubits, and the limit is "
                f"{MAX_DENSE_HAMILTONIAN_QUBITS} qubits. Score samples with energy(), "
                "sample_cost() or vqe(), or use qubo, hobo or mixed."
            )
        table = self.energy(all_bitstrings(self.n_qubits))
        return Ising.from_pieces(self.n_qubits, [Piece(tuple(range(self.n_qubits)), table)])

    def _feasible_strings(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The number and the tour length of every feasible bitstring; None if too many."""
        if self.n_qubits > MAX_LISTED_QUBITS:
            return None
        lengths = self.lengths(all_bitstrings(self.n_qubits))
        return np.flatnonzero(np.isfinite(lengths)), lengths[np.isfinite(lengths)]

    def _options(self) -> dict[str, Any]:
        """The arguments, apart from the problem, that rebuild this encoding."""
        return {"penalty": self.penalty, "fix_first": self.fix_first}

    def _lengths(self, bits: np.ndarray) -> np.ndarray:
        routes, valid = self.to_routes(bits)
        return np.where(valid, route_lengths(self.problem.distances, routes), np.inf)

    def _energies(self, bits: np.ndarray) -> np.ndarray:
        lengths = self._lengths(bits)
        return np.where(np.isfinite(lengths), lengths, self.penalty)

    def _score(self, function: Callable[[np.ndarray], np.ndarray], samples: Any) -> np.ndarray:
        bits = checked_bits(samples, self.n_qubits)
        rows = bits.reshape(-1, self.n_qubits)
        scores = np.empty(len(rows))
        step = max(256, _CHUNK_BITS // self.n_qubits)
        for start in range(0, len(rows), step):
            scores[start : start + step] = function(rows[start : start + step])
        return scores.reshape(bits.shape[:-1])[()]

    def _penalty_bound(self) -> float:
        """Every penalty above this is safe: no tour is longer than N max W."""
        return self.problem.n_cities * self.problem.longest_road

    def _default_penalty(self) -> Any:
        roads = self.problem.distances[~np.eye(self.problem.n_cities, dtype=bool)]
        # The optimum can reach the bound only if all roads are equal, or some are missing.
        may_tie = self.problem.missing_roads or roads.min() == roads.max()
        return self._penalty_bound() * (2 if may_tie else 1) or 1.0

    def _checked_penalty(self, penalty: Any) -> Any:
        if isinstance(penalty, tuple | list):
            raise TSPError(f"{self.name} has a single penalty, got {penalty!r}. Give one number.")
        return check_real("penalty", penalty)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.problem!r}, {self.n_qubits} qubits)"


def check_encoding(encoding: Any) -> None:
    if not isinstance(encoding, Encoding):
        raise TSPError(
            f"Expected an encoding, got {type(encoding).__name__}. "
            "Use make_encoding(name, problem)."
        )
