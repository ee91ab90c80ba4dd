"""Looking at the open jobs of journals, and ending them, apart from any run."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tsp_encodings.devices.adapters.base import Adapter
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.backend import Backend, without_account_numbers
from tsp_encodings.devices.cloud import ledger
from tsp_encodings.devices.cloud.job_queue import resolve_job_id, with_retries
from tsp_encodings.devices.cloud.service import Service
from tsp_encodings.devices.cloud.tickets import (
    CANCELLED,
    FAILED,
    FORGOTTEN,
    QUEUED,
    RUNNING,
    Ticket,
    Tickets,
)
from tsp_encodings.devices.failures import failure
from tsp_encodings.errors import RunFailedError, TSPError
from tsp_encodings.storage.documents import Record

_PATIENCE = 2  # seconds


@dataclass
class OpenJob:
    ticket: Ticket
    tickets: Tickets
    credentials: Record

    @property
    def names(self) -> set[str | None]:
        """All that the user may call the job, also as a result or its messages give its ID."""
        ticket = self.ticket
        return {ticket.key, ticket.id, ticket.public_id, without_account_numbers(str(ticket))}

    def state(self) -> str:
        """Return the job's state as the service gives it, or why it gives none. Change nothing."""
        try:
            found = resolve_job_id(self.ticket, self.tickets, self._adapter, self._service)
            if found is None:
                return "never arrived"
            self.ticket = found
            state, reason, _ = with_retries(self._adapter, lambda: self._service.status(found), "")
        except RunFailedError as error:
            return f"unknown: {error}".strip()
        return self._adapter.backend.redact(f"{state}: {reason}" if reason else state)

    def cancel(self) -> str:
        """Cancel the job and return its state. One that is done is kept, since it was paid for."""
        state = self.state()
        if state.startswith("unknown"):
            raise RunFailedError(f"Cannot cancel {self.ticket}, whose state is {state}")
        if state in (QUEUED, RUNNING):
            try:
                self._service.cancel(self.ticket)
            except Exception as error:
                raise failure(
                    self._adapter.backend, f"did not cancel {self.ticket}", error, "Try again."
                ) from None
            state = self.state()
        if state.startswith((CANCELLED, FAILED)):
            ended = CANCELLED if state.startswith(CANCELLED) else FAILED
            posting = ledger.close(self.ticket, ended, self.tickets.journal)
            self.tickets.remove(self.ticket)
            ledger.with_usage(posting, self._service)
        return state

    def forget(self) -> str:
        """Let the job's run send it again. If it reached the service, it still counts as paid."""
        if self.ticket.id:
            ledger.close(self.ticket, FORGOTTEN, self.tickets.journal)
        self.tickets.remove(self.ticket)
        return FORGOTTEN

    @cached_property
    def _adapter(self) -> Adapter:
        options = self.ticket.options | self.credentials
        adapter = adapter_for(Backend(self.ticket.device, options, timeout=_PATIENCE), 1)
        adapter.check_installed()
        return adapter

    @property
    def _service(self) -> Service:
        if self._adapter.service is None:
            raise TSPError(f"The ticket of {self.ticket} names no cloud. Use --forget on it.")
        return self._adapter.service


def journals_in(folder: Path) -> list[Path]:
    """Return the journals with tickets in this folder, and up to two folders down."""
    patterns = (
        f"{place}{state}" for place in ("", "*/", "*/journal/") for state in ("open", "done")
    )
    parents = {path.parent for pattern in patterns for path in folder.glob(pattern)}
    return sorted(each for each in parents if "journal" in each.resolve().name or each == folder)


def open_jobs(folder: Path, credentials: Record) -> Iterator[OpenJob]:
    """Yield the open jobs of the journals in this folder."""
    for tickets in map(Tickets, journals_in(folder)):
        yield from (OpenJob(ticket, tickets, credentials) for ticket in tickets.all())
