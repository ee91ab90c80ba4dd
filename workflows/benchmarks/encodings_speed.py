"""Batch scoring against a plain Python decoder, and the time to build large Hamiltonians."""

import math

import numpy as np
from threadpoolctl import threadpool_limits
from timing import best_time

import tsp_encodings as te


def plain_energy(bits: list[int], distances: list[list[float]], penalty: float) -> float:
    rank = 0
    for bit in bits:
        rank = 2 * rank + bit
    left = list(range(1, len(distances)))
    if rank >= math.factorial(len(left)):
        return penalty
    here, length = 0, 0.0
    while left:
        digit, rank = divmod(rank, math.factorial(len(left) - 1))
        there = left.pop(digit)
        here, length = there, length + distances[here][there]
    return length + distances[here][0]


threadpool_limits(1)
encoding = te.Factoradic(te.load("random:10:0"))
samples = np.random.default_rng(0).integers(2, size=(100_000, encoding.n_qubits))
distances = encoding.problem.distances.tolist()


def plain() -> list[float]:
    return [plain_energy(row, distances, encoding.penalty) for row in samples.tolist()]


np.testing.assert_allclose(plain(), encoding.energy(samples), rtol=1e-15)  # its sums round more
slow, fast = best_time(plain), best_time(lambda: encoding.energy(samples))
print(f"factoradic, 10 cities, {len(samples):,} int64 shots")
print(f"  plain Python {slow * 1e3:.1f} ms, energy() {fast * 1e3:.2f} ms: {slow / fast:.0f}x")

for large in (te.HOBO(te.load("random:16:0")), te.QUBO(te.load("random:20:0"))):
    print(f"{large}: Hamiltonian in {best_time(large.hamiltonian):.2f} s")
