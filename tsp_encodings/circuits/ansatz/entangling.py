"""The hardware-efficient ansatz on a line of qubits, and the gradient of its log-probabilities."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsp_encodings.circuits.ansatz.base import Ansatz
from tsp_encodings.circuits.gates import Angle, Gate
from tsp_encodings.errors import TSPError
from tsp_encodings.jit import kernel
from tsp_encodings.storage.documents import Record

MAX_SCORED_LAYERS = 6  # the work grows as 4^layers
# A score this large marks a bit that the circuit gives once in 10⁸ shots: it is the device's noise,
# which says nothing of the angles and would swamp the Fisher matrix. It counts as zero.
NOISE_SCORE = 1e4
WARM_FLIPS = 4  # bits in which the first shots of a warm start differ from it, on average
_LANES = 64  # shots that are scored side by side


@dataclass(frozen=True)
class ChainAnsatz(Ansatz):
    """RY on every qubit and then, `layers` times, CZ between neighbours and RY again.

    The parameters have shape (layers + 1, n_qubits). With no layers it is a product state.
    """

    n_qubits: int
    layers: int
    around: tuple[int, ...] | None = None  # the bits of a warm start

    def settings(self) -> Record:
        return {"ansatz": "entangling" if self.layers else "product", "layers": self.layers}

    @property
    def scorable(self) -> bool:
        return self.layers <= MAX_SCORED_LAYERS

    def gates(self, params: Angle) -> list[Gate]:
        n = self.n_qubits
        if np.shape(params) != (self.layers + 1, n):
            raise TSPError(
                f"params must have shape {(self.layers + 1, n)}, got {np.shape(params)}."
            )
        rows = params.tolist() if type(params) is np.ndarray else params
        gates: list[Gate] = []
        for layer in range(self.layers + 1):
            gates += self._chain if layer else []
            gates += [Gate("RY", (wire,), rows[layer][wire]) for wire in range(n)]
        return gates

    @cached_property
    def _chain(self) -> list[Gate]:
        starts = (*range(0, self.n_qubits - 1, 2), *range(1, self.n_qubits - 1, 2))
        return [Gate("CZ", (i, i + 1)) for i in starts]

    def initial(self, rng: np.random.Generator) -> np.ndarray:
        """Return the uniform or the warm state's angles, with noise so that layers differ."""
        params, noise = np.zeros((self.layers + 1, self.n_qubits)), 0.05
        params[-1] = np.pi / 2
        if self.around is not None:
            flip = 2 * np.arcsin(np.sqrt(min(0.25, WARM_FLIPS / self.n_qubits)))
            params[-1] = np.where(self.around, np.pi - flip, flip)
            noise = min(noise, flip / 10)
        return params + rng.normal(0, noise, params.shape)

    def to_sinusoids(self, params: np.ndarray) -> np.ndarray:
        return params

    def starting_near(self, bits: np.ndarray) -> Ansatz:
        return replace(self, around=tuple(bits.tolist()))

    def scores(self, params: np.ndarray, bits: np.ndarray) -> np.ndarray:
        """Return ∇ log p(x) for each row x of `bits`, in time linear in the qubits.

        The amplitude of x is a sum over the bits z that each qubit holds at each CZ layer:
        ψ(x) = Σ_z ∏_i w_i(z_i, x_i) (−1)^(z_i · z_i+1), a matrix product state.
        """
        turned = params + np.pi * np.eye(len(params))[:, :, None]  # d/dθ RY(θ) = RY(θ + π)/2
        slopes = np.stack([self._path_weights(angles) for angles in turned], axis=2)
        paths = np.arange(2**self.layers)
        signs = (-1.0) ** np.bitwise_count(paths[:, None] & paths)
        columns = np.pad(bits, ((0, -len(bits) % _LANES), (0, 0)), "edge").T.astype(np.uint8, "C")
        scores = _scores(self._path_weights(params), slopes, signs, columns)
        return scores.reshape(params.size, -1).T[: len(bits)]

    def _path_weights(self, params: np.ndarray) -> np.ndarray:
        """Return w[qubit, x, z]: the product of the RY entries along the path 0 → z → x."""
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
    """Return the scores as [rotation, qubit, shot], from bits as [qubit, shot].

    Shots are innermost, so that the loops vectorise.
    """
    n, _, rotations, paths = slopes.shape
    scores = np.zeros((rotations, n, bits.shape[1]))
    # sides[0, i] and sides[1, i]: the contracted chain to the left and to the right of qubit i
    sides = np.ones((2, n, paths, _LANES))
    total = np.empty(_LANES)
    for first in range(0, bits.shape[1], _LANES):
        for side in range(2):
            for k in range(n - 1):
                i, onto = (n - 1 - k, n - 2 - k) if side else (k, k + 1)
                bit, total[:] = bits[i, first : first + _LANES], 1e-300
                for z in range(paths):
                    target = sides[side, onto, z]
                    target[:] = 0
                    for y in range(paths):
                        zero, one = signs[z, y] * weights[i, 0, y], signs[z, y] * weights[i, 1, y]
                        source = sides[side, i, y]
                        for s in range(_LANES):
                            target[s] += (one if bit[s] else zero) * source[s]
                    for s in range(_LANES):
                        total[s] += abs(target[s])
                for z in range(paths):
                    target = sides[side, onto, z]
                    for s in range(_LANES):
                        target[s] /= total[s]
        for i in range(n):
            bit, total[:] = bits[i, first : first + _LANES], 0
            for layer in range(rotations + 1):  # the last is the amplitude itself
                last = layer == rotations
                target = total if last else scores[layer, i, first : first + _LANES]
                for z in range(paths):
                    zero = weights[i, 0, z] if last else slopes[i, 0, layer, z]
                    one = weights[i, 1, z] if last else slopes[i, 1, layer, z]
                    left, right = sides[0, i, z], sides[1, i, z]
                    for s in range(_LANES):
                        target[s] += left[s] * right[s] * (one if bit[s] else zero)
            for layer in range(rotations):
                target = scores[layer, i, first : first + _LANES]
                for s in range(_LANES):
                    score = target[s] / total[s]
                    sound = (abs(total[s]) > 1e-12) & (abs(score) <= NOISE_SCORE)
                    target[s] = score if sound else 0
    return scores
