"""A column of a table of shots, and what its heading and its cells suggest that it holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from tsp_encodings.shots.readers.cells import bit_values
from tsp_encodings.shots.readers.weights import numbers_in

_COUNTS = re.compile(r"(\w+[ _])?(counts?|occurrences)|((n|num)[ _]?)?shots|freq\w*|n")
_SHARES = re.compile(r"(\w+[ _])?(prob\w*|percent\w*)( ?[(\[]?%[)\]]?)?|proportion|share|p|%")
_WEIGHTS = re.compile(r"weights?")
_INDEX = re.compile(r"|unnamed: 0|index|shot|rep(etition)?|id")
_ABOUT_THE_SHOT = re.compile(
    r"energy|energies|length|chain_break_fraction|(is_)?(feasible|valid|optimal|satisfied)"
)
_BITS = re.compile(r"[-01 _,\[\]()|>⟩]+|0x[\da-f]+|0b[01]+|\{.*\}", re.IGNORECASE)
_BLANKS = ("", "nan", "None", "<NA>")
_FEW_CELLS = 50  # that show what a column holds


@dataclass(frozen=True, eq=False)
class Column:
    """A heading, which is None in a table without any, and the cells under it."""

    heading: str | None
    cells: np.ndarray

    @classmethod
    def of(cls, heading: object, values: Sequence[object] | np.ndarray) -> Self:
        """Make a column of any values. A row of bits becomes one cell."""
        if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype != object:
            return cls(str(heading), values)
        cells = (
            " ".join(map(str, value)) if isinstance(value, list | tuple | np.ndarray) else value
            for value in values
        )
        return cls(str(heading), np.fromiter(cells, object, len(values)))

    @cached_property
    def name(self) -> str:
        return (self.heading or "").strip().lower()

    @property
    def is_called_counts(self) -> bool:
        return bool(_COUNTS.fullmatch(self.name))

    @property
    def is_called_weights(self) -> bool:
        return self.is_called_counts or self.is_called_shares or bool(_WEIGHTS.fullmatch(self.name))

    @property
    def is_called_shares(self) -> bool:
        return bool(_SHARES.fullmatch(self.name))

    @property
    def is_empty(self) -> bool:
        first_few_then_all = (self.cells[:_FEW_CELLS], self.cells)
        return all(np.isin(cells.astype(str), _BLANKS).all() for cells in first_few_then_all)

    @property
    def has_repeats(self) -> bool:
        return len(set(map(str, self.cells.tolist()))) < len(self.cells)

    @property
    def is_index(self) -> bool:
        return self.heading is not None and bool(_INDEX.fullmatch(self.name))

    @property
    def is_about_the_shot(self) -> bool:
        """Whether it holds a number that follows from the bits, which we work out ourselves."""
        return bool(_ABOUT_THE_SHOT.fullmatch(self.name))

    @cached_property
    def numbers(self) -> np.ndarray:
        """The number in each cell, or NaN."""
        return numbers_in(self.cells)

    @cached_property
    def holds_single_bits(self) -> bool:
        first_few_then_all = (self.cells[:_FEW_CELLS], self.cells)
        return all(np.isin(bit_values(cells), (-1, 0, 1)).all() for cells in first_few_then_all)

    @cached_property
    def holds_bitstrings(self) -> bool:
        """Whether its cells look like several bits each."""
        return all(map(_BITS.fullmatch, self._first_texts)) and not self.holds_single_bits

    @cached_property
    def holds_quantities(self) -> bool:
        """Whether its cells are numbers, and none has a leading zero as a bitstring may."""
        if any(re.fullmatch(r"0\d+", text) for text in self._first_texts):
            return False
        first_few = numbers_in(self.cells[:_FEW_CELLS])
        return bool(np.isfinite(first_few).all() and np.isfinite(self.numbers).all())

    @property
    def numbers_the_rows(self) -> bool:
        if not self.holds_quantities:
            return False
        return self.numbers[0] in (0, 1) and bool((np.diff(self.numbers) == 1).all())

    @property
    def ascends(self) -> bool:
        """Whether it holds whole numbers, each larger than the one before."""
        if not self.holds_quantities or len(self.cells) < 2:
            return False
        return not (self.numbers % 1).any() and bool((np.diff(self.numbers) > 0).all())

    def may_hold_whole_outcomes(self, n_qubits: int) -> bool:
        """Tell whether its cells look like bitstrings of at least so many bits."""
        if not self.holds_bitstrings:
            return False
        are_digits = all(map(str.isdecimal, self._first_texts))
        return not are_digits or any(len(str(cell)) >= n_qubits for cell in self.cells)

    @cached_property
    def _first_texts(self) -> list[str]:
        return [str(cell) for cell in self.cells[:_FEW_CELLS]]
