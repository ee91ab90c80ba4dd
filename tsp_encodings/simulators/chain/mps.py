"""A matrix product state that is never truncated, so its samples are exact."""

from functools import lru_cache

import numpy as np
from scipy.linalg import get_lapack_funcs

from tsp_encodings.jit import kernel

MAX_BOND = 64


class MatrixProductState:
    """A tensor [left bond, bit, right bond] for each qubit, which start as all zeros."""

    def __init__(self, n_qubits: int) -> None:
        self._sites = [np.array([[[1], [0]]], complex)] * n_qubits

    def apply_one(self, matrix: np.ndarray, site: int) -> None:
        self._sites[site] = matrix @ self._sites[site]

    def apply_two(self, matrix: np.ndarray, site: int) -> int:
        """Apply a gate to `site` and the next one, and return the dimension of their bond."""
        first, second = _factors(np.asarray(matrix, complex).tobytes())
        left, right = self._sites[site], self._sites[site + 1]
        bond = left.shape[2] * len(first)
        self._sites[site] = np.einsum("kxy,lyr->lxrk", first, left).reshape(-1, 2, bond)
        self._sites[site + 1] = np.einsum("kxy,lyr->lkxr", second, right).reshape(bond, 2, -1)
        return bond

    def sample(self, shots: int, rng: np.random.Generator) -> np.ndarray:
        """Return (shots, qubits) bits, drawn one qubit after another."""
        sites = list(self._sites)
        if not np.concatenate(sites, axis=None).imag.any():  # a quarter of the work
            sites = [site.real for site in sites]
        _make_right_canonical(sites)
        bonds = np.array([1, *(site.shape[2] for site in sites)])
        flat = np.concatenate(sites, axis=None)
        return np.ascontiguousarray(_sample(flat, bonds, shots, rng).T)


@lru_cache(maxsize=256)
def _factors(matrix: bytes) -> tuple[np.ndarray, np.ndarray]:
    """Return a two-qubit gate as Σ_k first[k] ⊗ second[k], with as few terms as possible."""
    regrouped = np.frombuffer(matrix, complex).reshape(2, 2, 2, 2).swapaxes(1, 2).reshape(4, 4)
    u, weights, v = np.linalg.svd(regrouped if regrouped.imag.any() else regrouped.real)
    kept = weights > 1e-14  # anything less is the rounding of an exact zero
    return (u * weights).T[kept].reshape(-1, 2, 2), v[kept].reshape(-1, 2, 2)


def _make_right_canonical(sites: list[np.ndarray]) -> None:
    """Make each tensor's rows orthonormal, so that the qubits right of it sum out to 1."""
    # LAPACK directly: on matrices this small, NumPy's wrapper takes ten times as long as the QR.
    factorise, expand = get_lapack_funcs(("geqrf", "orgqr"), dtype=sites[0].dtype)
    carry = np.ones((1, 1))
    for i in reversed(range(len(sites))):
        rows = (sites[i] @ carry).reshape(len(sites[i]), -1)
        reflectors, scales, *_ = factorise(rows.T)
        basis = expand(reflectors[:, : len(scales)], scales)[0]
        sites[i] = basis.T.reshape(len(scales), 2, -1)
        carry = rows @ basis.conj()
        carry /= np.abs(carry).max()


@kernel
def _sample(
    flat: np.ndarray, bonds: np.ndarray, shots: int, rng: np.random.Generator
) -> np.ndarray:
    """Return (qubits, shots) bits. Shots are the innermost loops, which therefore vectorise."""
    bits = np.empty((len(bonds) - 1, shots), np.uint8)
    block = min(shots, 512)
    state = np.empty((bonds.max(), block), flat.dtype)  # the chain so far, given its bits
    branches = np.empty((2, bonds.max(), block), flat.dtype)
    weights = np.empty((2, block))
    scale = np.empty(block)
    for first in range(0, shots, block):
        count, start = min(block, shots - first), 0
        state[0] = 1
        for i in range(len(bits)):
            left, right = bonds[i], bonds[i + 1]
            weights[:] = 0
            for bit in range(2):
                weight = weights[bit]
                for r in range(right):
                    branch = branches[bit, r]
                    branch[:] = 0
                    for k in range(left):
                        entry, source = flat[start + (2 * k + bit) * right + r], state[k]
                        for s in range(count):
                            branch[s] += entry * source[s]
                    for s in range(count):
                        weight[s] += branch[s].real ** 2 + branch[s].imag ** 2
            start += 2 * left * right
            drawn, zero, one = bits[i, first : first + count], weights[0], weights[1]
            uniform = rng.random(count)
            for s in range(count):
                drawn[s] = uniform[s] * (zero[s] + one[s]) >= zero[s]
                scale[s] = 1 / np.sqrt(one[s] if drawn[s] else zero[s])
            for r in range(right):
                target, if_zero, if_one = state[r], branches[0, r], branches[1, r]
                for s in range(count):
                    a, b = if_zero[s], if_one[s]
                    target[s] = (b if drawn[s] else a) * scale[s]
    return bits
