"""Doing the tasks that a folder lacks."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from tsp_encodings.algorithms.progress import progress_bar
from tsp_encodings.backends.adapters.registry import with_journal
from tsp_encodings.errors import TSPError, check_int
from tsp_encodings.storage import PathLike
from tsp_encodings.studies.executor import execute
from tsp_encodings.studies.outcome import Study
from tsp_encodings.studies.store import Run, Store
from tsp_encodings.studies.task import Task


def run_tasks(
    tasks: Sequence[Task],
    out: PathLike | None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> Study:
    """Run what `out` does not hold yet, and store each run as it ends. None stores nothing."""
    if check_int("workers", workers, 1, 1024) > 1 and scheduler is not None:
        raise TSPError("A cluster has its own workers. Give workers or scheduler, not both.")
    tasks = [_journalled(task, None if scheduler else out) for task in dict.fromkeys(tasks)]
    store = None if out is None else Store(Path(out))
    if store:
        store.begin(tasks)
    outcomes = {task.name: store.outcome(task.name) if store else None for task in tasks}
    missing = [task for task in tasks if outcomes[task.name] is None]
    failures: dict[str, str] = {}
    with (
        progress_bar(progress, "runs", len(missing)) as update,
        closing(execute(missing, workers, scheduler)) as ended,
    ):
        for count, (task, outcome) in enumerate(ended, 1):
            if isinstance(outcome, str):
                failures[task.name] = outcome
            else:
                outcomes[task.name] = outcome
                if store:
                    store.save(task, outcome)
            update(count)
    return Study(
        tuple(Run(task.name, task.description, task.labels, outcomes[task.name]) for task in tasks),
        {task.name: failures[task.name] for task in tasks if task.name in failures},
        reused=len(tasks) - len(missing),
    )


def _journalled(task: Task, out: PathLike | None) -> Task:
    if task.device is None or out is None:
        return task
    return replace(task, device=with_journal(task.device, Path(out, "journal").absolute()))
