"""Doing the tasks that a folder lacks."""

import warnings
from collections.abc import Container, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from tsp_encodings.circuits.routing.calibration_record import Calibration
from tsp_encodings.devices.backend import Backend, CloudOptions, within
from tsp_encodings.devices.bill import allow_asking_services
from tsp_encodings.devices.cap import CommandScope
from tsp_encodings.devices.cloud.ledger import Ledger, provenance_of
from tsp_encodings.devices.device_info import DeviceInfo, with_journal
from tsp_encodings.devices.model_calibration import (
    awaits_a_calibration,
    calibrated_by,
    with_its_calibration,
)
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.errors import TSPError, UnfitError, check_int
from tsp_encodings.progress import never_silent, progress_bar
from tsp_encodings.runs.paying import Account, BilledRun, hold_while_queued
from tsp_encodings.runs.quote import Quote, quote_of
from tsp_encodings.simulators.capacity import usable_cores
from tsp_encodings.storage.documents import PathLike, Record
from tsp_encodings.studies import upgrading
from tsp_encodings.studies.engine import billing
from tsp_encodings.studies.engine.copies import check_room_for_copies, raise_the_tightest
from tsp_encodings.studies.engine.executor import execute
from tsp_encodings.studies.engine.store import Run, Store
from tsp_encodings.studies.engine.task import Outcome, Setup, Task, with_setups


class StudyRuns(NamedTuple):
    runs: tuple[Run, ...]
    failures: dict[str, str]  # for each run that failed just now, by its name, the reason
    reused: int


