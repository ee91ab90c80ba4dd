"""From the runs of one row and level to its measures."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from tsp_encodings.algorithms.options import ends_on_one_tour
from tsp_encodings.results.copies import pooled_copies
from tsp_encodings.results.evaluation import LastTrained, Readings, repaired_record
from tsp_encodings.results.metrics import Metrics, among_valid, measures_of
from tsp_encodings.results.pooling import Repeats, mean_of_all, pool
from tsp_encodings.storage.documents import Json
from tsp_encodings.studies.comparison.row import Annealing, Control, Row, RunMeasures
from tsp_encodings.studies.comparison.row_run import FinalShots, RowRun
from tsp_encodings.studies.comparison.shots_to_solution import (
    Attempt,
    RunShots,
    shots_per_optimum,
    shots_to_optimum,
)
from tsp_encodings.studies.comparison.statistics import ratio_interval

T = TypeVar("T")


class Repetition(NamedTuple):
    """A finished run, with what tells it from the others of its row."""

    run: RowRun
    problem: str  # its name
    instance: int  # the problem's number within the row
    seed: int


def pooled_row(row: Row, repetitions: Sequence[Repetition]) -> Row:
    """Return the row with the measures of its runs, which are their means unless said otherwise."""
    runs = [each.run for each in repetitions]
    repeats = _repeats(row, repetitions)

    def mean(measure: Callable[[RowRun], T]) -> T:
        return _mean(list(map(measure, runs)))

    only = runs[0] if len(runs) == 1 else None
    readings = only.final if only else _readings([run.final for run in runs], repeats)
    uniform = mean(lambda run: run.search.uniform)
    row = replace(
        row,
        device=mean(lambda run: run.setup.device) or row.device,
        ansatz=mean(lambda run: run.setup.ansatz) or row.ansatz,
        n_qubits=mean(lambda run: run.n_qubits),
        ancillas=mean(lambda run: run.setup.ancillas),
        from_table=mean(lambda run: run.setup.from_table),
        trained_on_device=mean(lambda run: run.setup.trained_on_device),
        seed_changes_training=mean(lambda run: run.setup.seed_changes_training),
        resolved_settings=mean(lambda run: run.setup.resolved_settings),
        two_qubit_gates=mean(lambda run: run.size.two_qubit_gates),
        depth=mean(lambda run: run.size.depth),
        logical_two_qubit_gates=mean(lambda run: run.size.logical_two_qubit_gates),
        logical_depth=mean(lambda run: run.size.logical_depth),
        transpiled=mean(lambda run: run.size.transpiled),
        shots=mean(lambda run: run.final["shots"]),
        shots_used=mean(lambda run: run.shots_used),
        p_feasible=readings["p_feasible"],
        p_feasible_interval=readings["p_feasible_interval"],
        p_optimal=readings["p_optimal"],
        p_optimal_interval=readings["p_optimal_interval"],
        p_optimal_valid=readings["p_optimal_valid"],
        p_optimal_valid_interval=readings["p_optimal_valid_interval"],
        valid_shots=readings["valid_shots"],
        mean_ratio=readings["mean_ratio"],
        repaired=readings["repaired"],
        best_ratio=mean(lambda run: run.final["best_ratio"]),
        noiseless=mean(lambda run: run.noiseless),
        mitigated=mean(lambda run: run.mitigated),
        uniform=uniform,
        uniform_valid=among_valid(uniform),
        uniform_tours=mean(lambda run: run.search.uniform_tours),
        untrained=_untrained(runs),
        untrained_source=min(run.search.untrained_source for run in runs),
        training_shots=mean(lambda run: run.search.training_shots),
        best_seen_ratio=mean(lambda run: run.search.best_seen_ratio),
        best_seen_ratio_interval=_best_seen_interval(runs, repeats),
        saw_optimum=mean(lambda run: run.search.saw_optimum),
        annealing=_annealing(runs),
        shots_to_optimum=_shots_to_optimum(runs, repeats),
        prepared_best_shot=any(run.prepared_best_shot for run in runs),
        last_trained=_last_trained(runs, repeats),
        runs=list(map(_main_measures, repetitions)),
        **pooled_copies([run.copies for run in runs]),
    )
    row = _with_sightings(row, runs, repeats)
    return _with_what_has_no_mean(row, only) if only else row


def _with_what_has_no_mean(row: Row, run: RowRun) -> Row:
    return replace(
        row,
        tour=run.search.tour,
        best_length=run.search.best_length,
        parameters=run.parameters,
        counts=run.counts,
        qubits=run.qubits,
    )


def _repeats(row: Row, repetitions: Sequence[Repetition]) -> Repeats:
    first = repetitions[0].run
    instances = [each.instance for each in repetitions]
    all_or_nothing = ends_on_one_tour(row.algorithm)
    same_angles = all(each.run.parameters == first.parameters for each in repetitions)
    may_differ = all_or_nothing or first.search.training_shots or first.setup.seed_changes_training
    same_circuit = len(set(instances)) == 1 and same_angles and not may_differ
    return Repeats(instances, same_circuit, all_or_nothing)


def _readings(circuits: Sequence[FinalShots | LastTrained], repeats: Repeats) -> Readings:
    """Pool the measures of one circuit from each run."""
    raw = pool([Metrics.from_rates(each, each["shots"]) for each in circuits], repeats)
    repairs = [(each["repaired"], each["shots"]) for each in circuits if each["repaired"]]
    if len(repairs) < len(circuits):
        return {**measures_of(raw), "repaired": None}
    repaired = pool([Metrics.from_rates(rates, shots) for rates, shots in repairs], repeats)
    control = pool([Metrics.from_rates(rates["uniform"]) for rates, _ in repairs], repeats)
    return {**measures_of(raw), "repaired": repaired_record(repaired, control)}


def _untrained(runs: Sequence[RowRun]) -> Control | None:
    """Return the untrained control, without a best tour if the runs' are of different things."""
    untrained: Control | None = _mean([run.search.untrained for run in runs])
    if untrained and len({run.search.untrained_source for run in runs}) > 1:
        return {**untrained, "best_ratio": None}
    return untrained


