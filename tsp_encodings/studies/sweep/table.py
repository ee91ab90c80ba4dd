"""The runs of a study as tables: a tidy one of all, and a summary for people."""

from collections.abc import Iterator, Sequence

from tsp_encodings.devices.job_record import Provenance
from tsp_encodings.results.metrics import Metrics
from tsp_encodings.results.pooling import pool
from tsp_encodings.results.report import rates_of_tours, trained_circuit
from tsp_encodings.results.result import Result
from tsp_encodings.storage.documents import Record, versions
from tsp_encodings.studies.engine.store import Run
from tsp_encodings.studies.variants import problem_labels, variant_labels
from tsp_encodings.tables import Report, Table, format_number, rate

_RESULT_COLUMNS = (
    *("n_qubits", "device", "shots_used", "length", "optimum", "p_feasible", "p_optimal"),
    *("uniform", "noiseless", "baselines", "tour", "p_optimal_valid", "uniform_valid", "repaired"),
    *("uniform_tours", "prepared_best_shot", "last_trained"),
)
_OPTIONAL = ("noiseless", "repaired", "uniform_tours", "last_trained")
_NOT_OF_A_POINT = ("methods_version", "copies", *Provenance._fields)
_LABELS = ("problem", "encoding", "algorithm", "levels")
_LACKING = "VQE's rates are missing where an earlier release kept no trained circuit."


def run_lines(runs: Sequence[Run]) -> Iterator[Record]:
    """Yield a line for each run.

    `alpha` is the encodings' if any has one, as in the study's file; `cvar_alpha` is CVaR's.
    """
    takes_alpha = any("alpha" in run.task["encoding"] for run in runs)
    for run in runs:
        made_by = {"version": (run.outcome or {}).get("versions") or versions()}
        yield from (row | made_by for row in _rows(run, takes_alpha))


def runs_report(results: Sequence[Result]) -> Report:
    """Return a line for each problem and setting, with means over its seeds."""
    groups: dict[tuple[str, str, str, str], list[Result]] = {}
    for result, problem, variant in zip(
        results, problem_labels(results), variant_labels(results), strict=True
    ):
        levels = format_number(result.settings.get("levels"))
        key = (problem, f"{result.encoding} {variant}".strip(), result.algorithm.upper(), levels)
        groups.setdefault(key, []).append(result)

    lines = [
        dict(zip(_LABELS, key, strict=True)) | _pooled_cells(group) for key, group in groups.items()
    ]
    if not lines:
        return []
    keys = list(dict.fromkeys(key for line in lines for key in line))
    headings = [key.partition(":")[0] for key in keys]
    table = Table(headings, [[line.get(key, "-") for key in keys] for line in lines], left=3)
    return [table] if all(map(trained_circuit, results)) else [table, _LACKING]


def _pooled_cells(group: Sequence[Result]) -> dict[str, str]:
    states = [trained_circuit(result) for result in group]
    known = [state for state in states if state] if all(states) else []
    trained = pool([Metrics.from_rates(state) for state in known])
    bits = pool([Metrics.from_rates(result.uniform) for result in group])
    first = group[0]
    cells = {
        "runs": str(len(group)),
        "P(feasible)": rate(trained.feasible.value),
        "uniform bits:p_feasible": rate(bits.feasible.value),
        "P(optimal)": rate(trained.optimal.value),
        "uniform bits:p_optimal": rate(bits.optimal.value),
        "uniform tours": rate(
            rates_of_tours(first.uniform_tours, first.problem, first.optimum)["p_optimal"]
        ),
        "among valid": rate(trained.optimal_among_valid.value),
    }
    if all(result.repaired for result in group):
        repaired = pool([Metrics.from_rates(state["repaired"]) for state in known])
        cells["repaired"] = rate(repaired.optimal.value)
    return cells


def _rows(run: Run, takes_alpha: bool) -> Iterator[Record]:
    task, outcome = dict(run.task), run.outcome or {}
    options = dict(task.pop("encoding"))
    settings = dict(task.pop("settings"))
    row = {"name": run.name, "status": "done" if outcome else "missing"}
    row |= {"algorithm": task.pop("procedure"), **task, "encoding": options.pop("name")}
    row["problem"] = run.labels.get("problem", row["problem"])
    device = task["device"] or {"name": None, "options": {}}
    rest = {"device": device["name"], "device_options": device["options"]}
    if outcome.get("kind") == "result":
        options, settings = options | outcome["encoding_options"], settings | outcome["settings"]
        rest |= {k: outcome.get(k) for k in _RESULT_COLUMNS if k not in _OPTIONAL or outcome.get(k)}
    if "alpha" in settings:
        settings.setdefault(
            "cvar_alpha", settings.pop("alpha") if takes_alpha else settings["alpha"]
        )
    taken = row.keys() | settings.keys() | rest.keys()
    row |= {f"encoding_{k}" if k in taken else k: v for k, v in options.items()} | settings | rest
    if "reason" in outcome:
        yield row | {"status": "left out", "reason": outcome["reason"]}
    elif "weights" in run.labels and outcome:
        outcome = {key: value for key, value in outcome.items() if key not in _NOT_OF_A_POINT}
        columns = {key: value for key, value in outcome.items() if isinstance(value, list)}
        for values in zip(*columns.values(), strict=True):
            yield row | outcome | dict(zip(columns, values, strict=True))
    else:
        yield row
