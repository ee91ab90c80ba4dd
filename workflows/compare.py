"""Job 2: QAOA at five and six cities on a model of IBM's Fez, into figures/compare.*

Each encoding gets the mixers that it can run on at most 16 qubits, and one to three levels. Its
best mixer then goes through a sweep of two-qubit errors. The runs are kept in out/compare, so the
script resumes, on as many processes as WORKERS says. Needs the extra `qiskit`, and no account.
"""

import json
import os
from pathlib import Path

from matplotlib import pyplot

import tsp_encodings as te
from tsp_encodings.plots.style import look
from tsp_encodings.studies.comparison.row import Row

FIGURES = Path(__file__).parents[1] / "figures"
FEZ = te.Backend("tsp.noisy", {"calibration": "fake_fez", "idle": True, "error_scale": "fitted"})
SWEEP = [te.Backend("tsp.noisy", {"two_qubit_error": e}) for e in (0, 0.001, 0.002, 0.004, 0.01)]
CASES = {
    (5, "qubo"): ["x", "xy", "grover"],
    (5, "domain-wall"): ["x", "grover"],
    (5, "hobo"): ["x", "grover"],
    (5, "hobo-compact"): ["x", "grover", "reversal"],
    (5, "factoradic"): ["x"],
    (6, "hobo"): ["x", "grover"],
    (6, "hobo-compact"): ["x", "grover"],
    (6, "factoradic"): ["x"],
}
READINGS = {"all": "all shots", "valid": "among valid shots", "repaired": "repaired"}


def figures_of(row: Row) -> dict:
    """Each P(optimal) is a multiple of that of uniform tours, with the ends of its interval."""
    found = {
        "all": [row.p_optimal, *row.p_optimal_interval],
        "valid": [row.p_optimal_valid, *(row.p_optimal_valid_interval or (None, None))],
        "repaired": [row.repaired["p_optimal"], *row.repaired["p_optimal_interval"]],
    }
    level = row.uniform_tours["p_optimal"]
    gains = {key: [x and round(x / level, 3) for x in each] for key, each in found.items()}
    return {key: getattr(row, key) for key in ("mixer", "level", "two_qubit_gates")} | gains


def measure(cities: int, encoding: str, mixers: list[str]) -> dict:
    def compared(folder: str, **options: object) -> te.Comparison:
        common = {"cities": cities, "instances": 5, "levels": [1, 2, 3], "algorithm": "qaoa"}
        out, workers = f"out/compare/{folder}-{cities}-{encoding}", int(os.getenv("WORKERS", "2"))
        return te.compare(encodings=encoding, out=out, workers=workers, **common, **options)

    rows = compared("fez", device=FEZ, mixer=mixers, shots=2000, repair=True).rows
    best = max(rows, key=lambda row: row.repaired["p_optimal"])
    sweep = compared("sweep", device=SWEEP, mixer=best.mixer, shots=1000, coupling="heavy-hex")
    (even,) = sweep.break_even
    return {
        "cities": cities,
        "encoding": encoding,
        "n_qubits": best.n_qubits,
        "best": figures_of(best),
        "mixers": list(map(figures_of, rows)),
        "break_even": {key: even[key] for key in ("value", "interval", "outside")},
    }


def draw(cases: list[dict]) -> pyplot.Figure:
    figure, axes = pyplot.subplots(1, 4, figsize=(13, 4.2), sharey=True, layout="constrained")
    for y, case in enumerate(cases):
        style = look(case["encoding"]) | {"markersize": 7, "capsize": 2}
        for key, ax in zip(READINGS, axes, strict=False):
            gain, low, high = case["best"][key]
            if gain is not None:
                ax.errorbar(gain, y, xerr=[[gain - low], [high - gain]], **style)
        value, (low, high), outside = case["break_even"].values()
        if value is None:
            text = "never as good" if outside == "below" else "above 1%"
            axes[3].text(0.02 if outside == "below" else 0.75, y, text, va="center", size=9)
        else:
            spread = [[100 * (value - (low or 0))], [100 * ((high or 0.01) - value)]]
            axes[3].errorbar(100 * value, y, xerr=spread, **style)
    for title, ax in zip(READINGS.values(), axes, strict=False):
        ax.axvline(1, color="#666", dashes=(6, 3), linewidth=1)
        ax.set(title=title, xlabel="P(optimal) / that of uniform tours", xlim=(0, None))
    axes[3].set(title="all shots equal uniform tours at", xlabel="two-qubit error, %", xlim=(0, 1))
    names = [f"{c['cities']} cities, {c['encoding']}/{c['best']['mixer']}" for c in cases]
    axes[0].set_yticks(range(len(cases)), names)
    axes[0].invert_yaxis()
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure


if __name__ == "__main__":
    cases = []
    for (cities, encoding), mixers in CASES.items():
        cases.append(measure(cities, encoding, mixers))
        print(cases[-1], flush=True)
    lines = ",\n".join(map(json.dumps, cases))
    (FIGURES / "compare.json").write_text(f"[\n{lines}\n]\n")
    draw(cases).savefig(FIGURES / "compare.png", dpi=110)