def _last_trained(runs: Sequence[RowRun], repeats: Repeats) -> LastTrained | None:
    circuits = [run.trained for run in runs if run.trained]
    if len(circuits) < len(runs):
        return None
    gates = _mean([each["two_qubit_gates"] for each in circuits])
    if unsampled := [each for each in circuits if not each["shots"]]:
        return {**unsampled[0], "two_qubit_gates": gates}
    shots = _mean([each["shots"] for each in circuits])
    return {**_readings(circuits, repeats), "two_qubit_gates": gates, "shots": shots}


def _best_seen_interval(runs: Sequence[RowRun], repeats: Repeats) -> list[float] | None:
    ratios = [run.search.best_seen_ratio for run in runs]
    if len(runs) == 1 or None in ratios:
        return None
    controls = ([run.search.uniform_tours for run in runs], [run.search.untrained for run in runs])
    guesses = (mean_of_all([c["best_ratio"] if c else None for c in each]) for each in controls)
    guessed = min((ratio for ratio in guesses if ratio and ratio > 1), default=None)
    return ratio_interval(repeats.unit_means(np.array(ratios)), guessed)


def _knows_the_optimum(runs: Sequence[RowRun]) -> bool:
    return all(run.search.saw_optimum is not None for run in runs)


def _shots_per_optimum(runs: Sequence[RowRun], firsts: Sequence[int | None]) -> int | None:
    return shots_per_optimum(list(map(RunShots, [run.all_shots for run in runs], firsts)))


def _with_sightings(row: Row, runs: Sequence[RowRun], repeats: Repeats) -> Row:
    """Return the row with how often, and how soon, the optimum came."""
    if not _knows_the_optimum(runs):
        return row
    firsts = [run.search.first_optimum_shots for run in runs]
    found = [first for first in firsts if first]
    sightings = [Metrics(1, 1, bool(first), is_sampled=True) for first in firsts]
    share = pool(sightings, repeats._replace(all_or_nothing=True)).optimal
    return replace(
        row,
        first_optimum_shots=round(float(np.median(found))) if found else None,
        runs_with_optimum=len(found),
        saw_optimum_interval=share.interval,
        shots_per_optimum=_shots_per_optimum(runs, firsts),
    )


def _annealing(runs: Sequence[RowRun]) -> Annealing | None:
    controls = [run.search.annealing for run in runs if run.search.annealing]
    if len(controls) < len(runs):
        return None
    firsts = [each["first_optimum_shots"] for each in controls]
    return {
        "best_length": controls[0]["best_length"] if len(runs) == 1 else None,
        "best_ratio": mean_of_all([each["best_ratio"] for each in controls]),
        "runs_with_optimum": sum(map(bool, firsts)) if _knows_the_optimum(runs) else None,
        "shots_per_optimum": _shots_per_optimum(runs, firsts),
    }


def _shots_to_optimum(runs: Sequence[RowRun], repeats: Repeats) -> int | None:
    """Return the mean over the instances, since no restart changes the problem."""
    attempts: dict[int, list[Attempt]] = {}
    for instance, run in zip(repeats.instances, runs, strict=True):
        training = run.search.training_shots or 0
        first = run.search.first_optimum_shots
        chance = run.trained["p_optimal"] if run.trained else None
        saw_it = first and first <= training and run.setup.trained_on_device
        if saw_it and len(runs) > 1:  # one run says nothing of how often a training does
            chance = 1
        if chance is None:
            return None
        attempts.setdefault(instance, []).append(Attempt(training, chance))
    mean = mean_of_all([shots_to_optimum(each) for each in attempts.values()])
    return None if mean is None else round(mean)


def _main_measures(repetition: Repetition) -> RunMeasures:
    run = repetition.run
    measures: RunMeasures = {
        "problem": repetition.problem,
        "instance": repetition.instance,
        "seed": repetition.seed,
        "p_feasible": run.final["p_feasible"],
        "p_optimal": run.final["p_optimal"],
        "best_length": run.search.best_length,
        "best_seen_ratio": run.search.best_seen_ratio,
        "saw_optimum": run.search.saw_optimum,
        "first_optimum_shots": run.search.first_optimum_shots,
    }
    if repaired := run.final["repaired"]:
        measures["p_optimal_repaired"] = repaired["p_optimal"]
    if trained := run.last_trained:
        measures["last_trained_p_feasible"] = trained["p_feasible"]
        measures["last_trained_p_optimal"] = trained["p_optimal"]
    if annealing := run.search.annealing:
        measures["annealing_best_length"] = annealing["best_length"]
    return measures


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
