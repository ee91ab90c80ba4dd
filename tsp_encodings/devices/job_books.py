"""What one run's jobs have cost, and their records."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from tsp_encodings.devices.adapters.base import Adapter
from tsp_encodings.devices.backend import scope_of
from tsp_encodings.devices.cap import Cap, CommandScope
from tsp_encodings.devices.circuit_work import work_of
from tsp_encodings.devices.cloud import ledger
from tsp_encodings.devices.cloud.tickets import (
    DONE,
    FAILED,
    Ticket,
    TicketLine,
    Tickets,
    new_key,
    now,
)
from tsp_encodings.devices.job import Job
from tsp_encodings.devices.job_record import JobRecord, Provenance
from tsp_encodings.devices.journal import read_entry
from tsp_encodings.devices.prices import CircuitWork, Load
from tsp_encodings.devices.tariffs import tariff_of


@dataclass
class JobBooks:
    """The books of one run on a device that may cost money. For any other they stay empty."""

    adapter: Adapter
    journals: Sequence[Path]
    run: str  # the name that the run's tickets carry
    _used: dict[str, Job] = field(default_factory=dict)  # by their entries in the journal

    @property
    def scope(self) -> CommandScope:
        """The runs with which this one shares a cap. Outside a command, it is alone."""
        backend = self.adapter.backend
        cap = Cap(backend.max_seconds, backend.max_cost)
        return scope_of(backend) or CommandScope(frozenset([self.run]), tuple(self.journals), cap)

    def note(self, entry: str, job: Job) -> None:
        """Note that the run uses this job, whoever sent it."""
        if self._are_kept:
            self._used[entry] = job

    def load(self, job: Job, place: int, seconds: float | None = None) -> Load:
        """Return what one circuit of the job asks of the machine, with its duration if known."""

        @cache
        def work() -> CircuitWork:
            counted = work_of(job.circuits[place].gates, self.adapter.n_wires)
            return counted if seconds is None else counted._replace(seconds=seconds)

        return Load(job.shots, work)

    @contextmanager
    def pay_for(self, entry: str, job: Job, places: Sequence[int]) -> Iterator[None]:
        """Keep the cap, and write a ticket, for a job that is sent and waited for in one call."""
        if not self._are_kept:
            yield
            return
        ticket = ledger.admit_under_cap(self._priced(entry, job, places), self.scope, None)
        journal = self.journals[0]
        ledger.close(ticket, FAILED, journal)  # it may be paid for, even if no answer ever comes
        yield
        ledger.close(ticket, DONE, journal)

    def provenance(self) -> Provenance:
        """Return the records of all jobs that the run has used or sent, the failed ones too."""
        if not self._are_kept:
            return Provenance([], self.adapter.calibrations(), {})
        books = ledger.Ledger(self.journals)
        postings = books.jobs_of([self.run], self._used)
        postings = [ledger.with_usage(each, self.adapter.service) for each in postings]
        postings = [each for each in postings if each.ticket.machine]
        for ticket, journal in postings:
            _drop_if_collected(ticket, journal)
        provenance = ledger.provenance_of(postings)
        tracked = (ticket for ticket, _ in books.postings if ticket.machine)
        known = {line.entry for ticket in tracked for line in ticket.circuits}
        provenance.jobs[:0] = [self._without_ticket(e) for e in self._used if e not in known]
        return provenance

    @property
    def _are_kept(self) -> bool:
        is_capped = self.adapter.unknown and self.scope.cap.is_set
        return bool(self.journals) and (self.adapter.cloud or is_capped)

    def _priced(self, entry: str, job: Job, places: Sequence[int]) -> Ticket:
        adapter = self.adapter
        size = len(job.circuits)
        lines = [TicketLine(entry, size, job.shots, k, [], None, self.run) for k in places]
        machine = adapter.service.machine_name() if adapter.service else str(adapter.backend)
        ticket = Ticket(new_key(), adapter.name, {}, now(), lines, machine=machine)
        loads = [self.load(job, place) for place in places]
        return ticket.priced(tariff_of(adapter, may_ask=False), loads)

    def _without_ticket(self, entry: str) -> JobRecord:
        """Return the record of a job of which only the counts are known, with our estimate."""
        job = self._used[entry]
        record = self._priced(entry, job, range(len(job.circuits))).record()
        return {**record, "tag": entry.partition("_")[0], "state": DONE, "submitted": None}


def _drop_if_collected(ticket: Ticket, journal: Path) -> None:
    """Remove an open ticket whose process was killed just after it had stored all counts."""
    tickets = Tickets(journal)
    if ticket.state == DONE and tickets.has(ticket):
        entries = (read_entry(journal, line.entry) for line in ticket.circuits if line.entry)
        if all(entry and not entry.missing for entry in entries):
            tickets.remove(ticket)
