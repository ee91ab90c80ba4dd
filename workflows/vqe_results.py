"""VQE beside its controls and the classical baselines, into figures/vqe_results.*

Usage: python workflows/vqe_results.py FOLDER [ENCODING ...]

FOLDER holds the TSPLIB files that CASES names. The runs are kept in out/vqe_results, so the script
resumes, on as many processes as WORKERS says. It prints the table of docs/results/vqe.md.
The cities are shuffled for the encodings that know no distances.
If encodings are named, only those are measured again, and the others keep their saved figures.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import tsp_encodings as te
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.plots.style import encoding_style

FIGURES, OUT = Path(__file__).parents[1] / "figures", Path("out/vqe_results")
# file, its published optimum, and how many seeds it gets
CASES = [
    ("gr17.tsp", 2085, 3),
    ("bays29.tsp", 2020, 3),
    ("att48.tsp", 10628, 3),
    ("berlin52.tsp", 7542, 5),
    ("rd100.tsp", 7910, 3),
    ("gr120.tsp", 6942, 3),
    ("ftv35.atsp", 1473, 3),
    ("p43.atsp", 5620, 3),
]
VARIANTS = {
    "insertion": ("insertion", "registers"),
    "insertion, product ansatz": ("insertion", "product"),
    "edges": ("edges", "entangling"),
    "edges, product ansatz": ("edges", "product"),
    "ranked": ("ranked", "entangling"),
    "factoradic": ("factoradic", "entangling"),
}
# label: the runs that it stands beside, and its key among their baselines
BASELINES = {
    "annealing": ("insertion", "annealing"),
    "untrained insertion": ("insertion", "untrained"),
    "uniform bits of edges": ("edges", "untrained"),
    "uniform tours": ("insertion", "uniform"),
    "nearest neighbour": ("edges", "nearest_neighbour"),
    "greedy edge": ("edges", "greedy_edge"),
    "2-opt": ("edges", "two_opt"),
}
GUESSING = {"color": "#999", "marker": "x"}
CLASSICAL = {"color": "black", "marker": "|", "markeredgewidth": 2}
PANELS = {
    "Methods that see only the lengths of tours": {
        "insertion": encoding_style("insertion"),
        "factoradic": encoding_style("factoradic"),
        "annealing": CLASSICAL,
        "uniform tours": GUESSING,
    },
    "Methods that read the distances": {
        "edges": encoding_style("edges"),
        "ranked": encoding_style("ranked"),
        "2-opt": CLASSICAL,
        "uniform bits of edges": GUESSING,
    },
}


def run(file: str, optimum: int, seeds: int, saved: dict) -> dict:
    results = {}
    for label, (encoding, ansatz) in VARIANTS.items():
        if encoding not in (sys.argv[2:] or [encoding]):
            continue
        study = OUT / f"{Path(file).stem}-{encoding}-{ansatz}.toml"
        shuffle = json.dumps(not ENCODINGS[encoding].uses_distances)
        study.write_text(
            f"problems = {json.dumps(str(Path(sys.argv[1], file).absolute()))}\n"
            f'encodings = "{encoding}"\nseeds = {list(range(seeds))}\nbudget = 1_000_000\n'
            f'algorithms = {{name = "vqe", ansatz = "{ansatz}", optimum = {optimum}, '
            f"shuffle_cities = {shuffle}}}\n"
        )
        workers = int(os.environ.get("WORKERS", os.cpu_count()))
        results[label] = te.run_study(study, study.with_suffix(""), workers=workers).results
    lengths = {label: [r.length for r in runs] for label, runs in results.items()}
    for label, (variant, key) in BASELINES.items():
        if variant in results:
            lengths[label] = [result.baselines[key] for result in results[variant]]
    gaps = saved["percent_above"] | {
        label: [100 * (length / optimum - 1) for length in each] for label, each in lengths.items()
    }
    problem = te.load(Path(sys.argv[1], file))
    return {
        "problem": Path(file).stem,
        "n_qubits": {k: te.make_encoding(k, problem).n_qubits for k in ("insertion", "edges")},
        "percent_above": {label: gaps[label] for label in (*VARIANTS, *BASELINES)},
    }


def draw(rows: list[dict]) -> pyplot.Figure:
    """Draw the mean gaps of a few methods. The manual's tables have them all."""
    figure, axes = pyplot.subplots(1, 2, figsize=(11, 4.4), sharey=True, layout="constrained")
    for (title, methods), ax in zip(PANELS.items(), axes, strict=True):
        for name, style in methods.items():
            means = [np.mean(row["percent_above"][name]) for row in rows]
            ax.plot(means, range(len(rows)), linestyle="", label=name, **style | {"markersize": 8})
        ax.set_xscale("symlog", linthresh=1, linscale=0.5)
        ax.set_xticks([0, 1, 10, 100], ["0", "1", "10", "100"])
        ax.set(title=title, xlim=(-0.15, 700))
        ax.set_xlabel("best tour, % above the optimum (logarithmic beyond 1)")
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, frameon=False)
        ax.grid(axis="y", color="#EEEEEE")
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_yticks(range(len(rows)), [row["problem"] for row in rows])
    axes[0].invert_yaxis()
    return figure


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    OUT.mkdir(parents=True, exist_ok=True)
    saved = json.loads((FIGURES / "vqe_results.json").read_text())
    rows = [run(*case, row) for case, row in zip(CASES, saved, strict=True)]
    for row in rows:
        means = (f"{np.mean(gaps):.2f}" for gaps in row["percent_above"].values())
        print("|", " | ".join([row["problem"], *map(str, row["n_qubits"].values()), *means]), "|")
    lines = ",\n".join(map(json.dumps, rows))
    (FIGURES / "vqe_results.json").write_text(f"[\n{lines}\n]\n")
    draw(rows).savefig(FIGURES / "vqe_results.png", dpi=130)
