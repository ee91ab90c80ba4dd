"""Exact outcome probabilities of a noisy circuit that falls into small groups of linked wires.

Each group has a density matrix of its own, so the time does not grow with the shots or the errors.
Entry [ket, bra] of a group of n wires stands at ket · 2ⁿ + bra, where wire i is bit i of each.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tsp_encodings.jit import kernel
from tsp_encodings.simulators.noisy.factorised import LinkedWires, groups_of, with_their_faults
from tsp_encodings.simulators.noisy.program import CNOT, Program

MAX_WIRES = 8  # of a group
_SECONDS_AN_ENTRY = 4e-9  # for one gate and its errors
_SECONDS_A_BIT = 1e-8  # that is drawn
_REMEMBERED = 64  # programs, such as those of a training's copies


@dataclass(frozen=True)
class DensityMatrices:
    """The groups of a program, each with its gates and its faults."""

    n_wires: int
    groups: Sequence[LinkedWires]

    def seconds(self, shots: int) -> float:
        """Estimate the time for so many shots."""
        entries = sum(len(group.gates) * 4 ** len(group.wires) for group in self.groups)
        return _SECONDS_AN_ENTRY * entries + _SECONDS_A_BIT * shots * self.n_wires

    def sample(
        self, copies: Sequence[Program], misread: np.ndarray, shots: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Return (copies, shots, wires) bits, under the faults of programs of the same shape.

        Args:
            misread: the readout error of each [copy, wire].
        """
        bits = np.empty((self.n_wires, len(copies), shots), np.uint8)
        for wire in sorted(set(range(self.n_wires)).difference(*(g.wires for g in self.groups))):
            bits[wire] = rng.random((len(copies), shots)) < misread[:, [wire]]
        faults_by_group = zip(*map(_faults_of_each_group, copies), strict=True)
        for group, faults in zip(self.groups, faults_by_group, strict=True):
            chances = _probabilities(group.program, faults, misread[:, group.wires])
            outcomes = np.tile(np.arange(chances.shape[1], dtype=np.uint8), len(copies))
            in_order = outcomes.repeat(rng.multinomial(shots, chances).ravel())
            drawn = rng.permuted(in_order.reshape(len(copies), shots), axis=1)
            for place, wire in enumerate(group.wires):
                bits[wire] = drawn >> place & 1
        return np.ascontiguousarray(bits.transpose(1, 2, 0))


class _Faults(NamedTuple):
    """The faults of one group, as the kernel takes them."""

    sites: np.ndarray
    rates: np.ndarray

    @classmethod
    def of(cls, program: Program) -> "_Faults":
        rates = [(f.probability, f.z_share) for f in program.faults]
        return cls(program.fault_sites, np.array(rates, float).reshape(-1, 2))


@lru_cache(_REMEMBERED)
def _faults_of_each_group(program: Program) -> list[_Faults]:
    groups = with_their_faults(groups_of(program), program)
    assert groups is not None, "this method is chosen only if each fault has its group"
    return [_Faults.of(group.program) for group in groups]


def probabilities(program: Program, misread: np.ndarray) -> np.ndarray:
    """Return the probability of reading each outcome, in which wire i is bit i."""
    return _probabilities(program, [_Faults.of(program)], misread[None])[0]


def _probabilities(program: Program, copies: Sequence[_Faults], misread: np.ndarray) -> np.ndarray:
    """Return a row of probabilities for the faults and the readout errors of each copy."""
    size = 2**program.n_wires
    chances = np.empty((len(copies), size))
    for row, faults in zip(chances, copies, strict=True):
        density = np.zeros(size * size, complex)
        density[0] = 1
        _evolve(density, size, program.table, program.matrices, *faults)
        row[:] = density[:: size + 1].real
    chances = chances.clip(0)
    for wire, error in enumerate(misread.T[:, :, None]):
        chances = (1 - error) * chances + error * chances[:, np.arange(size) ^ 1 << wire]
    return chances / chances.sum(axis=1, keepdims=True)


@kernel
def _evolve(
    density: np.ndarray,
    size: int,
    table: np.ndarray,
    matrices: np.ndarray,
    sites: np.ndarray,
    rates: np.ndarray,
) -> None:
    fault = 0
    for gate in range(len(table) + 1):
        while fault < len(sites) and sites[fault, 0] == gate:
            a, b = 1 << sites[fault, 1], 1 << sites[fault, 2]
            if a == b:
                _pauli_errors(density, a * size, a, rates[fault, 0], rates[fault, 1])
            else:
                _depolarize_pair(density, a * (size + 1), b * (size + 1), rates[fault, 0])
            fault += 1
        if gate < len(table):
            control = 1 << table[gate, 1] if table[gate, 0] >= CNOT else 0
            target = 1 << table[gate, 2]
            _turn(density, control * size, target * size, matrices[gate, 0], False)
            _turn(density, control, target, matrices[gate, 0], True)


@kernel
def _turn(density: np.ndarray, control: int, target: int, matrix: np.ndarray, is_bra: bool) -> None:
    """Apply the matrix, or to a bra its conjugate, at the index bit `target` under `control`."""
    a, b, c, d = matrix[0, 0], matrix[0, 1], matrix[1, 0], matrix[1, 1]
    if is_bra:
        a, b, c, d = a.conjugate(), b.conjugate(), c.conjugate(), d.conjugate()
    for block in range(0, len(density), 2 * target):
        for i in range(block, block + target):
            if i & control == control:
                zero, one = density[i], density[i + target]
                density[i] = a * zero + b * one
                density[i + target] = c * zero + d * one


@kernel
def _pauli_errors(density: np.ndarray, ket: int, bra: int, chance: float, z_share: float) -> None:
    """Strike the wire of these two index bits with X, Y or Z."""
    flip = chance * (1 - z_share)  # X and Y alike, whose swaps of the coherences cancel
    coherence = 1 - flip - 2 * chance * z_share
    for i in range(len(density)):
        if not i & (ket | bra):
            moved = flip * (density[i + ket + bra] - density[i])
            density[i] += moved
            density[i + ket + bra] -= moved
            density[i + ket] *= coherence
            density[i + bra] *= coherence


@kernel
def _depolarize_pair(density: np.ndarray, a: int, b: int, chance: float) -> None:
    """Strike two wires with one of the 15 Pauli errors. Each mask has a wire's ket and bra bit."""
    mixed = chance * 16 / 15  # the probability that the pair ends fully mixed
    traces = np.empty(len(density), np.complex128)
    for i in range(len(density)):
        if not i & (a | b):
            traces[i] = density[i] + density[i + a] + density[i + b] + density[i + a + b]
    for i in range(len(density)):
        density[i] *= 1 - mixed
    for i in range(len(density)):
        if not i & (a | b):
            for offset in (0, a, b, a + b):
                density[i + offset] += mixed / 4 * traces[i]
