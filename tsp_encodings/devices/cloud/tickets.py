"""The record of a cloud job, from just before its submission on.

A ticket lies in the journal's open/ until the job's counts are stored, and then in done/.
"""

import uuid
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple, Self

from tsp_encodings.devices.job_record import JobRecord, Origin
from tsp_encodings.devices.prices import Amount, Charge, Load, Tariff
from tsp_encodings.errors import TSPError
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Record

QUEUED, RUNNING, DONE, FAILED, CANCELLED = "queued", "running", "done", "failed", "cancelled"
CANCELLING = "cancelling"  # which may still end as done
FORGOTTEN = "forgotten"  # on the user's word, though it may have been paid for
TAG = "tsp-encodings"
_TAG_LENGTH = len(TAG) + 33  # with a hyphen and 32 digits
_COST_DIGITS = 9


class Usage(NamedTuple):
    """What a service says of a job that has ended. None stands for what it does not say."""

    qpu_seconds: Amount = None
    cost_usd: Amount = None
    shots: int | None = None  # that it charges for
    finished: str | None = None


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


_STORED_AS = {"n_circuits": "of", "index": "place"}  # the keys of a TicketLine in a journal


def new_key() -> str:
    return f"{TAG}-{uuid.uuid4().hex}"


@dataclass(frozen=True)
class TicketLine:
    """One circuit of a ticket, and where its counts belong."""

    entry: str  # of the journal; empty if this circuit's counts are not wanted
    n_circuits: int  # of that entry
    shots: int
    index: int  # among those circuits
    read: list[int]  # the device's wire of each bit
    qubits: list[int] | None  # the physical qubit of each bit, where we can see it
    run: str | None = None  # that asked for it

    @property
    def seed_text(self) -> str:
        """The seed for turning a service's probabilities into counts, so that a run repeats.

        It follows the run's own seed, which the entry's key hashes.
        """
        return f"{self.entry.partition('_')[0]} {self.index}"

    def to_record(self) -> Record:
        """Return the fields under the keys that journals have for them."""
        return {_STORED_AS.get(name, name): value for name, value in asdict(self).items()}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        field_of = {key: name for name, key in _STORED_AS.items()}
        return cls(**{field_of.get(key, key): value for key, value in record.items()})


@dataclass(frozen=True)
class Ticket:
    """One job. Without an `id`, it may or may not have reached the service, under its `key`.

    Attributes:
        state: how the job ended; None while it is open.
        qpu_seconds, cost_usd: our estimate by the `rates`, until the service says more.
        awaits_usage: the job has ended, and the service has not said yet what it used.
        number, most_jobs: its place among the jobs of its command.
    """

    key: str
    device: str
    options: Record  # enough to reach the service again, but no credentials
    submitted: str
    circuits: list[TicketLine]
    id: str | None = None
    account: str | None = None  # a hash, from which the account cannot be read
    machine: str | None = None
    state: str | None = None
    finished: str | None = None
    rates: dict[str, Amount] | None = None
    qpu_seconds: Amount = None
    cost_usd: Amount = None
    qpu_seconds_source: Origin = "estimate"
    cost_usd_source: Origin = "estimate"
    awaits_usage: bool = False
    calibration: str | None = None  # its name in the journal
    versions: dict[str, str] = field(default_factory=dict)
    number: int | None = None
    most_jobs: int | None = None

    @property
    def tag(self) -> str:
        """The key that the job carries. A ticket that fetches the job again has a longer one."""
        return self.key[:_TAG_LENGTH]

    @property
    def charge(self) -> Charge:
        return Charge(self.qpu_seconds, self.cost_usd)

    @property
    def public_id(self) -> str | None:
        """The ID without Braket's prefix, which holds the number of the account."""
        return self.id and self.id.rpartition("/")[2]

    @property
    def is_priced(self) -> bool:
        return self.rates is not None

    def priced(self, tariff: Tariff, loads: Sequence[Load]) -> Self:
        """Return the ticket with our estimate."""
        seconds, cost = tariff.price(loads).total
        return replace(self, rates=dict(tariff.rates), qpu_seconds=seconds, cost_usd=cost)

    def with_usage(self, usage: Usage) -> Self:
        """Return the ticket with the service's measures, and the cost that follows from them."""
        ticket = replace(self, awaits_usage=False, finished=usage.finished or self.finished)
        if usage.qpu_seconds is not None:
            ticket = replace(ticket, qpu_seconds=usage.qpu_seconds, qpu_seconds_source="service")
        if usage.cost_usd is not None:
            return replace(ticket, cost_usd=usage.cost_usd, cost_usd_source="service")
        return replace(ticket, cost_usd=self._cost_after(usage))

    def record(self) -> JobRecord:
        """Return what a result keeps of the job."""
        return {
            "id": self.public_id,
            "tag": self.tag,
            "machine": self.machine or self.device,
            "state": self.state or QUEUED,
            "submitted": self.submitted,
            "finished": self.finished,
            "circuits": len(self.circuits),
            "shots": self.shots,
            "qpu_seconds": self.qpu_seconds,
            "cost_usd": self.cost_usd,
            "qpu_seconds_source": self.qpu_seconds_source,
            "cost_usd_source": self.cost_usd_source,
            "calibration": self.calibration,
        }

    def _cost_after(self, usage: Usage) -> Amount:
        """Correct the estimate by the seconds and the shots that were really used."""
        if usage.shots == 0:
            return 0.0
        if self.cost_usd is None:
            return None
        rates, cost = self.rates or {}, self.cost_usd
        if usage.qpu_seconds is not None and self.qpu_seconds is not None:
            cost += (usage.qpu_seconds - self.qpu_seconds) * (rates.get("second") or 0)
        if usage.shots is not None:
            cost += (usage.shots - self.shots) * (rates.get("shot") or 0)
        return max(0.0, round(cost, _COST_DIGITS))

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
    """The open jobs of a journal, or those that have ended."""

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
            lines = [TicketLine.from_record(line) for line in record["outcome"]["circuits"]]
            tickets.append(Ticket(**record["outcome"] | {"circuits": lines}))
        return sorted(tickets, key=lambda ticket: ticket.submitted)

    def has(self, ticket: Ticket) -> bool:
        return (self._folder / f"{ticket.key}.json").exists()

    def holding(self, entry: str) -> Ticket | None:
        return next((ticket for ticket in self.all() if ticket.holds(entry)), None)

    def reopen(self, entry: str, into: str) -> list[Ticket]:
        """Return tickets that fetch the circuits of `entry` again, for another entry."""
        reopened = []
        for ticket in [*self.all(), *Tickets(self.journal, "done").all()]:
            if ticket.id and ticket.holds(entry) and ticket.state in (None, DONE):
                lines = [
                    replace(each, entry=into * (each.entry == entry)) for each in ticket.circuits
                ]
                key = f"{ticket.key}-{documents.digest(into)}"
                reopened.append(replace(ticket, key=key, circuits=lines, account=None, state=None))
        return reopened

    def write(self, ticket: Ticket) -> None:
        record = asdict(ticket) | {"circuits": [line.to_record() for line in ticket.circuits]}
        documents.write_record(self._folder, ticket.key, "ticket", documents.to_jsonable(record))

    def save_reply(self, ticket: Ticket, reply: str) -> Path:
        """Keep a reply that we cannot read, since the service may not keep it for long."""
        path = self.journal / "unread" / f"{ticket.key}.txt"
        if reply.strip() or not path.exists():
            documents.write_atomic(path, reply)
        return path

    def remove(self, ticket: Ticket) -> None:
        (self._folder / f"{ticket.key}.json").unlink(missing_ok=True)
