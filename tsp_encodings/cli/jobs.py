"""The command that lists and cancels cloud jobs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tsp_encodings.cli import devices, lists
from tsp_encodings.cli import options as o
from tsp_encodings.cli.printing import say, say_json, table
from tsp_encodings.devices.job_record import jobs_summary
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.documents import Record

if TYPE_CHECKING:
    from tsp_encodings.devices.cloud.tickets import Ticket

_COLUMNS = (
    *("id", "state", "machine", "submitted", "journal"),
    *("circuits", "shots", "qpu_seconds", "cost_usd"),
)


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
    with_ended: Annotated[
        bool, Option("--all", help="List the jobs that have ended too, with what they cost.")
    ] = False,
    as_json: o.AsJson = False,
) -> None:
    """List the cloud jobs that are not collected yet, or all of them; or cancel some."""
    if not folder.is_dir():
        raise TSPError(f"There is no folder {folder}. Give a journal, or the --out of a run.")

    from tsp_encodings.devices.cloud.ledger import Ledger
    from tsp_encodings.devices.cloud.open_jobs import journals_in, open_jobs

    found = list(open_jobs(folder, devices.options_of(device_option)))
    cancelled = set(lists.words(cancel))
    forgotten = set(lists.words(forget))
    known = {name for job in found for name in job.names} | {"all"}
    for name in sorted((cancelled | forgotten) - known):
        raise TSPError(f"{name} is no open job in {folder}. List them first.")
    rows = []
    for job in found:
        names = job.names | {"all"}
        if names & forgotten:
            state = job.forget()
        elif names & cancelled:
            state = job.cancel()
        else:
            state = job.state()
        rows.append(_row(job.ticket, state, job.tickets.journal))
    records = []
    if with_ended:
        postings = [each for journal in journals_in(folder) for each in Ledger([journal]).jobs()]
        listed = {job.ticket.tag for job in found}
        ended = [each for each in postings if each.ticket.tag not in listed]
        rows[:0] = [_row(ticket, str(ticket.state), journal) for ticket, journal in ended]
        records = list({ticket.tag: ticket.record() for ticket, _ in postings}.values())
    if as_json:
        say_json({"jobs": rows})
    elif rows:
        table(_COLUMNS, ([_cell(row, key) for key in _COLUMNS] for row in rows), left=5)
        for line in jobs_summary(records):
            say(f"\n{line}")
    else:
        say("There is no job." if with_ended else "No job is open.")


def _row(ticket: "Ticket", state: str, journal: Path) -> Record:
    """Return the job's record, with the ID in full, by which the service knows it."""
    shown = {"id": str(ticket), "state": state, "submitted": ticket.submitted[:19]}
    return {**ticket.record(), **shown, "journal": str(journal)}


def _cell(row: Record, key: str) -> str:
    value = row[key]
    if key not in ("qpu_seconds", "cost_usd"):
        return str(value)
    if value is None:
        return "unknown"
    return f"{value:,.2f}" + (" (estimate)" if row[f"{key}_source"] == "estimate" else "")
