"""Trajectories of a shallow chain, as matrix product states.

A gate between neighbours is Σ_k (a projector on the left wire) ⊗ (a Pauli on the right one), which
adds one bit k to their bond. Each wire's tensor thus comes from its own gates alone, and a reversed
rotation changes one tensor. The overlaps of all that lies right of a bond change only within that
rotation's light cone, so a shot costs little more than a noiseless one.
"""

import numpy as np

from tsp_encodings.jit import kernel
from tsp_encodings.simulators.noisy.program import CNOT, Program

_OWN, _LEFT_BOND, _RIGHT_BOND = range(3)
_I = np.eye(2)
_X = np.array([[0, 1], [1, 0]])
_Z = np.diag([1, -1])


def bond_dimensions(program: Program) -> np.ndarray | None:
    """Return the bonds before, between and after the wires, if all gates are between neighbours."""
    ends = np.sort(program.table[program.table[:, 0] >= CNOT, 1:], axis=1)
    if (ends[:, 1] - ends[:, 0] != 1).any():
        return None
    return 2 ** np.minimum(np.bincount(ends[:, 1], minlength=program.n_wires + 1), 30)


class Chain:
    def __init__(self, program: Program, bonds: np.ndarray) -> None:
        self._bonds, (kinds, first, last) = bonds, program.table.T
        single = np.flatnonzero(kinds < CNOT)
        pair = np.flatnonzero(kinds >= CNOT)
        # Each wire of a gate between neighbours has an axis: X for the target of a CNOT, else Z.
        low, high = np.minimum(first, last)[pair], np.maximum(first, last)[pair]
        left, right = (
            np.where(((kinds[pair] == CNOT) & (last[pair] == wire))[:, None, None], _X, _Z)
            for wire in (low, high)
        )
        matrices = np.concatenate(
            [
                program.matrices[single],
                np.stack([(_I + left) / 2, (_I - left) / 2], axis=1),
                np.stack([_I + 0 * right, right], axis=1),
            ]
        )
        gates = np.concatenate([single, pair, pair])
        wires = np.concatenate([first[single], low, high])
        roles = np.repeat([_OWN, _RIGHT_BOND, _LEFT_BOND], [len(single), len(pair), len(pair)])
        order = np.lexsort((gates, wires))
        matrices = matrices if matrices.imag.any() else matrices.real  # a quarter of the work
        starts = np.searchsorted(wires[order], np.arange(program.n_wires + 1))
        self._actions = (starts, gates[order], roles[order], np.ascontiguousarray(matrices[order]))

    @property
    def seconds_a_shot(self) -> float:
        return float((2e-8 + 3e-9 * self._bonds.astype(float) ** 2.5).sum())

    def noiseless(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the tensors [wire, bit, left, right], and the overlaps right of each bond."""
        tensors, overlaps = _without_errors(self._actions, self._bonds)
        return tensors[0], overlaps[0]

    def sample(self, turned: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return a row of bits for each row of reversed gates."""
        return _sample(self._actions, self._bonds, turned, rng)


@kernel
def _without_errors(actions: tuple, bonds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the tensors and the overlaps of the noiseless chain.

    Index 0 of `tensors` and `overlaps` is the noiseless one, and index 1 is for a shot's.
    """
    n = len(bonds) - 1
    width = bonds.max()
    kind = actions[3].dtype
    tensors = np.zeros((2, n, 2, width, width), kind)  # [.., wire, bit, left, right]
    overlaps = np.ones((2, n + 1, width, width), kind)
    half = np.empty((width, width), kind)
    none_turned = np.zeros(len(actions[1]), np.uint8)
    for wire in range(n - 1, -1, -1):
        _build(tensors[0, wire], actions, wire, none_turned)
        _contract(overlaps[0, wire], tensors[0, wire], overlaps[0, wire + 1], bonds, wire, half)
    return tensors, overlaps


@kernel
def _sample(
    actions: tuple, bonds: np.ndarray, turned: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    starts, gates, _, matrices = actions
    n = len(bonds) - 1
    width = bonds.max()
    tensors, overlaps = _without_errors(actions, bonds)
    half = np.empty((width, width), matrices.dtype)
    bits = np.empty((len(turned), n), np.uint8)
    tensor = np.zeros(n, np.int64)
    overlap = np.zeros(n + 1, np.int64)
    state = np.empty(width, matrices.dtype)
    branches = np.empty((2, width), matrices.dtype)
    for shot in range(len(turned)):
        for wire in range(n - 1, -1, -1):
            changed = 0
            for action in range(starts[wire], starts[wire + 1]):
                changed |= turned[shot, gates[action]]
            tensor[wire], overlap[wire] = changed, 0
            if changed:
                _build(tensors[1, wire], actions, wire, turned[shot])
            if changed or overlap[wire + 1]:
                own, beyond = overlaps[1, wire], overlaps[overlap[wire + 1], wire + 1]
                _contract(own, tensors[changed, wire], beyond, bonds, wire, half)
                for i in range(bonds[wire]):
                    for j in range(bonds[wire]):
                        overlap[wire] |= abs(own[i, j] - overlaps[0, wire, i, j]) > 1e-14
        state[0] = 1
        for wire in range(n):
            left, right, t, o = bonds[wire], bonds[wire + 1], tensor[wire], overlap[wire + 1]
            for bit in range(2):
                for r in range(right):
                    total = state[0] * tensors[t, wire, bit, 0, r]
                    for k in range(1, left):
                        total += state[k] * tensors[t, wire, bit, k, r]
                    branches[bit, r] = total
            zero = one = 0.0
            for r in range(right):
                for k in range(right):
                    entry = overlaps[o, wire + 1, r, k]
                    zero += (branches[0, r] * entry * np.conj(branches[0, k])).real
                    one += (branches[1, r] * entry * np.conj(branches[1, k])).real
            drawn = np.int64(rng.random() * (zero + one) >= zero)
            bits[shot, wire], scale = drawn, 1 / np.sqrt(one if drawn else zero)
            for r in range(right):
                state[r] = branches[drawn, r] * scale
    return bits


@kernel
def _build(tensor: np.ndarray, actions: tuple, wire: int, turned: np.ndarray) -> None:
    starts, gates, roles, matrices = actions
    left = right = 1
    tensor[0, 0, 0], tensor[1, 0, 0] = 1, 0
    for action in range(starts[wire], starts[wire + 1]):
        role = roles[action]
        down, across = left * (role == _LEFT_BOND), right * (role == _RIGHT_BOND)
        for i in range(left):
            for j in range(right):
                u, v = tensor[0, i, j], tensor[1, i, j]
                for k in range(1 if role == _OWN else 2):
                    which = turned[gates[action]] if role == _OWN else k
                    for bit in range(2):
                        value = (
                            matrices[action, which, bit, 0] * u
                            + matrices[action, which, bit, 1] * v
                        )
                        tensor[bit, i + k * down, j + k * across] = value
        left, right = left + down, right + across


@kernel
def _contract(
    out: np.ndarray,
    tensor: np.ndarray,
    beyond: np.ndarray,
    bonds: np.ndarray,
    wire: int,
    half: np.ndarray,
) -> None:
    """Set out = Σ_bit A · beyond · A†."""
    left, right = bonds[wire], bonds[wire + 1]
    out[:left, :left] = 0
    for bit in range(2):
        half[:left, :right] = 0
        for i in range(left):
            for r in range(right):
                for k in range(right):
                    half[i, k] += tensor[bit, i, r] * beyond[r, k]
            for j in range(left):
                for k in range(right):
                    out[i, j] += half[i, k] * np.conj(tensor[bit, j, k])
