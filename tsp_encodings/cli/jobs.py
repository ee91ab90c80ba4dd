"""The command that lists and cancels cloud jobs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tsp_encodings.cli import devices, lists
from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import say, say_json, table
from tsp_encodings.errors import TSPError


def jobs(
    folder: Annotated[
        Path, Argument(metavar="[FOLDER]", help="A journal, or a folder that holds some.")
    ] = Path(),
    cancel: Annotated[list[str] | None, Option(help="A job's ID, or all.")] = None,
    forget: Annotated[
        list[str] | None, Option(help="Drop a job's record, so that its run sends it again.")
    ] = None,
    device_option: Annotated[
        list[str] | None, Option(help="KEY=VALUE, for credentials that are not saved.")
    ] = None,
    as_json: o.AsJson = False,
) -> None:
    """List the cloud jobs that are not collected yet, or cancel them."""
    if not folder.is_dir():
        raise TSPError(f"There is no folder {folder}. Give a journal, or the --out of a run.")

    from tsp_encodings.devices.cloud.open_jobs import open_jobs

    found = list(open_jobs(folder, devices.options_of(device_option)))
    cancelled = set(lists.words(cancel))
    forgotten = set(lists.words(forget))
    known = {"all", *(name for job in found for name in (job.ticket.key, job.ticket.id))}
    for name in sorted((cancelled | forgotten) - known):
        raise TSPError(f"{name} is no open job in {folder}. List them first.")
    rows = []
    for job in found:
        names = {"all", job.ticket.key, job.ticket.id}
        if names & forgotten:
            state = job.forget()
        elif names & cancelled:
            state = job.cancel()
        else:
            state = job.state()
        rows.append(
            {
                "id": str(job.ticket),
                "state": state,
                "submitted": job.ticket.submitted[:19],
                "journal": str(job.tickets.journal),
                "circuits": len(job.ticket.circuits),
                "shots": job.ticket.shots,
            }
        )
    if as_json:
        say_json({"jobs": rows})
    elif rows:
        table(list(rows[0]), (list(map(str, row.values())) for row in rows), left=4)
    else:
        say("No job is open.")
