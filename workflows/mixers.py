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
from tsp_encodings.plots.style import UNIFORM_TOURS, encoding_style

FIGURES = Path(__file__).parents[1] / "figures"
# Each curve's mixer, the encoding with the fewest gates for it, and its dashes.
CURVES = {
    "x": ("x", te.CompactHOBO, ":"),
    "xy": ("xy", te.QUBO, "-"),
    "grover": ("grover", te.CompactHOBO, "-"),
    "swap": ("swap", te.CompactHOBO, ":"),
    "reversal": ("reversal", te.CompactHOBO, "-"),
    "multi-reversal": ("multi-reversal", te.CompactHOBO, "--"),
    "insertion": ("grover", te.Insertion, "-"),
    "multi-grover": ("multi-grover", te.Insertion, "--"),
}
FAMILIES = {
    "mixers of bits\nand registers": ["x", "xy", "grover"],
    "mixers that\nmove cities": ["swap", "reversal", "multi-reversal"],
    "mixers of\ninsertion's digits": ["insertion", "multi-grover"],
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


def draw_family(ax: pyplot.Axes, panel: dict, curves: list[str]) -> None:
    for curve in curves:
        mixer, kind, dashes = CURVES[curve]
        style = encoding_style(kind.name) | {"linestyle": dashes}
        if curve in panel["points"]:
            ax.plot(*np.transpose(panel["points"][curve]), **style, label=f"{mixer} on {kind.name}")
    chance = 2 / np.prod(range(1, panel["cities"]))
    ax.axhline(chance, **UNIFORM_TOURS)
    ax.set(xscale="log", ylim=(-0.03, 1.03))
    ax.grid(color="#EEEEEE")
    ax.spines[["top", "right"]].set_visible(False)


def draw(panels: list[dict]) -> pyplot.Figure:
    shared = {"sharex": True, "sharey": True}
    figure, axes = pyplot.subplots(3, 4, figsize=(13, 7.5), layout="constrained", **shared)
    for (family, curves), line in zip(FAMILIES.items(), axes, strict=True):
        for panel, ax in zip(panels, line, strict=True):
            draw_family(ax, panel, curves)
        line[0].set_ylabel(f"{family}\n\nP(optimal)")
        line[-1].legend(fontsize=9, handlelength=3.5)
    for panel, top, bottom in zip(panels, axes[0], axes[-1], strict=True):
        noise = f"two-qubit error {panel['error']}" if panel["error"] else "no noise"
        top.set_title(f"{panel['cities']} cities, {noise}")
        bottom.set_xlabel("two-qubit gates")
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
