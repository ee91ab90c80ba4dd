"""The interface that every encoding implements."""

import inspect
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tsp_encodings.encodings.bits import all_bitstrings, checked_bits, differing_bits
from tsp_encodings.encodings.ising import Ising, Piece, Wires
from tsp_encodings.encodings.precision import check_precision
from tsp_encodings.encodings.wires import WireLabels
from tsp_encodings.errors import (
    TooLargeError,
    TSPError,
    UnfitError,
    check_bool,
    check_int,
    check_real,
)
from tsp_encodings.problems.problem import Problem, Tour, checked_tour, from_home, route_lengths
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.user_code import check_signature

if TYPE_CHECKING:
    from pennylane.operation import Operator

MAX_DENSE_HAMILTONIAN_QUBITS = 12
MAX_LISTED_QUBITS = 20
_MAX_SEARCHED_QUBITS = 16
_CHUNK_BITS = 2**18  # samples are scored in chunks that stay in the cache

_ARGUMENTS = {"to_bits": "route", "to_routes": "bits", "energy": "samples"}  # of these methods
T = TypeVar("T")
Penalty = float | Sequence[float]  # one weight, or the two that some encodings take


class InsertionDigits(NamedTuple):
    """What a cost layer needs to know of an encoding whose digits say where each city is put."""

    wires: dict[int, Wires]  # of the digit of each city from 2 on, with the highest bit first
    roads: np.ndarray  # the energy of each road


