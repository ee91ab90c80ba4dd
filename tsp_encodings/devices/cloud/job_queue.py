"""Submitting the circuits that runs ask for, and waiting for them.

A ticket is written before a job is sent, and gets the job's ID as soon as there is one. Wherever
the process ends, the next one therefore finds the job, by its ID or by the ticket's key. A ticket
stops being open only when its shots are stored, when the service says that its job failed, was
cancelled or was never made, or on the user's word.
"""

import math
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.devices.adapters.base import Adapter
from tsp_encodings.devices.cap import CommandScope
from tsp_encodings.devices.cloud import ledger
from tsp_encodings.devices.cloud.consent import spend
from tsp_encodings.devices.cloud.service import Payload, Service, Status, packs, was_refused
from tsp_encodings.devices.cloud.tickets import (
    CANCELLED,
    DONE,
    FAILED,
    Ticket,
    TicketLine,
    Tickets,
    new_key,
    now,
)
from tsp_encodings.devices.failures import failure
from tsp_encodings.devices.journal import JournalEntry, read_entry, write_entry
from tsp_encodings.devices.prices import CircuitWork, Load, Tariff
from tsp_encodings.devices.tariffs import tariff_of
from tsp_encodings.errors import Queued, RunFailedError, TSPError
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage.documents import Record, versions_of
from tsp_encodings.tables import listed

T = TypeVar("T")

RETRY_SECONDS = (0.25, 0.5, 1, 2, 4, 8, 16)  # after each failed poll in a row
_FIRST_POLL_SECONDS, _LAST_POLL_SECONDS = 0.1, 30

_ENDED = (DONE, FAILED, CANCELLED)
_SHARED: ContextVar["JobQueue | None"] = ContextVar("job_queue", default=None)


class CalibrationChanged(BaseException):
    """A signal to start the run again for a newer calibration. It has paid for nothing yet."""


class JobsPending(BaseException):
    """A signal that the run has requested jobs, and must start again once they are back."""


@dataclass(frozen=True)
class CircuitRequest:
    """One circuit that a run wants sent."""

    adapter: Adapter
    service: Service
    journal: Path
    payload: Payload
    line: TicketLine
    gates: int
    load: Load
    scope: CommandScope


class OpenTicket(NamedTuple):
    """A job that is being waited for, with the way to its service."""

    ticket: Ticket
    tickets: Tickets
    adapter: Adapter
    service: Service


