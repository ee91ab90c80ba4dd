"""The QAOA state under a mixer that keeps registers valid, with an axis for each register.

For m free cities that is m^m amplitudes with a register a time, and m! with the digits of a tour.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.jit import kernel
from tsp_encodings.simulators.state import State

BYTES_PER_STATE = 128


class Subspace(State):
    """Position Σ cᵢ · m^(m−1−i) holds the amplitude of free city cᵢ at each time i.

    The mixer hops along the edges of `ring` or, if there are none, is Grover's.
    `shares[i]` weighs the cities at time i in the initial state.
    """

    whole = False

    def __init__(
        self, encoding: Encoding, codes: np.ndarray, ring: list[tuple[int, int]], shares: np.ndarray
    ) -> None:
        self._codes = codes
        self._m = len(codes)
        self._start(encoding, shares, ring)

    def _start(self, encoding: Encoding, shares: np.ndarray, ring: list[tuple[int, int]]) -> None:
        """Set up the state. Each row of `shares` ends in zeros if its register has fewer codes."""
        self._roots = np.sqrt(shares / shares.sum(axis=1, keepdims=True))
        self._first = reduce(np.multiply.outer, (row[row > 0] for row in self._roots)).ravel()
        self._ring = np.array(ring, dtype=np.int64).reshape(-1, 2)
        size = len(self._first)
        chunks = np.array_split(np.arange(size), 1 + size // 2**16)
        self.energies = np.concatenate([encoding.energy(self.bits(chunk)) for chunk in chunks])
        self._distinct, self._which = np.unique(self.energies, return_inverse=True)
        self._ket = np.empty(size, complex)

    def bits(self, positions: np.ndarray) -> np.ndarray:
        cities = np.stack(np.unravel_index(positions, (self._m,) * self._m), axis=1)
        return self._codes[cities].reshape(len(positions), -1)

    def evolve(self, angles: np.ndarray) -> None:
        self._ket[:] = self._first
        _evolve(self._ket, *self._system, *self._by_register(angles))

    def probabilities(self) -> np.ndarray:
        return self._ket.real**2 + self._ket.imag**2

    def gradient(self, angles: np.ndarray, weights: np.ndarray) -> np.ndarray:
        slopes = _undo(self._ket, weights * self._ket, *self._system, *self._by_register(angles))
        if len(angles) > 2:
            return slopes.ravel()
        return np.r_[slopes[0], slopes[1:].sum(axis=0)]

    def _by_register(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the gammas, and the betas as [level, register]. One row of betas serves all."""
        betas = np.broadcast_to(angles[1:].T, (angles.shape[1], len(self._roots)))
        return np.array(angles[0]), np.array(betas, order="C")

    @property
    def _system(self) -> tuple[np.ndarray, ...]:
        sizes = np.count_nonzero(self._roots, axis=1)
        return self._distinct, self._which, self._roots, sizes, self._ring


class Digits(Subspace):
    """The state under Grover's mixer on registers that differ in their number of codes."""

    def __init__(self, encoding: Encoding, shares: Sequence[np.ndarray]) -> None:
        self._tables = encoding.register_tables
        longest = max(map(len, shares))
        padded = np.array([np.pad(row, (0, longest - len(row))) for row in shares])
        self._start(encoding, padded, [])

    def bits(self, positions: np.ndarray) -> np.ndarray:
        digits = np.unravel_index(positions, [len(codes) for codes in self._tables])
        return np.hstack([codes[each] for codes, each in zip(self._tables, digits, strict=True)])


@kernel
def _evolve(
    ket: np.ndarray,
    distinct: np.ndarray,
    which: np.ndarray,
    roots: np.ndarray,
    sizes: np.ndarray,
    ring: np.ndarray,
    gammas: np.ndarray,
    betas: np.ndarray,
) -> None:
    for level in range(len(gammas)):
        phases = np.exp(-1j * gammas[level] * distinct)
        for i in range(len(ket)):
            ket[i] *= phases[which[i]]
        stride = 1
        for register in range(len(sizes) - 1, -1, -1):
            root = roots[register, : sizes[register]]
            _mix(ket, ket[:0], stride, root, ring, betas[level, register])
            stride *= len(root)


