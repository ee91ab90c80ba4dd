"""Gates, Walsh transforms and measurements on a state vector.

It is stored as in `statevector.kernels`: eight real parts and eight imaginary parts in turn.
"""

from typing import Any

import numpy as np

from tsp_encodings.jit import kernel
from tsp_encodings.simulators.statevector.kernels import (
    butterfly_pairs,
    lane_signs,
    partner,
    phase,
    store,
)
from tsp_encodings.simulators.statevector.simd import LANES, StridedVectors, Vector, unrolled

LANE_BITS = 3


def _combined(
    entries: StridedVectors, first: int, u: list[Vector], v: list[Vector]
) -> list[Vector]:
    """Return a · u + b · v, for the complex a and b from `first` on."""
    ar, ai, br, bi = (entries[first + k] for k in range(4))
    return [
        ar * u[0] - ai * u[1] + br * v[0] - bi * v[1],
        ar * u[1] + ai * u[0] + br * v[1] + bi * v[0],
    ]


@unrolled
def _across(zero: StridedVectors, one: StridedVectors, entries: StridedVectors) -> None:
    u, v = [zero[0], zero[1]], [one[0], one[1]]
    upper, lower = _combined(entries, 0, u, v), _combined(entries, 4, u, v)
    store(zero, upper)
    store(one, lower)


def _within(bit: int) -> Any:
    def body(state: StridedVectors, entries: StridedVectors) -> None:
        own = [state[0], state[1]]
        store(state, _combined(entries, 0, own, [partner(each, bit) for each in own]))

    return unrolled(body)


_within_0, _within_1, _within_2 = map(_within, range(LANE_BITS))


