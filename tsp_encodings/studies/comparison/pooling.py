"""From the runs of one row and level to its figures."""

from collections.abc import Sequence

import numpy as np

from tsp_encodings.algorithms.options import ends_on_one_tour
from tsp_encodings.results.evaluation import Readings, repaired_record
from tsp_encodings.results.metrics import RATES, Metrics, among_valid, figures_of
from tsp_encodings.results.pooling import Repeats, mean_of_all, pool
from tsp_encodings.storage.documents import Json, Record
from tsp_encodings.studies.comparison.shots_to_solution import (
    Attempt,
    RunShots,
    shots_per_optimum,
    shots_to_optimum,
)
from tsp_encodings.studies.comparison.statistics import ratio_interval
from tsp_encodings.studies.engine.store import Run
from tsp_encodings.studies.engine.task import Outcome

_OF_A_RUN = (*RATES, "best_length", "best_seen_ratio", "saw_optimum", "first_optimum_shots")
_OF_ONE_RUN_ONLY = ("tour", "parameters", "counts", "best_length", "qubits")
_NOT_IN_A_ROW = ("format_version", "methods_version", "split")


def pooled_figures(group: Sequence[Run], part: str | None) -> Record:
    """Return a row's figures, which are means over its runs unless said otherwise.

    Args:
        part: which of the split final shots count, "choosing" or "reporting"; None for all.
    """
    whole = [run.outcome or {} for run in group]
    outcomes = [outcome | outcome["split"][part] if part else outcome for outcome in whole]
    repeats = _repeats(group)
    left_out = _NOT_IN_A_ROW if len(group) == 1 else _NOT_IN_A_ROW + _OF_ONE_RUN_ONLY
    keys = dict.fromkeys(key for outcome in outcomes for key in outcome if key not in left_out)
    figures = {key: _mean([outcome.get(key) for outcome in outcomes]) for key in keys}
    readings = _readings(outcomes, repeats)
    figures = {**readings, **figures} if len(group) == 1 else {**figures, **readings}
    sources = {outcome.get("untrained_source", "uniform bits") for outcome in outcomes}
    if len(sources) > 1:  # stored and new runs whose untrained best tours mean different things
        figures["untrained"] = figures["untrained"] | {"best_ratio": None}
    figures["untrained_source"] = min(sources)
    figures |= _of_the_search(whole, repeats)
    return figures | {
        "uniform_valid": among_valid(figures["uniform"]),
        "prepared_best_shot": any(outcome.get("prepared_best_shot") for outcome in outcomes),
        "last_trained": _last_trained(outcomes, repeats),
        "shots_to_optimum": _shots_to_optimum(outcomes, repeats),
        "runs": list(map(_of_a_run, group, outcomes, repeats.instances)),
    }


def _repeats(group: Sequence[Run]) -> Repeats:
    problems = list(dict.fromkeys(run.problem for run in group))
    outcomes = [run.outcome or {} for run in group]
    first = outcomes[0]
    all_or_nothing = ends_on_one_tour(group[0].task["settings"]["algorithm"])
    same_angles = all(each["parameters"] == first["parameters"] for each in outcomes)
    may_differ = all_or_nothing or first.get("training_shots") or first.get("seed_changes_training")
    return Repeats(
        instances=[problems.index(run.problem) for run in group],
        same_circuit=len(problems) == 1 and same_angles and not may_differ,
        all_or_nothing=all_or_nothing,
    )


def _readings(stored: Sequence[Record], repeats: Repeats) -> Readings:
    """Pool the figures of one circuit from each run."""
    raw = pool([Metrics.from_rates(each, each["shots"]) for each in stored], repeats)
    if not all(each.get("repaired") for each in stored):
        return {**figures_of(raw), "repaired": None}
    repaired = pool(
        [Metrics.from_rates(each["repaired"], each["shots"]) for each in stored], repeats
    )
    control = pool([Metrics.from_rates(each["repaired"]["uniform"]) for each in stored], repeats)
    return {**figures_of(raw), "repaired": repaired_record(repaired, control)}


def _trained_circuit(outcome: Outcome) -> Record | None:
    """Return the figures of a run's last trained circuit; None if it did not keep them."""
    return outcome.get("last_trained", None if outcome.get("prepared_best_shot") else outcome)


