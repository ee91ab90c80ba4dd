"""Runs the kernels level by level, on threads where the state is large."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from tsp_encodings.simulators.state import State
from tsp_encodings.simulators.statevector import kernels
from tsp_encodings.simulators.statevector.kernels import HEAD_BITS, PASS_BITS
from tsp_encodings.simulators.statevector.simd import LANES

BYTES_PER_AMPLITUDE = 88  # two states, the energies, and what an objective such as CVaR needs
_BLOCK_BITS = HEAD_BITS + 4 * PASS_BITS  # the work is cut the same way on any number of threads
_THREADED_BITS = 19
_NO_BRA = np.empty(0)


class StateVector(State):
    """The state of all 2ⁿ bitstrings, in the memory of two states however many the levels."""

    def __init__(self, energies: np.ndarray, threads: int) -> None:
        # The kernels need five qubits. Extra ones stay in |+⟩, and change nothing.
        self._copies = max(1, 2**HEAD_BITS // len(energies))
        self._energies = aligned(len(energies) * self._copies)
        self._energies.reshape(self._copies, -1)[:] = energies
        self.energies = self._energies[: len(energies)]
        self._bits = len(self._energies).bit_length() - 1
        self._threads = threads if self._bits >= _THREADED_BITS else 1
        self._ket = aligned(2 * len(self._energies), 1024)

    @cached_property
    def _bra(self) -> np.ndarray:
        return aligned(len(self._ket), 2560)

    def evolve(self, angles: np.ndarray) -> None:
        kernels.fill_plus(self._ket)
        self._sweep(_NO_BRA, angles)

    def probabilities(self) -> np.ndarray:
        return kernels.probabilities(self._ket)[: len(self.energies)] * self._copies

    def mean(self) -> float:
        return kernels.expectation(self._ket, self._energies)

    def gradient(self, angles: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the gradient of Σ weights · p, by undoing `evolve` on |ψ⟩ and on weights · |ψ⟩."""
        if self._copies > 1:
            weights = np.tile(weights, self._copies)
        kernels.weigh(self._ket, np.ascontiguousarray(weights, dtype=float), self._bra)
        # Each step undoes one level's phase, and then the mixer of the level before.
        steps = np.zeros((2, angles.shape[1] + 1))
        steps[0, 1:], steps[1, :-1] = -angles[:, ::-1]
        slopes = self._sweep(self._bra, steps)
        return 2 * np.concatenate([slopes[0, :0:-1], slopes[1, -2::-1]])

    def _sweep(self, bra: np.ndarray, angles: np.ndarray) -> np.ndarray:
        """Apply exp(−iβΣX) exp(−iγH) for each column of angles.

        With a bra, it also finds half the derivatives along γ and β.
        """
        slopes = np.zeros(angles.shape)
        if self._bits <= _BLOCK_BITS:
            kernels.sweep(self._ket, bra, self._energies, self._bits, angles, slopes)
            return slopes
        for level, (gamma, beta) in enumerate(angles.T.tolist()):
            beta, repeats = kernels.tame(beta)
            slopes[:, level] = self._level(bra, gamma, beta)
            if repeats:
                self._level(bra, 0.0, beta)
        return slopes

    def _level(self, bra: np.ndarray, gamma: float, beta: float) -> tuple[float, float]:
        ket = self._ket
        n = self._bits
        cosine = math.cos(beta)
        tangent = math.tan(beta)
        sums = np.zeros((1 << n - _BLOCK_BITS, n * LANES))
        phase = (self._energies, -gamma / math.tau, cosine**n, tangent, _BLOCK_BITS)
        self._each(len(sums), lambda i: kernels.phase_and_mix(ket, bra, sums[i], *phase, i))
        for bit in range(_BLOCK_BITS, n, PASS_BITS):
            self._mix_high(bra, sums, tangent, bit)
        return kernels.slopes(sums, cosine)

    def _mix_high(self, bra: np.ndarray, sums: np.ndarray, tangent: float, bit: int) -> None:
        width = min(PASS_BITS, self._bits - bit)
        share = len(self._ket) // LANES // len(sums) >> width

        def part(i: int) -> None:
            kernels.mix(self._ket, bra, sums[i], tangent, bit, width, i * share, (i + 1) * share)

        self._each(len(sums), part)

    def _each(self, count: int, work: Callable[[int], None]) -> None:
        if self._threads == 1:
            for i in range(count):
                work(i)
        else:
            with ThreadPoolExecutor(self._threads) as pool:
                list(pool.map(work, range(count)))


def aligned(size: int, offset: int = 0) -> np.ndarray:
    """Return doubles that start `offset` bytes into a page, to avoid cache collisions."""
    raw = np.empty(size + 512)
    start = (offset - raw.ctypes.data) % 4096 // 8
    return raw[start : start + size]
