"""VQE beside its controls and baselines, into figures/vqe_results.*

Usage: python workflows/vqe_results.py FOLDER

FOLDER holds TSPLIB's burma14, ulysses16, gr17, bays29 and berlin52 as .tsp files. The runs are
kept in out/vqe_results, so the script resumes.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import tsp_encodings as te
from tsp_encodings.plots.style import look

FIGURES, OUT = Path(__file__).parents[1] / "figures", Path("out/vqe_results")
VARIANTS = {
    "entangling": "",
    "product": ', ansatz = "product"',
    "spsa": ', optimizer = "spsa"',
    "adam": ', optimizer = "adam"',
    "cobyla": ', optimizer = "cobyla"',
}
# problem, encoding, shots, and how many of the variants are affordable
CASES = [
    ("random:8", "factoradic", 200_000, 5),
    ("random:12", "factoradic", 200_000, 5),
    ("random:16", "ranked", 200_000, 5),
    ("burma14", "ranked", 1_000_000, 3),
    ("ulysses16", "ranked", 1_000_000, 3),
    ("gr17", "ranked", 1_000_000, 3),
    ("bays29", "ranked", 1_000_000, 3),
    ("berlin52", "ranked", 1_000_000, 2),
]
BASELINES = ("untrained", "uniform", "nearest_neighbour", "two_opt")


def run(problem: str, encoding: str, budget: int, variants: int) -> dict:
    """Five instances of a random problem, or five seeds on a TSPLIB one."""
    if problem.startswith("random"):
        problems, seeds = [f"{problem}:{i}" for i in range(5)], [0]
    else:
        problems, seeds = [str(Path(sys.argv[1], f"{problem}.tsp").absolute())], list(range(5))
    names = list(VARIANTS)[:variants]
    algorithms = ", ".join(f'{{name = "vqe"{VARIANTS[name]}}}' for name in names)
    file = OUT / f"{problem.replace(':', '')}.toml"
    file.write_text(
        f'problems = {json.dumps(problems)}\nencodings = "{encoding}"\nseeds = {seeds}\n'
        f"budget = {budget}\nalgorithms = [{algorithms}]\n"
    )
    results = te.run_study(
        file, file.with_suffix(""), workers=os.cpu_count(), progress=True
    ).results
    grid = np.array(results).reshape(len(problems), variants, len(seeds))
    by_variant = dict(zip(names, grid.swapaxes(0, 1).reshape(variants, -1), strict=True))
    default = by_variant["entangling"]
    ratios = {name: [r.length / r.optimum for r in runs] for name, runs in by_variant.items()}
    ratios |= {name: [r.baselines[name] / r.optimum for r in default] for name in BASELINES}
    return {
        "problem": problem,
        "encoding": encoding,
        "n_qubits": default[0].n_qubits,
        "shots": budget,
        "p_optimal": {name: [r.p_optimal for r in runs] for name, runs in by_variant.items()},
        "best_over_optimum": ratios,
    }


def draw(rows: list[dict]) -> pyplot.Figure:
    figure, axes = pyplot.subplots(2, 4, figsize=(13, 6), sharey=True, layout="constrained")
    methods = [*VARIANTS, *BASELINES]
    for row, ax in zip(rows, axes.flat, strict=True):
        for name, ratios in row["best_over_optimum"].items():
            gaps, y = np.maximum(0, 100 * (np.array(ratios) - 1)), methods.index(name)
            style = look(row["encoding"]) if name in VARIANTS else {"color": "#999", "marker": "."}
            ax.hlines(y, gaps.min(), gaps.max(), color=style["color"], linewidth=1)
            ax.plot(gaps.mean(), y, **style)
            ax.annotate(
                f"{gaps.mean():.1f}", (gaps.max(), y), (6, -3), textcoords="offset points", size=8
            )
        ax.set_xscale("symlog", linthresh=1, linscale=0.5)
        ax.set_xticks([0, 1, 10, 100], ["0", "1", "10", "100"])
        ax.set_xlim(-0.2, 900)
        facts = f"{row['encoding']}, {row['n_qubits']} qubits, {row['shots']:,} shots"
        ax.set_title(f"{row['problem']}\n{facts}", size=9)
        ax.spines[["top", "right"]].set_visible(False)
    labels = ["VQE (default)", "VQE, product state", "VQE, SPSA", "VQE, Adam", "VQE, COBYLA"]
    labels += ["untrained circuit", "uniform tours", "nearest neighbour", "2-opt"]
    axes[0, 0].set_yticks(range(len(methods)), labels)
    axes[0, 0].invert_yaxis()
    figure.supxlabel("best tour above the optimum, in %: mean and range of five runs", size=10)
    return figure


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    OUT.mkdir(parents=True, exist_ok=True)
    rows = [run(*case) for case in CASES]
    lines = ",\n".join(map(json.dumps, rows))
    (FIGURES / "vqe_results.json").write_text(f"[\n{lines}\n]\n")
    draw(rows).savefig(FIGURES / "vqe_results.png", dpi=130)
