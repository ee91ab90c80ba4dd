"""VQE from 4 to 24 cities with every encoding and both ansätze, into figures/compare_sizes.*

Each encoding's best method at 24 cities is then measured on fresh instances, which did not choose
it. The runs are kept in out/compare_sizes, so the script resumes,
on as many processes as WORKERS says.
"""

import json
import os
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import tsp_encodings as te
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.plots.style import ANNEALING, UNIFORM_TOURS

FIGURES, SIZES = Path(__file__).parents[1] / "figures", [4, 6, 8, 12, 16, 24]
# The name of each method, its ansatz and whether it repairs.
METHODS = {
    "entangling ansatz, no repair": ("entangling", False),
    "entangling ansatz, repaired": ("entangling", True),
    "registers ansatz, repaired": ("registers", True),
}


METHOD_STYLES = [("#999933", "o"), ("#44AA99", "s"), ("#332288", "^")]  # colours of no encoding
CHOOSING, FRESH = 6, 20  # instances
FIRST_FRESH = f"random:{SIZES[-1]}:100"


def measure(folder: str, method: str, encodings: list[str], **problems: object) -> list[dict]:
    ansatz, repair = METHODS[method]
    comparison = te.compare(
        encodings=encodings,
        algorithm="vqe",
        ansatz=ansatz,
        repair=repair,
        shuffle_cities=True,
        out=f"out/compare_sizes/{folder}",
        workers=int(os.getenv("WORKERS", "2")),
        **problems,
    )

    def gap(ratio: float | None) -> float | None:
        return ratio and round(100 * (ratio - 1), 2)

    return [
        {key: getattr(row, key) for key in ("encoding", "cities", "n_qubits", "uses_distances")}
        | {
            "method": method,
            "gap": gap(row.best_seen_ratio),
            "interval": list(map(gap, row.best_seen_ratio_interval or ())),
            "untrained": gap(row.untrained["best_ratio"]),
            "uniform": gap(row.uniform_tours["best_ratio"]),
            "annealing": gap(row.annealing["best_ratio"]),
        }
        for row in comparison.rows
        if not row.reason
    ]


def judged_afresh(panels: dict[str, list[dict]], encoding: str) -> dict:
    """Return the encoding's best method at the largest size, as measured on other instances."""
    rows = [row for rows in panels.values() for row in rows if row["gap"] is not None]
    own = [row for row in rows if (row["encoding"], row["cities"]) == (encoding, SIZES[-1])]
    method = min(own, key=lambda row: row["gap"])["method"]
    (row,) = measure(f"fresh-{encoding}", method, [encoding], problem=FIRST_FRESH, instances=FRESH)
    return row


def draw_gaps(ax: pyplot.Axes, panels: dict[str, list[dict]], encoding: str) -> None:
    """Draw one encoding's methods, between uniform tours and annealing."""
    for (method, rows), (colour, marker) in zip(panels.items(), METHOD_STYLES, strict=True):
        own = [row for row in rows if row["encoding"] == encoding]
        gaps = np.array([row["gap"] for row in own], float)
        cities = [row["cities"] for row in own]
        ax.plot(cities, gaps, color=colour, marker=marker, markersize=4, label=method)
    every_row = [row for rows in panels.values() for row in rows]
    for key, style in (("uniform", UNIFORM_TOURS), ("annealing", ANNEALING)):
        gaps = [np.mean([row[key] for row in every_row if row["cities"] == n]) for n in SIZES]
        ax.plot(SIZES, gaps, **style)
    note = " (reads the distances)" if ENCODINGS[encoding].uses_distances else ""
    ax.set(title=encoding + note, xticks=[4, 8, 12, 16, 24], ylim=(-5, 140))
    ax.spines[["top", "right"]].set_visible(False)


def draw(panels: dict[str, list[dict]]) -> pyplot.Figure:
    shared = {"sharex": True, "sharey": True}
    figure, axes = pyplot.subplots(2, 5, figsize=(13, 6), layout="constrained", **shared)
    for encoding, ax in zip(ENCODINGS, axes.flat, strict=True):
        draw_gaps(ax, panels, encoding)
    for ax in axes[-1]:
        ax.set_xlabel("cities")
    figure.supylabel("best tour, % above the optimum (lower is better)", size=11)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


if __name__ == "__main__":
    found = {
        method: measure(str(number), method, list(ENCODINGS), cities=SIZES, instances=CHOOSING)
        for number, method in enumerate(METHODS)
    }
    fresh = [judged_afresh(found, encoding) for encoding in ENCODINGS]
    print(*fresh, sep="\n")
    saved = {"panels": found, "fresh": fresh}
    (FIGURES / "compare_sizes.json").write_text(json.dumps(saved) + "\n")
    draw(found).savefig(FIGURES / "compare_sizes.png", dpi=110)
