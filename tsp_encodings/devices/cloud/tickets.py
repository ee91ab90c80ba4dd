"""The record of a cloud job, from just before its submission until its counts are kept."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal

from tsp_encodings.errors import TSPError
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Record


@dataclass(frozen=True)
class TicketLine:
    """One circuit of a ticket, and where its counts belong."""

    entry: str  # of the journal; empty if this circuit's counts are not wanted
    of: int  # so many circuits has that entry
    shots: int
    place: int  # among those circuits
    read: list[int]  # the device's wire of each bit
    qubits: list[int] | None  # the physical qubit of each bit, where we can see it

    @property
    def seed_text(self) -> str:
        """The key of an entry hashes the job's seed, so that draws from this follow the run's."""
        return f"{self.entry.partition('_')[0]} {self.place}"


@dataclass(frozen=True)
class Ticket:
    """Without an `id`, the job may or may not have reached the service, which knows it by `key`."""

    key: str
    device: str
    options: Record  # enough to reach the service again, but no credentials
    submitted: str
    circuits: list[TicketLine]
    id: str | None = None
    account: str | None = None  # a hash, from which the account cannot be read

    def hash_of(self, account: str | None) -> str | None:
        return account and documents.digest([self.key, account])

    @property
    def shots(self) -> int:
        return sum(line.shots for line in self.circuits)

    def holds(self, entry: str) -> bool:
        return any(line.entry == entry for line in self.circuits)

    def __str__(self) -> str:
        return self.id or self.key


class Tickets:
    """The open jobs of a journal, or those done ones that may be fetched again."""

    def __init__(self, journal: Path, state: Literal["open", "done"] = "open") -> None:
        self.journal, self._folder = journal, journal / state

    def all(self) -> list[Ticket]:
        tickets = []
        for file in sorted(self._folder.glob("*.json")):
            record = documents.read_unless_damaged(file, "ticket") or {}
            if record.get("checksum") != documents.digest([file.stem, record.get("outcome")]):
                raise TSPError(
                    f"{file} is damaged, and may stand for a job that was paid for. Look for the "
                    f"tag {file.stem} in the service's console, and then remove the file."
                )
            lines = [TicketLine(**line) for line in record["outcome"]["circuits"]]
            tickets.append(Ticket(**record["outcome"] | {"circuits": lines}))
        return sorted(tickets, key=lambda ticket: ticket.submitted)

    def holding(self, entry: str) -> Ticket | None:
        return next((ticket for ticket in self.all() if ticket.holds(entry)), None)

    def reopened(self, entry: str, into: str) -> list[Ticket]:
        """Return tickets that fetch the circuits of `entry` again, for another entry."""
        reopened = []
        for ticket in [*self.all(), *Tickets(self.journal, "done").all()]:
            if ticket.id and ticket.holds(entry):
                lines = [
                    replace(each, entry=into * (each.entry == entry)) for each in ticket.circuits
                ]
                key = f"{ticket.key}-{documents.digest(into)}"
                reopened.append(replace(ticket, key=key, circuits=lines, account=None))
        return reopened

    def write(self, ticket: Ticket) -> None:
        documents.write_record(self._folder, ticket.key, "ticket", documents.plain(asdict(ticket)))

    def keep_reply(self, ticket: Ticket, reply: str) -> Path:
        """Keep a reply that we cannot read, since the service may not keep it for long."""
        path = self.journal / "unread" / f"{ticket.key}.txt"
        if reply.strip() or not path.exists():
            documents.write_atomic(path, reply)
        return path

    def remove(self, ticket: Ticket) -> None:
        (self._folder / f"{ticket.key}.json").unlink(missing_ok=True)
