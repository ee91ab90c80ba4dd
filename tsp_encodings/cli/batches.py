"""What the commands that make many runs do once their flags are read."""

from typing import TYPE_CHECKING

from tsp_encodings.cli import devices
from tsp_encodings.cli.saving import Destination, resumable
from tsp_encodings.devices.backend import Terms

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
        devices.print_bill(batch.bill(), as_json)
        return None
    count = batch.worthwhile_workers() if workers is None else workers
    with devices.agreed(batch.bill, batch.in_cloud, terms) as agreed, resumable(folder):
        return batch.run(count, progress=True, **agreed)
