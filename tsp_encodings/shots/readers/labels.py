"""What the label of a column says: c_2, q[0], x3 or just 4."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tsp_encodings.errors import TSPError
from tsp_encodings.shots.readers.outcomes import Register

MEASURE_ALL = "meas"  # Qiskit's register for it, which has a bit for each qubit
_OF_QUBITS = ("q", "qubit", "qubits", "q_q", "q(q", MEASURE_ALL)
_LABEL = re.compile(r"(\D*?)[\s_\[(]*(\d+)[\])]*")


class Label(NamedTuple):
    register: str
    number: int


def label_in(heading: str) -> Label | None:
    """Return the register and the number that a heading names, if it has one number at its end."""
    found = _LABEL.fullmatch(heading.strip().lower())
    return Label(found[1], int(found[2])) if found else None


def registers_of(headings: Sequence[str]) -> list[Register]:
    """Return the registers of columns that hold one bit each, and have these headings."""
    labels = [label for label in map(label_in, headings) if label]
    if len(labels) < len(headings):
        _check_ascending(headings)
        return [Register(range(len(headings)))]
    if len(set(labels)) < len(labels):
        twice = next(
            heading
            for heading, label in zip(headings, labels, strict=True)
            if labels.count(label) > 1
        )
        raise TSPError(f"Two columns have the label {twice!r}. Give each bit once.")
    registers = []
    for name in dict.fromkeys(label.register for label in labels):
        columns = [column for column, label in enumerate(labels) if label.register == name]
        numbers = [labels[column].number for column in columns]
        registers.append(Register(columns, name, numbers, name in _OF_QUBITS))
    return registers


def _check_ascending(headings: Sequence[str]) -> None:
    """Refuse labels such as x_1_0 that are out of order, since we cannot tell which bit each is."""
    numbers = [tuple(map(int, re.findall(r"\d+", heading))) for heading in headings]
    if numbers != sorted(numbers) or len(set(map(len, numbers))) > 1:
        raise TSPError(
            f"The labels {', '.join(headings[:4])} and so on do not say which bit each column is. "
            "Label the bits 0, 1, 2 and so on, and leave out other columns of 0 and 1."
        )
