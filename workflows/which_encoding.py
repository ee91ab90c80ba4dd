"""The README's picture, figures/which_encoding.png, from what the two compare scripts saved."""

import json
from pathlib import Path

import numpy as np
from matplotlib import pyplot

from tsp_encodings.plots.style import ANNEALING, GREY, UNIFORM_TOURS, encoding_style

FIGURES = Path(__file__).parents[1] / "figures"
VQE_CITIES, QAOA_CITIES = 24, 5
ADVISED = [(VQE_CITIES, "insertion"), (QAOA_CITIES, "hobo-compact")]
HELP = {VQE_CITIES: "its decoder reads the distances", QAOA_CITIES: "needs a table of all tours"}
# A label stands to the right of its point. These would collide there, and are moved.
MOVED = {
    (VQE_CITIES, "hobo-compact"): (8, 5),
    (VQE_CITIES, "hobo"): (8, -6),
    (VQE_CITIES, "factoradic"): (8, -6),
    (VQE_CITIES, "lehmer"): (8, 2),
    (VQE_CITIES, "edges"): (8, 8),
    (VQE_CITIES, "ranked"): (20, -3),
    (VQE_CITIES, "domain-wall"): (-8, 4),
    (QAOA_CITIES, "domain-wall"): (-8, -1),
    (QAOA_CITIES, "hobo"): (8, 7),
}


def mark(ax: pyplot.Axes, row: dict, value: float, interval: list[float], helped: bool) -> None:
    """Draw one encoding's points, hollow if it has classical help."""
    name, (low, high) = row["encoding"], interval
    style = (
        encoding_style(name) | {"markersize": 9} | ({"markerfacecolor": "white"} if helped else {})
    )
    if helped:
        style["color"] = GREY
    ax.errorbar(row["n_qubits"], value, [[value - low], [high - value]], elinewidth=0.8, **style)
    x, y = MOVED.get((row["cities"], name), (8, 3))
    place = {"xytext": (x, y), "textcoords": "offset points", "ha": "left" if x > 0 else "right"}
    is_advised = (row["cities"], name) in ADVISED
    note = ": our advice" if is_advised else f" ({HELP[row['cities']]})" if helped else ""
    font = {"color": style["color"], "weight": "bold" if is_advised else "normal"}
    ax.annotate(name + note, (row["n_qubits"], value), va="center", **font, **place)


def control(ax: pyplot.Axes, value: float, style: dict) -> None:
    ax.axhline(value, **style)
    place = {"transform": ax.get_yaxis_transform(), "ha": "right", "va": "bottom"}
    ax.text(0.99, value, style["label"], color=style["color"], **place)


def draw_vqe(ax: pyplot.Axes) -> None:
    rows = json.loads((FIGURES / "compare_sizes.json").read_text())["fresh"]
    for row in rows:
        mark(ax, row, row["gap"], row["interval"], row["uses_distances"])
    control(ax, np.mean([row["uniform"] for row in rows]), UNIFORM_TOURS)
    control(ax, np.mean([row["annealing"] for row in rows]), ANNEALING)
    ax.set_yscale("symlog", linthresh=2, linscale=0.6)
    ax.set_yticks([0, 1, 2, 5, 10, 20, 50, 100], ["0", "1", "2", "5", "10", "20", "50", "100"])
    ax.set(
        title=f"VQE, {VQE_CITIES} cities, 50,000 training shots, no noise",
        xlim=(0, 620),
        ylim=(140, -0.9),  # so that higher is better in both panels
    )
    ax.set_ylabel("best tour, % above the optimum\n(logarithmic beyond 2)")


def draw_qaoa(ax: pyplot.Axes) -> None:
    for case in json.loads((FIGURES / "compare.json").read_text()):
        if case["cities"] == QAOA_CITIES:
            gain, *interval = case["best"]["repaired"]
            mark(ax, case, gain, interval, helped=case["encoding"] == "factoradic")
    control(ax, 1, UNIFORM_TOURS)
    ax.set(
        title=f"QAOA, {QAOA_CITIES} cities, repaired, on a model of IBM's Fez",
        xlim=(0, 22),
        ylim=(0, 3.5),
    )
    ax.set_xticks(range(0, 21, 4))
    ax.set_ylabel("P(optimal) / that of a uniform tour")


if __name__ == "__main__":
    figure, axes = pyplot.subplots(1, 2, figsize=(11, 4.6), layout="constrained")
    for draw, ax in zip((draw_vqe, draw_qaoa), axes, strict=True):
        draw(ax)
        ax.set_xlabel("qubits, with any ancillas")
        ax.spines[["top", "right"]].set_visible(False)
    figure.suptitle("Higher is better. Grey points get classical help, so they are no fair rivals.")
    note = (
        "Each encoding's best method, on 20 (VQE) or 40 (QAOA) held-out random problems, "
        "with 95% intervals"
    )
    figure.supxlabel(note, size=10, color=GREY)
    figure.savefig(FIGURES / "which_encoding.png", dpi=110)
