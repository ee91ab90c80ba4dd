"""The record of a cloud job, from just before its submission until its counts are kept."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from tsp_encodings import storage
from tsp_encodings.errors import TSPError


@dataclass(frozen=True)
class Ticket:
    """Without an `id`, the job may or may not have reached the service, which knows it by `key`.

    Each of `circuits` says where its counts belong: in which journal `entry`, at which `place` of
    how many (`of`), for how many `shots`, and from which of the device's wires they are `read`.
    """

    key: str
    device: str
    options: dict[str, Any]  # enough to reach the service again, but no credentials
    submitted: str
    circuits: list[dict[str, Any]]
    id: str | None = None

    @property
    def shots(self) -> int:
        return sum(circuit["shots"] for circuit in self.circuits)

    def __str__(self) -> str:
        return self.id or self.key


class Tickets:
    """The open jobs of a journal."""

    def __init__(self, journal: Path) -> None:
        self.journal, self._folder = journal, journal / "open"

    def all(self) -> list[Ticket]:
        tickets = []
        for file in sorted(self._folder.glob("*.json")):
            record = storage.read_unless_damaged(file, "ticket") or {}
            if record.get("checksum") != storage.digest([file.stem, record.get("outcome")]):
                raise TSPError(
                    f"{file} is damaged, and may stand for a job that was paid for. Look for the "
                    f"tag {file.stem} in the service's console, and then remove the file."
                )
            tickets.append(Ticket(**record["outcome"]))
        return sorted(tickets, key=lambda ticket: ticket.submitted)

    def holding(self, entry: str) -> Ticket | None:
        return next((t for t in self.all() if any(c["entry"] == entry for c in t.circuits)), None)

    def write(self, ticket: Ticket) -> None:
        storage.write_record(self._folder, ticket.key, "ticket", storage.plain(asdict(ticket)))

    def remove(self, ticket: Ticket) -> None:
        (self._folder / f"{ticket.key}.json").unlink(missing_ok=True)
