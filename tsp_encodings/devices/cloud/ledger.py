"""The tickets of some journals, open and ended, as the record of what was paid."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tsp_encodings.circuits.routing.calibration_sources import CALIBRATIONS
from tsp_encodings.devices.cap import CommandScope
from tsp_encodings.devices.cloud.service import Service
from tsp_encodings.devices.cloud.tickets import DONE, Ticket, Tickets, now
from tsp_encodings.devices.job_record import Provenance
from tsp_encodings.devices.prices import Charge
from tsp_encodings.errors import RunFailedError
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import content_hash


class Posting(NamedTuple):
    """A ticket, and the journal that holds it."""

    ticket: Ticket
    journal: Path


class Ledger:
    """The tickets as they were when it was made. One that has ended hides its open twin."""

    def __init__(self, journals: Iterable[Path]) -> None:
        folders = list(dict.fromkeys(journals))
        by_key = {
            ticket.key: Posting(ticket, folder)
            for state in ("open", "done")
            for folder in folders[::-1]
            for ticket in Tickets(folder, state).all()
        }
        self.postings = sorted(by_key.values(), key=lambda each: each.ticket.submitted)

    def jobs(self) -> list[Posting]:
        """Return each job once, without the tickets that only fetch one again."""
        return _once_each(self.postings)

    def jobs_of(self, runs: Collection[str], entries: Collection[str] = ()) -> list[Posting]:
        """Return those jobs that these runs sent, or that hold these entries."""

        def is_wanted(posting: Posting) -> bool:
            lines = posting.ticket.circuits
            return any(line.run in runs or line.entry in entries for line in lines)

        return _once_each(filter(is_wanted, self.postings))

    def circuits_by_run(self) -> dict[str | None, int]:
        """Count the circuits of each run that are back or queued, and so need no further job."""
        circuits: dict[str | None, set[tuple[str, int]]] = {}
        for ticket, _ in self.postings:
            if ticket.key == ticket.tag and ticket.state in (None, DONE):
                for line in ticket.circuits:
                    circuits.setdefault(line.run, set()).add((line.entry, line.index))
        return {run: len(places) for run, places in circuits.items()}


def _once_each(postings: Iterable[Posting]) -> list[Posting]:
    jobs: dict[str, Posting] = {}
    for posting in postings:
        ticket = posting.ticket
        if ticket.tag not in jobs or ticket.key == ticket.tag:
            jobs[ticket.tag] = posting
    return list(jobs.values())


def admit_under_cap(ticket: Ticket, scope: CommandScope, service: Service | None) -> Ticket:
    """Return a new ticket with its place among the command's jobs. Raise if it passes the cap."""
    earlier = Ledger(scope.journals).jobs_of(scope.runs)
    if scope.cap.is_set:
        spent = [with_usage(each, service).ticket.charge for each in earlier]
        if excess := scope.cap.excess(Charge.total([scope.untracked, *spent, ticket.charge])):
            raise RunFailedError(
                f"The next job would bring the total to an estimated {excess}, so it was not sent. "
                "Nothing is lost: under a higher cap, the same command goes on from here."
            )
    number = scope.untracked_jobs + len(earlier) + 1
    return replace(ticket, number=number, most_jobs=max(number, scope.most_jobs or 0))


def close(ticket: Ticket, state: str, journal: Path) -> Posting:
    """Write down that a job has ended. Its open ticket stays, for the caller to remove."""
    ticket = replace(ticket, state=state, finished=now(), awaits_usage=ticket.id is not None)
    Tickets(journal, "done").write(ticket)
    return Posting(ticket, journal)


def with_usage(posting: Posting, service: Service | None) -> Posting:
    """Ask what an ended job used, unless that is known. If no answer comes, our estimate stays."""
    ticket = posting.ticket
    if not (ticket.awaits_usage and service and ticket.machine == service.machine_name()):
        return posting
    usage = None
    with suppress(Exception):  # it is asked again later, and no shot may be lost over it
        usage = service.usage(ticket)
    if usage is None:
        return posting
    ticket = ticket.with_usage(usage)
    Tickets(posting.journal, "done").write(ticket)
    return Posting(ticket, posting.journal)


def save_calibration(journal: Path, calibration: Record) -> str:
    """Store a calibration unless the journal has it, and return its name."""
    name = content_hash(calibration)
    if not (journal / CALIBRATIONS / f"{name}.json").exists():
        documents.write_record(journal / CALIBRATIONS, name, "calibration", calibration)
    return name


def stored_calibrations(journal: Path, names: Iterable[str]) -> dict[str, Record]:
    """Return those of the named calibrations that the journal has."""
    folder = journal / CALIBRATIONS
    found = {name: documents.read_record(folder, name, "calibration") for name in names}
    return {name: calibration for name, calibration in found.items() if calibration}


def provenance_of(postings: Iterable[Posting]) -> Provenance:
    """Return the records of these jobs, with their calibrations and versions."""
    provenance = Provenance([], {}, {})
    for ticket, journal in postings:
        provenance.jobs.append(ticket.record())
        provenance.versions.update(ticket.versions)
        if ticket.calibration and ticket.calibration not in provenance.calibrations:
            provenance.calibrations.update(stored_calibrations(journal, [ticket.calibration]))
    return provenance
