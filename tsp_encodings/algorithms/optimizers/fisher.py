"""The natural-gradient direction, in time and memory linear in the qubits."""

from dataclasses import dataclass

import numpy as np

from tsp_encodings.circuits.ansatz.base import Ansatz

DAMPING = 0.2
MAX_TURN = 1.0  # radians that an angle may move in a step
_CHUNK = 2**23  # scores that are held at once


@dataclass(frozen=True)
class Fisher:
    """A chain's Fisher matrix is nearly banded, so it is solved in blocks along the diagonal.

    Args:
        qubits: in a block.
        outcomes: beyond so many, half as many stand for those that are not preferred.
    """

    qubits: int = 32
    outcomes: int = 1000

    def is_whole(self, n_qubits: int, shots: int) -> bool:
        return n_qubits <= self.qubits and shots <= self.outcomes

    def turn(
        self,
        ansatz: Ansatz,
        params: np.ndarray,
        bits: np.ndarray,
        seen: np.ndarray,
        preferred: np.ndarray,
        rate: float,
    ) -> np.ndarray:
        """Return the natural-gradient step, `rate` × δ.

        It solves (F + λ) δ = ⟨s⟩_preferred − ⟨s⟩_seen, where F is the covariance of the scores s.
        """
        if len(seen) > self.outcomes:
            seen = np.where(
                preferred > 0, seen, _thinned(seen * (preferred == 0), self.outcomes // 2)
            )
        rows, (rotations, n) = np.flatnonzero(seen), params.shape
        blocks = [slice(start, start + self.qubits) for start in range(0, n, self.qubits)]
        weights = np.stack([seen, preferred / preferred.sum()], axis=1)
        means = np.zeros((params.size, 2))
        squares = [0.0] * len(blocks)
        for chunk in np.array_split(rows, 1 + len(rows) * params.size // _CHUNK):
            scores = ansatz.scores(params, bits[chunk]).T
            roots = np.sqrt(seen[chunk])
            means += scores @ weights[chunk]
            for k, block in enumerate(blocks):
                part = (scores.reshape(rotations, n, -1)[:, block] * roots).reshape(-1, len(chunk))
                squares[k] += part @ part.T
        turn = np.empty_like(params)
        for block, square in zip(blocks, squares, strict=True):
            mean, wanted = means.reshape(rotations, n, 2)[:, block].reshape(-1, 2).T
            matrix = square - np.outer(mean, mean) + DAMPING * np.eye(len(mean))
            step = rate * np.linalg.solve(matrix, wanted - mean)
            turn[:, block] = step.reshape(rotations, -1) * MAX_TURN / max(MAX_TURN, abs(step).max())
        return turn


WHOLE = Fisher(2**31, 2**62)  # one block, from all outcomes


def _thinned(weights: np.ndarray, count: int) -> np.ndarray:
    """Return the same total on at most `count` outcomes, by systematic sampling."""
    sums = np.cumsum(weights)
    picks = np.searchsorted(sums, (np.arange(count) + 0.5) * sums[-1] / count)
    return np.bincount(picks, minlength=len(weights)) * (sums[-1] / count)