class JobQueue:
    """Collects requests for circuits, sends them as few jobs, and stores the shots that come back.

    "The life of a cloud job" in docs/architecture.md describes how runs use it.
    """

    def __init__(self) -> None:
        self.failures: dict[str, str] = {}  # by journal entry
        self.asked: set[str] = set()
        self.connections: Record = {}
        self.calibrations: dict[str, Chip | None] = {}  # as they are since the last wait
        self._requests: list[CircuitRequest] = []
        self._open: dict[str, OpenTicket] = {}
        self._tariffs: dict[str, Tariff] = {}

    @staticmethod
    def shared() -> "JobQueue | None":
        return _SHARED.get()

    @contextmanager
    def share(self) -> Iterator[None]:
        """Let the runs within leave their requests here, so that they share jobs."""
        token = _SHARED.set(self)
        try:
            yield
        finally:
            _SHARED.reset(token)

    def is_expecting(self, entry: str, journal: Path, adapter: Adapter, service: Service) -> bool:
        """Tell whether this entry's counts are requested or queued, and if so wait for them too."""
        self.asked.add(entry)
        if any(request.line.entry == entry for request in self._requests):
            return True
        tickets, expected = Tickets(journal), False
        for ticket in tickets.all():
            if not ticket.holds(entry):
                continue
            if (found := resolve_job_id(ticket, tickets, adapter, service)) is None:
                tickets.remove(ticket)
                continue
            if found != ticket:
                tickets.write(found)
            self._open[found.key] = OpenTicket(found, tickets, adapter, service)
            expected = True
        return expected

    def request(self, request: CircuitRequest) -> None:
        self._requests.append(request)

    def submit_and_wait(self) -> None:
        """Send all requests, and wait until every open job has ended."""
        self.calibrations.clear()
        with self._name_queued_jobs_on_error():
            self._send()
            self._wait(self._collect)

    def hold_while_queued(self, jobs: Sequence[OpenTicket]) -> None:
        """Wait until one of these jobs has ended, and collect none."""
        self._open = {job.ticket.key: job for job in jobs}
        with self._name_queued_jobs_on_error():
            self._wait(lambda job: self._status(job).state in _ENDED, until_any=True)

    def tariff(self, adapter: Adapter) -> Tariff:
        """Return the device's prices, for which its service is asked once."""
        name = f"{adapter.backend} {adapter.backend.rates}"
        if name not in self._tariffs:
            self._tariffs[name] = tariff_of(adapter, may_ask=True)
        return self._tariffs[name]

    @contextmanager
    def _name_queued_jobs_on_error(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            if self._open:
                warnings.warn(self._still_queued(), stacklevel=2)
            raise

    def _send(self) -> None:
        requests = self._requests
        self._requests = []
        stopped: dict[str, str] = {}
        for pack in _pack_into_jobs(requests):
            device = str(pack[0].adapter.backend)
            try:
                if device not in stopped:
                    self._submit(pack)
                    continue
            except RunFailedError as error:
                stopped[device] = str(error)
            self.failures |= {request.line.entry: stopped[device] for request in pack}

    def _submit(self, pack: list[CircuitRequest]) -> None:
        adapter = pack[0].adapter
        service = pack[0].service
        tickets = Tickets(pack[0].journal)
        ticket = self._ticket_for(pack)
        shots = [request.line.shots for request in pack]
        spend(jobs=1, shots=sum(shots))
        with _ctrl_c_put_off():
            tickets.write(ticket)
            try:
                job = service.submit([request.payload for request in pack], shots, ticket.key)
            except Exception as error:
                advice = (
                    "The job may have arrived; the same command looks for it before sending any."
                )
                if was_refused(error):
                    tickets.remove(ticket)
                    advice = service.advice_on(error) or "Check the device and run again."
                    advice = f"No job was made. {advice}"
                raise failure(adapter.backend, "failed at a submission", error, advice) from None
            ticket = replace(ticket, id=job)
            self._open[ticket.key] = OpenTicket(ticket, tickets, adapter, service)
            tickets.write(ticket)

    def _ticket_for(self, pack: list[CircuitRequest]) -> Ticket:
        """Return the ticket of a new job, with its price. Raise if that would pass the cap."""
        first = pack[0]
        service = first.service
        ticket = Ticket(
            new_key(),
            *service.address(),
            now(),
            [request.line for request in pack],
            machine=service.machine_name(),
            versions=versions_of(service.packages),
        )
        ticket = ticket.priced(self.tariff(first.adapter), [request.load for request in pack])
        ticket = ledger.admit_under_cap(ticket, first.scope, service)
        return replace(
            ticket,
            account=ticket.hash_of(service.account()),
            calibration=_calibration_name(service, first.journal),
        )

    def _wait(self, has_ended: Callable[[OpenTicket], bool], until_any: bool = False) -> None:
        start = time.monotonic()
        pause = _FIRST_POLL_SECONDS
        collected = False
        while self._open:
            for key, job in list(self._open.items()):
                if has_ended(job):
                    del self._open[key]
                    collected = True
            if collected and until_any:
                return
            adapters = [adapter for _, _, adapter, _ in self._open.values()]
            if not all(adapter.backend.wait for adapter in adapters):
                if collected:  # some run can go on
                    return
                raise Queued(self._still_queued(), [str(each[0]) for each in self._open.values()])
            limit = min((_timeout(adapter) for adapter in adapters), default=0)
            if adapters and (left := start + limit - time.monotonic()) <= 0:
                raise RunFailedError(f"The time-out of {limit:g} s passed. {self._still_queued()}")
            if adapters:
                time.sleep(min(pause, left))
                pause = min(1.5 * pause, _LAST_POLL_SECONDS)

    def _status(self, job: OpenTicket) -> Status:
        return with_retries(job.adapter, lambda: job.service.status(job.ticket), self._advice(job))

    def _advice(self, job: OpenTicket) -> str:
        return _of_another_account(job.ticket, job.service) or self._still_queued()

    def _collect(self, open_job: OpenTicket) -> bool:
        """Store the job's counts, and what it cost, if it has ended. Tell whether it has."""
        ticket, tickets, adapter, service = open_job
        state, reason, advice = self._status(open_job)
        if state not in _ENDED:
            return False
        posting = ledger.close(_with_a_price(ticket, adapter, service), state, tickets.journal)
        usual = "no reason was given" if state == FAILED else "it was cancelled"
        results: Sequence[Counts | str | None] = [reason or usual] * len(ticket.circuits)
        if state == DONE:
            reply = with_retries(
                adapter, lambda: service.fetch_reply(ticket), self._advice(open_job)
            )
            results = _read(ticket, service, reply)
        entries: dict[str, JournalEntry] = {}
        job, again = f"The job {ticket} on {adapter.backend}", "The same command"
        wanted = [pair for pair in zip(ticket.circuits, results, strict=True) if pair[0].entry]
        for line, result in wanted:
            if (name := line.entry) not in entries:
                entries[name] = read_entry(tickets.journal, name) or JournalEntry(
                    [None] * line.n_circuits
                )
            if isinstance(result, Counts):
                entries[name].counts[line.index] = result
            elif result is None:
                self.failures[name] = (
                    f"{job} is done, but its reply is empty or not understood. It is kept in "
                    f"{tickets.save_reply(ticket, reply)}. {again} asks again, and pays nothing. "
                    f"To pay for a new job: tsp-encodings jobs {tickets.journal} --forget {ticket}"
                )
            else:
                how = "was cancelled" if state == CANCELLED else "failed"
                cause = adapter.backend.redact(" ".join(result.split())).rstrip(".")
                self.failures[name] = (
                    f"{job} {how}: {cause}. {advice or f'{again} sends it again'}; finished jobs "
                    f"are kept in {tickets.journal}."
                )
        for name, entry in entries.items():
            write_entry(tickets.journal, name, entry)
        if all(result is not None for _, result in wanted):
            tickets.remove(ticket)
        ledger.with_usage(posting, service)
        return True

    def _still_queued(self) -> str:
        jobs = [str(ticket) for ticket, *_ in self._open.values()]
        folders = {str(tickets.journal) for _, tickets, *_ in self._open.values()}
        newest = max((job.ticket for job in self._open.values()), key=lambda t: t.submitted)
        place = f", job {newest.number} of at most {newest.most_jobs}" if newest.number else ""
        return (
            f"Still queued: {listed(jobs)}{place}. The same command collects them without paying "
            f"again; `tsp-encodings jobs {min(folders)}` lists them, and can cancel them."
        )


def _with_a_price(ticket: Ticket, adapter: Adapter, service: Service) -> Ticket:
    """Price a ticket that was written without one, unless that takes its gates."""
    ticket = replace(ticket, machine=service.machine_name())
    tariff = tariff_of(adapter, may_ask=False)
    if ticket.is_priced or tariff.counts_gates:
        return ticket
    work = CircuitWork(0, 0, 0, 0)
    return ticket.priced(tariff, [Load(line.shots, lambda: work) for line in ticket.circuits])


def _calibration_name(service: Service, journal: Path) -> str | None:
    """Store the machine's calibration in the journal. A job goes ahead without one."""
    calibration = None
    with suppress(Exception):
        calibration = service.calibration()
    if calibration is None:
        return None
    return ledger.save_calibration(journal, {"machine": service.machine_name(), **calibration})


def connect_once(key: object, connect: Callable[[], T]) -> T:
    """Return what `connect` gives, and keep it for the other runs of the queue.

    Runs that share a queue start many times, and log in once.
    """
    if (queue := _SHARED.get()) is None:
        return connect()
    if str(key) not in queue.connections:
        queue.connections[str(key)] = connect()
    return queue.connections[str(key)]


def resolve_job_id(
    ticket: Ticket, tickets: Tickets, adapter: Adapter, service: Service
) -> Ticket | None:
    """Return the ticket with its job's ID, or None if the job never arrived. Nothing is changed."""
    if ticket.id is not None:
        return ticket
    advice = (
        f"A job tagged {ticket.key} may have been paid for, so none is sent. Run again; or, if the "
        f"service's console has no such job: tsp-encodings jobs {tickets.journal} --forget "
        f"{ticket.key}"
    )
    if (job := with_retries(adapter, lambda: service.find(ticket), advice)) is not None:
        return replace(ticket, id=job)
    if other := _of_another_account(ticket, service):
        raise RunFailedError(f"{other} {advice}")
    return None


def _of_another_account(ticket: Ticket, service: Service) -> str:
    if ticket.account in (None, ticket.hash_of(service.account())):
        return ""
    return (
        f"The job {ticket} was sent from another account or instance than this one. Give the "
        "credentials that sent it."
    )


def _read(ticket: Ticket, service: Service, reply: str) -> list[Counts | str | None]:
    """Return each circuit's counts of the bits that were asked for; None if they cannot be read."""
    try:
        return [
            Counts.from_rows(each.bits[:, line.read], each.counts)
            if isinstance(each, Counts)
            else each
            for line, each in zip(ticket.circuits, service.read(ticket, reply), strict=True)
        ]
    except Exception:  # a reply may hold anything
        return [None] * len(ticket.circuits)


def _timeout(adapter: Adapter) -> float:
    """Return the seconds to wait for a job."""
    if adapter.backend.timeout is not None:
        return adapter.backend.timeout
    return adapter.service.default_timeout() if adapter.service else math.inf


def with_retries(adapter: Adapter, ask: Callable[[], T], advice: str) -> T:
    """Ask the service a question, and try again if it fails. Asking must cost nothing."""
    deadline = time.monotonic() + _timeout(adapter)
    pauses = iter(RETRY_SECONDS)
    while True:
        try:
            return ask()
        except TSPError:
            raise
        except Exception as error:
            if (pause := next(pauses, None)) is None or time.monotonic() + pause > deadline:
                raise failure(adapter.backend, "does not answer", error, advice) from None
            time.sleep(pause)


def _pack_into_jobs(requests: list[CircuitRequest]) -> Iterator[list[CircuitRequest]]:
    groups: dict[str, list[CircuitRequest]] = {}
    for request in requests:
        alike = [request.adapter.identity, request.adapter.backend.options, request.journal]
        groups.setdefault(str(alike), []).append(request)
    for group in groups.values():
        for pack in packs(
            [(request.line.shots, request.gates) for request in group],
            group[0].service.job_limits(),
        ):
            yield [group[place] for place in pack]


@contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """Put off Ctrl-C during a submission.

    The first Ctrl-C waits until the job's ID is kept; a second does not.
    """
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    heard = []

    def note(*_: object) -> None:
        heard.append(signal.signal(signal.SIGINT, signal.default_int_handler))

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if heard:
        raise KeyboardInterrupt
