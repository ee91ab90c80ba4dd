"""The QAOA state under a mixer that keeps registers valid: m^m amplitudes for m free cities."""

import numpy as np

from tsp_encodings.backends.state import State
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.jit import kernel

BYTES_PER_STATE = 128


class Subspace(State):
    """Position Σ cᵢ · m^(m−1−i) holds the amplitude of free city cᵢ at each time i.

    The mixer hops along the edges of `ring` or, if there are none, is Grover's.
    """

    whole = False

    def __init__(self, encoding: Encoding, codes: np.ndarray, ring: list[tuple[int, int]]) -> None:
        self._codes = codes
        self._m = m = len(codes)
        self._ring = np.array(ring, dtype=np.int64).reshape(-1, 2)
        chunks = np.array_split(np.arange(m**m), 1 + m**m // 2**16)
        self.energies = np.concatenate([encoding.energy(self.bits(chunk)) for chunk in chunks])
        self._distinct, self._which = np.unique(self.energies, return_inverse=True)
        self._ket = np.empty(m**m, complex)

    def bits(self, positions: np.ndarray) -> np.ndarray:
        cities = np.stack(np.unravel_index(positions, (self._m,) * self._m), axis=1)
        return self._codes[cities].reshape(len(positions), -1)

    def evolve(self, angles: np.ndarray) -> None:
        self._ket[:] = len(self._ket) ** -0.5
        _evolve(self._ket, *self._system, *angles)

    def probabilities(self) -> np.ndarray:
        return self._ket.real**2 + self._ket.imag**2

    def gradient(self, angles: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return _undo(self._ket, weights * self._ket, *self._system, *angles)

    @property
    def _system(self) -> tuple[np.ndarray, np.ndarray, int, np.ndarray]:
        return self._distinct, self._which, self._m, self._ring


@kernel
def _evolve(
    ket: np.ndarray,
    distinct: np.ndarray,
    which: np.ndarray,
    m: int,
    ring: np.ndarray,
    gammas: np.ndarray,
    betas: np.ndarray,
) -> None:
    for level in range(len(gammas)):
        phases = np.exp(-1j * gammas[level] * distinct)
        for i in range(len(ket)):
            ket[i] *= phases[which[i]]
        _mix(ket, ket[:0], m, ring, betas[level])


@kernel
def _undo(
    ket: np.ndarray,
    bra: np.ndarray,
    distinct: np.ndarray,
    which: np.ndarray,
    m: int,
    ring: np.ndarray,
    gammas: np.ndarray,
    betas: np.ndarray,
) -> np.ndarray:
    """The adjoint method: a factor exp(−iθG) adds 2 Im ⟨bra|G|ket⟩ to the slope along θ."""
    slopes = np.zeros((2, len(gammas)))
    backwards = ring[::-1].copy()
    for level in range(len(gammas) - 1, -1, -1):
        slopes[1, level] = _mix(ket, bra, m, backwards, -betas[level])
        phases, overlap = np.exp(1j * gammas[level] * distinct), 0.0
        for i in range(len(ket)):
            overlap += distinct[which[i]] * (bra[i].conjugate() * ket[i]).imag
            ket[i] *= phases[which[i]]
            bra[i] *= phases[which[i]]
        slopes[0, level] = overlap
    return 2 * slopes.ravel()


@kernel
def _mix(ket: np.ndarray, bra: np.ndarray, m: int, ring: np.ndarray, beta: float) -> float:
    """The XY mixer over `ring`, or Grover's if that is empty. Returns Im ⟨bra|G|ket⟩."""
    cosine, sine, kick = np.cos(beta), np.sin(beta), (np.exp(-1j * beta) - 1) / m
    overlap = 0.0
    for register in range(m):
        stride = m**register
        for block in range(0, len(ket), m * stride):
            for first in range(block, block + stride):
                for edge in range(len(ring)):
                    i, j = first + ring[edge, 0] * stride, first + ring[edge, 1] * stride
                    a, b = ket[i], ket[j]
                    ket[i], ket[j] = _hop(a, b, cosine, sine), _hop(b, a, cosine, sine)
                    if len(bra):
                        c, d = bra[i], bra[j]
                        bra[i], bra[j] = _hop(c, d, cosine, sine), _hop(d, c, cosine, sine)
                        overlap += (c.conjugate() * b + d.conjugate() * a).imag
                if not len(ring):
                    total = _reflect(ket, first, stride, m, kick)
                    if len(bra):
                        overlap += (
                            _reflect(bra, first, stride, m, kick).conjugate() * total
                        ).imag / m
    return overlap


@kernel
def _hop(own: complex, other: complex, cosine: float, sine: float) -> complex:
    return complex(cosine * own.real + sine * other.imag, cosine * own.imag - sine * other.real)


@kernel
def _reflect(state: np.ndarray, first: int, stride: int, m: int, kick: complex) -> complex:
    """Adds `kick` times their sum to m amplitudes, and returns the sum."""
    total = 0j
    for k in range(m):
        total += state[first + k * stride]
    shift = kick * total
    for k in range(m):
        state[first + k * stride] += shift
    return total
