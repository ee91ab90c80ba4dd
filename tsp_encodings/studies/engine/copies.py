"""Refusing a whole batch, before its first job, if the copies of any of its runs do not fit."""

import warnings
from collections.abc import Iterable, Sequence

from tsp_encodings.errors import TooManyCopiesError, TSPError
from tsp_encodings.runs.pipeline import connect
from tsp_encodings.studies.engine.modelling import ModelTask
from tsp_encodings.studies.engine.task import Task


def check_room_for_copies(tasks: Sequence[Task]) -> None:
    """Place the copies of one run of each setup. Any other fault is left for the run to report."""
    errors = []
    firsts = {task.setup: task for task in reversed(tasks) if not isinstance(task, ModelTask)}
    for setup, task in firsts.items():
        if not setup.has_copies:
            continue
        try:
            with warnings.catch_warnings(action="ignore"):  # they come when it runs
                connect(setup.procedure.plan_of(task), {})
        except TSPError as error:
            errors.append(error)
    raise_the_tightest(errors)


def raise_the_tightest(errors: Iterable[TSPError]) -> None:
    """Of the refusals of too many copies, raise the one that allows the fewest."""
    too_many = [error for error in errors if isinstance(error, TooManyCopiesError)]
    if too_many:
        raise min(too_many, key=lambda error: error.most)
