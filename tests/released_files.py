"""One saved file of each kind, as formats/v5 holds them.

`python tests/released_files.py FOLDER`, with that release installed, wrote them.
"""

import os
import shutil
import sys
from pathlib import Path

import numpy as np

import tsp_encodings as te
from tsp_encodings.cli.main import app

COMMANDS = [
    "resources --cities 4 --encodings hobo,insertion --out resources.json",
    "export qaoa.json --hamiltonian --out hamiltonian.json",
    "export europe4 --encoding qubo --qubo --out qubo.json",
    "export europe4 --encoding hobo --pauli --out pauli.json",
]

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    shutil.copy(Path(__file__).parent / "formats/v4/study.toml", folder)
    os.chdir(folder)
    hobo = te.HOBO(te.load("europe4"))
    noisy = te.Backend("tsp.noisy", {"two_qubit_error": 0.01})
    te.vqe(te.Insertion(te.load("random:5:0")), noisy, 600, shots=60, copies=2).save("vqe.json")
    result = te.qaoa(hobo, 1, shots=50)
    result.save("qaoa.json")
    te.score(result, result.counts).save("score.json")
    te.compare("europe4", ["hobo", "factoradic"], shots=50, levels=1).save("comparison.json")
    te.feasibility(cities=3, levels=2, instances=2).save("curves.json")
    te.run_study("study.toml", "study")
    journaled = te.Backend("default.qubit", journal="journal")
    te.qaoa(te.HOBO(te.Problem(np.ones((3, 3)))), 1, device=journaled, shots=50, strategy="ramp")
    for command in COMMANDS:
        app(command.split(), standalone_mode=False)
    for unread in ("resources.png", "resources.csv", "study/runs.csv"):
        Path(unread).unlink(missing_ok=True)