class Batch:
    """A batch is some tasks, and what the folder `out` holds of them.

    With no folder no run is stored, and `journal` may say where the devices keep their jobs. The
    `cloud_options` are set on every device.
    """

    def __init__(
        self,
        tasks: Sequence[Task],
        out: PathLike | None,
        journal: Path | None = None,
        cloud_options: CloudOptions | None = None,
    ) -> None:
        self._cloud_options = cloud_options or {}
        self._store = None if out is None else Store(Path(out))
        self._journal = self._store.journal.absolute() if self._store else journal
        self.outcomes: dict[Task, Outcome | None] = {}
        tasks = self._with_calibrations(tasks, may_fetch=False)
        folder = self._store.folder if self._store else journal
        self._add(upgrading.in_the_order_that_began(tasks, folder, self._has_begun))
        self._add_models()

    def _has_begun(self, tasks: Sequence[Task]) -> bool:
        """Tell whether the folder or a journal holds any of these tasks, all of one problem."""
        if self._store and self._store.has_begun(tasks):
            return True
        return any(
            map(
                upgrading.was_paid_for_earlier,
                _with_journal_and_consent(tasks, self._journal, self._cloud_options),
            )
        )

    def _add(self, tasks: Sequence[Task]) -> None:
        self.outcomes |= self._store.resume(tasks) if self._store else dict.fromkeys(tasks)

    def _add_models(self) -> list[Task]:
        """Add the model of each finished run that is to have one, and return those still to do."""
        done = ((task, outcome) for task, outcome in self.outcomes.items() if outcome)
        ran = ((task, outcome) for task, outcome in done if "reason" not in outcome)
        models = [task.modelled(task, outcome) for task, outcome in ran if task.modelled]
        new = [model for model in models if model not in self.outcomes]
        self._add(new)
        return [task for task in new if self.outcomes[task] is None]

    def _with_calibrations(self, tasks: Sequence[Task], may_fetch: bool) -> list[Task]:
        """Give each noise model its calibration, which is read once and which a folder keeps."""
        journal = self._store.journal if self._store else None
        read: dict[str, Backend] = {}

        def calibrated(setup: Setup) -> Setup:
            device = setup.device
            if device is None or not isinstance(device.options.get("calibration"), str | Path):
                return setup
            if (name := str(device.options["calibration"])) not in read:
                read[name] = with_its_calibration(device, journal, may_fetch)
            found = read[name].options["calibration"]
            if not isinstance(found, Calibration):
                return setup
            return replace(setup, device=calibrated_by(device, found))

        return with_setups(tasks, calibrated)

    @property
    def missing(self) -> list[Task]:
        return [task for task, outcome in self.outcomes.items() if outcome is None]

    @property
    def in_cloud(self) -> bool:
        """Tell whether some missing run may cost money."""
        return any(device.cloud for device in self._devices)

    @cached_property
    def bills(self) -> dict[Task, BilledRun | TSPError]:
        """Each run with what it asks of its device, or why it cannot be made."""
        return self._bill_tasks(list(self.outcomes))

    def refusals(self) -> dict[Task, TSPError]:
        """Return why each missing run would be refused before its first job, if it would."""
        runs = {task.setup: self.bills[task] for task in self.missing}
        by_setup = {setup: billing.refusal(setup, run) for setup, run in runs.items()}
        errors = {task: by_setup[task.setup] for task in self.missing}
        return {task: error for task, error in errors.items() if error}

    def left_out(self) -> dict[Task, TSPError]:
        """Return why some runs would be left out. Raise a refusal that would fail the command."""
        refusals = self.refusals()
        raise_the_tightest(refusals.values())
        for task, error in refusals.items():
            is_left_out = task.setup.procedure.reports_too_large_as_row and isinstance(
                error, UnfitError
            )
            if len(refusals) == len(self.outcomes) or not is_left_out:
                raise error
        return refusals

    def quote(self, without: Container[Task] = ()) -> tuple[Quote, Account]:
        """Return the price of the missing runs, and the account that knows their cap."""
        runs = {task: run for task, run in _runnable(self.bills).items() if task not in without}
        account = Account(list(runs.values()))
        return quote_of(account, billing.alternatives(runs)), account

    def hold_while_queued(self) -> None:
        """Wait, or raise `Queued`, while every missing run has a job in a queue."""
        if not all(device.queued for device in self._devices):
            return
        plans = []
        for task in _with_journal_and_consent(self.missing, self._journal, self._cloud_options):
            with warnings.catch_warnings(action="ignore"), suppress(TSPError):
                plans.append(task.setup.procedure.plan_of(task))
        hold_while_queued(plans)

    def agree(self) -> None:
        """Note the user's consent to spend money."""
        self._cloud_options = self._cloud_options | {"yes": True}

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
        self, workers: int = 1, scheduler: str | None = None, progress: bool = False
    ) -> StudyRuns:
        """Store each missing run as it ends."""
        if check_int("workers", workers, 1, 1024) > 1 and scheduler is not None:
            raise TSPError("A cluster has its own workers. Give workers or scheduler, not both.")
        if scheduler is not None and self.in_cloud:
            raise TSPError("A cluster repeats lost runs, and would pay twice. Drop the scheduler.")
        if any(awaits_a_calibration(task.setup.device) for task in self.outcomes):
            tasks, self.outcomes = self._with_calibrations(list(self.outcomes), may_fetch=True), {}
            self._add(tasks)
        paid, scope = self._within_the_cap()
        if self._store:
            self._store.begin(self.outcomes)
            upgrading.align_paid_runs(paid.values())
        missing = _with_journal_and_consent(
            self.missing, None if scheduler else self._journal, self._cloud_options, scope
        )
        with never_silent(progress):
            check_room_for_copies(missing)
        failures = self._execute(missing, workers, scheduler, progress)
        if models := self._add_models():
            if self._store:
                self._store.list_runs(self.outcomes)
            failures |= self._execute(models, workers, scheduler, progress)
            missing += models
        wasted = {task: _jobs_of(paid[task]) for task in paid if task.name in failures}
        return StudyRuns(
            tuple(Run.of(task, each, wasted.get(task)) for task, each in self.outcomes.items()),
            {task.name: failures[task.name] for task in missing if task.name in failures},
            reused=len(self.outcomes) - len(missing),
        )

    def _execute(
        self, missing: Sequence[Task], workers: int, scheduler: str | None, progress: bool
    ) -> dict[str, str]:
        """Make these runs. Return why some failed, by their names."""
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
        return failures

    def _bill_tasks(self, tasks: Sequence[Task]) -> dict[Task, BilledRun | TSPError]:
        return {
            task: billing.bill_task(task, is_finished=self.outcomes[task] is not None)
            for task in _with_journal_and_consent(tasks, self._journal, self._cloud_options)
        }

    def _within_the_cap(self) -> tuple[dict[Task, BilledRun], CommandScope | None]:
        """Refuse work that would pass the cap. Return the paid runs, and what they are held to."""
        backends = [
            replace(each.backend, **self._cloud_options) for each in self._devices if each.cloud
        ]
        if not any(map(_may_cost, self.missing)) or (backends and not any(b.yes for b in backends)):
            return {}, None  # it is free, or each run will say that it lacks consent
        self.hold_while_queued()
        with allow_asking_services():
            runs = _runnable(
                self._bill_tasks([task for task in self.outcomes if task.setup.device])
            )
            account = Account(list(runs.values()))
            account.check_cap()
            return runs, account.scope()


def _may_cost(task: Task) -> bool:
    return bool(task.setup.device_info and task.setup.device_info.may_cost)


def _runnable(runs: dict[Task, BilledRun | TSPError]) -> dict[Task, BilledRun]:
    return {task: run for task, run in runs.items() if isinstance(run, BilledRun)}


def _jobs_of(run: BilledRun) -> Record:
    """Return the records of the jobs that a run has sent."""
    names = [run.beginning["run"]] if run.beginning else []
    return provenance_of(Ledger(run.plan.device.journals).jobs_of(names)).record()


def _with_journal_and_consent(
    tasks: Sequence[Task],
    journal: Path | None,
    cloud_options: CloudOptions,
    scope: CommandScope | None = None,
) -> list[Task]:
    """Give each device its journal, the terms, and the runs with which it shares a cap."""

    def cleared(setup: Setup) -> Setup:
        device = setup.device and with_journal(replace(setup.device, **cloud_options), journal)
        if device and scope:
            device = within(device, scope)
        changed = replace(setup, device=device)
        slow = ("identity", "name", "estimate")  # and neither changes them
        vars(changed).update({key: vars(setup)[key] for key in slow if key in vars(setup)})
        return changed

    return with_setups(tasks, cleared)
