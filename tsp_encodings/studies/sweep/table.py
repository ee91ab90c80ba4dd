"""The runs of a study as tables: a tidy one of all, and a summary for people."""

from collections.abc import Iterator, Sequence

import numpy as np

from tsp_encodings.results.result import Result
from tsp_encodings.storage import Record
from tsp_encodings.studies.runs.store import Run
from tsp_encodings.studies.tidy import to_csv
from tsp_encodings.studies.variants import problem_labels, variant_labels
from tsp_encodings.tables import Report, Table, figure, rate

_RESULT_COLUMNS = (
    *("n_qubits", "device", "shots_used", "length", "optimum", "p_feasible", "p_optimal"),
    *("uniform", "noiseless", "baselines", "tour", "p_optimal_valid", "uniform_valid", "repaired"),
)
_OPTIONAL = ("noiseless", "repaired")


def runs_csv(runs: Sequence[Run]) -> str:
    """`alpha` is the encodings' if any has one, as in the study's file; `cvar_alpha` is CVaR's."""
    takes_alpha = any("alpha" in run.task["encoding"] for run in runs)
    return to_csv(row for run in runs for row in _rows(run, takes_alpha))


def runs_report(results: Sequence[Result]) -> Report:
    """Return a line for each problem and setting, with means over its seeds."""
    groups: dict[tuple[str, str, str, str], list[Result]] = {}
    for result, problem, variant in zip(
        results, problem_labels(results), variant_labels(results), strict=True
    ):
        levels = figure(result.settings.get("levels"))
        key = (problem, f"{result.encoding} {variant}".strip(), result.algorithm.upper(), levels)
        groups.setdefault(key, []).append(result)

    def mean(values: list[float | None]) -> str:
        return rate(None if None in values else float(np.mean(np.array(values, float))))

    rows, any_repaired = [], any(result.repaired for result in results)
    for key, group in groups.items():
        cells = [*key, str(len(group))]
        for name in ("p_feasible", "p_optimal"):
            cells += [
                mean([getattr(r, name) for r in group]),
                mean([r.uniform[name] for r in group]),
            ]
        cells.append(mean([result.p_optimal_valid for result in group]))
        if any_repaired:
            cells.append(mean([r.repaired["p_optimal"] if r.repaired else None for r in group]))
        rows.append(cells)
    headings = ["problem", "encoding", "algorithm", "levels", "runs"]
    headings += ["P(feasible)", "uniform", "P(optimal)", "uniform", "among valid"]
    headings += ["repaired"] * any_repaired
    return [Table(headings, rows, left=3)] if rows else []


def _rows(run: Run, takes_alpha: bool) -> Iterator[Record]:
    task, outcome = dict(run.task), run.outcome or {}
    options, settings = dict(task.pop("encoding")), dict(task.pop("settings"))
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
    if "weights" in run.labels and outcome:
        columns = {key: value for key, value in outcome.items() if isinstance(value, list)}
        for values in zip(*columns.values(), strict=True):
            yield row | outcome | dict(zip(columns, values, strict=True))
    else:
        yield row
