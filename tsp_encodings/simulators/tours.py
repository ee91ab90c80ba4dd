"""The QAOA state under a mixer that keeps every state a tour: m! amplitudes for m free cities."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import cycle

import numpy as np

from tsp_encodings.circuits.moves import Move
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.jit import kernel
from tsp_encodings.simulators.state import State

BYTES_PER_STATE = 160


class Tours(State):
    """Position k holds the amplitude of the k-th order of the free cities, lexicographically.

    A move from time i to time j changes only the Lehmer digits i to j, and depends on no others.
    So it pairs whole runs of amplitudes, and a table over those digits serves all the rest.
    The angles have one row of betas, or a row for each move.
    """

    whole = False

    def __init__(self, encoding: Encoding, codes: np.ndarray, moves: Sequence[Move]) -> None:
        self._codes, self._m = codes, len(codes)
        size = math.factorial(self._m)
        chunks = np.array_split(np.arange(size), 1 + size // 2**16)
        self.energies = np.concatenate([encoding.energy(self.bits(chunk)) for chunk in chunks])
        self._distinct, self._which = np.unique(self.energies, return_inverse=True)
        self._moves = [_table(self._m, move) for move in moves]
        self._ket = np.empty(size, complex)

    def bits(self, positions: np.ndarray) -> np.ndarray:
        return self._codes[_orders(positions, self._m)].reshape(len(positions), -1)

    def evolve(self, angles: np.ndarray) -> None:
        ket = self._ket
        ket[:] = len(ket) ** -0.5
        for level in angles.T:
            _phase(ket, ket[:0], self._distinct, self._which, level[0])
            for move, row in self._with_rows(angles):
                _mix(ket, *move, math.cos(level[row]), math.sin(level[row]))

    def probabilities(self) -> np.ndarray:
        return self._ket.real**2 + self._ket.imag**2

    def gradient(self, angles: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the gradient of the weighted sum of the probabilities.

        By the adjoint method, a factor exp(−iθG) adds 2 Im ⟨bra|G|ket⟩ to the slope along θ.
        """
        ket = self._ket
        bra = weights * self._ket
        slopes = np.zeros(angles.shape)
        for level, slope in zip(angles.T[::-1], slopes.T[::-1], strict=True):
            for move, row in reversed(self._with_rows(angles)):
                cos, sin = math.cos(level[row]), math.sin(level[row])
                slope[row] += _mix_both(ket, bra, *move, cos, -sin)
            slope[0] = _phase(ket, bra, self._distinct, self._which, -level[0])
        return 2 * slopes.ravel()

    def _with_rows(self, angles: np.ndarray) -> list[tuple[tuple[np.ndarray, int], int]]:
        """Return each move, with the row of its betas."""
        return list(zip(self._moves, cycle(range(1, len(angles))), strict=False))


def _table(m: int, move: Move) -> tuple[np.ndarray, int]:
    """Return the starts of the runs that the move pairs within a block, and the length of a run."""
    first, last = move[0]
    within = tuple((a - first, b - first) for a, b in move)
    return _pairs(m - first, within), math.factorial(m - 1 - last)


@lru_cache(maxsize=128)
def _pairs(m: int, move: Move) -> np.ndarray:
    size = math.factorial(m)
    run = math.factorial(m - 1 - move[0][1])
    starts = np.arange(0, size, run)
    orders = _orders(starts, m)
    for a, b in move:
        orders[:, [a, b]] = orders[:, [b, a]]
    partners = _ranks(orders)
    return np.stack([starts, partners], axis=1)[starts < partners].astype(np.uint32)


@kernel
def _orders(ranks: np.ndarray, m: int) -> np.ndarray:
    orders = np.zeros((len(ranks), m), np.int8)
    for row in range(len(ranks)):
        rank, order = ranks[row], orders[row]
        for t in range(m - 1, -1, -1):
            rank, order[t] = divmod(rank, m - t)
            for later in range(t + 1, m):
                order[later] += order[later] >= order[t]
    return orders


@kernel
def _ranks(orders: np.ndarray) -> np.ndarray:
    ranks, m = np.zeros(len(orders), np.int64), orders.shape[1]
    for row in range(len(orders)):
        for t in range(m):
            ranks[row] *= m - t
            for later in range(t + 1, m):
                ranks[row] += orders[row, later] < orders[row, t]
    return ranks


@kernel
def _phase(
    ket: np.ndarray, bra: np.ndarray, distinct: np.ndarray, which: np.ndarray, gamma: float
) -> float:
    """Apply exp(−iγH), to the bra too unless that is empty, and return Im ⟨bra|H|ket⟩."""
    phases, overlap = np.cos(gamma * distinct) - 1j * np.sin(gamma * distinct), 0.0
    for i in range(len(ket)):
        if len(bra):
            overlap += distinct[which[i]] * (bra[i].conjugate() * ket[i]).imag
            bra[i] *= phases[which[i]]
        ket[i] *= phases[which[i]]
    return overlap


@kernel
def _mix(ket: np.ndarray, pairs: np.ndarray, run: int, cos: float, sin: float) -> None:
    """Apply cos β − i sin β M. Unsigned indices spare the test for negative ones."""
    for block in range(0, len(ket), 2 * run * len(pairs)):
        for pair in range(len(pairs)):
            for k in range(block, block + run):
                i, j = np.uint64(k + pairs[pair, 0]), np.uint64(k + pairs[pair, 1])
                a, b = ket[i], ket[j]
                ket[i], ket[j] = _turned(a, b, cos, sin), _turned(b, a, cos, sin)


@kernel
def _mix_both(
    ket: np.ndarray, bra: np.ndarray, pairs: np.ndarray, run: int, cos: float, sin: float
) -> float:
    """Apply `_mix` to both states, and return Im ⟨bra|M|ket⟩."""
    overlap = 0.0
    for block in range(0, len(ket), 2 * run * len(pairs)):
        for pair in range(len(pairs)):
            for k in range(block, block + run):
                i, j = np.uint64(k + pairs[pair, 0]), np.uint64(k + pairs[pair, 1])
                a, b, c, d = ket[i], ket[j], bra[i], bra[j]
                ket[i], ket[j] = _turned(a, b, cos, sin), _turned(b, a, cos, sin)
                bra[i], bra[j] = _turned(c, d, cos, sin), _turned(d, c, cos, sin)
                overlap += (c.conjugate() * b + d.conjugate() * a).imag
    return overlap


@kernel
def _turned(own: complex, other: complex, cos: float, sin: float) -> complex:
    return complex(cos * own.real + sin * other.imag, cos * own.imag - sin * other.real)
