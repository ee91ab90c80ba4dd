"""The rows of each machine, held against those of its model."""

from collections.abc import Iterator, Sequence

from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.agreement import RATE_NAMES, Case, Difference, RunRates, difference_of
from tsp_encodings.studies.comparison.row import Row
from tsp_encodings.studies.device_names import DeviceNames


def machine_of(model: Row, rows: Sequence[Row]) -> Row | None:
    """Return the row whose circuits this one repeats on a model."""
    wanted = (model.model_of, model.label, model.cities)
    return next((row for row in rows if (row.where, row.label, row.cities) == wanted), None)


def differences_of(rows: Sequence[Row], names: DeviceNames) -> Iterator[Difference]:
    """Yield each rate of each row that has a model, at the level that the row shows."""
    for model in rows:
        machine = machine_of(model, rows)
        if not (machine and machine.shots and model.shots and len(machine.runs) == len(model.runs)):
            continue
        case = Case(
            device=names[machine.where],
            encoding=model.label,
            cities=model.cities,
            level=model.level,
        )
        instances = [run["instance"] for run in machine.runs]
        for key in RATE_NAMES:
            first, second = _rates(machine, key), _rates(model, key)
            if None not in (*first, *second):
                pair = RunRates(first, machine.shots), RunRates(second, model.shots)
                yield difference_of(case, key, *pair, instances)


def _rates(row: Row, key: str) -> list[float]:
    runs: list[Record] = [{**run} for run in row.runs]
    return [run.get(key) for run in runs]  # type: ignore[misc]
