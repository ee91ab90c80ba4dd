"""Finding the stretches W† R W of a circuit that keep a state sparse, as a move among tours does.

R turns one wire, the hub. W is a row of blocks, each on the hub and on two wires of its own. Gate
by gate, every block would double the number of basis states in use, and the way back would halve
it again. But these blocks take each Pauli on the hub to a Pauli times a permutation with phases. So
an operator between two blocks, be it R or an error, can be moved out past the blocks before it.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tsp_encodings.circuits.gates import Gate, inverse
from tsp_encodings.simulators.gatewise import target_matrices
from tsp_encodings.simulators.noisy.blocks import multiply
from tsp_encodings.simulators.noisy.program import RX, RY, RZ, H, Program

# Number σ has the X part σ & 1 and the Z part σ >> 1, as in a word of `Errors`.
PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, -1j], [1j, 0]]])


class ConjugatedPaulis(NamedTuple):
    """B† σ B is the Pauli `paulis[σ]`, times |moved[σ, v]⟩⟨v| phases[σ, v] on the other wires."""

    paulis: np.ndarray
    moved: np.ndarray
    phases: np.ndarray


class InversePair(NamedTuple):
    """A block of W, and its inverse in W†."""

    there: range
    back: range
    wires: list[int]  # the hub comes first
    passage: ConjugatedPaulis


class ConjugatedBlock(NamedTuple):
    centre: int
    pairs: list[InversePair]  # from the outside in


def mirrors_of(program: Program) -> Iterator[ConjugatedBlock]:
    """Yield those of two blocks or more. A single block is no trouble as it stands."""
    gates = program.gates
    kinds = program.table[:, 0].tolist()
    free = 0
    for centre in range(1, len(gates) - 1):
        if (
            centre < free
            or kinds[centre] not in (RX, RY, RZ)
            or kinds[centre - 1] not in (H, RX, RY)
        ):
            continue
        reach = 0
        while reach < min(centre - free, len(gates) - 1 - centre) and inverse(
            [gates[centre - reach - 1]]
        ) == [gates[centre + reach + 1]]:
            reach += 1
        pairs: list[InversePair] = []
        while pair := _next_pair(program, centre, reach, pairs):
            pairs.insert(0, pair)
        if len(pairs) > 1:
            free = pairs[0].back.stop
            yield ConjugatedBlock(centre, pairs)


def _next_pair(
    program: Program, centre: int, reach: int, inner: list[InversePair]
) -> InversePair | None:
    """Return the longest block outside the inner ones that has a passage."""
    stop, wires = inner[0].there.start if inner else centre, list(program.gates[centre].wires)
    taken, local, found = {wire for pair in inner for wire in pair.wires[1:]}, [], None
    for start in range(stop - 1, centre - reach - 1, -1):
        name, on, angle = program.gates[start]
        wires += [wire for wire in on if wire not in wires]
        if len(wires) > 3 or taken.intersection(on):
            break
        local.append(Gate(name, tuple(map(wires.index, on)), angle))
        if len(wires) == 3 and (passage := _passage(tuple(local[::-1]))):
            back = range(2 * centre + 1 - stop, 2 * centre + 1 - start)
            found = InversePair(range(start, stop), back, list(wires), passage)
    return found


@lru_cache(maxsize=256)
def _passage(gates: tuple[Gate, ...]) -> ConjugatedPaulis | None:
    block = np.eye(8, dtype=complex)
    for gate, matrix in zip(gates, target_matrices(gates), strict=True):
        multiply(block, matrix, gate.wires[0], gate.wires[-1])
    found = []
    for pauli in PAULIS:
        passed = (block.conj().T @ np.kron(np.eye(4), pauli) @ block).reshape(4, 2, 4, 2)
        parts = np.einsum("uavb,sba->suv", passed, PAULIS) / 2
        if (present := abs(parts) > 1e-12).sum() != 4 or present.any(axis=(1, 2)).sum() != 1:
            return None
        number = int(present.any(axis=(1, 2)).argmax())
        part = parts[number]
        moved = abs(part).argmax(axis=0)
        found.append((number, moved, part[moved, range(4)]))
    return ConjugatedPaulis(*map(np.array, zip(*found, strict=True)))
