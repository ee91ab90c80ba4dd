"""Grouping the runs of a comparison into rows, each at its best level."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from tsp_encodings.algorithms.options import has_levels
from tsp_encodings.devices.backend import without_account_numbers
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.results.metrics import Rates
from tsp_encodings.storage.hashing import content_hash
from tsp_encodings.studies.comparison.against_model import machine_of
from tsp_encodings.studies.comparison.pooling import Repetition, pooled_row
from tsp_encodings.studies.comparison.row import LevelMeasures, Row
from tsp_encodings.studies.comparison.row_run import Part, RowRun
from tsp_encodings.studies.comparison.row_settings import RowSettings
from tsp_encodings.studies.engine.store import Run


def rows_of(runs: Iterable[Run], failures: Mapping[str, str]) -> list[Row]:
    groups: dict[tuple[str, int], list[Run]] = {}
    methods: dict[str, int] = {}
    for run in runs:
        training = run.task["settings"]["training"]
        method = content_hash(
            [training.get("mixer"), training.get("ansatz"), run.labels.get("method")]
        )
        facts = [run.task[key] for key in ("device", "cities", "encoding")]
        key = content_hash([*facts, run.labels.get("model_of")])
        groups.setdefault((key, methods.setdefault(method, len(methods))), []).append(run)
    rows: list[Row] = []
    for (_, number), group in groups.items():
        row = _without_measures(group[0], number if len(methods) > 1 else None)
        rows.append(_row(row, group, failures, machine_of(row, rows)))
    return rows


def _row(row: Row, runs: list[Run], failures: Mapping[str, str], machine: Row | None) -> Row:
    """Return the row with its measures. That of a model is at the level of its `machine`."""
    if machine and machine.reason:
        return replace(row, reason="Its machine did not finish.")
    for run in runs:
        unfinished = {"reason": failures.get(run.name, "This run is not finished.")}
        if reason := (run.outcome or unfinished).get("reason"):
            return replace(row, reason=without_account_numbers(reason))
    by_level = _by_level(runs)
    is_split = len(by_level) > 1 and all(r.run.split for each in by_level.values() for r in each)

    def pooled(part: Part | None) -> dict[int | None, Row]:
        return {level: pooled_row(row, _on_part(each, part)) for level, each in by_level.items()}

    reported = pooled("reporting" if is_split else None)
    choosing = pooled("choosing") if is_split else reported
    best = max(choosing, key=lambda level: _merit(choosing[level]))
    if machine and machine.level in choosing:
        best = machine.level
    if best is None:
        return reported[best]
    return replace(
        reported[best],
        level=best,
        settings=row.settings | {"training": row.settings["training"] | {"levels": best}},
        level_chosen_apart=is_split if len(by_level) > 1 else None,
        by_level=[_level_measures(level, each) for level, each in reported.items() if level],
    )


def _without_measures(run: Run, method_number: int | None) -> Row:
    """Return what is known of a run's row before anything is measured."""
    task, device = run.task, run.task["device"]
    options = dict(task["encoding"])
    name = options.pop("name")
    ours = ENCODINGS.get(name, Encoding)
    settings = RowSettings(**task["settings"])
    usual_ansatz = None if has_levels(settings.algorithm) else ours.default_ansatz
    return Row(
        device=device["name"] if device else "",
        device_options=device["options"] if device else {},
        device_chosen=device is None,
        encoding=name,
        encoding_options=options,
        algorithm=settings.algorithm,
        n_qubits=run.labels["n_qubits"],
        uses_distances=run.labels.get("uses_distances", ours.uses_distances),
        cities=task["cities"],
        method_number=method_number,
        model_of=run.labels.get("model_of"),
        mixer=settings.training.get("mixer"),
        ansatz=settings.training.get("ansatz") or usual_ansatz,
        settings={key: value for key, value in task["settings"].items() if key != "algorithm"},
    )


def _by_level(runs: list[Run]) -> dict[int | None, list[Repetition]]:
    problems = list(dict.fromkeys(run.problem for run in runs))
    by_level: dict[int | None, list[Repetition]] = {}
    for run in runs:
        found = RowRun.from_record(run.outcome or {})
        instance = problems.index(run.problem)
        repetition = Repetition(found, run.task["problem"], instance, run.task["seed"])
        by_level.setdefault(RowSettings(**run.task["settings"]).levels, []).append(repetition)
    return by_level


def _on_part(repetitions: list[Repetition], part: Part | None) -> list[Repetition]:
    return [each._replace(run=each.run.on_part(part)) for each in repetitions]


def _level_measures(level: int, row: Row) -> LevelMeasures:
    return {
        "level": level,
        "p_feasible": row.p_feasible,
        "p_optimal": row.p_optimal,
        "two_qubit_gates": row.two_qubit_gates,
        "depth": row.depth,
        "p_feasible_interval": row.p_feasible_interval,
        "p_optimal_interval": row.p_optimal_interval,
        "noiseless": row.noiseless,
        "p_optimal_valid": row.p_optimal_valid,
        "repaired": row.repaired,
    }


def _merit(row: Row) -> tuple[float, float]:
    """Return the measures by which levels are ranked: those of the repaired shots, if any."""
    rates: Rates = row.repaired or {"p_feasible": row.p_feasible, "p_optimal": row.p_optimal}
    return rates["p_optimal"] or 0, rates["p_feasible"] or 0
