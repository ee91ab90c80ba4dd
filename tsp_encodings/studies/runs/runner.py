"""Doing the tasks that a folder lacks."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from tsp_encodings.backends.adapters.registry import adapter_for, with_journal
from tsp_encodings.backends.bill import Bill
from tsp_encodings.backends.memory import usable_cores
from tsp_encodings.errors import TSPError, check_int
from tsp_encodings.estimate import Estimate
from tsp_encodings.progress import progress_bar
from tsp_encodings.storage import PathLike
from tsp_encodings.studies.runs.executor import execute
from tsp_encodings.studies.runs.store import Run, Store
from tsp_encodings.studies.runs.task import Outcome, Task


class Done(NamedTuple):
    runs: tuple[Run, ...]
    failures: dict[str, str]  # for each run that failed just now, by its name, the reason
    reused: int


class Batch:
    """Tasks, and what the folder `out` holds of them. With no folder, nothing is stored."""

    def __init__(self, tasks: Sequence[Task], out: PathLike | None) -> None:
        self._store = None if out is None else Store(Path(out))
        self.outcomes: dict[Task, Outcome | None] = (
            self._store.resumed(tasks) if self._store else dict.fromkeys(tasks)
        )

    @property
    def missing(self) -> list[Task]:
        return [task for task, outcome in self.outcomes.items() if outcome is None]

    @property
    def in_cloud(self) -> bool:
        """Whether some missing run may cost money."""
        return any(task.device and adapter_for(task.device, 1).cloud for task in self.missing)

    def bill(self) -> Bill:
        return Bill.total((task.procedure.bill(task) for task in self.missing), at_once=True)

    def estimate(self) -> Estimate:
        return Estimate.total(task.estimate for task in self.missing)

    def worthwhile_workers(self) -> int:
        """A worker takes seconds to start, and only our own simulators are known to suit one."""
        devices = (task.device for task in self.missing if task.device)
        ours = all(isinstance(d.device, str) and adapter_for(d, 1).builtin for d in devices)
        return usable_cores() if ours and self.estimate().seconds > 20 else 1

    def run(
        self,
        workers: int = 1,
        scheduler: str | None = None,
        progress: bool = False,
        journal: Path | None = None,
        **terms: Any,
    ) -> Done:
        """Store each missing run as it ends. `journal` is by default the folder's own.

        `terms` are set on every device: `yes`, `wait` and `timeout`.
        """
        if check_int("workers", workers, 1, 1024) > 1 and scheduler is not None:
            raise TSPError("A cluster has its own workers. Give workers or scheduler, not both.")
        if scheduler is not None and self.in_cloud:
            raise TSPError("A cluster repeats lost runs, and would pay twice. Drop the scheduler.")
        if self._store:
            self._store.begin(self.outcomes)
            journal = None if scheduler else (self._store.folder / "journal").absolute()
        missing = [_cleared(task, journal, terms) for task in self.missing]
        failures: dict[str, str] = {}
        if progress and scheduler is None:
            self.estimate().times(1 / max(1, min(workers, len(missing)))).announce()
        running: dict[Task, float] = {}
        count = 0

        def on_progress(task: Task, share: float) -> None:
            running[task] = max(share, running.get(task, 0))
            update(count + sum(running.values()))

        with (
            progress_bar(progress, "runs", len(missing)) as update,
            closing(execute(missing, workers, scheduler, on_progress)) as ended,
        ):
            for count, (task, outcome) in enumerate(ended, 1):
                running.pop(task, None)
                if isinstance(outcome, str):
                    failures[task.name] = outcome
                else:
                    self.outcomes[task] = outcome
                    if self._store:
                        self._store.save(task, outcome)
                update(count + sum(running.values()))
        return Done(
            tuple(Run.of(task, outcome) for task, outcome in self.outcomes.items()),
            {task.name: failures[task.name] for task in missing if task.name in failures},
            reused=len(self.outcomes) - len(missing),
        )


def _cleared(task: Task, journal: Path | None, terms: dict[str, Any]) -> Task:
    if task.device is None:
        return task
    device = replace(task.device, **terms)
    cleared = replace(task, device=with_journal(device, journal))
    vars(cleared)["name"] = task.name  # neither changes it, and it is slow to make
    return cleared