def _last_trained(outcomes: Sequence[Outcome], repeats: Repeats) -> Record | None:
    circuits = [each for each in map(_trained_circuit, outcomes) if each]
    if len(circuits) < len(outcomes):
        return None
    sizes = {key: _mean([each[key] for each in circuits]) for key in ("two_qubit_gates", "shots")}
    if unsampled := [each for each in circuits if not each["shots"]]:
        return unsampled[0] | {"two_qubit_gates": sizes["two_qubit_gates"]}
    return {**_readings(circuits, repeats), **sizes}


def _of_the_search(outcomes: Sequence[Outcome], repeats: Repeats) -> Record:
    """Return the figures of the best tours, and of how soon the optimum came."""
    spent = [(each.get("training_shots") or 0) + each["shots"] for each in outcomes]
    firsts = [each.get("first_optimum_shots") for each in outcomes]
    ratios = [each.get("best_seen_ratio") for each in outcomes]
    figures: Record = {"annealing": _of_annealing(outcomes, spent)}
    if len(outcomes) > 1 and None not in ratios:
        guesses = (
            mean_of_all([each[control]["best_ratio"] for each in outcomes])
            for control in ("uniform_tours", "untrained")
        )
        guessed = min((ratio for ratio in guesses if ratio and ratio > 1), default=None)
        units = repeats.unit_means(np.array(ratios))
        figures["best_seen_ratio_interval"] = ratio_interval(units, guessed)
    if any(each.get("saw_optimum") is None for each in outcomes):
        return figures | {"first_optimum_shots": None}
    found = [first for first in firsts if first]
    sightings = [Metrics(1, 1, bool(first), is_sampled=True) for first in firsts]
    share = pool(sightings, repeats._replace(all_or_nothing=True)).optimal
    return figures | {
        "first_optimum_shots": round(float(np.median(found))) if found else None,
        "runs_with_optimum": len(found),
        "saw_optimum_interval": share.interval,
        "shots_per_optimum": shots_per_optimum(list(map(RunShots, spent, firsts))),
    }


def _of_annealing(outcomes: Sequence[Outcome], spent: Sequence[int]) -> Record | None:
    runs = [each["annealing"] for each in outcomes if each.get("annealing")]
    if len(runs) < len(outcomes):
        return None
    firsts = [run["first_optimum_shots"] for run in runs]
    is_known = all(each["saw_optimum"] is not None for each in outcomes)
    return {
        "best_length": runs[0]["best_length"] if len(runs) == 1 else None,
        "best_ratio": mean_of_all([run["best_ratio"] for run in runs]),
        "runs_with_optimum": sum(map(bool, firsts)) if is_known else None,
        "shots_per_optimum": shots_per_optimum(list(map(RunShots, spent, firsts))),
    }


def _shots_to_optimum(outcomes: Sequence[Outcome], repeats: Repeats) -> int | None:
    """Return the mean over the instances, since no restart changes the problem."""
    attempts: dict[int, list[Attempt]] = {}
    for instance, outcome in zip(repeats.instances, outcomes, strict=True):
        training = outcome.get("training_shots") or 0
        first = outcome.get("first_optimum_shots")
        chance = (_trained_circuit(outcome) or {}).get("p_optimal")
        saw_it = first and first <= training and outcome["trained_on_device"]
        if saw_it and len(outcomes) > 1:  # one run says nothing of how often a training does
            chance = 1
        if chance is None:
            return None
        attempts.setdefault(instance, []).append(Attempt(training, chance))
    mean = mean_of_all([shots_to_optimum(each) for each in attempts.values()])
    return None if mean is None else round(mean)


def _of_a_run(run: Run, outcome: Outcome, instance: int) -> Record:
    figures = {"problem": run.task["problem"], "instance": instance, "seed": run.task["seed"]}
    figures |= {key: outcome.get(key) for key in _OF_A_RUN}
    if repaired := outcome.get("repaired"):
        figures["p_optimal_repaired"] = repaired["p_optimal"]
    if trained := outcome.get("last_trained"):
        figures |= {f"last_trained_{key}": trained[key] for key in RATES}
    if annealing := outcome.get("annealing"):
        figures["annealing_best_length"] = annealing["best_length"]
    return figures


def _mean(values: Sequence[Json]) -> Json:
    """Return the mean of numbers, also within tables and lists. It is None if any value is."""
    first = values[0]
    if all(value == first for value in values):
        return first
    if any(value is None for value in values):
        return None
    if isinstance(first, dict):
        return {key: _mean([value.get(key) for value in values]) for key in first}
    if isinstance(first, list):
        return list(map(_mean, zip(*values, strict=False)))
    if isinstance(first, str | bool):
        return first
    mean = float(np.mean(values))
    return round(mean) if all(isinstance(value, int) for value in values) else mean
