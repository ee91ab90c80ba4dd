"""The bill of many runs."""

import warnings
from collections.abc import Iterator, Mapping
from functools import partial

from tsp_encodings.devices.bill import Bill
from tsp_encodings.errors import TSPError
from tsp_encodings.runs.paying import BilledRun
from tsp_encodings.studies import upgrading
from tsp_encodings.studies.engine.task import Setup, Task


def bill_task(task: Task, is_finished: bool) -> BilledRun | TSPError:
    """Return the run with its bill, or why it cannot be made."""
    procedure = task.setup.procedure
    try:
        with warnings.catch_warnings(action="ignore"):  # they come when it is read or run
            plan = resumed = procedure.plan_of(task)
            beginning = None
            if plan.device.may_cost:
                resumed, beginning = upgrading.preview_matching_plan(task, plan)
            bill_of = partial(procedure.bill, task.setup)
            return BilledRun.of(plan, bill_of, resumed, beginning, is_finished)
    except TSPError as error:
        return error


def alternatives(runs: Mapping[Task, BilledRun]) -> Iterator[tuple[str, Bill]]:
    """Yield each option that may make some paid runs cheaper, with the bill of all under it."""
    paid = {task: run for task, run in runs.items() if run.beginning and not run.is_finished}
    plans = {task.setup: run.plan for task, run in paid.items()}
    offered = {setup: setup.procedure.economies(setup, plan) for setup, plan in plans.items()}
    for option in dict.fromkeys(option for each in offered.values() for option in each):
        try:
            with warnings.catch_warnings(action="ignore"):
                bills = {setup: each[option]() for setup, each in offered.items() if option in each}
        except TSPError:  # some cannot run so
            continue
        all_runs = (bills.get(task.setup, run.bill) for task, run in paid.items())
        yield option, Bill.total(all_runs, at_once=True)


def refusal(setup: Setup, run: BilledRun | TSPError) -> TSPError | None:
    """Return why the run would be refused before its first job, if it would."""
    if isinstance(run, TSPError):
        return run
    try:
        with warnings.catch_warnings(action="ignore"):  # they come when it is read or run
            setup.procedure.check(setup, run.plan)
    except TSPError as error:
        return error
    return None
