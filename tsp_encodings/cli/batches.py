"""What the commands that make many runs do once their flags are read."""

from typing import TYPE_CHECKING

from tsp_encodings.cli import devices
from tsp_encodings.cli.printing import remark
from tsp_encodings.cli.saving import Destination, resumable
from tsp_encodings.devices.backend import Terms
from tsp_encodings.errors import TSPError, UnfitError

if TYPE_CHECKING:
    from tsp_encodings.studies.engine.runner import StudyRuns
    from tsp_encodings.studies.engine.task import Task


def run_batch(
    tasks: list["Task"],
    place: Destination | None,
    workers: int | None,
    dry_run: bool,
    terms: Terms,
    as_json: bool,
) -> "StudyRuns | None":
    """Run the tasks or, for a dry run, print their bill and return None."""
    from tsp_encodings.studies.engine.runner import Batch

    folder = place.folder if place else None
    batch = Batch(tasks, folder, place.journal if place else None)
    if dry_run:
        refusals = batch.refusals()
        _report(refusals, nothing_runs=len(refusals) == len(batch.outcomes))
        devices.print_bill(batch.bill(without=refusals), as_json)
        return None
    count = batch.worthwhile_workers() if workers is None else workers
    with devices.agreed(batch.bill, batch.in_cloud, terms) as agreed, resumable(folder):
        return batch.run(count, progress=True, **agreed)


def _report(refusals: dict["Task", TSPError], nothing_runs: bool) -> None:
    """Raise the first refusal that would fail the command, and name the rows that are left out."""
    for task, error in refusals.items():
        is_left_out = task.setup.procedure.lists_unfit and isinstance(error, UnfitError)
        if nothing_runs or not is_left_out:
            raise error
    for reason in dict.fromkeys(map(str, refusals.values())):
        remark(f"Some runs will be left out: {reason}")
