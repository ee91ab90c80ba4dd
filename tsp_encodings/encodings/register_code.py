"""The base class for a user's own code of a register."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from tsp_encodings.encodings.base import Penalty
from tsp_encodings.encodings.bits import value_of
from tsp_encodings.encodings.ising import Piece, Wires
from tsp_encodings.encodings.register_terms import Polynomial, RegisterTerms
from tsp_encodings.encodings.registers import MAX_TABLE_ENTRIES, RegisterShape, WholeRegisters
from tsp_encodings.errors import TooLargeError, TSPError
from tsp_encodings.problems.problem import Problem

MAX_WIDTH = 16  # of a register, for all of whose codes we keep a table


class RegisterCode(WholeRegisters):
    """An encoding with a register for each position in the tour, and a code of yours for each city.

    A subclass gives a `name` and the property `register_codes`. It then has all that `CompactHOBO`
    has: a Hamiltonian, a safe penalty, tightening, routing, every mixer but xy (which needs one-hot
    codes), the registers ansatz and repair.

    The Hamiltonian comes from tables over the codes of two registers, and has up to 4^width terms
    for each pair of them. That suits a dense code. A sparse one, such as one-hot, is correct too,
    but is cheap only with `city_terms` and `invalid_terms` of its own.

    Args:
        problem: the problem to encode.
        penalty: the weight of broken constraints, or a pair: one for a register that names no city,
            and one for a repeated city. The default is safe.
        fix_first: keep city 0 at time 0, which saves its register.

    Raises:
        TSPError: if the codes repeat, differ in length, or have more than 16 bits.

    Examples:
        >>> from tsp_encodings import load
        >>> class Gray(RegisterCode):
        ...     name = "gray"
        ...
        ...     @property
        ...     def register_codes(self):
        ...         width = (self.n_free - 1).bit_length()
        ...         return [f"{k ^ k >> 1:0{width}b}" for k in range(self.n_free)]
        >>> Gray(load("europe4")).encode([0, 3, 1, 2])
        array([1, 1, 0, 0, 0, 1])
    """

    def __init_subclass__(cls, **keywords: object) -> None:
        super().__init_subclass__(**keywords)
        given = next(
            vars(base)["register_codes"] for base in cls.__mro__ if "register_codes" in vars(base)
        )
        if not (isinstance(given, _CheckedCodes) or getattr(given, "__isabstractmethod__", False)):
            checked = _CheckedCodes(_checking(given))
            checked.__set_name__(cls, "register_codes")
            cls.register_codes = checked  # type: ignore[assignment, method-assign]

    def __init__(
        self, problem: Problem, penalty: Penalty | None = None, fix_first: bool = True
    ) -> None:
        super().__init__(problem, penalty, fix_first)
        # Bad codes are refused at once, unless they need an option that a subclass has yet to set.
        with suppress(AttributeError):
            _ = self.register_codes, self._own_terms
        self._forget()

    @property
    @abstractmethod
    def register_codes(self) -> np.ndarray:
        """A row of bits, or a text of 0 and 1, for each of the `n_free` free cities in order."""

    def city_terms(self, row: int) -> Polynomial | None:
        """Return a polynomial in a register's bits: 1 on this row's code, and 0 on the others.

        Override it, and `invalid_terms`, to make a sparse code cheap.

        Args:
            row: of `register_codes`.

        Returns:
            The coefficient of each product of bits. `{(): 1, (0, 2): -1}` is 1 − b₀b₂.
        """
        return None

    def invalid_terms(self) -> Polynomial | None:
        """Return a polynomial in a register's bits that is 0 on every code, and else at least 1.

        Returns:
            The coefficients, as for `city_terms`.
        """
        return None

    @property
    def _layout(self) -> RegisterShape:
        return RegisterShape(bunches=1, bits=self.register_codes.shape[1])

    @cached_property
    def _city_of(self) -> np.ndarray:
        cities = np.full(2**self._layout.bits, -1)
        cities[value_of(self.register_codes)] = np.arange(self.fix_first, self.problem.n_cities)
        return cities[None]

    # The rest follows the user's own terms, if there are any.

    @cached_property
    def _own_terms(self) -> RegisterTerms | None:
        invalid = self.invalid_terms()
        cities = list(map(self.city_terms, range(self.n_free)))
        given = [each for each in cities if each is not None]
        if invalid is None and not given:
            return None
        if invalid is None or len(given) < len(cities):
            raise TSPError(
                f"{self.name} needs both city_terms and invalid_terms. Give both, or none."
            )
        return RegisterTerms(self.name, self.register_codes, invalid, given)

    def has_hamiltonian(self) -> bool:
        """Tell whether the Hamiltonian is small enough to build."""
        if self._own_terms:
            return self._own_terms.size <= MAX_TABLE_ENTRIES
        return super().has_hamiltonian()

    def wire_bunches(self) -> dict[tuple[int, int], Wires]:
        """Return groups of wires by time and number, such that no term touches more than two."""
        if not (self._own_terms and self._own_terms.is_quadratic):
            return super().wire_bunches()
        return {divmod(wire, self._layout.width): (wire,) for wire in range(self.n_qubits)}

    def energy_bounds(self) -> tuple[float, float]:
        """Return two numbers between which every energy lies."""
        if self._own_terms:
            return self._own_terms.bounds(np.broadcast_to(self.penalty, 2), self._weights.max())
        return super().energy_bounds()

    def _violations(self, registers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._own_terms:
            return self._own_terms.violations(value_of(registers))
        return super()._violations(registers)

    def _roads(self, registers: np.ndarray) -> np.ndarray:
        if self._own_terms:
            return self._own_terms.roads(value_of(registers), self._weights[:-1, :-1])
        return super()._roads(registers)

    def _valid_pieces(self, t: int) -> Iterator[Piece]:
        return self._own_terms.valid_pieces(t) if self._own_terms else super()._valid_pieces(t)

    def _distinct_pieces(self) -> Iterator[Piece]:
        return self._own_terms.distinct_pieces() if self._own_terms else super()._distinct_pieces()

    def _distance_pieces(self) -> Iterator[Piece]:
        if self._own_terms:
            return self._own_terms.distance_pieces(self._weights[:-1, :-1])
        return super()._distance_pieces()


class _CheckedCodes(cached_property):
    """Stands in the place of a user's `register_codes`, and gives them as a checked array."""


