"""The time of a million shots of VQE, and its growth with the qubits. Run it on one thread.

Usage: python workflows/benchmarks/vqe_speed.py berlin52.tsp
"""

import sys
import time
import tracemalloc
from typing import Any

from timing import best_time

import tsp_encodings as te


def whole_run(name: str, problem: te.Problem) -> float:
    return best_time(lambda: te.vqe(te.make_encoding(name, problem), budget=1_000_000))


def step(cities: int) -> tuple[int, float, float]:
    """Return the qubits, and the seconds and the bytes that a step of 2,000 shots takes."""
    encoding, times, peaks = te.Edges(te.load(f"random:{cities}:0")), [], []

    def watch(now: Any) -> bool:
        times.append(time.perf_counter())
        if now.number == 8:
            tracemalloc.start()
        if now.number == 9:
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        return bool(peaks)

    te.vqe(encoding, shots=2000, optimum=0, callback=watch)
    return encoding.n_qubits, (times[6] - times[1]) / 5, peaks[0]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    ours, ranked = (whole_run(name, te.load(sys.argv[1])) for name in ("insertion", "ranked"))
    print(f"insertion {ours:.1f} s, ranked {ranked:.1f} s: {ranked / ours:.1f}x")
    for qubits, seconds, size in map(step, (100, 1000)):
        print(f"{qubits} qubits: a step takes {seconds * 1e3:.0f} ms and {size / 2**20:.0f} MiB")
