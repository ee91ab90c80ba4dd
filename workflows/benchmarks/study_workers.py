"""One worker against two on the same study, start-up and storage included."""

import tempfile
import time

import tsp_encodings as te


def timed(workers: int, runs: int) -> tuple[float, te.Curves]:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        curves = te.feasibility(
            cities=5,
            encodings="hobo",
            weights="zero",
            protocol="paper",
            levels=15,
            runs=runs,
            workers=workers,
            out=folder,
        )
        return time.perf_counter() - start, curves


if __name__ == "__main__":
    timed(workers=1, runs=1)  # compiles the kernels
    (one, first), (two, second) = timed(1, runs=80), timed(2, runs=80)
    assert first == second
    print(f"80 runs: one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f}x")
