"""Calls of release 0.4.0 whose results were later corrected. Their folders are in formats/v4-mends.

`python tests/released_mends.py FOLDER`, with that release installed, wrote them.
"""

import sys
from pathlib import Path

import numpy as np
from released_runs import Remote

import tsp_encodings as te

TIED = te.Problem([[0, 1, 2], [1, 0, 3], [2, 3, 0]], name="tied")
ONE_WAY = te.Problem([[0, 1, 2], [np.inf, 0, 3], [4, 5, 0]], name="one-way")
ROADS = {(0, 3): 1, (3, 1): 2, (1, 2): 3, (2, 0): 4, (0, 1): 10, (2, 3): 20}
ROW = {"shots": 100, "levels": 1, "mixer": "grover"}

CALLS = {
    "tied": lambda device, out: te.qaoa(
        te.CompactHOBO(TIED), 1, "grover", device=device, shots=100
    ),
    "tied-rows": lambda device, out, seeds=1: te.compare(
        TIED, "hobo-compact", device, out=out, seeds=seeds, **ROW
    ),
    "one-way": lambda device, out: te.qaoa(te.Insertion(ONE_WAY), 1, "grover", shots=100),
    "one-way-rows": lambda device, out, seeds=1: te.compare(
        ONE_WAY, "insertion", device, out=out, seeds=seeds, **ROW
    ),
    "roads": lambda device, out: te.qaoa(te.HOBO(te.load(ROADS)), 1, device=device, shots=100),
    "roads-rows": lambda device, out: te.compare(te.load(ROADS), "hobo", device, **ROW),
    "roads-folder": lambda device, out: te.compare(te.load(ROADS), "hobo", out=out, **ROW),
}


def run(name, folder, **more):
    """The outcome, and the shots of each circuit that was paid for."""
    remote = Remote()
    device = te.Backend(remote, journal=folder / "journal", yes=True)
    return CALLS[name](device, folder, **more), remote.paid


if __name__ == "__main__":
    for name in CALLS:
        folder = Path(sys.argv[1], name)
        folder.mkdir(parents=True)
        run(name, folder)[0].save(folder / "outcome.json")
