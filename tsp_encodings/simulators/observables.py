"""Observables that are diagonal, and so a function of the measured bits."""

import math
from collections.abc import Hashable, Mapping

import numpy as np
import pennylane as qml

from tsp_encodings.encodings.bits import value_of

_MAX_MATRIX_WIRES = 10


def is_diagonal(observable: qml.operation.Operator) -> bool:
    if isinstance(observable, qml.ops.Sum | qml.ops.Prod):
        return all(map(is_diagonal, observable.operands))
    if isinstance(observable, qml.ops.SProd):
        return is_diagonal(observable.base)
    if isinstance(observable, qml.Identity | qml.Z):
        return True
    if not observable.has_matrix or len(observable.wires) > _MAX_MATRIX_WIRES:
        return False
    matrix = qml.math.toarray(observable.matrix())
    return np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal())


def diagonal_values(
    observable: qml.operation.Operator, bits: Mapping[Hashable, np.ndarray]
) -> np.ndarray | float:
    """Return its value in each shot, term by term, so that no matrix of all wires is made."""
    if isinstance(observable, qml.ops.Sum):
        return sum(diagonal_values(term, bits) for term in observable.operands)
    if isinstance(observable, qml.ops.Prod):
        return math.prod(diagonal_values(factor, bits) for factor in observable.operands)
    if isinstance(observable, qml.ops.SProd):
        return complex(observable.scalar).real * diagonal_values(observable.base, bits)
    if isinstance(observable, qml.Identity):
        return 1.0
    numbers = value_of(np.stack([bits[wire] for wire in observable.wires], axis=1))
    return qml.math.toarray(observable.matrix()).diagonal().real[numbers]
