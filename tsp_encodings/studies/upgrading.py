"""The one way from a study to the code of earlier releases. Today's runs pass it by."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from tsp_encodings.algorithms.methods import has_another_circuit
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.run_spec import METHODS_VERSION
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.devices.connection import Connection, TrainingCache
from tsp_encodings.devices.device_info import CLOUD_JOURNAL
from tsp_encodings.errors import TSPError
from tsp_encodings.problems.problem import Problem, as_first_seen
from tsp_encodings.results.reference import Reference
from tsp_encodings.runs import resuming
from tsp_encodings.runs.legacy import StoredTraining, load_v2_run_training, warn_of_older_order
from tsp_encodings.runs.methods_record import Beginning, journal_of, write_beginning
from tsp_encodings.runs.paying import BilledRun
from tsp_encodings.storage import documents
from tsp_encodings.studies.comparison import legacy as rows
from tsp_encodings.studies.comparison.row_run import RowRun
from tsp_encodings.studies.engine import legacy
from tsp_encodings.studies.engine.task import Setup, Task, with_setups
from tsp_encodings.studies.feasibility import legacy as curves

OlderRuns = legacy.OlderRuns
_KINDS = {
    "row": legacy.OlderKind(rows.upgraded_row, rows.with_todays_keys),
    "qaoa-curve": legacy.OlderKind(curves.upgraded_qaoa_curve),
    "vqe-curve": legacy.OlderKind(curves.upgraded_vqe_curve, curves.with_todays_keys),
}
_STORED_TRAININGS = {"row": rows.load_v2_row_training, "qaoa-curve": curves.load_v2_curve_training}


def older_runs_in(study: Path) -> OlderRuns | None:
    """Return the runs that earlier releases stored in a study's folder, if there are any."""
    has_some = any(map(documents.is_older, study.glob("runs/*.json")))
    return OlderRuns(study, _KINDS) if has_some else None


def in_the_order_that_began(
    tasks: Sequence[Task], folder: Path | None, has_begun: Callable[[Sequence[Task]], bool]
) -> Sequence[Task]:
    """Return the tasks, each problem with its cities in the order that its earlier runs had.

    Args:
        has_begun: tells whether the folder or the journal holds any of some tasks.
    """
    for problem in dict.fromkeys(task.setup.problem for task in tasks):
        if older := as_first_seen(problem):
            moved = with_setups(tasks, partial(_moved, problem, older))
            if has_begun([task for task in moved if task.setup.problem is older]):
                warn_of_older_order(folder or CLOUD_JOURNAL, older)
                tasks = moved
    return tasks


def _moved(problem: Problem, older: Problem, setup: Setup) -> Setup:
    return replace(setup, problem=older) if setup.problem is problem else setup


def was_paid_for_earlier(task: Task) -> bool:
    """Tell whether an earlier release sent any job of this run."""
    device = task.setup.device_info
    if not (device and device.may_cost and any(folder.is_dir() for folder in device.journals)):
        return False
    procedure = task.setup.procedure
    with warnings.catch_warnings(action="ignore"), suppress(TSPError):  # it will say so itself
        plan = procedure.plan_of(task)
        return resuming.was_begun_earlier(plan, procedure.steps(task), _stored_training(task))
    return False


def plan_matching_journal(task: Task, training_cache: TrainingCache) -> Plan:
    """Return a paid run's plan under the methods that began it. A free run takes today's."""
    procedure = task.setup.procedure
    plan = procedure.plan_of(task)
    if not plan.device.may_cost:
        return plan
    return resuming.plan_matching_journal(
        plan, procedure.steps(task), training_cache, _stored_training(task)
    )


def preview_matching_plan(task: Task, plan: Plan) -> tuple[Plan, Beginning]:
    """Return the plan that matches a paid run's journal, and its beginning. Write nothing."""
    steps = task.setup.procedure.steps(task)
    return resuming.preview_matching_plan(plan, steps, _stored_training(task))


def align_paid_runs(runs: Iterable[BilledRun]) -> None:
    """If a study has paid for circuits of earlier methods, begin its other paid runs so too."""
    begun = [(run, run.beginning) for run in runs if run.beginning]
    changed = [each for each in begun if has_another_circuit(each[0].plan, each[0].plan.trainer)]
    older = {beginning["version"] for _, beginning in changed} - {METHODS_VERSION}
    for run, beginning in changed:
        if older and not run.is_finished and beginning["version"] == METHODS_VERSION:
            write_beginning(run.plan, journal_of(run.plan), {**beginning, "version": max(older)})


def _stored_training(task: Task) -> StoredTraining:
    find = _STORED_TRAININGS.get(task.setup.procedure.name)
    return partial(find, task) if find else load_v2_run_training


def label_of_noise(plan: Plan, label: list[object]) -> object:
    """Return that part of a row's label from which its version of our methods seeds its shots."""
    if plan.methods_version == METHODS_VERSION:
        return label
    return rows.label_of_noise(plan, label)


def amend_for_methods_version(
    run: RowRun, plan: Plan, connection: Connection, trained: Trained, reference: Reference
) -> RowRun:
    """Return a row's run with all that its version of our methods said of it."""
    if plan.methods_version == METHODS_VERSION:
        return run
    return rows.amended_run(run, plan, connection, trained, reference)
