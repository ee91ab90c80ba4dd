"""How much longer a first run takes, which compiles the kernels, than the next.

Give the folder of another checkout to measure it too: python first_run.py ../released
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMANDS = ("vqe europe6", "compare europe4", "qaoa europe4 --coupling line --device tsp.noisy")


def seconds(command: str, checkout: Path, cache: str) -> float:
    settings = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout.resolve())}
    words, start = [sys.executable, "-m", "tsp_encodings", *command.split()], time.perf_counter()
    subprocess.run(words, env=settings, cwd=cache, check=True, capture_output=True)
    return time.perf_counter() - start


for command in COMMANDS:
    for checkout in (Path(__file__).parents[2], *map(Path, sys.argv[1:])):
        with tempfile.TemporaryDirectory() as cache:
            first, later = seconds(command, checkout, cache), seconds(command, checkout, cache)
        print(f"{command}, {checkout}: {first:.1f} s, then {later:.1f} s: {first - later:.1f} more")
