"""What runs will ask of their devices."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from tsp_encodings.backends.adapters.registry import adapter_for
from tsp_encodings.backends.cloud.desk import packs
from tsp_encodings.backends.cloud.service import Room
from tsp_encodings.backends.device_info import DeviceInfo
from tsp_encodings.compatibility.rules import Rules
from tsp_encodings.storage import Record


class _Request(NamedTuple):
    device: str
    room: Room
    sizes: list[int]  # the shots of each circuit


@dataclass(frozen=True)
class Bill:
    """`rounds` are what goes to cloud services, in steps that each wait for the one before."""

    circuits: int = 0
    shots: int = 0
    cloud: bool = False
    other_jobs: int = 0
    rounds: tuple[tuple[_Request, ...], ...] = ()

    @classmethod
    def of(cls, device: DeviceInfo, batches: Iterable[tuple[int, int]], rules: Rules) -> "Bill":
        """Count batches of (circuits, shots each) that go in turn. No cloud device is opened."""
        adapter = adapter_for(device.backend, 1)
        limit = adapter.shot_limit or (sys.maxsize if adapter.cloud else None)
        if limit is None:
            adapter.check_installed()
            limit = adapter.max_shots()
        parts = [(count, split(shots, limit)) for count, shots in batches if count]
        circuits = sum(count * len(sizes) for count, sizes in parts)
        shots = sum(count * sum(sizes) for count, sizes in parts)
        if service := adapter.service:
            name, room = str(adapter.backend), service.usual_room
            rounds = tuple((_Request(name, room, sizes * count),) for count, sizes in parts)
            return cls(circuits, shots, True, 0, rounds)
        width = adapter.circuits_per_job(rules)
        jobs = sum(-(-count // width) * len(sizes) for count, sizes in parts)
        return cls(circuits, shots, adapter.cloud, jobs)

    @classmethod
    def total(cls, bills: Iterable["Bill"], at_once: bool = False) -> "Bill":
        """Add up runs that go in turn or, `at_once`, side by side, when their rounds share jobs."""
        bills = list(bills)
        rounds = [step for bill in bills for step in bill.rounds]
        if at_once:
            steps = zip_longest(*(bill.rounds for bill in bills), fillvalue=())
            rounds = [tuple(request for part in step for request in part) for step in steps]
        sums = (
            sum(getattr(bill, key) for bill in bills) for key in ("circuits", "shots", "other_jobs")
        )
        circuits, shots, others = sums
        return cls(circuits, shots, any(bill.cloud for bill in bills), others, tuple(rounds))

    @property
    def jobs(self) -> int:
        count = self.other_jobs
        for step in self.rounds:
            for device, room in {request.device: request.room for request in step}.items():
                sizes = [
                    size for request in step if request.device == device for size in request.sizes
                ]
                count += len(list(packs(sizes, room)))
        return count

    def to_dict(self) -> Record:
        return {key: getattr(self, key) for key in ("circuits", "jobs", "shots", "cloud")}

    def __str__(self) -> str:
        return f"{self.circuits:,} circuits in {self.jobs:,} jobs, {self.shots:,} shots"


def split(shots: int, limit: int) -> list[int]:
    """Split the shots into as few and as even parts as the limit allows."""
    pieces = -(-shots // limit)
    return [shots // pieces + (i < shots % pieces) for i in range(pieces)]
