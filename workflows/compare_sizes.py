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
from tsp_encodings.plots.style import ANNEALING, UNIFORM_TOURS, encoding_style

FIGURES, SIZES = Path(__file__).parents[1] / "figures", [4, 6, 8, 12, 16, 24]
# The title of each panel, its ansatz and whether it repairs.
METHODS = {
    "entangling ansatz, no repair": ("entangling", False),
    "entangling ansatz, repaired": ("entangling", True),
    "registers ansatz, repaired": ("registers", True),
}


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


def draw_gaps(rows: list[dict], ax: pyplot.Axes) -> None:
    for name in dict.fromkeys(row["encoding"] for row in rows):
        own = [row for row in rows if row["encoding"] == name]
        dashes = ":" if own[0]["uses_distances"] else "-"
        gaps = [float("nan") if row["gap"] is None else row["gap"] for row in own]
        ax.plot(
            [row["cities"] for row in own],
            gaps,
            linestyle=dashes,
            label=name,
            **encoding_style(name),
        )
    for key, style in (("uniform", UNIFORM_TOURS), ("annealing", ANNEALING)):
        gaps = [np.mean([row[key] for row in rows if row["cities"] == n]) for n in SIZES]
        ax.plot(SIZES, gaps, **style)
    ax.set_yscale("symlog", linthresh=1, linscale=0.5)
    ax.set_yticks([0, 1, 10, 100], ["0", "1", "10", "100"])
    ax.set(xlabel="cities", xticks=SIZES, ylim=(-0.1, 200))
    ax.spines[["top", "right"]].set_visible(False)


if __name__ == "__main__":
    found = {
        method: measure(str(number), method, list(ENCODINGS), cities=SIZES, instances=CHOOSING)
        for number, method in enumerate(METHODS)
    }
    fresh = [judged_afresh(found, encoding) for encoding in ENCODINGS]
    print(*fresh, sep="\n")
    saved = {"panels": found, "fresh": fresh}
    (FIGURES / "compare_sizes.json").write_text(json.dumps(saved) + "\n")
    figure, axes = pyplot.subplots(1, 3, figsize=(13, 4.6), sharey=True, layout="constrained")
    for (title, rows), ax in zip(found.items(), axes, strict=True):
        draw_gaps(rows, ax)
        ax.set_title(title)
    axes[0].set_ylabel("best tour, % above the optimum")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    figure.savefig(FIGURES / "compare_sizes.png", dpi=110)