@kernel
def turn(
    state: np.ndarray, matrix: np.ndarray, bit: int, control: int, entries: np.ndarray
) -> None:
    """Apply a 2 × 2 matrix to one bit, where all bits of the mask `control` are 1."""
    for lane in range(LANES):
        active, own = ~lane & control & LANES - 1 == 0, lane >> bit & 1
        for k in range(4):
            row, column = (own, own ^ k & 1) if bit < LANE_BITS else (k >> 1, k & 1)
            entry = matrix[row, column] if active else (row == column) + 0j
            entries[2 * k * LANES + lane], entries[(2 * k + 1) * LANES + lane] = (
                entry.real,
                entry.imag,
            )
    count = len(state) // (2 * LANES)
    high = control >> LANE_BITS
    given = (entries, 0, 1)
    if bit < LANE_BITS:
        for v in range(count):
            if v & high == high:
                if bit == 0:
                    _within_0(((state, 2 * v, 1), given))
                elif bit == 1:
                    _within_1(((state, 2 * v, 1), given))
                else:
                    _within_2(((state, 2 * v, 1), given))
        return
    step = 1 << bit - LANE_BITS
    for number in range(count // 2):
        v = (number & -step) << 1 | number & step - 1
        if v & high == high:
            _across(((state, 2 * v, 1), (state, 2 * (v + step), 1), given))


def _weighted_sum(entries: StridedVectors, first: int, vectors: list[list[Vector]]) -> list[Vector]:
    """Return Σ a_k · vectors[k], for the complex a from `first` on, in fused multiply-adds."""
    (x, y), a, b = vectors[0], entries[first], entries[first + 1]
    real, imaginary = a * x - b * y, a * y + b * x
    for k, (x, y) in enumerate(vectors[1:], 1):
        a, b = entries[first + 2 * k], entries[first + 2 * k + 1]
        real, imaginary = real + a * x - b * y, imaginary + a * y + b * x
    return [real, imaginary]


@unrolled
def _three_across(entries: StridedVectors, *parts: StridedVectors) -> None:
    vectors = [[part[0], part[1]] for part in parts]
    for row, part in enumerate(parts):
        store(part, _weighted_sum(entries, 16 * row, vectors))


@unrolled
def _three_within(entries: StridedVectors, state: StridedVectors) -> None:
    orders = ([lane ^ change for lane in range(LANES)] for change in range(LANES))
    vectors = [[state[0].shuffled(order), state[1].shuffled(order)] for order in orders]
    store(state, _weighted_sum(entries, 0, vectors))


@kernel
def turn_three(state: np.ndarray, block: np.ndarray, mask: int, entries: np.ndarray) -> None:
    """Apply an 8 × 8 matrix to the bits of the mask: the three of the lanes, or three others."""
    count = len(state) // (2 * LANES)
    high = mask >> LANE_BITS
    given = (entries, 0, 1)
    for k in range(64 if high else 8):
        for lane in range(LANES):
            entry = block[k >> 3, k & 7] if high else block[lane, lane ^ k]
            entries[2 * k * LANES + lane] = entry.real
            entries[(2 * k + 1) * LANES + lane] = entry.imag
    a = high & -high
    b = (high ^ a) & -(high ^ a)
    a, b, c = 2 * a, 2 * b, 2 * (high ^ a ^ b)
    for v in range(0, 2 * count, 2):
        if not high:
            _three_within((given, (state, v, 1)))
        elif not v & 2 * high:
            low = (state, v, 1), (state, v + a, 1), (state, v + b, 1), (state, v + a + b, 1)
            w = v + c
            top = (state, w, 1), (state, w + a, 1), (state, w + b, 1), (state, w + a + b, 1)
            _three_across((given, low[0], low[1], low[2], low[3], top[0], top[1], top[2], top[3]))


@unrolled
def _walsh_within(values: StridedVectors) -> None:
    vector = values[0]
    for bit in range(LANE_BITS):
        vector = partner(vector, bit) - vector * lane_signs(bit)
    values[0] = vector


def _walsh_across(count: int) -> Any:
    def body(values: StridedVectors) -> None:
        v = [values[k] for k in range(count)]
        for i, j in butterfly_pairs(count):
            v[i], v[j] = v[i] + v[j], v[i] - v[j]
        store(values, v)

    return unrolled(body)


_walsh_two = _walsh_across(2)
_walsh_four = _walsh_across(4)


@kernel
def shift_phases(state: np.ndarray, turns: np.ndarray) -> None:
    """Give x the phase of Σ turns[m] (−1)^(m · x) whole turns. This overwrites `turns`."""
    count, step = len(turns) // LANES, 1
    for v in range(count):
        _walsh_within(((turns, v, 1),))
    while 4 * step <= count:
        for number in range(count // 4):
            _walsh_four(((turns, (number & -step) << 2 | number & step - 1, step),))
        step *= 4
    if step < count:
        for v in range(step):
            _walsh_two(((turns, v, step),))
    for v in range(count):
        phase(((state, 2 * v, 1), (turns, v, 1), 1.0, 1.0))


@kernel
def permute(state: np.ndarray, columns: np.ndarray, spare: np.ndarray) -> None:
    """Move x to the XOR of columns[i] over its bits i."""
    low = np.zeros(1 << min(len(columns), 8), np.int64)
    for i in range(min(len(columns), 8)):
        for k in range(1 << i):
            low[k | 1 << i] = low[k] ^ columns[i]
    for start in range(0, len(state) // 2, len(low)):
        high = 0
        for i in range(8, len(columns)):
            high ^= columns[i] * (start >> i & 1)
        for k in range(len(low)):
            x, y = start + k, high ^ low[k]
            source, target = np.uint64(x + (x & -LANES)), np.uint64(y + (y & -LANES))
            spare[target] = state[source]
            spare[target + np.uint64(LANES)] = state[source + np.uint64(LANES)]
    copy(spare, state)


@unrolled
def _move(source: StridedVectors, target: StridedVectors) -> None:
    target[0] = source[0]


@kernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for v in range(len(source) // LANES):
        _move(((source, v, 1), (target, v, 1)))


@unrolled
def _add_squares(state: StridedVectors, sums: StridedVectors) -> None:
    sums[0] = sums[0] + (state[0] * state[0] + state[1] * state[1])


@kernel
def weight(state: np.ndarray, sums: np.ndarray) -> float:
    """Return the squared norm. `sums` is room for eight vectors."""
    sums = sums[: 8 * LANES]
    sums[:] = 0
    for v in range(len(state) // (2 * LANES)):
        _add_squares(((state, 2 * v, 1), (sums, v & 7, 1)))
    total = 0.0
    for part in sums:
        total += part
    return total
