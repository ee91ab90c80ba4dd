"""What the commands that make many runs do once their flags are read."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from tsp_encodings.cli import devices
from tsp_encodings.cli.printing import remark
from tsp_encodings.cli.saving import Destination, resumable
from tsp_encodings.devices.backend import CloudOptions

if TYPE_CHECKING:
    from tsp_encodings.studies.engine.runner import Batch, StudyRuns
    from tsp_encodings.studies.engine.task import Task


def run_batch(
    tasks: list["Task"],
    place: Destination | None,
    workers: int | None,
    dry_run: bool,
    cloud_options: CloudOptions,
    as_json: bool,
) -> "StudyRuns | None":
    """Run the tasks or, for a dry run, print their bill and return None."""
    from tsp_encodings.studies.engine.runner import Batch

    folder = place.folder if place else None
    batch = Batch(tasks, folder, place.journal if place else None, cloud_options)
    if dry_run:
        left_out = batch.left_out()
        for reason in dict.fromkeys(map(str, left_out.values())):
            remark(f"Some runs will be left out: {reason}")
        devices.print_dry_run(*batch.quote(without=left_out), as_json)
        return None
    count = batch.worthwhile_workers() if workers is None else workers
    with confirm_batch_cost(batch, cloud_options["yes"]), resumable(folder):
        return batch.run(count, progress=True)


@contextmanager
def confirm_batch_cost(batch: "Batch", yes: bool) -> Iterator[None]:
    """Give the batch the user's consent, for which a cloud device asks."""
    if not batch.in_cloud:
        yield
        return
    batch.hold_while_queued()
    with devices.confirm_cost(batch.quote, yes):
        batch.agree()
        yield
