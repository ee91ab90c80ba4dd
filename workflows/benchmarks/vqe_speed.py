"""A whole VQE run beside that of another commit, and its growth with the qubits. One thread.

Usage: python workflows/benchmarks/vqe_speed.py berlin52.tsp COMMIT
"""

import os
import subprocess
import sys
import tarfile
import tempfile
import time
import tracemalloc
from io import BytesIO
from pathlib import Path
from typing import Any

import tsp_encodings as te

ROOT = Path(__file__).parents[2]
RUN = """
import sys, time, tsp_encodings as te
te.vqe(te.Ranked(te.load("random:22:0")), budget=20_000)  # compiles the kernels
encoding, start = te.Ranked(te.load(sys.argv[1])), time.perf_counter()
te.vqe(encoding, budget=1_000_000)
print(time.perf_counter() - start)
"""


def whole_run(package: Path | str, problem: Path) -> float:
    command, threads = [sys.executable, "-c", RUN, problem], {"OMP_NUM_THREADS": "1"}
    return float(subprocess.check_output(command, cwd=package, env=os.environ | threads))


def step(cities: int) -> tuple[int, float, float]:
    """The qubits, and the seconds and the bytes that a step of 2,000 shots takes."""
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
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    problem, archive = Path(sys.argv[1]).absolute(), ["git", "archive", sys.argv[2]]
    with tempfile.TemporaryDirectory() as other:
        with tarfile.open(fileobj=BytesIO(subprocess.check_output(archive, cwd=ROOT))) as files:
            files.extractall(other, filter="data")
        before, now = whole_run(other, problem), whole_run(ROOT, problem)
    print(f"{sys.argv[2]}: {before:.1f} s, now {now:.1f} s: {before / now:.1f}x")
    for qubits, seconds, size in map(step, (100, 1000)):
        print(f"{qubits} qubits: a step takes {seconds * 1e3:.0f} ms and {size / 2**20:.0f} MiB")