def _checking(given: object) -> Callable[[RegisterCode], np.ndarray]:
    """Return what reads and checks the codes, of a property, a method or a plain list."""
    read = getattr(given, "fget", None) or getattr(given, "func", given)

    def register_codes(encoding: RegisterCode) -> np.ndarray:
        return _checked_codes(read(encoding) if callable(read) else read, encoding)

    return register_codes


def _checked_codes(given: object, encoding: RegisterCode) -> np.ndarray:
    what = f"register_codes of {encoding.name}"
    try:
        rows = [[int(bit) if isinstance(bit, str) else bit for bit in row] for row in given]  # type: ignore[attr-defined]
    except (TypeError, ValueError):
        raise TSPError(f"{what} must be rows of bits, got {given!r:.60}.") from None
    if len(rows) != encoding.n_free:
        raise TSPError(
            f"{what} has {len(rows)} rows, but there are {encoding.n_free} free cities. Give one "
            "row for each of self.n_free."
        )
    widths = sorted(set(map(len, rows)))
    if len(widths) > 1:
        raise TSPError(
            f"{what} differ in length, from {widths[0]} to {widths[-1]} bits. Pad them with zeros."
        )
    if widths[0] > MAX_WIDTH:
        raise TooLargeError(
            f"{what} have {widths[0]} bits, which is too wide to tabulate: the limit is "
            f"{MAX_WIDTH}. Use a denser code, or fewer cities."
        )
    codes = np.array(rows)
    if codes.ndim != 2 or not np.isin(codes, (0, 1)).all():
        raise TSPError(f"{what} must hold only 0 and 1, got {given!r:.60}.")
    codes = codes.astype(np.uint8)
    first_with: dict[str, int] = {}
    for row, bits in enumerate(codes):
        text = "".join(map(str, bits))
        if (first := first_with.setdefault(text, row)) != row:
            raise TSPError(
                f"{what} repeat: the rows {first} and {row} are both {text}. "
                "Give each city its own."
            )
    return codes
