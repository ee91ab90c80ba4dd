"""From the runs of a comparison to its rows."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from tsp_encodings.algorithms.readings import valid_reading, wilson
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.identity import name_of
from tsp_encodings.results.reference import RATES
from tsp_encodings.storage import Json, Record
from tsp_encodings.studies.comparison.row import Row
from tsp_encodings.studies.comparison.statistics import (
    interval,
    shots_to_solution,
    unit_means,
)
from tsp_encodings.studies.runs.store import Run

_OF_A_RUN = (*RATES, "best_length", "best_seen_ratio", "saw_optimum", "first_optimum_shots")
_OF_A_LEVEL: tuple[str, ...] = (
    "two_qubit_gates",
    "depth",
    *RATES,
    *(f"{k}_interval" for k in RATES),
    "noiseless",
)
_OF_A_LEVEL += ("p_optimal_valid", "repaired")
_IN_INTERVALS = (*RATES, "best_seen_ratio", "p_optimal_repaired")
_OF_ONE_RUN_ONLY = ("tour", "parameters", "counts", "best_length", "qubits")


def rows_of(runs: Iterable[Run], failures: Mapping[str, str]) -> list[Row]:
    groups: dict[tuple[str, int], list[Run]] = {}
    methods: dict[str, int] = {}
    for run in runs:
        training = run.task["settings"]["training"]
        method = name_of([training.get("mixer"), training.get("ansatz"), run.labels.get("method")])
        key = name_of([run.task[key] for key in ("device", "cities", "encoding")])
        groups.setdefault((key, methods.setdefault(method, len(methods))), []).append(run)
    return [
        _row(group, failures, number if len(methods) > 1 else None)
        for (_, number), group in groups.items()
    ]


def _row(runs: list[Run], failures: Mapping[str, str], method_number: int | None) -> Row:
    task, device, labels = runs[0].task, runs[0].task["device"], runs[0].labels
    options, settings = dict(task["encoding"]), dict(task["settings"])
    ours = ENCODINGS.get(options["name"], Encoding)
    facts: Record = {
        "n_qubits": labels["n_qubits"],
        "uses_distances": labels.get("uses_distances", ours.uses_distances),
        "device": device["name"] if device else "",
        "device_options": device["options"] if device else {},
        "device_chosen": device is None,
        "encoding": options.pop("name"),
        "encoding_options": options,
        "algorithm": settings.pop("algorithm"),
        "cities": task["cities"],
        "method_number": method_number,
        **{key: settings["training"].get(key) for key in ("mixer", "ansatz")},
    }
    if facts["algorithm"] == "vqe":
        facts["ansatz"] = facts["ansatz"] or ours.default_ansatz
    by_level: dict[int | None, list[Run]] = {}
    for run in runs:
        unfinished = {"reason": failures.get(run.name, "This run is not finished.")}
        if reason := (run.outcome or unfinished).get("reason"):
            return Row(**facts, settings=settings, reason=reason)
        by_level.setdefault(run.task["settings"]["training"].get("levels"), []).append(run)
    is_split = len(by_level) > 1 and all((run.outcome or {}).get("split") for run in runs)
    reported, choosing = (
        {level: _pooled(group, use if is_split else None) for level, group in by_level.items()}
        for use in ("reporting", "choosing")
    )
    best = max(choosing, key=lambda level: _merit(choosing[level]))
    if best is not None:
        settings["training"] = settings["training"] | {"levels": best}
        facts["level_chosen_apart"] = is_split if len(by_level) > 1 else None
        facts["by_level"] = [
            {"level": level} | {key: figures.get(key) for key in _OF_A_LEVEL}
            for level, figures in reported.items()
        ]
    return Row(**facts | reported[best], settings=settings, level=best)


def _merit(figures: Record) -> list[float]:
    """A run that repairs its shots is judged by the repaired ones."""
    return [(figures.get("repaired") or figures).get(key) or 0 for key in RATES[::-1]]


def _pooled(group: list[Run], use: str | None) -> Record:
    """`use` names the part of the shots that counts, if they are split."""
    outcomes = [dict(run.outcome or {}) for run in group]
    for outcome in outcomes:
        outcome.pop("format_version", None)  # of a run that was migrated
        split = outcome.pop("split", None)
        if use:
            outcome |= split[use]
            needed = shots_to_solution(outcome["p_optimal"], outcome["training_shots"])
            outcome["shots_to_optimum"] = needed
    runs: list[Record] = [
        {"problem": run.task["problem"], "instance": run.problem or "", "seed": run.task["seed"]}
        | {key: outcome.get(key) for key in _OF_A_RUN}
        | (
            {"p_optimal_repaired": mended["p_optimal"]}
            if (mended := outcome.get("repaired"))
            else {}
        )
        for run, outcome in zip(group, outcomes, strict=True)
    ]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(r["instance"] for r in runs))}
    runs = [run | {"instance": numbers[run["instance"]]} for run in runs]
    if len(runs) == 1:
        (only,) = outcomes
        return only | valid_reading(only, only["shots"], only["uniform"]) | {"runs": runs}
    keys = dict.fromkeys(key for outcome in outcomes for key in outcome)
    pooled = {
        key: _mean([outcome.get(key) for outcome in outcomes])
        for key in keys
        if key not in _OF_ONE_RUN_ONLY and not key.endswith("_interval")
    }
    shots = sum(outcome["shots"] for outcome in outcomes)

    def spread(values: ArrayLike) -> list[float]:
        return interval(unit_means([run["instance"] for run in runs], values))

    def of_rate(values: ArrayLike, least: list[float]) -> list[float]:
        """Runs that happen to agree still have their shot noise."""
        low, high = spread(values)
        return [max(0, min(low, least[0])), min(1, max(high, least[1]))]

    column = {key: np.array([run.get(key) for run in runs], float) for key in _IN_INTERVALS}
    for key in (key for key in RATES if pooled.get(key) is not None):
        pooled[f"{key}_interval"] = of_rate(column[key], wilson(pooled[key], shots))
    if pooled.get("best_seen_ratio") is not None:
        low, high = spread(column["best_seen_ratio"])
        pooled["best_seen_ratio_interval"] = [max(1, low), high]
    if (mended := pooled.get("repaired")) and mended["p_optimal"] is not None:
        least = wilson(mended["p_optimal"], shots)
        mended["p_optimal_interval"] = of_rate(column["p_optimal_repaired"], least)
    pooled |= valid_reading(pooled, shots, pooled["uniform"])
    if least := pooled["p_optimal_valid_interval"]:  # a ratio of means, made linear
        share = pooled["p_optimal_valid"]
        excess = (column["p_optimal"] - share * column["p_feasible"]) / pooled["p_feasible"]
        pooled["p_optimal_valid_interval"] = of_rate(share + excess, least)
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
        return {
            key: None if key.endswith("_interval") else _mean([value.get(key) for value in values])
            for key in values[0]
        }
    if isinstance(values[0], str | bool):
        return values[0]
    mean = float(np.mean(values))
    return round(mean) if all(isinstance(value, int) for value in values) else mean
