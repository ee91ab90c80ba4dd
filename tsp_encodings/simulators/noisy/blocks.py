"""Cutting a circuit into stretches that a simulator applies in one go."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tsp_encodings.jit import kernel
from tsp_encodings.simulators.noisy.program import CNOT, CZ, RZ

BLOCK_WIRES = 3
_NETWORK_GATES = 6  # on two wires; with fewer, gate by gate is quicker


class GateBlock(NamedTuple):
    """A block has any gates on at most three wires. A network has only CNOT, CZ and RZ."""

    gates: range
    wires: list[int]

    @property
    def is_network(self) -> bool:
        return len(self.wires) > BLOCK_WIRES


def stretches(rows: Sequence[list[int]], gates: range) -> Iterator[GateBlock]:
    """Cut these gates, whose `rows` are those of `Program.table`."""
    start = gates.start
    while start < gates.stop:
        stop = start
        wires: set[int] = set()
        pairs = 0
        while stop < gates.stop and rows[stop][0] in (RZ, CNOT, CZ):
            wires.update(rows[stop][1:])
            pairs, stop = pairs + (rows[stop][0] != RZ), stop + 1
        if pairs < _NETWORK_GATES or len(wires) <= BLOCK_WIRES:
            stop, wires = start, set()
            while stop < gates.stop and len(more := wires.union(rows[stop][1:])) <= BLOCK_WIRES:
                stop, wires = stop + 1, more
        yield GateBlock(range(start, stop), sorted(wires))
        start = stop


@kernel
def set_identity(block: np.ndarray) -> None:
    for row in range(8):
        for column in range(8):
            block[row, column] = row == column


@kernel
def multiply(block: np.ndarray, matrix: np.ndarray, control: int, target: int) -> None:
    """Follow an 8 × 8 block by a gate on one of its three bits. A control equal to that is none."""
    needed = 0 if control == target else 1 << control
    for zero in range(8):
        if not zero >> target & 1 and zero & needed == needed:
            for column in range(8):
                u, v = block[zero, column], block[zero | 1 << target, column]
                block[zero, column] = matrix[0, 0] * u + matrix[0, 1] * v
                block[zero | 1 << target, column] = matrix[1, 0] * u + matrix[1, 1] * v
