"""tsp.noisy against QAOA runs on IBM's machines, into figures/real_devices.*

Usage: python workflows/real_devices.py real_devices.json real_devices_2.json

Each file lists runs of linear-ramp QAOA for weighted MaxCut, reduced from the data of
J. A. Montañez-Barrera and others (arXiv 2502.06471, MIT licence). Each has its `device`, `weights`,
`delta`, the `lines` of physical qubits, and the `mean_ratio` at each number of levels.
The error scale is fitted to the first run of the first file alone. Needs the extra `qiskit`.
"""

import json
import math
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib import pyplot

from tsp_encodings.circuits.gates import Gate, cnot
from tsp_encodings.simulators.noisy import sampling
from tsp_encodings.simulators.noisy.model import noise_model

FIGURES, SHOTS = Path(__file__).parents[1] / "figures", 4000
COLUMNS = 4
SHALLOW_LEVELS = 7
SCALES = np.arange(1, 3.01, 0.1).round(1).tolist()


def circuit(weights: np.ndarray, levels: int, delta: float) -> tuple[list[Gate], list[int]]:
    """Return the gates of the swap network, and the node that each wire ends with."""
    n = len(weights)
    gates, nodes = [Gate("Hadamard", (wire,)) for wire in range(n)], list(range(n))
    for level in range(levels):
        gamma, beta = (level + 1) * delta / levels, (levels - level) * delta / levels
        for j in (j for turn in range(n) for j in range(turn % 2, n - 1, 2)):
            angle = 2 * gamma * weights[nodes[j], nodes[j + 1]] / weights.max()
            gates += [cnot(j, j + 1), Gate("RZ", (j + 1,), angle), cnot(j + 1, j), cnot(j, j + 1)]
            nodes[j], nodes[j + 1] = nodes[j + 1], nodes[j]
        gates += [Gate("RX", (wire,), -2 * beta) for wire in range(n)]
    return gates, nodes


def cuts(bits: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return ((bits @ weights) * (1 - bits)).sum(axis=1)


def largest_cut(weights: np.ndarray) -> float:
    n = len(weights)
    return cuts(np.arange(2**n)[:, None] >> np.arange(n) & 1, weights).max()


def modelled(run: dict, **options: bool | float | str) -> list[float]:
    """Return the mean ratio at each number of levels, over the lines that work in the snapshot."""
    weights, rng = np.array(run["weights"]), np.random.default_rng(0)
    noise, n = noise_model(run["device"].replace("ibm", "fake"), **options), len(weights)
    best = largest_cut(weights)
    works = noise.chip.errors.keys() | {edge[::-1] for edge in noise.chip.errors}
    lines = [noise.on(line) for line in run["lines"] if works.issuperset(pairwise(line))]
    ratios = []
    for levels in map(int, run["mean_ratio"]):
        gates, nodes = circuit(weights, levels, run["delta"])
        programs = ((sampling.noisy_program(gates, n, line), line) for line in lines)
        bits = np.vstack([sampling.sample(*each, SHOTS, rng) for each in programs])
        ratios.append(cuts(bits, weights[np.ix_(nodes, nodes)]).mean() / best)
    return np.round(ratios, 4).tolist()


def miss(run: dict, ratios: list[float]) -> float:
    return np.abs(np.subtract(ratios, list(run["mean_ratio"].values()))).mean()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    runs = [run for file in sys.argv[1:] for run in json.loads(Path(file).read_text())]
    scale = min(SCALES, key=lambda s: miss(runs[0], modelled(runs[0], idle=True, error_scale=s)))
    print(f"The error scale that fits the first run best is {scale}.")
    models = {
        "calibration alone": {},
        "idle=true": {"idle": True},
        f"idle=true, error_scale={scale}": {"idle": True, "error_scale": scale},
    }
    rows = math.ceil(len(runs) / COLUMNS)
    figure, axes = pyplot.subplots(rows, COLUMNS, figsize=(12, 3.3 * rows), layout="constrained")
    for ax in axes.flat[len(runs) :]:
        ax.set_visible(False)
    found = {}
    for run, ax in zip(runs, axes.flat, strict=False):
        title = f"{run['device']}, {run['qubits']} qubits" + " (fitted)" * (run is runs[0])
        levels = list(map(int, run["mean_ratio"]))
        found[title] = {name: modelled(run, **options) for name, options in models.items()}
        for (name, ratios), dashes in zip(found[title].items(), (":", "--", "-"), strict=True):
            ax.plot(levels, ratios, dashes, color="#0072B2", label=f"tsp.noisy, {name}")
        ax.plot(levels, run["mean_ratio"].values(), "o", color="#D55E00", label="the machine")
        weights = np.array(run["weights"])
        guess = weights.sum() / 4 / largest_cut(weights)
        ax.axhline(guess, color="#666", linewidth=0.8, label="uniform bits")
        ax.set(title=title, xlabel="QAOA levels", xticks=[3, 5, 10, 15, 20])
        ax.spines[["top", "right"]].set_visible(False)
        for name, ratios in found[title].items():
            errors = np.subtract(ratios, list(run["mean_ratio"].values()))
            worst = errors[np.abs(errors).argmax()]
            shallow = np.abs(errors[np.less_equal(levels, SHALLOW_LEVELS)]).mean()
            print(
                f"{title}, {name}: off by {miss(run, ratios):.3f}, at few levels by {shallow:.3f}, "
                f"at worst by {worst:+.3f}"
            )
    figure.supylabel("MaxCut: mean cut / largest cut", size=10)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.savefig(FIGURES / "real_devices.png", dpi=110)
    (FIGURES / "real_devices.json").write_text(json.dumps(found) + "\n")
