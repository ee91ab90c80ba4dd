"""What copies save and what they lose, on the fitted model of Fez, into figures/copies.*

Usage: python workflows/copies.py [draw]

With `draw`, the figure is made from the saved runs. Needs the extra `qiskit`, and no account.
"""

import json
import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import tsp_encodings as te
from tsp_encodings.plots.style import GREY, styled_axes

FIGURES = Path(__file__).parents[1] / "figures"
MODEL = te.Backend("tsp.noisy", {"calibration": "fake_fez", "idle": True, "error_scale": "fitted"})
MACHINE = te.Backend("qiskit.remote", {"backend": "ibm_fez"})  # which is only priced
SHOTS = 800_000
INSTANCES = 5
COPIES = {4: (1, 2, 4, 8, 12, 16, 19), 5: (1, 2, 4, 6, 10, 14)}  # by the cities, up to the most
LOOKS = {4: {"color": "#E69F00", "marker": "D"}, 5: {"color": "#0072B2", "marker": "o"}}


def measure(cities: int, copies: int) -> dict:
    """Return the price of one run, and the rates of each instance."""
    encodings = [te.CompactHOBO(te.load(f"random:{cities}:{i}")) for i in range(INSTANCES)]
    run = {"levels": 1, "mixer": "grover", "shots": SHOTS, "copies": copies}
    results = [te.qaoa(encoding, device=MODEL, **run) for encoding in encodings]
    quote = te.dry_run(te.qaoa, encodings[0], device=MACHINE, **run)
    each_copy = [result.copies or [vars(result)] for result in results]
    return {
        "cities": cities,
        "copies": copies,
        "qpu_seconds": round(quote.qpu_seconds, 1),
        "p_feasible": [result.p_feasible for result in results],
        "p_optimal": [result.p_optimal for result in results],
        "worst_copy": [min(copy["p_feasible"] for copy in found) for found in each_copy],
        "uniform_bits": results[0].uniform["p_feasible"],
    }


def draw(rows: list[dict]) -> None:
    figure, ax = pyplot.subplots(figsize=(7, 4.2), layout="constrained")
    styled_axes(ax)
    for cities, look in LOOKS.items():
        own = [row for row in rows if row["cities"] == cities]
        alone = np.array(own[0]["p_feasible"])
        seconds = [row["qpu_seconds"] for row in own]
        kept, worst = (
            np.array([row[key] for row in own]) / alone for key in ("p_feasible", "worst_copy")
        )
        label = f"{cities} cities, where one copy has {alone.mean():.2f}"
        ax.plot(seconds, kept.mean(axis=1), **look, markersize=4.5, label=label)
        ax.vlines(seconds, kept.min(axis=1), kept.max(axis=1), color=look["color"], linewidth=1)
        ax.plot(seconds, worst.mean(axis=1), color=look["color"], linestyle=":", linewidth=1)
        shift = (0, 7) if cities == min(LOOKS) else (5, -12)
        for row, x, y, least in zip(
            own, seconds, kept.mean(axis=1), worst.mean(axis=1), strict=True
        ):
            text = {
                "textcoords": "offset points",
                "size": 8,
                "color": look["color"],
                "ha": "center",
            }
            ax.annotate(str(row["copies"]), (x, y), shift, **text)
            print(
                f"{cities} cities, {row['copies']} copies: {x} s, kept {y:.3f}, worst {least:.3f}"
            )
    ax.plot([], [], color=GREY, linestyle=":", linewidth=1, label="the worst copy")
    ax.set(xscale="log", ylabel="P(feasible), over that of one copy")
    ax.set_xlabel(f"QPU seconds for {SHOTS:,} samples, estimated; labels count the copies")
    ax.set_xticks([15, 20, 30, 50, 100, 200], map(str, [15, 20, 30, 50, 100, 200]))
    ax.minorticks_off()
    ax.margins(y=0.08)
    ax.set_title(
        "hobo-compact with grover, one level, on the fitted model of Fez, which has no crosstalk\n"
        f"Mean and range over {INSTANCES} random problems",
        size=10,
    )
    ax.legend(fontsize=8, loc="lower right")
    figure.savefig(FIGURES / "copies.png", dpi=130)


if __name__ == "__main__":
    saved = FIGURES / "copies.json"
    if "draw" not in sys.argv:
        found = [measure(cities, copies) for cities in COPIES for copies in COPIES[cities]]
        saved.write_text(json.dumps(found, indent=1) + "\n")
    draw(json.loads(saved.read_text()))
