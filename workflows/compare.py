"""Job 2: QAOA at five and six cities on a model of IBM's Fez, into figures/compare.*

Five instances choose each encoding's mixer, among those that it can run on at most 16 qubits, and
one to three levels. That choice is then measured on fresh instances, and goes through a sweep of
two-qubit errors. The runs are kept in out/compare, so the script resumes, on as many processes as
WORKERS says. Needs the extra `qiskit`, and no account.
"""

import json
import os
from pathlib import Path

from matplotlib import pyplot
from scipy import stats

import tsp_encodings as te
from tsp_encodings.plots.style import encoding_style
from tsp_encodings.studies.comparison.row import Row

FIGURES = Path(__file__).parents[1] / "figures"
FEZ = te.Backend("tsp.noisy", {"calibration": "fake_fez", "idle": True, "error_scale": "fitted"})
ERRORS = (0, 0.0005, 0.001, 0.002, 0.004, 0.007, 0.01)
CHOOSING, FRESH = 5, 40  # instances
SHOTS = {5: 1000, 6: 5000}  # by cities: a uniform tour is then optimal in 83 of them
SWEEP = [te.Backend("tsp.noisy", {"two_qubit_error": e}) for e in ERRORS]
CASES = {
    (5, "qubo"): ["x", "xy", "grover"],
    (5, "domain-wall"): ["x", "grover"],
    (5, "hobo"): ["x", "grover"],
    (5, "hobo-compact"): ["x", "grover", "reversal"],
    (5, "insertion"): ["grover", "multi-grover"],
    (5, "factoradic"): ["x"],
    (6, "hobo"): ["x", "grover"],
    (6, "hobo-compact"): ["x", "grover"],
    (6, "factoradic"): ["x"],
}
READINGS = {"all": "All shots", "valid": "Valid shots only", "repaired": "Repaired shots"}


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
    def compared(folder: str, first: int, instances: int, **options: object) -> te.Comparison:
        return te.compare(
            f"random:{cities}:{first}",
            encoding,
            algorithm="qaoa",
            instances=instances,
            out=f"out/compare/{folder}-{cities}-{encoding}",
            workers=int(os.getenv("WORKERS", "2")),
            **options,
        )

    on_fez = {"device": FEZ, "shots": SHOTS[cities], "repair": True}
    candidates = compared("choice", 0, CHOOSING, mixer=mixers, levels=[1, 2, 3], **on_fez).rows
    best = max(candidates, key=lambda row: row.repaired["p_optimal"])
    method = {"mixer": best.mixer, "levels": best.level}
    (row,) = compared("fez", 100, FRESH, **method, **on_fez).rows
    sweep = compared("sweep", 100, FRESH, **method, device=SWEEP, shots=300, coupling="heavy-hex")
    (even,) = sweep.break_even
    return {
        "cities": cities,
        "encoding": encoding,
        "n_qubits": row.n_qubits + row.ancillas,
        "best": figures_of(row),
        "repaired_runs": [round(run["p_optimal_repaired"], 4) for run in row.runs],
        "break_even": {key: even[key] for key in ("value", "interval", "outside")},
    }


def print_leads(cases: list[dict]) -> None:
    """Print by how much hobo-compact leads each encoding in repaired P(optimal), pair by pair."""
    for leader in (case for case in cases if case["encoding"] == "hobo-compact"):
        for case in cases:
            if case["cities"] == leader["cities"] and case is not leader:
                test = stats.ttest_rel(leader["repaired_runs"], case["repaired_runs"])
                low, high = test.confidence_interval()
                print(f"{case['cities']} cities, over {case['encoding']}: {low:.4f} to {high:.4f}")


def draw_gain(ax: pyplot.Axes, cases: list[dict], reading: str) -> None:
    for y, case in enumerate(cases):
        gain, low, high = case["best"][reading]
        style = encoding_style(case["encoding"]) | {"markersize": 7, "capsize": 2}
        if gain is not None:
            ax.errorbar(gain, y, xerr=[[gain - low], [high - gain]], **style)
    ax.axvline(1, color="#666", dashes=(6, 3), linewidth=1)
    ax.set(title=READINGS[reading], xlim=(-0.2, 4))


def draw_break_even(ax: pyplot.Axes, cases: list[dict]) -> None:
    for y, case in enumerate(cases):
        value, (low, high), outside = case["break_even"].values()
        style = encoding_style(case["encoding"]) | {"markersize": 7}
        if outside:
            text = "loses even without noise" if outside == "below" else "more than 1%"
            ax.text(0, y, text, va="center", size=9)
        elif value is None:  # the sweep shows only a bound
            ax.text(0, y, f"less than {100 * high:g}%", va="center", size=9)
        else:
            ax.hlines(y, 100 * (low or 0), 100 * (high or ERRORS[-1]), color=style["color"])
            ax.plot(100 * value, y, **style)
    ax.set(title="How much noise can it bear?", xlim=(-0.05, 1))


def method_of(case: dict) -> str:
    levels = case["best"]["level"]
    return f"{case['encoding']}\n{case['best']['mixer']} mixer, {levels} level{'s' * (levels > 1)}"


def draw(cases: list[dict]) -> pyplot.Figure:
    sizes = [[case for case in cases if case["cities"] == cities] for cities in SHOTS]
    shape = {"height_ratios": list(map(len, sizes)), "sharex": "col", "sharey": "row"}
    figure, axes = pyplot.subplots(2, 4, figsize=(13, 6), layout="constrained", **shape)
    for own, line in zip(sizes, axes, strict=True):
        for reading, ax in zip(READINGS, line, strict=False):
            draw_gain(ax, own, reading)
        draw_break_even(line[-1], own)
        line[0].set_yticks(range(len(own)), list(map(method_of, own)))
        line[0].set_ylim(len(own) - 0.5, -0.5)
        line[0].set_ylabel(f"{own[0]['cities']} cities", weight="bold", size=12)
    for ax in axes[-1]:
        ax.set(title="", xlabel="P(optimal) / that of a uniform tour")
    axes[-1, -1].set_xlabel("two-qubit error, in %, at which\nP(optimal) falls to a uniform tour's")
    for ax in axes.flat:
        ax.spines[["top", "right"]].set_visible(False)
    return figure


if __name__ == "__main__":
    cases = []
    for (cities, encoding), mixers in CASES.items():
        cases.append(measure(cities, encoding, mixers))
        print(cases[-1], flush=True)
    print_leads(cases)
    lines = ",\n".join(map(json.dumps, cases))
    (FIGURES / "compare.json").write_text(f"[\n{lines}\n]\n")
    draw(cases).savefig(FIGURES / "compare.png", dpi=110)