@short_signature
class Encoding(ABC):
    """An encoding writes tours as bitstrings, with an energy whose minima are the optimal tours.

    A subclass gives `name`, `n_qubits`, `to_bits` and `to_routes`. It then has the tour's length
    as the energy of a valid bitstring and the penalty as that of any other. A subclass without a
    `name` of its own is called as its class is.

    Setting `penalty`, or any other option, takes effect everywhere from then on.

    Args:
        problem: the problem to encode.
        penalty: the weight of broken constraints. The default is always safe; a value that may
            let an invalid bitstring beat the best tour draws a warning.
        fix_first: keep city 0 at time 0, which saves its qubits.
    """

    name: ClassVar[str] = "Encoding"
    uses_distances: ClassVar[bool] = False  # in decoding, so that even random bits give short tours
    default_ansatz: ClassVar[str] = "entangling"
    __signature__: ClassVar[inspect.Signature]
    penalty: Any  # a float or, where the encoding has two weights, a pair of them
    _call: tuple[tuple[object, ...], Record]  # the constructor's arguments

    def __init_subclass__(cls, **keywords: object) -> None:
        super().__init_subclass__(**keywords)
        if "name" not in vars(cls):  # or its results would pass for its parent's
            cls.name = cls.__name__
        for method, argument in _ARGUMENTS.items():
            if inspect.isfunction(own := vars(cls).get(method)):
                check_signature(own, f"method of {cls.__name__}", ["self", argument])
        # Otherwise `help` and editors show the arguments of __new__, which takes any.
        cls.__signature__ = inspect.Signature(list(_parameters(cls).values()))

    def __new__(cls, *args: object, **keywords: object) -> Self:
        encoding = super().__new__(cls)
        vars(encoding).update(_call=(args, keywords), _memo={})
        return encoding

    def __init__(
        self, problem: Problem, penalty: Penalty | None = None, fix_first: bool = True
    ) -> None:
        if not isinstance(problem, Problem):
            raise TSPError(
                f"problem must be a Problem, got {type(problem).__name__}. "
                "Use Problem(distances) or load(path)."
            )
        self.problem = problem
        self.fix_first = check_bool("fix_first", fix_first)
        self.n_free = problem.n_cities - self.fix_first  # the times, and cities, left to choose
        self.penalty = self._default_penalty() if penalty is None else penalty

    def __setattr__(self, key: str, value: Any) -> None:
        built = "n_free" in vars(self)
        if built and key in ("problem", "fix_first") and value != getattr(self, key):
            raise TSPError(f"The {key} of an encoding is fixed. Make a new {type(self).__name__}.")
        if built and key == "penalty":
            value = self._checked_penalty(value)
            self._warn_if_unsafe(float(np.min(value)))
        if not key.startswith("_") and key in vars(self):
            self._forget()
        super().__setattr__(key, value)

    @property
    @abstractmethod
    def n_qubits(self) -> int:
        """Return the length of a bitstring."""

    @abstractmethod
    def to_bits(self, route: np.ndarray) -> np.ndarray:
        """Return the bits of one route. It lists every city, and starts at 0 if `fix_first`."""

    @abstractmethod
    def to_routes(self, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the (shots, n_cities) route of each row of bits, and which are permutations.

        A row that is no permutation may hold anything.
        """

    def encode(self, tour: Iterable[int]) -> np.ndarray:
        """Return the bitstring of a tour."""
        route = checked_tour(tour, self.problem.n_cities)
        bits = self.to_bits(np.array(from_home(route)) if self.fix_first else route)
        return np.asarray(bits, dtype=np.int64)

    def decode(self, bits: ArrayLike) -> Tour | None:
        """Return the tour, from city 0, or None if the bits describe none."""
        row = checked_bits(bits, self.n_qubits)
        if row.ndim != 1:
            raise TSPError(f"decode takes one bitstring, got shape {row.shape}. Pass one row.")
        if not self.feasible(row):
            return None
        return from_home(self.to_routes(row[None])[0][0])

    def energy(self, samples: ArrayLike) -> np.ndarray:
        """Return the energy of each row of (shots, n_qubits) bits."""
        return self._score(self._energies, samples)

    def lengths(self, samples: ArrayLike) -> np.ndarray:
        """Return the length of each row's tour; `inf` where the row is not feasible."""
        return self._score(self._lengths, samples)

    def feasible(self, samples: ArrayLike) -> np.ndarray:
        """Tell which rows describe a tour over roads that exist."""
        return np.isfinite(self.lengths(samples))

    def repair(self, samples: ArrayLike, seed: int | np.random.Generator = 0) -> np.ndarray:
        """Return for each row a nearest bitstring, in Hamming distance, that visits each city once.

        Rows that do so already are left alone. The seed breaks ties. No distance is read, so a
        repaired route may still take a missing road.
        """
        bits = checked_bits(samples, self.n_qubits)
        rows = bits.reshape(-1, self.n_qubits).copy()
        given = isinstance(seed, np.random.Generator)
        rng = np.random.default_rng(seed if given else check_int("seed", seed, 0))
        step = max(256, _CHUNK_BITS // self.n_qubits)
        for chunk in (rows[start : start + step] for start in range(0, len(rows), step)):
            if (broken := ~self._is_route(chunk)).any():
                chunk[broken] = self._nearest_routes(chunk[broken], rng)
        return rows.reshape(bits.shape).astype(getattr(samples, "dtype", np.int64), copy=False)

    def hamiltonian(self, wires: WireLabels | None = None) -> "Operator":
        """Return a PennyLane operator whose diagonal is `energy`, offset included.

        Args:
            wires: a label for each qubit; 0, 1, 2 and so on by default. Further labels are ignored.
        """
        return self.ising_terms().operator(wires)

    def qubo(self) -> tuple[dict[tuple[int, int], float], float]:
        """Return Q and the offset of energy = offset + Σ Q[i, j] · bit i · bit j.

        `dimod.BQM.from_qubo(*encoding.qubo())` takes them. Only quadratic encodings have a QUBO.
        """
        terms = self.ising_terms().terms if self.has_hamiltonian() else None
        if terms is None or max(map(len, terms), default=0) > 2:
            raise UnfitError(
                f"The energy of {self.name} is not quadratic, or too large to write out, so it has "
                "no QUBO. Use the qubo or the domain-wall encoding."
            )
        weights = {(wire, wire): 0.0 for wire in range(self.n_qubits)}
        for wires, coefficient in terms.items():  # each Z is 1 − 2 · bit
            for wire in wires:
                weights[wire, wire] -= 2 * coefficient
            if len(wires) == 2:
                weights[wires[0], wires[1]] = 4 * coefficient
        return weights, math.fsum(terms.values())

    def pauli_labels(self) -> list[tuple[str, float]]:
        """Return the Hamiltonian for Qiskit's `SparsePauliOp.from_list`, with qubit 0 rightmost."""
        wires = range(self.n_qubits - 1, -1, -1)
        return [
            ("".join("IZ"[wire in term] for wire in wires), coefficient)
            for term, coefficient in ({(): 0.0} | self.ising_terms().terms).items()
        ]

    # What the other packages ask of an encoding. It is described in docs/architecture.md.

    @property
    def register_codes(self) -> np.ndarray | None:
        """The bits that stand for each free city, with a row for each.

        It is None unless the encoding has a register for each position in the tour.
        """
        return None

    @property
    def register_tables(self) -> Sequence[np.ndarray]:
        """The valid codes of each register, as rows of bits; empty without registers."""
        codes = self.register_codes
        return [] if codes is None else [codes] * self.n_free

    def code_numbers(self, bits: np.ndarray) -> np.ndarray:
        """Return [shot, register] → the row of its table that the register shows, or −1."""
        ends = np.cumsum([codes.shape[1] for codes in self.register_tables])
        found = []
        for codes, shown in zip(self.register_tables, np.split(bits, ends[:-1], 1), strict=True):
            same = differing_bits(shown, codes) == 0
            found.append(np.where(same.any(axis=1), same.argmax(axis=1), -1))
        return np.stack(found, axis=1)

    @property
    def bunch_bits(self) -> int | None:
        """Return the paper's K, where it applies."""
        return None

    @property
    def terms_from_table(self) -> bool:
        """Tell whether H comes from a table of all bitstrings, and so from knowing every tour."""
        return True

    @property
    def insertion_digits(self) -> InsertionDigits | None:
        """The digits, if the energy is the length of the tour that they build as `Insertion`."""
        return None

    @property
    def reaches_every_tour(self) -> bool:
        """Whether every tour has a bitstring."""
        return True

    def reaches(self, tour: Tour) -> bool:
        """Tell whether some bitstring gives this tour. If not, `to_bits` gives one that is near."""
        return True

    def scored(self, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return `energy` and `lengths` of rows of bits, from one decoding where possible."""
        kind = type(self)
        lengths = self.lengths(bits)
        as_here = kind.energy is Encoding.energy and kind.lengths is Encoding.lengths
        return self._energies_given(bits, lengths) if as_here else self.energy(bits), lengths

    def has_default_penalty(self) -> bool:
        """Whether the penalty is the one that the encoding would choose itself."""
        return bool(np.allclose(self.penalty, self._default_penalty(), rtol=1e-9, atol=0))

    def recorded_options(self) -> Record:
        """Return the arguments, apart from the problem, that rebuild this encoding as it is now."""
        args, keywords = self._call
        parameters = _parameters(type(self)).values()
        names = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
        given = dict(zip(names[1:], args[1:], strict=False)) | keywords
        usual = {p.name: p.default for p in parameters if p.default is not p.empty}
        options = {key: vars(self).get(key, value) for key, value in (usual | given).items()}
        options = {key: value for key, value in options.items() if value is not self.problem}
        return {"penalty": self.penalty, "fix_first": self.fix_first} | options

    def rebuilt_with(self, problem: Problem, penalty: Penalty | None) -> Self:
        """Return this encoding for another problem and penalty. None is the default penalty."""
        options: Record = self.recorded_options() | {"penalty": penalty}
        known = option_names(type(self))
        with warnings.catch_warnings(action="ignore"):  # about a penalty that the caller means
            copy = type(self)(
                problem, **{k: v for k, v in options.items() if known is None or k in known}
            )
            if penalty is not None:
                copy.penalty = penalty
        return copy

    def tightened_problem(self) -> Problem:
        """Return smaller distances with the same order of tours, which allow a smaller penalty."""
        raise UnfitError(f"{self.name} has no constraints to tighten. Leave tighten out.")

    def memoized(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return `make()`, kept until an option of this encoding changes."""
        memo = vars(self)["_memo"]
        if key not in memo:
            memo[key] = make()
        return memo[key]

    def has_hamiltonian(self) -> bool:
        """Tell whether the Hamiltonian is small enough to build."""
        return self.n_qubits <= MAX_DENSE_HAMILTONIAN_QUBITS

    def wire_bunches(self) -> dict[tuple[int, int], Wires]:
        """Return groups of wires by time and number, such that no term touches more than two."""
        return {(0, 0): tuple(range(self.n_qubits))}

    def energy_bounds(self) -> tuple[float, float]:
        """Return two numbers between which every energy lies."""
        roads = self.problem.distances + np.diag(np.full(self.problem.n_cities, np.inf))
        shortest = min(float(roads.min(axis=1).sum()), self.penalty)
        return shortest, max(self._penalty_bound(), self.penalty)

    def paper_counts(self) -> dict[str, int]:
        """Return what the paper's formulas give for this many cities, none of them fixed."""
        return {}

    def ising_terms(self) -> Ising:
        """Return the Hamiltonian as a coefficient for each product of Z."""
        if not self.has_hamiltonian():
            raise TooLargeError(
                f"The {self.name} Hamiltonian is exponentially long: up to 2^{self.n_qubits} terms "
                f"for these {self.n_qubits} qubits, and the limit is "
                f"{MAX_DENSE_HAMILTONIAN_QUBITS} qubits. Score samples with energy(), "
                "sample_cost() or vqe(), or use qubo, hobo or mixed."
            )
        check_precision(self.problem, self.penalty)
        table = self.energy(all_bitstrings(self.n_qubits))
        return Ising.from_pieces(self.n_qubits, [Piece(tuple(range(self.n_qubits)), table)])

    def feasible_strings(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Return the number and the tour length of every feasible bitstring; None if too many."""
        if self.n_qubits > MAX_LISTED_QUBITS:
            return None
        lengths = self.lengths(all_bitstrings(self.n_qubits))
        return np.flatnonzero(np.isfinite(lengths)), lengths[np.isfinite(lengths)]

    # What our own encodings override.

    def _is_route(self, bits: np.ndarray) -> np.ndarray:
        return np.asarray(self.to_routes(bits)[1], bool)

    def _nearest_routes(self, bits: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if self.n_qubits > _MAX_SEARCHED_QUBITS:
            raise UnfitError(
                f"Repair would have to search all 2^{self.n_qubits} bitstrings of {self.name}. "
                "Give its class a method repair(samples, seed), or leave repair out."
            )
        every = all_bitstrings(self.n_qubits)
        routes = self.memoized("routes", lambda: every[self._is_route(every)])
        parts = np.array_split(bits, 1 + len(bits) * len(routes) // 2**22)
        apart = (differing_bits(part, routes) for part in parts)
        return np.concatenate([routes[(d + rng.random(d.shape)).argmin(axis=1)] for d in apart])

    def _lengths(self, bits: np.ndarray) -> np.ndarray:
        routes, valid = map(np.asarray, self.to_routes(bits))
        if routes.shape != (len(bits), self.problem.n_cities) or valid.shape != (len(bits),):
            raise TSPError(
                f"to_routes of {self.name} gave the shapes {routes.shape} and {valid.shape}. Give "
                f"{(len(bits), self.problem.n_cities)} for the routes, with the fixed city, and "
                f"{(len(bits),)} for which are valid."
            )
        if not valid.all():
            routes = np.where(valid[:, None], routes, 0)
        return np.where(valid, route_lengths(self.problem.distances, routes), np.inf)

    def _energies(self, bits: np.ndarray) -> np.ndarray:
        return self._energies_given(bits, self._lengths(bits))

    def _energies_given(self, bits: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(lengths), lengths, self.penalty)

    def _score(
        self, function: Callable[[np.ndarray], np.ndarray], samples: ArrayLike
    ) -> np.ndarray:
        bits = checked_bits(samples, self.n_qubits)
        rows = bits.reshape(-1, self.n_qubits)
        scores = np.empty(len(rows))
        step = max(256, _CHUNK_BITS // self.n_qubits)
        for start in range(0, len(rows), step):
            scores[start : start + step] = function(rows[start : start + step])
        return scores.reshape(bits.shape[:-1])[()]

    def _penalty_bound(self) -> float:
        """Return the length of the longest tour that could be.

        Every penalty above this is safe: no tour is longer than N max W.
        """
        return self.problem.n_cities * self.problem.longest_road

    def _default_penalty(self) -> float:
        roads = self.problem.distances[~np.eye(self.problem.n_cities, dtype=bool)]
        # The optimum can reach the bound only if all roads are equal, or some are missing.
        may_tie = self.problem.missing_roads or roads.min() == roads.max()
        return self._penalty_bound() * (2 if may_tie else 1) or 1.0

    def _checked_penalty(self, penalty: Penalty) -> Penalty:
        if isinstance(penalty, tuple | list):
            raise TSPError(f"{self.name} has a single penalty, got {penalty!r}. Give one number.")
        return check_real("penalty", penalty)

    def _warn_if_unsafe(self, lowest: float) -> None:
        if lowest < self._default_penalty() * (1 - 1e-9) and lowest <= self._penalty_bound():
            warnings.warn(
                f"The penalty {lowest:g} is not above {self._penalty_bound():g}, so the ground "
                f"state of {self.name} may be no tour. Raise it, or leave it out.",
                stacklevel=4,
            )

    def _forget(self) -> None:
        """Drop all that was derived from the options."""
        for key in list(vars(self)):
            if isinstance(getattr(type(self), key, None), cached_property):
                del vars(self)[key]
        vars(self)["_memo"] = {}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.problem!r}, {self.n_qubits} qubits)"


def require_encoding(encoding: object) -> None:
    if not isinstance(encoding, Encoding):
        raise TSPError(
            f"Expected an encoding, got {type(encoding).__name__}. "
            "Use make_encoding(name, problem)."
        )


def option_names(kind: type[Encoding]) -> list[str] | None:
    """Return the keywords that the class takes beside the problem; None if it takes any."""
    parameters = _parameters(kind)
    if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        return None
    return list(parameters)[1:]


def _parameters(kind: type[Encoding]) -> dict[str, inspect.Parameter]:
    return dict(list(inspect.signature(kind.__init__).parameters.items())[1:])
