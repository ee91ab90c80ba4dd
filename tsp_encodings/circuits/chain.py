"""The hardware-efficient ansatz on a line of qubits, and the gradient of its log-probabilities."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tsp_encodings.circuits.ansatz import Ansatz
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.errors import TSPError
from tsp_encodings.jit import kernel

MAX_SCORED_LAYERS = 6  # the work grows as 4^layers
MAX_SCORED_ANGLES = 4000  # the Fisher matrix has their square, and a step takes their cube


@dataclass(frozen=True)
class ChainAnsatz(Ansatz):
    """RY on every qubit, then `layers` times: CZ between neighbours, and RY again.

    The parameters have shape (layers + 1, n_qubits). With no layers it is a product state.
    """

    n_qubits: int
    layers: int

    def settings(self) -> dict[str, Any]:
        return {"ansatz": "entangling" if self.layers else "product", "layers": self.layers}

    @property
    def scorable(self) -> bool:
        angles = (self.layers + 1) * self.n_qubits
        return self.layers <= MAX_SCORED_LAYERS and angles <= MAX_SCORED_ANGLES

    def gates(self, params: Any) -> list[Gate]:
        n = self.n_qubits
        if np.shape(params) != (self.layers + 1, n):
            raise TSPError(
                f"params must have shape {(self.layers + 1, n)}, got {np.shape(params)}."
            )
        chain = [Gate("CZ", (i, i + 1)) for i in (*range(0, n - 1, 2), *range(1, n - 1, 2))]
        gates: list[Gate] = []
        for layer in range(self.layers + 1):
            gates += chain if layer else []
            gates += [Gate("RY", (wire,), params[layer, wire]) for wire in range(n)]
        return gates

    def initial(self, rng: np.random.Generator) -> np.ndarray:
        """The uniform state, with a little noise so that the layers start to differ."""
        params = np.zeros((self.layers + 1, self.n_qubits))
        params[-1] = np.pi / 2
        return params + rng.normal(0, 0.05, params.shape)

    def scores(self, params: np.ndarray, bits: np.ndarray) -> np.ndarray:
        """∇ log p(x) for each row x of `bits`, in time linear in the qubits.

        The amplitude of x is a sum over the bits z that each qubit holds at each CZ layer:
        ψ(x) = Σ_z ∏_i w_i(z_i, x_i) (−1)^(z_i · z_i+1), a matrix product state.
        """
        turned = params + np.pi * np.eye(len(params))[:, :, None]  # d/dθ RY(θ) = RY(θ + π)/2
        slopes = np.stack([self._path_weights(angles) for angles in turned], axis=2)
        paths = np.arange(2**self.layers)
        signs = (-1.0) ** np.bitwise_count(paths[:, None] & paths)
        return _scores(self._path_weights(params), slopes, signs, np.ascontiguousarray(bits))

    def _path_weights(self, params: np.ndarray) -> np.ndarray:
        """w[qubit, x, z]: the product of the RY entries along the path 0 → z → x."""
        cos, sin = np.cos(params / 2), np.sin(params / 2)
        rotations = np.array([[cos, -sin], [sin, cos]])  # [to, from, layer, qubit]
        paths = np.arange(2 ** (self.layers + 1)) << 1  # bit l is the qubit before rotation l
        weights = np.ones((len(paths), self.n_qubits))
        for layer in range(self.layers + 1):
            weights *= rotations[paths >> (layer + 1) & 1, paths >> layer & 1, layer]
        return np.ascontiguousarray(weights.T).reshape(self.n_qubits, 2, -1)


@kernel
def _scores(
    weights: np.ndarray, slopes: np.ndarray, signs: np.ndarray, bits: np.ndarray
) -> np.ndarray:
    n, _, rotations, paths = slopes.shape
    scores = np.zeros((len(bits), rotations * n))
    # sides[0, i] and sides[1, i]: the contracted chain to the left and to the right of qubit i
    sides = np.ones((2, n, paths))
    for shot in range(len(bits)):
        for k in range(n - 1):
            for side in range(2):
                i, onto = (n - 1 - k, n - 2 - k) if side else (k, k + 1)
                size = 1e-300
                for z in range(paths):
                    total = 0.0
                    for y in range(paths):
                        total += signs[z, y] * weights[i, bits[shot, i], y] * sides[side, i, y]
                    sides[side, onto, z] = total
                    size += abs(total)
                for z in range(paths):
                    sides[side, onto, z] /= size
        for i in range(n):
            amplitude = 0.0
            for z in range(paths):
                around = sides[0, i, z] * sides[1, i, z]
                amplitude += around * weights[i, bits[shot, i], z]
                for layer in range(rotations):
                    scores[shot, layer * n + i] += around * slopes[i, bits[shot, i], layer, z]
            # A noisy device can return a bitstring that the ideal circuit never would.
            inverse = 1 / amplitude if abs(amplitude) > 1e-12 else 0.0
            for layer in range(rotations):
                scores[shot, layer * n + i] *= inverse
    return scores
