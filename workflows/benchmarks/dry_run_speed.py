"""The time of a dry run of 200 circuits, against that of one. Each is a command of its own."""

import subprocess
import sys
from functools import partial
from pathlib import Path

from timing import best_time

COMMAND = Path(sys.executable).with_name("tsp-encodings")
ON_FEZ = "--mixer grover --repair --device qiskit.remote --device-option backend=ibm_fez --dry-run"
ENCODINGS = "qubo,hobo,hobo-compact,domain-wall,insertion"
ONE = "compare --cities 4 --instances 1 --encodings hobo --levels 1"
MANY = f"compare --cities 4,5 --instances 10 --encodings {ENCODINGS} --levels 1,2"


def seconds_of(line: str) -> float:
    words = [str(COMMAND), *line.split(), *ON_FEZ.split()]
    return best_time(partial(subprocess.run, words, check=True, capture_output=True))


if __name__ == "__main__":
    one, many = seconds_of(ONE), seconds_of(MANY)
    print(f"one circuit {one:.1f} s, 200 circuits {many:.1f} s: {many / one:.2f} times as long")
