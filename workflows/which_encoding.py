"""The README's picture, figures/which_encoding.png, from what the two compare scripts saved."""

import json
from pathlib import Path

from matplotlib import pyplot

from tsp_encodings.plots.style import GREY, look

FIGURES = Path(__file__).parents[1] / "figures"
VQE_CITIES, QAOA_CITIES = 24, 5
# A label stands to the right of its point. These would collide there, and are moved.
MOVED = {
    (VQE_CITIES, "hobo"): (8, -9),
    (VQE_CITIES, "domain-wall"): (-8, -9),
    (QAOA_CITIES, "domain-wall"): (-8, 4),
}


def mark(ax: pyplot.Axes, row: dict, value: float, interval: list[float], helped: bool) -> None:
    """An encoding that has classical help is drawn hollow."""
    name, (low, high) = row["encoding"], interval
    style = look(name) | {"markersize": 9} | ({"markerfacecolor": "white"} if helped else {})
    ax.errorbar(row["n_qubits"], value, [[value - low], [high - value]], elinewidth=0.8, **style)
    x, y = MOVED.get((row["cities"], name), (8, 3))
    place = {"xytext": (x, y), "textcoords": "offset points", "ha": "left" if x > 0 else "right"}
    ax.annotate(name, (row["n_qubits"], value), va="center", color=style["color"], **place)


def control(ax: pyplot.Axes, value: float) -> None:
    ax.axhline(value, color=GREY, dashes=(6, 3), linewidth=1)
    ax.text(0.01, value, "random tours", transform=ax.get_yaxis_transform(), va="bottom", c=GREY)


def draw_vqe(ax: pyplot.Axes) -> None:
    methods = json.loads((FIGURES / "compare_sizes.json").read_text()).values()
    rows = [r for rows in methods for r in rows if r["cities"] == VQE_CITIES]
    found = sorted((r for r in rows if r["gap"] is not None), key=lambda r: -r["gap"])
    for best in {row["encoding"]: row for row in found}.values():
        mark(ax, best, best["gap"], best["interval"], best["uses_distances"])
    control(ax, sum(row["uniform"] for row in rows) / len(rows))
    ax.set_yscale("symlog", linthresh=2, linscale=0.6)
    ax.set_yticks([0, 1, 2, 5, 10, 20, 50, 100], ["0", "1", "2", "5", "10", "20", "50", "100"])
    ax.set(title=f"VQE, {VQE_CITIES} cities, no noise", xlim=(0, 620), ylim=(-0.3, 140))
    ax.set_ylabel("best tour, % above the optimum (lower is better)")


def draw_qaoa(ax: pyplot.Axes) -> None:
    for case in json.loads((FIGURES / "compare.json").read_text()):
        if case["cities"] == QAOA_CITIES:
            gain, *interval = case["best"]["repaired"]
            mark(ax, case, gain, interval, helped=case["encoding"] == "factoradic")
    control(ax, 1)
    ax.set(
        title=f"QAOA, {QAOA_CITIES} cities, repaired, on a model of IBM's Fez",
        xlim=(0, 19),
        ylim=(0, 6),
    )
    ax.set_xticks(range(0, 19, 4))
    ax.set_ylabel("P(optimal) / that of a random tour (higher is better)")


if __name__ == "__main__":
    figure, axes = pyplot.subplots(1, 2, figsize=(11, 4.6), layout="constrained")
    for draw, ax in zip((draw_vqe, draw_qaoa), axes, strict=True):
        draw(ax)
        ax.set_xlabel("qubits")
        ax.spines[["top", "right"]].set_visible(False)
    note = (
        "Each encoding is shown with its best method. Hollow points have classical help: the "
        "distances in the decoder, or a table of all tours."
    )
    figure.supxlabel(note, size=10, color=GREY)
    figure.savefig(FIGURES / "which_encoding.png", dpi=110)
