"""Polynomials in Pauli Z, built from small tables. Throughout, b = (1 − Z)/2."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tsp_encodings.encodings.wires import WireLabels, checked_labels

if TYPE_CHECKING:
    from pennylane.operation import Operator

Wires = tuple[int, ...]


class Piece(NamedTuple):
    """A function of a few wires, as its value on each of their bitstrings in counting order."""

    wires: Wires
    table: np.ndarray


def walsh(values: np.ndarray) -> np.ndarray:
    """Return the Walsh-Hadamard transform, in place and not normalised."""
    half = len(values) // 2
    while half:
        pairs = values.reshape(-1, 2, half)
        difference = pairs[:, 0] - pairs[:, 1]
        pairs[:, 0] += pairs[:, 1]
        pairs[:, 1] = difference
        half //= 2
    return values


@dataclass(frozen=True)
class Ising:
    """The polynomial Σ coefficient · ∏ Z, keyed by sorted wires. The key () is the offset."""

    n_qubits: int
    terms: dict[Wires, float]

    @classmethod
    def from_pieces(cls, n_qubits: int, pieces: Iterable[Piece]) -> "Ising":
        """Return the sum of the pieces. A coefficient that is only rounding error is dropped."""
        sums: dict[Wires, float] = defaultdict(float)
        noise: dict[Wires, float] = defaultdict(float)
        for wires, table in pieces:
            coefficients = walsh(table.astype(float).ravel()) / table.size
            rounding = 4 * np.finfo(float).eps * float(np.abs(table).mean())
            for mask in np.flatnonzero(coefficients).tolist():
                term = tuple(sorted(wires[i] for i in _positions(mask, len(wires))))
                sums[term] += float(coefficients[mask])
                noise[term] += rounding
        kept = sorted(term for term in sums if abs(sums[term]) > noise[term])
        return cls(n_qubits, {term: sums[term] for term in kept})

    def diagonal(self) -> np.ndarray:
        """Return the value on all 2ⁿ bitstrings."""
        coefficients = np.zeros(2**self.n_qubits)
        for term, coefficient in self.terms.items():
            coefficients[sum(1 << (self.n_qubits - 1 - wire) for wire in term)] = coefficient
        return walsh(coefficients)

    def operator(self, wires: WireLabels | None = None) -> "Operator":
        """Return the PennyLane operator. The offset comes first and spans all wires, in order."""
        import pennylane as qml

        labels = checked_labels(wires, self.n_qubits, self.n_qubits)
        terms = {(): 0.0} | self.terms
        with qml.QueuingManager.stop_recording():
            z = [qml.Z([label]) for label in labels]
            words = [qml.prod(*(z[wire] for wire in term)) for term in terms if term]
            return qml.Hamiltonian(list(terms.values()), [qml.I(labels), *words])


@lru_cache(maxsize=2**16)
def _positions(mask: int, width: int) -> Wires:
    return tuple(i for i in range(width) if mask >> (width - 1 - i) & 1)
