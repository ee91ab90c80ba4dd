"""What a study found."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from tsp_encodings.devices.job_record import JobRecord, jobs_summary
from tsp_encodings.results.result import Result
from tsp_encodings.storage.documents import PathLike, Record
from tsp_encodings.studies.comparison.outcome import Comparison, comparison_of
from tsp_encodings.studies.comparison.procedure import ROW
from tsp_encodings.studies.engine.store import Run, Store, provenance_of_runs
from tsp_encodings.studies.feasibility.outcome import Curves, curves_of
from tsp_encodings.studies.sweep.table import run_lines, runs_report
from tsp_encodings.studies.tidy import Tabular
from tsp_encodings.tables import Report, Reporting


@dataclass(frozen=True, repr=False)
class Study(Reporting, Tabular):
    """The outcome of `run_study`.

    Its table has a line for each run, and for each point of a feasibility run. In a folder of
    `compare`, it is that comparison's.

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
        """Return the finished VQE and QAOA runs."""
        results = []
        for run in self._runs:
            if run.outcome and run.outcome.get("kind") == "result":
                problem = run.outcome["problem"]
                named = problem | {"name": run.labels.get("problem") or problem["name"]}
                results.append(Result.from_dict(run.outcome | {"problem": named}))
        return results

    @property
    def curves(self) -> Curves:
        """Return the curves of its feasibility experiments."""
        return curves_of(self._runs)

    @property
    def comparison(self) -> Comparison | None:
        """Return the rows, if `compare` filled the folder."""
        ours = [run for run in self._runs if run.task["procedure"] == ROW.name]
        return comparison_of(ours, self.failures) if ours else None

    @property
    def jobs(self) -> list[JobRecord]:
        """Return the record of each paid job, as in a `Result`."""
        return provenance_of_runs(self._runs).jobs

    def _lines(self, per_run: bool) -> Iterable[Record]:
        comparison = self.comparison
        others = [run for run in self._runs if run.task["procedure"] != ROW.name]
        return [*(comparison._lines(per_run) if comparison else ()), *run_lines(others)]

    def report(self) -> Report:
        done = sum(bool(run.outcome) for run in self._runs)
        parts: Report = [f"{done} of {len(self._runs)} runs done, {len(self.failures)} failed now."]
        parts += runs_report(self.results)
        for part in (self.curves.curves and self.curves, self.comparison):
            parts += replace(part, jobs=[]).report() if part else []
        return [*parts, *jobs_summary(self.jobs)]

    def __str__(self) -> str:
        return self.describe()

    def __repr__(self) -> str:
        return (
            f"Study({sum(bool(run.outcome) for run in self._runs)} of {len(self._runs)} runs done)"
        )
