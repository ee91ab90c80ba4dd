"""Our curves by the paper's protocol beside the authors', into figures/feasibility_paper.png.

Usage: python workflows/feasibility_paper.py AUTHORS.json

Ours are figures/feasibility_paper.json, which feasibility_paper.toml makes. The authors' were
published with the paper, at github.com/iitis/hobo-tsp. AUTHORS.json lists them under "curves", each
with its "weights", "cities" and "encoding", and the "mean" P(feasible) at each level.
"""

import json
import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import tsp_encodings as te
from tsp_encodings.plots.style import UNIFORM_BITS, encoding_style, styled_axes
from tsp_encodings.studies.feasibility.curve import Curve

FIGURES = Path(__file__).parents[1] / "figures"
WEIGHTS, SIZES = {"zero": "all distances 0", "random": "random distances"}, (3, 4, 5)
MAGNIFIED, TOP_OF_THE_INSET = ("random", 5), 0.06


def draw_curve(ax: pyplot.Axes, curve: Curve, authors: list[float] | None) -> None:
    style = encoding_style(curve.encoding)
    ax.plot(curve.levels, curve.mean, color=style["color"], label=f"{curve.encoding}, ours")
    ax.axhline(curve.uniform["p_feasible"], color=style["color"], **UNIFORM_BITS)
    if authors:
        hollow = style | {"linestyle": "", "markerfacecolor": "none", "markersize": 6}
        ax.plot(range(1, len(authors) + 1), authors, label=f"{curve.encoding}, authors'", **hollow)


def draw(ours: te.Curves, theirs: dict[tuple[str, int, str], list[float]]) -> pyplot.Figure:
    shared = {"sharex": True, "sharey": True}
    figure, axes = pyplot.subplots(2, 3, figsize=(11, 6.4), layout="constrained", **shared)
    inset = styled_axes(axes[-1, -1].inset_axes((0.25, 0.3, 0.7, 0.55)))
    inset.set(ylim=(0, TOP_OF_THE_INSET), xticks=[1, 5, 10])
    inset.set_title("the same, magnified", size=9)
    for curve in ours.curves:
        ax = styled_axes(axes[list(WEIGHTS).index(curve.weights), SIZES.index(curve.cities)])
        authors = theirs.get((curve.weights, curve.cities, curve.encoding))
        draw_curve(ax, curve, authors)
        note = "" if authors else "\n(we have no data of the authors')"
        ax.set_title(f"{curve.cities} cities, {WEIGHTS[curve.weights]}{note}", size=10)
        if (curve.weights, curve.cities) == MAGNIFIED:
            draw_curve(inset, curve, authors)
    for ax in axes[-1]:
        ax.set(xlabel="QAOA levels", xticks=[1, 5, 10, 15])
    for ax in axes[:, 0]:
        ax.set(ylabel="P(feasible)", ylim=(-0.02, 1.05))
    axes[0, 0].plot([], [], color="#666", label="uniform bits", **UNIFORM_BITS)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    published = json.loads(Path(sys.argv[1]).read_text())["curves"]
    theirs = {(c["weights"], c["cities"], c["encoding"]): c["mean"] for c in published}
    ours = te.Curves.load(FIGURES / "feasibility_paper.json")
    for curve in ours.curves:
        if authors := theirs.get(key := (curve.weights, curve.cities, curve.encoding)):
            apart = np.abs(np.subtract(curve.mean, authors[: len(curve.mean)]))
            print(
                key, f"{np.sum(apart > 0.05)} of {len(apart)} over 0.05, at most {apart.max():.3f}"
            )
    draw(ours, theirs).savefig(FIGURES / "feasibility_paper.png", dpi=110)
