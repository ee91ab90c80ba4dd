"""Grouping the runs of a comparison into rows, each at its best level."""

from collections.abc import Iterable, Mapping

from tsp_encodings.algorithms.options import has_levels
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.results.metrics import RATES
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import name_of
from tsp_encodings.studies.comparison.pooling import pooled_figures
from tsp_encodings.studies.comparison.row import LevelFigures, Row
from tsp_encodings.studies.engine.store import Run

_OF_A_LEVEL = [key for key in LevelFigures.__annotations__ if key != "level"]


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
    options = dict(task["encoding"])
    settings = dict(task["settings"])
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
    if not has_levels(facts["algorithm"]):
        facts["ansatz"] = facts["ansatz"] or ours.default_ansatz
    by_level: dict[int | None, list[Run]] = {}
    for run in runs:
        unfinished = {"reason": failures.get(run.name, "This run is not finished.")}
        if reason := (run.outcome or unfinished).get("reason"):
            return Row(**facts, settings=settings, reason=reason)
        training = run.task["settings"]["training"]
        by_level.setdefault(training.get("levels"), []).append(run)
    is_split = len(by_level) > 1 and all((run.outcome or {}).get("split") for run in runs)

    def pooled(part: str | None) -> dict[int | None, Record]:
        return {level: pooled_figures(group, part) for level, group in by_level.items()}

    reported = pooled("reporting" if is_split else None)
    choosing = pooled("choosing") if is_split else reported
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
    """Return the figures by which rows are ranked.

    A run that repairs its shots is judged by the repaired ones.
    """
    return [(figures.get("repaired") or figures).get(key) or 0 for key in RATES[::-1]]
