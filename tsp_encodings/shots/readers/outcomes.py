"""The one record into which all shots from elsewhere are parsed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple, Self, TypeVar

import numpy as np

from tsp_encodings.errors import TSPError

PENNYLANE, QISKIT = "pennylane", "qiskit"  # the first bit stands leftmost, or rightmost
NO_SHOTS = "There are no shots to score. Give at least one."
T = TypeVar("T")


class MeasurementLayout(NamedTuple):
    """What a circuit's outcomes may hold.

    Attributes:
        n_wires: the encoding's qubits and the ancillas.
        qubits: the qubit of each wire in the exported circuit.
        has_ancillas: the user said that the outcomes hold the ancillas too.
    """

    n_qubits: int
    n_wires: int
    qubits: Sequence[int]
    has_ancillas: bool = False

    @property
    def widths(self) -> list[int]:
        """The numbers of bits that an outcome may have: with ancillas, and with idle qubits too."""
        return sorted({self.n_qubits, self.n_wires, 1 + max(self.qubits)})


class Plausibility(IntEnum):
    """How much it takes for a reading to be considered."""

    PRESUMED = 0
    POSSIBLE = 1  # no presumed reading fits, or the shots themselves speak for this one
    ON_REQUEST = 2  # the user names it


class ReadingStep(NamedTuple):
    """One decision in reading the shots. It has a `name` if the user may have to make it."""

    text: str
    name: str | None = None


class Register(NamedTuple):
    """Some columns that belong together.

    Attributes:
        labels: the number in each column's label, if they have labels.
        of_qubits: the labels number the circuit's qubits, and not the encoding's bits.
    """

    columns: Sequence[int]
    name: str | None = None
    labels: Sequence[int] | None = None
    of_qubits: bool = False


@dataclass(frozen=True)
class Outcomes:
    """One way to read the input.

    Attributes:
        bits: a row for each outcome, with its columns from left to right as they were written.
        weights: counts as integers, or probabilities.
        order: the order of the bits, if the source tells it.
        steps: how the input was read.
    """

    bits: np.ndarray
    weights: np.ndarray
    registers: Sequence[Register]
    order: str | None = None
    steps: tuple[ReadingStep, ...] = ()
    standing: Plausibility = Plausibility.PRESUMED

    @classmethod
    def of_rows(cls, bits: np.ndarray, registers: Sequence[Register] = ()) -> Self:
        """Return a shot for each row. By default all columns are one register."""
        registers = registers or [Register(range(bits.shape[1]))]
        return cls(bits.astype(np.uint8, copy=False), np.ones(len(bits), np.int64), registers)

    def after(
        self, text: str, name: str | None = None, standing: Plausibility = Plausibility.PRESUMED
    ) -> Self:
        """Return these outcomes with one more decision."""
        steps = (*self.steps, ReadingStep(text, name))
        return replace(self, steps=steps, standing=max(self.standing, standing))

    def first(
        self, text: str, name: str | None = None, standing: Plausibility = Plausibility.PRESUMED
    ) -> Self:
        """Return these outcomes with a decision that led to all the others."""
        steps = (ReadingStep(text, name), *self.steps)
        return replace(self, steps=steps, standing=max(self.standing, standing))

    @property
    def shots(self) -> int | None:
        """The number of shots; None for probabilities."""
        return int(self.weights.sum()) if self.weights.dtype.kind == "i" else None


def of_registers(registers: Iterable[tuple[str, np.ndarray]]) -> Outcomes:
    """Return the shots of registers side by side. Each has a name, or "", and its bits."""
    named, parts, start = [], [], 0
    for name, bits in registers:
        named.append(Register(range(start, start + bits.shape[1]), name or None))
        parts.append(bits)
        start += bits.shape[1]
    return Outcomes.of_rows(np.hstack(parts), named)


def from_source(
    readings: Iterable[Outcomes], source: str, order: str | None = None
) -> list[Outcomes]:
    """Return the readings with what they came from, and the order that this is known to have."""
    return [replace(each.first(source), order=order or each.order) for each in readings]


def that_fit(read: Callable[[T], Iterable[Outcomes]], ways: Iterable[T]) -> list[Outcomes]:
    """Return the readings of all ways that work. If none does, raise the first one's error."""
    readings: list[Outcomes] = []
    errors = []
    for way in ways:
        try:
            readings += read(way)
        except TSPError as error:
            errors.append(error)
    if errors and not readings:
        raise errors[0]
    return readings


def shown(value: object) -> str:
    """Return a value from the input, short enough for a message."""
    return f"{value.item() if isinstance(value, np.generic) else value!r:.80}"
