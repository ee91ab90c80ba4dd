"""Doing the tasks that a folder lacks."""

import warnings
from collections.abc import Container, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Unpack

from tsp_encodings.devices.backend import Terms
from tsp_encodings.devices.bill import Bill
from tsp_encodings.devices.device_info import DeviceInfo, with_journal
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.errors import TSPError, check_int
from tsp_encodings.progress import never_silent, progress_bar
from tsp_encodings.simulators.capacity import usable_cores
from tsp_encodings.storage.documents import PathLike
from tsp_encodings.studies.engine.executor import execute
from tsp_encodings.studies.engine.store import Run, Store
from tsp_encodings.studies.engine.task import Outcome, Setup, Task, with_setups


class StudyRuns(NamedTuple):
    runs: tuple[Run, ...]
    failures: dict[str, str]  # for each run that failed just now, by its name, the reason
    reused: int


class Batch:
    """A batch is some tasks, and what the folder `out` holds of them.

    With no folder no run is stored, and `journal` may say where the devices keep their jobs.
    """

    def __init__(
        self, tasks: Sequence[Task], out: PathLike | None, journal: Path | None = None
    ) -> None:
        self._store = None if out is None else Store(Path(out))
        self._journal = (self._store.folder / "journal").absolute() if self._store else journal
        self.outcomes: dict[Task, Outcome | None] = (
            self._store.resumed(tasks) if self._store else dict.fromkeys(tasks)
        )

    @property
    def missing(self) -> list[Task]:
        return [task for task, outcome in self.outcomes.items() if outcome is None]

    @property
    def in_cloud(self) -> bool:
        """Tell whether some missing run may cost money."""
        return any(device.cloud for device in self._devices)

    def bills(self) -> dict[Task, Bill | TSPError]:
        """Return what each run asks of its device, or why it will fail."""
        found: dict[Task, Bill | TSPError] = {}
        for task in _cleared(list(self.outcomes), self._journal, {}):
            try:
                with warnings.catch_warnings(action="ignore"):  # they come when it is read or run
                    found[task] = task.bill()
            except TSPError as error:
                found[task] = error
        return found

    def refusals(self) -> dict[Task, TSPError]:
        """Return why each missing run would be refused before its first job, if it would."""
        by_setup: dict[Setup, TSPError | None] = {}
        for task in self.missing:
            if task.setup not in by_setup:
                by_setup[task.setup] = _refusal(task)
        errors = {task: by_setup[task.setup] for task in self.missing}
        return {task: error for task, error in errors.items() if error}

    def bill(self, without: Container[Task] = ()) -> Bill:
        """Return what the missing runs ask of their devices."""
        billed = [task for task in self.missing if task not in without]
        missing = _cleared(billed, self._journal, {})
        return Bill.total((task.bill() for task in missing), at_once=True)

    def estimate(self) -> TimeEstimate:
        return TimeEstimate.total(task.setup.estimate for task in self.missing)

    def worthwhile_workers(self) -> int:
        """Return how many worker processes would pay off.

        A worker takes seconds to start, and only our own simulators are known to suit one.
        """
        ours = all(isinstance(each.backend.device, str) and each.builtin for each in self._devices)
        return usable_cores() if ours and self.estimate().seconds > 20 else 1

    @property
    def _devices(self) -> list[DeviceInfo]:
        return [task.setup.device_info for task in self.missing if task.setup.device_info]

    def run(
        self,
        workers: int = 1,
        scheduler: str | None = None,
        progress: bool = False,
        **terms: Unpack[Terms],
    ) -> StudyRuns:
        """Store each missing run as it ends. The `terms` are set on every device."""
        if check_int("workers", workers, 1, 1024) > 1 and scheduler is not None:
            raise TSPError("A cluster has its own workers. Give workers or scheduler, not both.")
        if scheduler is not None and self.in_cloud:
            raise TSPError("A cluster repeats lost runs, and would pay twice. Drop the scheduler.")
        if self._store:
            self._store.begin(self.outcomes)
        missing = _cleared(self.missing, None if scheduler else self._journal, terms)
        failures: dict[str, str] = {}
        if progress and scheduler is None:
            self.estimate().times(1 / max(1, min(workers, len(missing)))).announce()
        running: dict[Task, float] = {}
        count = 0

        def on_progress(task: Task, share: float) -> None:
            running[task] = max(share, running.get(task, 0))
            update(count + sum(running.values()))

        with (
            never_silent(progress),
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
        return StudyRuns(
            tuple(Run.of(task, outcome) for task, outcome in self.outcomes.items()),
            {task.name: failures[task.name] for task in missing if task.name in failures},
            reused=len(self.outcomes) - len(missing),
        )


def _refusal(task: Task) -> TSPError | None:
    try:
        with warnings.catch_warnings(action="ignore"):  # they come when it is read or run
            task.setup.procedure.check(task)
    except TSPError as error:
        return error
    return None


def _cleared(tasks: Sequence[Task], journal: Path | None, terms: Terms) -> list[Task]:
    """Give each device its journal and the terms."""

    def cleared(setup: Setup) -> Setup:
        device = setup.device and with_journal(replace(setup.device, **terms), journal)
        changed = replace(setup, device=device)
        slow = ("identity", "name", "estimate")  # and neither changes them
        vars(changed).update({key: vars(setup)[key] for key in slow if key in vars(setup)})
        return changed

    return with_setups(tasks, cleared)
