"""Depolarising noise on any number of wires, for default.mixed."""

from collections.abc import Sequence
from functools import reduce
from itertools import product

import numpy as np
import pennylane as qml
from pennylane.devices.qubit_mixed import apply_operation

_PAULIS = [np.eye(2), *(kind.compute_matrix() for kind in (qml.X, qml.Y, qml.Z))]


class Depolarizing(qml.QubitChannel):
    """The depolarizing channel on any number of wires.

    With probability `error`, it applies a Pauli word other than the identity, chosen evenly.
    """

    def __init__(self, error: float, wires: Sequence[int]) -> None:
        identity, *words = (reduce(np.kron, word) for word in product(_PAULIS, repeat=len(wires)))
        kraus = [np.sqrt(1 - error) * identity, *(np.sqrt(error / len(words)) * w for w in words)]
        super().__init__(kraus, wires=wires)
        self.error = error
        self._name = "QubitChannel"  # the device accepts channels by name


@apply_operation.register
def _depolarize(op: Depolarizing, state: np.ndarray, *_: object, **__: object) -> np.ndarray:
    """Take ρ to (1 − q) ρ + q Tr_wires(ρ) ⊗ I/d. The sum over 16 Kraus operators is far slower."""
    n, d = state.ndim // 2, 2 ** len(op.wires)
    share = op.error * d**2 / (d**2 - 1)
    blocks = []
    for bits in product((0, 1), repeat=len(op.wires)):
        fixed = dict(zip(op.wires, bits, strict=True))
        blocks.append(tuple(fixed.get(axis % n, slice(None)) for axis in range(2 * n)))
    traced = sum(state[block] for block in blocks) * (share / d)
    state = (1 - share) * state
    for block in blocks:
        state[block] += traced
    return state
