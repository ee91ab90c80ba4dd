"""The stopwatch that the benchmarks share."""

import time
from collections.abc import Callable


def best_time(function: Callable[[], object], seconds: float = 1.0) -> float:
    """Time the fastest of at least three calls, after one that warms caches and compiles."""
    function()
    times: list[float] = []
    while len(times) < 3 or sum(times) < seconds:
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)
