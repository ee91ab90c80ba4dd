"""The PennyLane device `tsp.chain`."""

import math
from collections.abc import Hashable
from functools import cache
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.devices.modifiers import simulator_tracking, single_tape_support
from pennylane.exceptions import DeviceError

from tsp_encodings.simulators.chain.mps import MAX_BOND, MatrixProductState
from tsp_encodings.simulators.sampling_device import Draw, SamplingDevice


@simulator_tracking
@single_tape_support
class ChainDevice(SamplingDevice):
    """A device that samples one-qubit gates and a few layers of gates between neighbours.

    The samples are exact, and take time linear in the number of wires. The device refuses what it
    cannot do exactly: a gate between wires that are not neighbours, a bond dimension above 64
    (six layers of CZ or CNOT), noise, and any measurement that is not made from shots.

    Args:
        wires: their order is the chain's. By default, the circuit's own wires, sorted.
        seed: anything that `numpy.random.default_rng` takes.
    """

    @property
    def name(self) -> str:
        return "tsp.chain"

    def prepare(
        self,
        operations: list[qml.operation.Operator],
        turns: list[qml.operation.Operator],
        sites: dict[Hashable, int],
    ) -> Draw:
        state = MatrixProductState(len(sites))
        for op in (*operations, *turns):
            _apply(state, op, [sites[wire] for wire in op.wires])
        return lambda shots: state.sample(shots, self._rng)


def _apply(state: MatrixProductState, op: qml.operation.Operator, sites: list[int]) -> None:
    matrix = _matrix(op)
    if len(sites) == 1:
        state.apply_one(matrix, sites[0])
        return
    if abs(sites[0] - sites[1]) != 1:
        raise DeviceError(
            f"tsp.chain cannot apply {op.name} to wires {op.wires.tolist()}, which are not "
            "neighbours. Use lightning.qubit."
        )
    if sites[0] > sites[1]:
        matrix = matrix[np.ix_((0, 2, 1, 3), (0, 2, 1, 3))]
    if state.apply_two(matrix, min(sites)) > MAX_BOND:
        raise DeviceError(
            f"The circuit is too deep for tsp.chain: the bond between wires {op.wires.tolist()} "
            f"passes {MAX_BOND}. Use fewer layers, or lightning.qubit."
        )


def _matrix(op: qml.operation.Operator) -> np.ndarray:
    """Return a gate's matrix.

    PennyLane's `matrix` takes longer than all the rest, so the usual gates go round it.
    """
    kind: Any = type(op)
    if kind in (qml.CZ, qml.CNOT, qml.Hadamard, qml.PauliX):
        return _constant(kind)
    if kind is qml.RY and math.isfinite(half := float(op.data[0]) / 2):
        return np.array([[math.cos(half), -math.sin(half)], [math.sin(half), math.cos(half)]])
    matrix = np.asarray(op.matrix())
    if not np.allclose(matrix @ matrix.conj().T, np.eye(len(matrix)), atol=1e-6):
        raise DeviceError(f"{op} is not unitary. Give every gate finite angles.")
    return matrix


@cache
def _constant(kind: Any) -> np.ndarray:
    return np.asarray(kind.compute_matrix())
