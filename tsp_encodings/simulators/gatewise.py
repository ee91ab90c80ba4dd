"""A state vector that takes any of our gates one by one, for mixers without a kernel."""

from collections.abc import Callable, Sequence

import numpy as np

from tsp_encodings.circuits.gates import Gate, inverse
from tsp_encodings.jit import kernel
from tsp_encodings.simulators.state import State

BYTES_PER_AMPLITUDE = 128
_STEP = 1e-5  # of β, in the central difference


class GatewiseState(State):
    """The encoding's qubits come first, and ancillas after them.

    The gradient is the adjoint method's, with one exception: a mixer is a black box, so its own
    derivative is a central difference of its action on the state.
    """

    def __init__(
        self,
        energies: np.ndarray,
        n_wires: int,
        prepare: list[Gate],
        layer: Callable[[float], list[Gate]],
    ) -> None:
        self.energies, self._layer = energies, layer
        self._distinct, self._which = np.unique(energies, return_inverse=True)
        self._start = np.zeros((len(energies), 2**n_wires // len(energies)), complex)
        self._start[0, 0] = 1
        apply_gates(self._start, prepare)

    def evolve(self, angles: np.ndarray) -> None:
        self._ket = self._start.copy()
        for gamma, beta in angles.T.tolist():
            self._ket *= self._phases(gamma)
            apply_gates(self._ket, self._layer(beta))

    def probabilities(self) -> np.ndarray:
        return (self._ket.real**2 + self._ket.imag**2).sum(axis=1)

    def gradient(self, angles: np.ndarray, weights: np.ndarray) -> np.ndarray:
        ket, slopes = self._ket, np.zeros_like(angles)
        bra = weights[:, None] * ket
        for level, (gamma, beta) in reversed(list(enumerate(angles.T.tolist()))):
            after = ket.copy()
            backwards = inverse(self._layer(beta))
            apply_gates(ket, backwards)
            for sign in (1, -1):
                moved = apply_gates(ket.copy(), self._layer(beta + sign * _STEP))
                phase = np.vdot(moved, after)  # gates fix the state only up to one
                slopes[1, level] += sign * (np.vdot(bra, moved) * phase / abs(phase)).real / _STEP
            apply_gates(bra, backwards)
            slopes[0, level] = 2 * np.vdot(bra, self.energies[:, None] * ket).imag
            phases = self._phases(-gamma)
            ket *= phases
            bra *= phases
        return slopes.ravel()

    def _phases(self, gamma: float) -> np.ndarray:
        return np.exp(-1j * gamma * self._distinct)[self._which, None]


def apply_gates(state: np.ndarray, gates: Sequence[Gate]) -> np.ndarray:
    """Apply the gates in place. Wire 0 is the most significant bit of the flat index."""
    top = state.size.bit_length() - 2
    bits = [(top - g.wires[0] if len(g.wires) > 1 else -1, top - g.wires[-1]) for g in gates]
    _apply(state.reshape(-1), np.array(bits, np.int64).reshape(-1, 2), target_matrices(gates))
    return state


_I, _X, _Y, _Z = np.array(
    [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]
)
_AXES = {"RX": _X, "RY": _Y, "RZ": _Z, "PauliX": _X, "CNOT": _X, "CZ": _Z}
_AXES["Hadamard"] = (_X + _Z) / np.sqrt(2)


def target_matrices(gates: Sequence[Gate]) -> np.ndarray:
    """Return what each gate does to its last wire, where its control, if it has one, is 1."""
    axes = np.array([_AXES[gate.name] for gate in gates], complex).reshape(-1, 2, 2)
    halves = np.array([np.nan if g.angle is None else g.angle / 2 for g in gates])[:, None, None]
    return np.where(np.isnan(halves), axes, np.cos(halves) * _I - 1j * np.sin(halves) * axes)


@kernel
def _apply(state: np.ndarray, bits: np.ndarray, matrices: np.ndarray) -> None:
    for gate in range(len(bits)):
        control, step = 0 if bits[gate, 0] < 0 else 1 << bits[gate, 0], 1 << bits[gate, 1]
        (a, b), (c, d) = matrices[gate, 0], matrices[gate, 1]
        for block in range(0, len(state), 2 * step):
            for i in range(block, block + step):
                if i & control == control:
                    zero, one = state[i], state[i + step]
                    state[i], state[i + step] = a * zero + b * one, c * zero + d * one
