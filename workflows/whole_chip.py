"""VQE on models of whole chips, up to the most cities that fit, into figures/whole_chip.*

Usage: python workflows/whole_chip.py [draw]

With `draw`, the figure is made from the saved runs. Needs the extra `qiskit`, and no account.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import tsp_encodings as te
from tsp_encodings.plots.style import ANNEALING, UNIFORM_TOURS, encoding_style

FIGURES = Path(__file__).parents[1] / "figures"
INSTANCES = 10  # the optimiser was tuned on random:N:100 and later ones
BUDGET, SHOTS_A_STEP = 1_000_000, 38_000  # which makes 24 steps
FEZ = "fake_fez"
SIZES = (15, 20, 25, 29, 32, 35, 37)
# The encoding, the chip, and the numbers of cities. Without a chip there is no noise.
CASES = [
    ("insertion", FEZ, SIZES),
    ("insertion", None, SIZES),
    ("hobo-compact", FEZ, (15, 20, 25, 30)),
    ("insertion", "fake_torino", (29,)),
    ("insertion", "fake_sherbrooke", (29,)),
]


def run(encoding: str, chip: str | None, cities: int, instance: int) -> dict:
    """Return the gaps, in percent, of one run and of its controls, and its seconds."""
    noise = {"calibration": chip, "idle": True, "error_scale": "fitted"}
    encoded = te.make_encoding(encoding, te.load(f"random:{cities}:{instance}"))
    start = time.process_time()
    result = te.vqe(
        encoded,
        te.Backend("tsp.noisy", noise) if chip else None,
        BUDGET,
        ansatz="registers",
        shots=SHOTS_A_STEP,
        repair=encoding != "insertion",
    )
    lengths = {key: result.baselines[key] for key in ("uniform", "annealing")}
    lengths["gap"] = result.length
    gaps = {key: round(100 * (length / result.optimum - 1), 2) for key, length in lengths.items()}
    return gaps | {"seconds": round(time.process_time() - start, 2)}


def measure() -> list[dict]:
    rows = []
    for encoding, chip, sizes in CASES:
        run(encoding, chip, sizes[0], 0)  # loads the chip and the kernels
        for cities in sizes:
            runs = [run(encoding, chip, cities, instance) for instance in range(INSTANCES)]
            columns = {key: [each[key] for each in runs] for key in runs[0]}
            rows.append({"encoding": encoding, "chip": chip, "cities": cities, **columns})
            means = (f"{key} {np.mean(values):.1f}" for key, values in columns.items())
            print(encoding, chip, cities, *means, f"worst {max(columns['gap'])}", flush=True)
    return rows


def draw(rows: list[dict]) -> pyplot.Figure:
    def curve(encoding: str, chip: str | None, key: str, band: bool, **style: object) -> None:
        own = [row for row in rows if (row["encoding"], row["chip"]) == (encoding, chip)]
        cities, gaps = [row["cities"] for row in own], np.array([row[key] for row in own])
        (line,) = ax.plot(cities, gaps.mean(axis=1), **style)
        if band:
            colour = line.get_color()
            ax.fill_between(cities, gaps.min(axis=1), gaps.max(axis=1), color=colour, alpha=0.12)

    figure, ax = pyplot.subplots(figsize=(7, 4.6), layout="constrained")
    curve("insertion", FEZ, "uniform", False, **UNIFORM_TOURS)
    curve(
        "hobo-compact",
        FEZ,
        "gap",
        True,
        label="hobo-compact, repaired",
        **encoding_style("hobo-compact"),
    )
    curve("insertion", FEZ, "gap", True, label="insertion", **encoding_style("insertion"))
    hollow = encoding_style("insertion") | {"linestyle": ":", "markerfacecolor": "white"}
    curve("insertion", None, "gap", False, label="insertion, without noise", **hollow)
    curve("insertion", FEZ, "annealing", False, **ANNEALING)
    ax.set_yscale("symlog", linthresh=2, linscale=0.6)
    ticks = [0, 1, 2, 5, 10, 20, 50, 100, 200]
    ax.set_yticks(ticks, map(str, ticks))
    ax.set(xticks=SIZES, ylim=(-0.1, 220), ylabel="best tour, % above the optimum")
    ax.set_xlabel("cities (37 take 153 of the chip's 156 qubits with insertion)")
    ax.set_title(
        "VQE on a model of IBM's Fez, a million shots in 24 steps\n"
        f"Means and ranges of {INSTANCES} random problems. These circuits are easy to simulate.",
        size=10,
    )
    ax.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


if __name__ == "__main__":
    saved = FIGURES / "whole_chip.json"
    if sys.argv[1:] != ["draw"]:
        saved.write_text("[\n" + ",\n".join(map(json.dumps, measure())) + "\n]\n")
    draw(json.loads(saved.read_text())).savefig(FIGURES / "whole_chip.png", dpi=130)
