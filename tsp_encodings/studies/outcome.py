"""What a study found."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tsp_encodings.algorithms.result import Result
from tsp_encodings.storage import PathLike
from tsp_encodings.studies.comparison import Comparison, comparison_of
from tsp_encodings.studies.curves import Curves, curves_of
from tsp_encodings.studies.store import Run, Store
from tsp_encodings.studies.tidy import to_csv

_RESULT_COLUMNS = (
    *("n_qubits", "device", "shots_used", "length", "optimum", "p_feasible", "p_optimal"),
    *("uniform", "noiseless", "baselines", "tour"),
)


@dataclass(frozen=True, repr=False)
class Study:
    """The outcome of `run_study`.

    Attributes:
        failures: for each run that failed just now, by its name, the reason.
        reused: how many runs the folder held already.
    """

    _runs: tuple[Run, ...]
    failures: dict[str, str] = field(default_factory=dict)
    reused: int = 0

    @classmethod
    def load(cls, folder: PathLike) -> "Study":
        """Open a study's folder, finished or not. Nothing is run."""
        return cls(tuple(Store(Path(folder)).runs()))

    @property
    def results(self) -> list[Result]:
        """The finished VQE and QAOA runs."""
        outcomes = (run.outcome for run in self._runs if run.outcome)
        return [Result._from_dict(each) for each in outcomes if each.get("kind") == "result"]

    @property
    def curves(self) -> Curves:
        """The curves of its feasibility experiments."""
        return curves_of(self._runs)

    @property
    def comparison(self) -> Comparison | None:
        """The rows, if `compare` filled the folder."""
        return comparison_of(self._runs, self.failures)

    def to_csv(self) -> str:
        """One tidy table: a row for each run, and for each level of a feasibility run."""
        if comparison := self.comparison:
            return comparison.to_csv()
        return to_csv(row for run in self._runs for row in _rows(run))

    def __repr__(self) -> str:
        return (
            f"Study({sum(bool(run.outcome) for run in self._runs)} of {len(self._runs)} runs done)"
        )


def _rows(run: Run) -> Iterator[dict[str, Any]]:
    task, outcome = dict(run.task), run.outcome or {}
    options, settings = dict(task.pop("encoding")), task.pop("settings")
    row = {"name": run.name, "status": "done" if outcome else "missing"}
    row |= {"algorithm": task.pop("procedure"), **task, "encoding": options.pop("name")}
    device = task["device"] or {"name": None, "options": {}}
    row |= options | settings | {"device": device["name"], "device_options": device["options"]}
    if outcome.get("kind") == "result":
        figures = {
            key: outcome[key] for key in _RESULT_COLUMNS if key != "noiseless" or outcome[key]
        }
        yield row | outcome["encoding_options"] | outcome["settings"] | figures
    elif "weights" in run.labels and outcome:
        columns = {key: value for key, value in outcome.items() if isinstance(value, list)}
        for values in zip(*columns.values(), strict=True):
            yield row | outcome | dict(zip(columns, values, strict=True))
    else:
        yield row