@kernel
def _undo(
    ket: np.ndarray,
    bra: np.ndarray,
    distinct: np.ndarray,
    which: np.ndarray,
    roots: np.ndarray,
    sizes: np.ndarray,
    ring: np.ndarray,
    gammas: np.ndarray,
    betas: np.ndarray,
) -> np.ndarray:
    """Undo the circuit, and return the gradient: a row for γ, and one for each register's β.

    By the adjoint method, a factor exp(−iθG) adds 2 Im ⟨bra|G|ket⟩ to the slope along θ.
    """
    slopes = np.zeros((1 + len(sizes), len(gammas)))
    backwards = ring[::-1].copy()
    for level in range(len(gammas) - 1, -1, -1):
        stride = 1
        for register in range(len(sizes) - 1, -1, -1):
            root = roots[register, : sizes[register]]
            beta = betas[level, register]
            slopes[1 + register, level] = _mix(ket, bra, stride, root, backwards, -beta)
            stride *= len(root)
        phases, overlap = np.exp(1j * gammas[level] * distinct), 0.0
        for i in range(len(ket)):
            overlap += distinct[which[i]] * (bra[i].conjugate() * ket[i]).imag
            ket[i] *= phases[which[i]]
            bra[i] *= phases[which[i]]
        slopes[0, level] = overlap
    return 2 * slopes


@kernel
def _mix(
    ket: np.ndarray, bra: np.ndarray, stride: int, root: np.ndarray, ring: np.ndarray, beta: float
) -> float:
    """Mix the register at this stride, and return Im ⟨bra|G|ket⟩.

    The mixer is XY over `ring`, or Grover's if that is empty.
    """
    cosine = np.cos(beta)
    sine = np.sin(beta)
    kick = np.exp(-1j * beta) - 1
    overlap = 0.0
    p, q = root[ring[:, 0]], root[ring[:, 1]]
    xs, zs = 2 * p * q / (p * p + q * q), (p * p - q * q) / (p * p + q * q)  # G = xX + zZ
    for block in range(0, len(ket), len(root) * stride):
        for first in range(block, block + stride):
            for edge in range(len(ring)):
                i, j = first + ring[edge, 0] * stride, first + ring[edge, 1] * stride
                a, b = _hop(ket, i, j, xs[edge], zs[edge], cosine, sine)
                if len(bra):
                    overlap += (bra[i].conjugate() * a + bra[j].conjugate() * b).imag
                    _hop(bra, i, j, xs[edge], zs[edge], cosine, sine)
            if not len(ring):
                part = _reflect(ket, first, stride, root, kick)
                if len(bra):
                    overlap += (_reflect(bra, first, stride, root, kick).conjugate() * part).imag
    return overlap


@kernel
def _hop(
    state: np.ndarray, i: int, j: int, x: float, z: float, cosine: float, sine: float
) -> tuple[complex, complex]:
    """Apply cos β − i sin β G on two amplitudes. Returns G times them as they were."""
    a, b = state[i], state[j]
    c = complex(z * a.real + x * b.real, z * a.imag + x * b.imag)
    d = complex(x * a.real - z * b.real, x * a.imag - z * b.imag)
    state[i] = complex(cosine * a.real + sine * c.imag, cosine * a.imag - sine * c.real)
    state[j] = complex(cosine * b.real + sine * d.imag, cosine * b.imag - sine * d.real)
    return c, d


@kernel
def _reflect(
    state: np.ndarray, first: int, stride: int, root: np.ndarray, kick: complex
) -> complex:
    """Add `kick` times their part along `root` to m amplitudes, and return that part."""
    part = 0j
    for k in range(len(root)):
        part += root[k] * state[first + k * stride]
    shift = kick * part
    for k in range(len(root)):
        state[first + k * stride] += root[k] * shift
    return part
