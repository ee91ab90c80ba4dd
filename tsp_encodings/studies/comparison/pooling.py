"""From the runs of a comparison to its rows."""

from collections.abc import Iterable, Mapping

import numpy as np

from tsp_encodings.algorithms.judge import RATES
from tsp_encodings.algorithms.readings import wilson
from tsp_encodings.identity import name_of
from tsp_encodings.storage import Json, Record
from tsp_encodings.studies.comparison.row import Row
from tsp_encodings.studies.comparison.statistics import (
    interval,
    shots_to_solution,
    unit_means,
)
from tsp_encodings.studies.runs.store import Run

_OF_A_RUN = (*RATES, "best_length", "best_seen_ratio", "saw_optimum", "first_optimum_shots")
_OF_A_LEVEL = ("two_qubit_gates", "depth", *RATES, *(f"{k}_interval" for k in RATES), "noiseless")
_OF_ONE_RUN_ONLY = ("tour", "parameters", "counts", "best_length", "qubits")


def rows_of(runs: Iterable[Run], failures: Mapping[str, str]) -> list[Row]:
    groups: dict[str, list[Run]] = {}
    for run in runs:
        key = name_of([run.task[key] for key in ("device", "cities", "encoding")])
        groups.setdefault(key, []).append(run)
    return [_row(group, failures) for group in groups.values()]


def _row(runs: list[Run], failures: Mapping[str, str]) -> Row:
    task, device = runs[0].task, runs[0].task["device"]
    options, settings = dict(task["encoding"]), dict(task["settings"])
    facts: Record = runs[0].labels | {
        "device": device["name"] if device else "",
        "device_options": device["options"] if device else {},
        "device_chosen": device is None,
        "encoding": options.pop("name"),
        "encoding_options": options,
        "algorithm": settings.pop("algorithm"),
        "cities": task["cities"],
    }
    by_level: dict[int | None, list[Run]] = {}
    for run in runs:
        unfinished = {"reason": failures.get(run.name, "This run is not finished.")}
        if reason := (run.outcome or unfinished).get("reason"):
            return Row(**facts, settings=settings, reason=reason)
        by_level.setdefault(run.task["settings"]["training"].get("levels"), []).append(run)
    pooled = {level: _pooled(group) for level, group in by_level.items()}
    best = max(pooled, key=lambda level: [pooled[level].get(key) or 0 for key in RATES[::-1]])
    if best is not None:
        settings["training"] = settings["training"] | {"levels": best}
        facts["by_level"] = [
            {"level": level} | {key: figures.get(key) for key in _OF_A_LEVEL}
            for level, figures in pooled.items()
        ]
    return Row(**facts | pooled[best], settings=settings, level=best)


def _pooled(group: list[Run]) -> Record:
    outcomes = [dict(run.outcome or {}) for run in group]
    for outcome in outcomes:
        outcome.pop("format_version", None)  # of a run that was migrated
    runs: list[Record] = [
        {"problem": run.task["problem"], "instance": run.problem or "", "seed": run.task["seed"]}
        | {key: outcome.get(key) for key in _OF_A_RUN}
        for run, outcome in zip(group, outcomes, strict=True)
    ]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(r["instance"] for r in runs))}
    runs = [run | {"instance": numbers[run["instance"]]} for run in runs]
    if len(runs) == 1:
        return outcomes[0] | {"runs": runs}
    keys = dict.fromkeys(key for outcome in outcomes for key in outcome)
    pooled = {
        key: _mean([outcome.get(key) for outcome in outcomes])
        for key in keys
        if key not in _OF_ONE_RUN_ONLY and not key.endswith("_interval")
    }
    for key in (key for key in (*RATES, "best_seen_ratio") if pooled.get(key) is not None):
        low, high = interval(unit_means(*([run[k] for run in runs] for k in ("instance", key))))
        if key in RATES:  # runs that happen to agree still have their shot noise
            least = wilson(pooled[key], sum(outcome["shots"] for outcome in outcomes))
            pooled[f"{key}_interval"] = [max(0, min(low, least[0])), min(1, max(high, least[1]))]
        else:
            pooled[f"{key}_interval"] = [max(1, low), high]
    firsts = [run["first_optimum_shots"] for run in runs if run["first_optimum_shots"]]
    return pooled | {
        "runs": runs,
        "first_optimum_shots": round(float(np.median(firsts))) if firsts else None,
        "shots_to_optimum": shots_to_solution(
            pooled["p_optimal"], pooled.get("training_shots") or 0
        ),
    }


def _mean(values: list[Json]) -> Json:
    """Return None if any value is None: a mean over the runs that found a tour would flatter."""
    if any(value is None for value in values):
        return None
    if isinstance(values[0], dict):
        return {key: _mean([value.get(key) for value in values]) for key in values[0]}
    if isinstance(values[0], str | bool):
        return values[0]
    mean = float(np.mean(values))
    return round(mean) if all(isinstance(value, int) for value in values) else mean
