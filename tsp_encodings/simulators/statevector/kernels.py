"""One QAOA level, forwards and backwards, on a state stored for speed.

- The amplitude of x is stored times i^(ones in x). Phases don't notice, and exp(−iβX) becomes
  the real rotation (a, b) → cos β · (a − t b, b + t a) with t = tan β: one fused multiply-add a
  number. The cosines of all qubits are applied once, with the phase.
- Vectors of eight real parts and of eight imaginary parts alternate, so a vector's number is
  twice its first amplitude's over eight. Bits 0 to 2 of x lie within a vector.
- The first pass over the state does the phase and bits 0 to 4; each later one does up to three
  more bits. A pass runs on a block as soon as the block's smaller parts are done, while it is
  still in the cache.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from tsp_encodings.jit import kernel
from tsp_encodings.simulators.statevector.simd import LANES, StridedVectors, Vector, unrolled

HEAD_BITS = 5
PASS_BITS = 3
_HEAD_VECTORS = 2**HEAD_BITS // LANES * 2


def _economised(odd: bool) -> list[float]:
    """Return √2 sin(πr/2)/r or √2 cos(πr/2) in powers of r².

    On |r| ≤ 1/2 the phase is good to 2e-15.

    Dropping the top terms of the Taylor series in the Chebyshev basis leaves the least error.
    """
    powers = range(odd, 22, 2)
    taylor = [(-1) ** (k // 2) * 2**0.5 * (math.pi / 2) ** k / math.factorial(k) for k in powers]
    series = Polynomial(taylor)
    for degree in range(len(taylor) - 1, 6, -1):
        top = Chebyshev.basis(degree, domain=(0, 0.25)).convert(kind=Polynomial)
        series = (series - top * (series.coef[degree] / top.coef[degree])).cutdeg(degree - 1)
    return series.coef.astype(float).tolist()


_SINE, _COSINE = _economised(odd=True), _economised(odd=False)


def _series(square: Vector, coefficients: list[float]) -> Vector:
    total = square * coefficients[-1] + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        total = total * square + coefficient
    return total


def _phasor(turns: Vector, scale: Vector) -> tuple[Vector, Vector]:
    """Return scale · (cos, sin) of 2π · turns.

    It takes a quarter of the angle and doubles that twice, which needs no branches.
    """
    rest = turns - turns.rounded()
    square = rest * rest
    sine, cosine = rest * _series(square, _SINE), _series(square, _COSINE)  # each times √2
    half_sine, minus_half_cosine = sine * cosine, sine * sine - 1.0
    scaled = half_sine * (scale * -2.0)
    return scale + scaled * half_sine, scaled * minus_half_cosine


def _turned(real: Vector, imaginary: Vector, cosine: Vector, sine: Vector) -> list[Vector]:
    return [real * cosine - imaginary * sine, imaginary * cosine + real * sine]


def partner(vector: Vector, bit: int) -> Vector:
    return vector.shuffled([lane ^ 1 << bit for lane in range(LANES)])


def lane_signs(bit: int) -> list[float]:
    return [1.0 if lane >> bit & 1 else -1.0 for lane in range(LANES)]


def butterfly_pairs(count: int) -> Iterator[tuple[int, int]]:
    """Yield, for one bit after another, the positions that differ in just that bit."""
    for bit in range(count.bit_length() - 1):
        yield from ((i, i | 1 << bit) for i in range(count) if not i >> bit & 1)


def _mix_within(vector: Vector, tangent: Vector) -> Vector:
    for bit in range(3):
        vector = vector + partner(vector, bit) * (tangent * lane_signs(bit))
    return vector


def _mix_across(vectors: list[Vector], tangent: Vector) -> list[Vector]:
    v = list(vectors)
    for i, j in butterfly_pairs(len(v)):
        v[i], v[j] = v[i] - v[j] * tangent, v[j] + v[i] * tangent
    return v


def _overlap_across(kets: list[Vector], bras: list[Vector]) -> Vector:
    """Return ⟨bra| Σ G |ket⟩ over the bits that tell the vectors apart, where G(a, b) = (−b, a)."""
    (i, j), *others = butterfly_pairs(len(kets))
    up, down = bras[j] * kets[i], bras[i] * kets[j]
    for i, j in others:
        up, down = up + bras[j] * kets[i], down + bras[i] * kets[j]
    return up - down


def store(memory: StridedVectors, vectors: list[Vector], start: int = 0, step: int = 1) -> None:
    for k, vector in enumerate(vectors):
        memory[start + k * step] = vector


@unrolled
def phase(state: StridedVectors, energies: StridedVectors, rate: Vector, scale: Vector) -> None:
    store(state, _turned(state[0], state[1], *_phasor(energies[0] * rate, scale)))


@unrolled
def _phase_back(
    ket: StridedVectors,
    bra: StridedVectors,
    sums: StridedVectors,
    energies: StridedVectors,
    rate: Vector,
    scale: Vector,
) -> None:
    """Undo a cost layer in the adjoint pass.

    Both states get the phase, and `sums` gets Im ⟨bra|H|ket⟩.
    """
    a, b, c, d, energy = ket[0], ket[1], bra[0], bra[1], energies[0]
    phasor = _phasor(energy * rate, scale)
    sums[0] = sums[0] + energy * (c * b - d * a)
    store(ket, _turned(a, b, *phasor))
    store(bra, _turned(c, d, *phasor))


@unrolled
def _head(state: StridedVectors, tangent: Vector) -> None:
    for part in range(2):
        vectors = [_mix_within(state[k], tangent) for k in range(part, _HEAD_VECTORS, 2)]
        store(state, _mix_across(vectors, tangent), part, 2)


@unrolled
def _head_back(
    ket: StridedVectors, bra: StridedVectors, sums: StridedVectors, tangent: Vector
) -> None:
    for part in range(2):
        kets, bras = ([m[k] for k in range(part, _HEAD_VECTORS, 2)] for m in (ket, bra))
        total = _overlap_across(kets, bras)
        for one, other in zip(kets, bras, strict=True):
            a, b, c = (partner(one, bit) * lane_signs(bit) for bit in range(3))
            total = total + other * (a + b + c)
        sums[0] = sums[0] + total
        for memory, vectors in ((ket, kets), (bra, bras)):
            store(memory, _mix_across([_mix_within(v, tangent) for v in vectors], tangent), part, 2)


def _butterfly(count: int, state: StridedVectors, tangent: Vector) -> None:
    store(state, _mix_across([state[k] for k in range(count)], tangent))


def _butterfly_back(
    count: int, ket: StridedVectors, bra: StridedVectors, sums: StridedVectors, tangent: Vector
) -> None:
    kets, bras = ([memory[k] for k in range(count)] for memory in (ket, bra))
    sums[0] = sums[0] + _overlap_across(kets, bras)
    store(ket, _mix_across(kets, tangent))
    store(bra, _mix_across(bras, tangent))


_two, _four, _eight = (unrolled(partial(_butterfly, count)) for count in (2, 4, 8))
_two_back, _four_back, _eight_back = (unrolled(partial(_butterfly_back, n)) for n in (2, 4, 8))


@kernel
def mix(
    ket: np.ndarray,
    bra: np.ndarray,
    sums: np.ndarray,
    tangent: float,
    bit: int,
    width: int,
    start: int,
    stop: int,
) -> None:
    """Rotate `width` bits from `bit` on, in the butterflies numbered `start` to `stop`.

    If `bra` is not empty it is rotated too, and row `bit` of `sums` gets the overlap.
    """
    stride = 1 << bit - 2
    for number in range(start, stop):
        first = (number & -stride) << width | number & stride - 1
        if len(bra):
            back = ((ket, first, stride), (bra, first, stride), (sums, bit, 1), tangent)
            if width == 3:
                _eight_back(back)
            elif width == 2:
                _four_back(back)
            else:
                _two_back(back)
        elif width == 3:
            _eight(((ket, first, stride), tangent))
        elif width == 2:
            _four(((ket, first, stride), tangent))
        else:
            _two(((ket, first, stride), tangent))


@kernel
def phase_and_mix(
    ket: np.ndarray,
    bra: np.ndarray,
    sums: np.ndarray,
    energies: np.ndarray,
    rate: float,
    scale: float,
    tangent: float,
    bits: int,
    block: int,
) -> None:
    """Multiply one block of 2^bits amplitudes by scale · exp(2πi · rate · E), and rotate its bits.

    With a `bra`, row 1 of `sums` gets the overlap for γ, and row 0 that of the first pass.
    """
    vectors = 1 << bits - 2
    leaf = min(vectors, 1 << HEAD_BITS + PASS_BITS - 2)
    for start in range(block * vectors, (block + 1) * vectors, leaf):
        stop = start + leaf
        if len(bra):
            for v in range(start, stop, 2):
                pair = (ket, v, 1), (bra, v, 1)
                _phase_back((pair[0], pair[1], (sums, 1, 1), (energies, v >> 1, 1), rate, scale))
            for v in range(start, stop, _HEAD_VECTORS):
                _head_back(((ket, v, 1), (bra, v, 1), (sums, 0, 1), tangent))
        else:
            for v in range(start, stop, 2):
                phase(((ket, v, 1), (energies, v >> 1, 1), rate, scale))
            for v in range(start, stop, _HEAD_VECTORS):
                _head(((ket, v, 1), tangent))
        for bit in range(HEAD_BITS, bits, PASS_BITS):
            width = min(PASS_BITS, bits - bit)
            span = 1 << bit + width - 2
            if stop & span - 1:
                break
            mix(ket, bra, sums, tangent, bit, width, stop - span >> width, stop >> width)


@kernel
def tame(beta: float) -> tuple[float, bool]:
    """Return β, or half of it to apply twice where powers of its tangent could overflow."""
    return (beta, False) if abs(math.cos(beta)) > 1e-3 else (math.atan(math.tan(beta)) / 2, True)


@kernel
def sweep(
    ket: np.ndarray,
    bra: np.ndarray,
    energies: np.ndarray,
    bits: int,
    angles: np.ndarray,
    found: np.ndarray,
) -> None:
    """Run every level on a state of one block, where returning to Python each time would show."""
    sums = np.zeros((1, bits * LANES))
    for level in range(angles.shape[1]):
        beta, repeats = tame(angles[1, level])
        scale = math.cos(beta) ** bits
        tangent = math.tan(beta)
        rate = -angles[0, level] / math.tau
        sums[:] = 0
        phase_and_mix(ket, bra, sums[0], energies, rate, scale, tangent, bits, np.int64(0))
        if len(bra):
            found[0, level], found[1, level] = slopes(sums, math.cos(beta))
        if repeats:
            phase_and_mix(ket, bra, sums[0], energies, 0.0, scale, tangent, bits, np.int64(0))


@kernel
def fill_plus(state: np.ndarray) -> None:
    """Prepare |+⟩ on every qubit, in this storage."""
    size = (len(state) / 2) ** -0.5
    for lane in range(LANES):
        amplitude = size * 1j ** ((lane & 1) + (lane >> 1 & 1) + (lane >> 2))
        state[lane], state[LANES + lane] = amplitude.real, amplitude.imag
    done = 2 * LANES
    while done < len(state):  # the second half is i times the first
        for v in range(0, done, 2 * LANES):
            _times_i(((state, v // LANES, 1), (state, (done + v) // LANES, 1)))
        done *= 2


@unrolled
def _times_i(source: StridedVectors, target: StridedVectors) -> None:
    store(target, [source[1] * -1.0, source[0]])


@unrolled
def _square(state: StridedVectors, out: StridedVectors) -> None:
    out[0] = state[0] * state[0] + state[1] * state[1]


@unrolled
def _weigh(ket: StridedVectors, weights: StridedVectors, bra: StridedVectors) -> None:
    store(bra, [ket[0] * weights[0], ket[1] * weights[0]])


@unrolled
def _expect(state: StridedVectors, weights: StridedVectors, sums: StridedVectors) -> None:
    sums[0] = sums[0] + weights[0] * (state[0] * state[0] + state[1] * state[1])


@kernel
def probabilities(state: np.ndarray) -> np.ndarray:
    out = np.empty(len(state) // 2)
    for v in range(len(out) // LANES):
        _square(((state, 2 * v, 1), (out, v, 1)))
    return out


@kernel
def expectation(state: np.ndarray, weights: np.ndarray) -> float:
    sums = np.zeros(32 * LANES)  # many partial sums: no addition waits, and less rounding builds up
    for v in range(len(weights) // LANES):
        _expect(((state, 2 * v, 1), (weights, v, 1), (sums, v & 31, 1)))
    total = 0.0
    for part in sums:
        total += part
    return total


@kernel
def weigh(ket: np.ndarray, weights: np.ndarray, bra: np.ndarray) -> None:
    """Set bra = diag(weights) · ket."""
    for v in range(len(weights) // LANES):
        _weigh(((ket, 2 * v, 1), (weights, v, 1), (bra, 2 * v, 1)))


@kernel
def slopes(sums: np.ndarray, cosine: float) -> tuple[float, float]:
    """Return the overlaps for γ and for β, from every block's `sums`.

    The pass at `bit` saw both states still scaled by the cosines of the bits from there on.
    """
    bits = sums.shape[1] // LANES
    for_gamma = for_beta = 0.0
    for bit in range(bits):
        overlap = 0.0
        for block in range(len(sums)):
            for lane in range(bit * LANES, (bit + 1) * LANES):
                overlap += sums[block, lane]
        if bit == 1:
            for_gamma = overlap
        else:
            for_beta += overlap / cosine ** (2 * (bits - bit))
    return for_gamma, for_beta
