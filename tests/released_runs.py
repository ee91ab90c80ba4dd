"""Calls that the released versions ran, and whose folders are in formats/v*-runs.

`python tests/released_runs.py VERSION FOLDER`, with that release installed, wrote them.
"""

import sys
from pathlib import Path

import numpy as np
import pennylane as qml
from cases import B

import tsp_encodings as te
from tsp_encodings.simulators.noisy.device import NoisyDevice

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


class NoisyRemote(NoisyDevice):
    """As `Remote`, but with noise, and for circuits of any width."""

    name = "aqt.sim"

    def __init__(self):
        super().__init__(wires=40, two_qubit_error=0.01, readout_error=0.01)
        self.paid = []

    def execute(self, circuits, execution_config=None):
        self.paid += [tape.shots.total_shots for tape in circuits]
        return super().execute(circuits, execution_config)


def whole_numbers(cities, offset=0):
    """Return a problem whose lengths, and so their ties, are the same on every processor."""
    distances = np.random.default_rng(cities).integers(1, 1000, (cities, cities)) + offset
    return te.Problem(distances, name=f"whole{cities}")


def vqe(name, cities, budget, offset=0, **options):
    encoding = te.make_encoding(name, whole_numbers(cities, offset))
    return lambda device, out: te.vqe(encoding, device, budget, **options)


def qaoa(name, cities, levels, mixer, **options):
    encoding = te.make_encoding(name, whole_numbers(cities))
    return lambda device, out: te.qaoa(encoding, levels, mixer, device=device, shots=100, **options)


def studied(call, name, cities, **options):
    problem = whole_numbers(cities)
    return lambda device, out: call(problem, encodings=name, device=device, out=out, **options)


VQE_ROW = {"algorithm": "vqe", "budget": 4000, "shots": 100}
FORMAT_4 = {
    "natural": vqe("factoradic", 6, 6000),
    "natural-finishing": vqe("qubo", 4, 4000, seed=0),
    "natural-repair": vqe("hobo-compact", 5, 1500, shots=100, repair=True, shuffle_cities=True),
    "natural-blocks": vqe("factoradic", 14, 4000, shots=1100),
    "natural-constants": vqe("factoradic", 6, 1000, offset=20_000, shots=100),
    "natural-warm": vqe("hobo", 5, 1000, shots=100, warm_start="two_opt", coupling="line"),
    "spsa": vqe("factoradic", 5, 2700, shots=50, optimizer="spsa"),
    "adam": vqe("factoradic", 4, 1400, shots=50, optimizer="adam", ansatz="product"),
    "cobyla": vqe("factoradic", 4, 5000, optimizer="cobyla", ansatz="product"),
    "own-optimizer": vqe("factoradic", 4, 1000, shots=50, optimizer=qml.SPSAOptimizer(9)),
    "registers-small": vqe("insertion", 7, 5000),
    "registers-large": vqe("insertion", 7, 30_000),
    "registers-agree": vqe("insertion", 6, 30_000, agree=2),
    "registers-patches": vqe("insertion", 7, 1500, shots=100, coupling="heavy-hex"),
    "registers-warm": vqe("insertion", 7, 1500, shots=100, warm_start="nearest_neighbour"),
    "registers-repair": vqe("hobo-compact", 5, 1500, shots=100, ansatz="registers", repair=True),
    "registers-row": studied(te.compare, "insertion", 6, **VQE_ROW, seeds=2),
    "registers-shots-row": studied(te.compare, "insertion", 6, **VQE_ROW, train="shots"),
    "registers-curve": studied(
        te.feasibility, "insertion", 6, algorithm="vqe", budget=1500, shots=100, runs=1
    ),
    "natural-row": studied(te.compare, "factoradic", 6, **VQE_ROW, mitigate=True),
    "qaoa-shots": qaoa("factoradic", 4, 2, "x", train="shots", budget=16_100),
    "qaoa-warm": qaoa("hobo-compact", 4, 2, "grover", warm_start="two_opt"),
    "qaoa-rounds": qaoa("hobo-compact", 4, 1, "grover", warm_start="samples", rounds=2),
    "qaoa-transfer": qaoa("domain-wall", 5, 1, "grover", strategy="transfer"),
    "qaoa-ramp": qaoa("qubo", 4, 2, "xy", strategy="ramp", coupling="grid"),
    "qaoa-insertion": qaoa("insertion", 5, 1, "grover", coupling="heavy-hex"),
    "qaoa-row": studied(
        te.compare, ["hobo", "mixed"], 4, shots=100, levels=[1, 2], coupling="heavy-hex"
    ),
    "qaoa-curve": studied(te.feasibility, "hobo-compact", 4, mixer="swap", levels=2, shots=100),
}
FREE_IN_FORMAT_4 = {
    "free-rows": lambda device, out: te.compare(
        whole_numbers(5), ["insertion", "factoradic"], out=out, **VQE_ROW
    ),
    "free-rows-with-journal": lambda device, out: te.compare(
        whole_numbers(5), "insertion", "reference.qubit", out=out, **VQE_ROW
    ),
}
# Where version 5 of our methods differs from version 4. Only their journals are kept, in v5-early.
METHODS_5 = {
    name: FORMAT_4[name]
    for name in ("registers-small", "registers-large", "registers-row", "qaoa-insertion")
}


class Gray(te.RegisterCode):
    name = "gray"
    register_codes = ("00", "01", "11")


FORMAT_5 = {name: call for name, call in FORMAT_4.items() if name != "cobyla"} | {
    "qaoa-own-code": lambda device, out: te.qaoa(
        Gray(whole_numbers(4)), 2, "grover", device=device, shots=100, strategy="ramp"
    ),
    "qaoa-ties": qaoa("hobo-compact", 3, 1, "grover", coupling="line"),
}


def run(call, folder):
    """The outcome, and the shots of each circuit that was paid for."""
    remote = NoisyRemote() if call in (FORMAT_4 | FORMAT_5).values() else Remote()
    return call(te.Backend(remote, journal=folder / "journal", yes=True), folder), remote.paid


if __name__ == "__main__":
    formats = {"1": FORMAT_1, "2": FORMAT_2, "3": FORMAT_3, "4": FORMAT_4 | FREE_IN_FORMAT_4}
    formats |= {"5-early": METHODS_5, "5": FORMAT_5 | FREE_IN_FORMAT_4}
    for name, call in formats[sys.argv[1]].items():
        folder = Path(sys.argv[2], name)
        run(call, folder)[0].save(folder / "outcome.json")
