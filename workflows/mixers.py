"""P(optimal) against two-qubit gates for the mixers, into figures/mixers.*

Usage: python workflows/mixers.py [CURVE ...]

With names, only those curves are measured again.
"""

import json
import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import tsp_encodings as te
from tsp_encodings.circuits.gates import two_qubit_count

FIGURES = Path(__file__).parents[1] / "figures"
# Each curve's mixer, the encoding with the fewest gates for it, and a colour and a marker.
CURVES = {
    "x": ("x", te.CompactHOBO, "#0072B2", "o"),
    "xy": ("xy", te.QUBO, "#009E73", "^"),
    "grover": ("grover", te.CompactHOBO, "#E69F00", "D"),
    "swap": ("swap", te.CompactHOBO, "#CC79A7", "v"),
    "reversal": ("reversal", te.CompactHOBO, "#D55E00", "s"),
    "multi-reversal": ("multi-reversal", te.CompactHOBO, "#000000", "P"),
    "insertion": ("grover", te.Insertion, "#B2182B", "h"),
    "multi-grover": ("multi-grover", te.Insertion, "#56B4E9", "X"),
}
# cities, the two-qubit error, and the mixers' levels
PANELS = [
    (7, 0, [1, 2, 3, 5, 7, 10]),
    (5, 0, [1, 2, 3, 5, 7, 10]),
    (5, 0.0005, [1, 2, 3, 5, 7, 10]),
    (5, 0.005, [1, 2, 3, 5]),
]
INSTANCES, SHOTS = 4, 1000


def point(cities: int, error: float, curve: str, levels: int) -> tuple[float, float]:
    """Return the mean gates and P(optimal), which is exact without noise."""
    device = te.Backend("tsp.noisy", {"two_qubit_error": error}) if error else "tsp.simulator"
    mixer, kind, *_ = CURVES[curve]
    encodings = [kind(te.load(f"random:{cities}:{i}")) for i in range(INSTANCES)]
    runs = [te.qaoa(each, levels, mixer, device=device, shots=SHOTS) for each in encodings]
    chances = [run.p_optimal if error else run.noiseless["p_optimal"] for run in runs]
    return np.mean([two_qubit_count(run.gate_list()) for run in runs]), np.mean(chances)


def draw(panels: list[dict]) -> pyplot.Figure:
    figure, axes = pyplot.subplots(
        1, 4, figsize=(14, 3.8), sharex=True, sharey=True, layout="constrained"
    )
    for panel, ax in zip(panels, axes, strict=True):
        for curve, points in panel["points"].items():
            mixer, kind, colour, marker = CURVES[curve]
            ax.plot(*np.transpose(points), marker + "-", c=colour, label=f"{mixer} ({kind.name})")
        chance = 2 / np.prod(range(1, panel["cities"]))
        ax.axhline(chance, color="#666", linestyle=":", label="a uniform valid tour")
        noise = f"two-qubit error {panel['error']}" if panel["error"] else "no noise"
        ax.set(xscale="log", xlabel="two-qubit gates", title=f"{panel['cities']} cities, {noise}")
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set(ylabel="P(optimal)", ylim=(0, 1))
    axes[-1].legend(fontsize=9)
    return figure


if __name__ == "__main__":
    stored = json.loads((FIGURES / "mixers.json").read_text())
    panels = []
    for (cities, error, levels), before in zip(PANELS, stored, strict=True):
        points = before["points"]
        for name in sys.argv[1:] or CURVES:
            points[name] = [point(cities, error, name, count) for count in levels]
        panels.append({"cities": cities, "error": error, "levels": levels, "points": points})
    (FIGURES / "mixers.json").write_text("[\n" + ",\n".join(map(json.dumps, panels)) + "\n]\n")
    draw(panels).savefig(FIGURES / "mixers.png", dpi=110)
