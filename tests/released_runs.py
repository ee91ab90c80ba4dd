"""Calls that the released versions ran, and whose folders are in formats/v*-runs.

`python tests/released_runs.py VERSION FOLDER`, with that release installed, wrote them.
"""

import sys
from pathlib import Path

import pennylane as qml
from cases import B

import tsp_encodings as te

PROBLEM = te.Problem(B)
SMALL = te.Factoradic(PROBLEM)


class Remote(qml.devices.DefaultQubit):
    """By its name, a device in a cloud. `paid` lists the shots of each circuit that it ran."""

    name = "aqt.sim"

    def __init__(self):
        super().__init__(wires=6)
        self.paid = []

    def execute(self, circuits, execution_config=None):
        self.paid += [tape.shots.total_shots for tape in circuits]
        return super().execute(circuits, execution_config)


def squared(energies, probabilities):
    return float(energies**2 @ probabilities)


def rows(device, out, **options):
    return te.compare(PROBLEM, ["factoradic"], device, 100, out=out, **options)


def curve(device, out, **options):
    return te.feasibility(PROBLEM, encodings="factoradic", device=device, out=out, **options)


FORMAT_1 = {
    "vqe": lambda device, out: te.vqe(SMALL, device, 400),
    "vqe-row": lambda device, out: rows(device, None, algorithm="vqe", budget=2000, mitigate=True),
}
FORMAT_2 = {
    "vqe": lambda device, out: te.vqe(SMALL, device, 2000, shots=600, coupling="line"),
    "qaoa": lambda device, out: te.qaoa(SMALL, 2, device=device, shots=100, objective=squared),
    "rounds": lambda device, out: te.qaoa(
        SMALL, 1, device=device, shots=100, warm_start="samples", rounds=2
    ),
    "row": lambda device, out: rows(device, out, mitigate=True, coupling=[(4, 1), (1, 2)]),
    "own-row": lambda device, out: rows(device, out, objective=squared),
    "vqe-row": lambda device, out: rows(device, out, algorithm="vqe", budget=2000),
    "shots-row": lambda device, out: rows(device, out, train="shots", levels=1, budget=6000),
    "curve": lambda device, out: curve(device, out, levels=2, shots=100),
    "vqe-curve": lambda device, out: curve(
        device, out, algorithm="vqe", budget=2000, shots=900, runs=1
    ),
}


class Tail(te.CVaR):
    """A user's subclass of one of ours, whose module is part of a run's name."""


def insertion(call, device, out, **options):
    common = {"encodings": "insertion", "algorithm": "vqe", "budget": 3000}
    return call(te.load("random:5:0"), device=device, out=out, **common, **options)


FORMAT_3 = {
    "subclass-row": lambda device, out: rows(device, out, objective=Tail(0.5), levels=1),
    "levels-row": lambda device, out: rows(device, out, levels=[1, 2], seeds=2, repair=True),
    "registers": lambda device, out: te.vqe(te.Insertion(te.load("random:5:0")), device, 3000),
    "registers-row": lambda device, out: insertion(te.compare, device, out, shots=100, seeds=2),
    "registers-shots-row": lambda device, out: insertion(
        te.compare, device, out, shots=100, train="shots"
    ),
    "registers-curve": lambda device, out: insertion(te.feasibility, device, out, runs=1),
}


def run(call, folder):
    """The outcome, and the shots of each circuit that was paid for."""
    remote = Remote()
    return call(te.Backend(remote, journal=folder / "journal", yes=True), folder), remote.paid


if __name__ == "__main__":
    for name, call in {"1": FORMAT_1, "2": FORMAT_2, "3": FORMAT_3}[sys.argv[1]].items():
        folder = Path(sys.argv[2], name)
        run(call, folder)[0].save(folder / "outcome.json")
