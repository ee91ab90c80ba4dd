"""Shots of a real chain with at most one gate on each bond, such as VQE's default circuit.

The state of the chain so far is then two numbers, so a qubit costs a shot some twenty operations.
"""

import numpy as np

from tsp_encodings.circuits.gates import Gate
from tsp_encodings.jit import kernel
from tsp_encodings.simulators.noisy.chain import Chain, bond_dimensions
from tsp_encodings.simulators.noisy.program import Program

_LANES = 256  # shots that go along the chain side by side, each with its own generator


def sample(gates: list[Gate], n_wires: int, shots: int, seed: list[int]) -> np.ndarray | None:
    """Return (shots, wires) bits, or None if the circuit is not of that kind."""
    program = Program(n_wires, gates, ())
    if (bonds := bond_dimensions(program)) is None or bonds.max() > 2:
        return None
    tensors, overlaps = Chain(program, bonds).noiseless()
    if np.iscomplexobj(tensors):
        return None
    tensors = np.pad(tensors, [(0, 0), (0, 0), *[(0, 2 - bonds.max())] * 2])
    overlaps = np.pad(overlaps, [(0, 0), *[(0, 2 - bonds.max())] * 2])
    chances = tensors @ overlaps[1:, None] @ tensors.swapaxes(2, 3)
    states = np.random.default_rng(seed).integers(2**64, size=(4, _LANES), dtype=np.uint64)
    return _sample(tensors, chances, states, shots)


@kernel
def _sample(tensors: np.ndarray, chances: np.ndarray, states: np.ndarray, shots: int) -> np.ndarray:
    """Draw the shots' bits, wire by wire.

    From the state v, bit b weighs vᵀ chances[wire, b] v and leaves vᵀ tensors[wire, b].
    """
    n = len(tensors)
    bits = np.empty((shots, n), np.uint8)
    drawn = np.empty((n, _LANES), np.uint8)
    xs = np.empty(_LANES)
    ys = np.empty(_LANES)
    words = np.empty(_LANES, np.uint64)
    uniform = words.view(np.float64)
    for first in range(0, shots, _LANES):
        xs[:], ys[:] = 1, 0
        for wire in range(n):
            _draw_from_1_to_2(states, words)
            t, c, row = tensors[wire], chances[wire], drawn[wire]
            t000, t001, t010, t011 = t[0, 0, 0], t[0, 0, 1], t[0, 1, 0], t[0, 1, 1]
            t100, t101, t110, t111 = t[1, 0, 0], t[1, 0, 1], t[1, 1, 0], t[1, 1, 1]
            xx0, xy0, yy0 = c[0, 0, 0], 2 * c[0, 0, 1], c[0, 1, 1]
            xx1, xy1, yy1 = c[1, 0, 0], 2 * c[1, 0, 1], c[1, 1, 1]
            for s in range(_LANES):
                x, y = xs[s], ys[s]
                zero = (xx0 * x + xy0 * y) * x + yy0 * y * y
                one = (xx1 * x + xy1 * y) * x + yy1 * y * y
                bit = (uniform[s] - 1) * (zero + one) >= zero
                xs[s] = x * (t100 if bit else t000) + y * (t110 if bit else t010)
                ys[s] = x * (t101 if bit else t001) + y * (t111 if bit else t011)
                row[s] = bit
            if wire % 8 == 7:  # long before the weights underflow
                for s in range(_LANES):
                    scale = 1 / (abs(xs[s]) + abs(ys[s]))
                    xs[s] *= scale
                    ys[s] *= scale
        for s in range(min(_LANES, shots - first)):
            shot = bits[first + s]
            for wire in range(n):
                shot[wire] = drawn[wire, s]
    return bits


@kernel
def _draw_from_1_to_2(states: np.ndarray, words: np.ndarray) -> None:
    """Fill in the bits of uniform doubles, by Blackman and Vigna's vectorisable xoshiro256+."""
    u = np.uint64
    for s in range(_LANES):
        a, b, c, d = states[0, s], states[1, s], states[2, s], states[3, s]
        words[s] = (a + d) >> u(12) | u(1023 << 52)
        c, d = c ^ a, d ^ b
        states[0, s], states[1, s] = a ^ d, b ^ c
        states[2, s], states[3, s] = c ^ b << u(17), d << u(45) | d >> u(19)
