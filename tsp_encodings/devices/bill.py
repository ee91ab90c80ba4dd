"""What runs will ask of their devices."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from tsp_encodings.devices.adapters.base import Adapter, Capacity
from tsp_encodings.devices.adapters.limits import split
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.cloud.service import JobLimits, Service, packs
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.failures import opening
from tsp_encodings.errors import RunFailedError
from tsp_encodings.storage.documents import Record


class _Request(NamedTuple):
    device: str
    limits: JobLimits
    circuits: list[tuple[int, int]]  # the shots and the gates of each


class _Stated(NamedTuple):
    """What a service says of a machine."""

    most_shots: int  # of a circuit
    job: JobLimits
    capacity: Capacity | None = None


_OPENED: ContextVar[dict[str, _Stated] | None] = ContextVar("opened", default=None)


@contextmanager
def asking_the_services() -> Iterator[None]:
    """Let bills open a cloud's device to learn its limits, which costs nothing."""
    token = _OPENED.set({})
    try:
        yield
    finally:
        _OPENED.reset(token)


def stated_capacity(device: DeviceInfo) -> Capacity | None:
    """Return a cloud's capacity, while the services are being asked."""
    adapter = adapter_for(device.backend, 1)
    return _stated(adapter, adapter.service).capacity if adapter.service else None


def _stated(adapter: Adapter, service: Service) -> _Stated:
    """Return what the service says or, if it is not to be asked, what is usual."""
    usual = _Stated(sys.maxsize, service.usual_limits)
    if (known := _OPENED.get()) is None:
        return usual
    if (name := str(adapter.backend)) not in known:
        adapter.check_installed()
        try:
            with opening(adapter.backend):
                _, most_shots = adapter.shots_range()
                known[name] = _Stated(most_shots, service.job_limits(), adapter.capacity())
        except RunFailedError:
            if not service.is_retired():
                raise
            known[name] = usual
    return known[name]


@dataclass(frozen=True)
class Bill:
    """The circuits, shots and jobs of one or more runs.

    `rounds` are what goes to cloud services, in steps that each wait for the one before.
    """

    circuits: int = 0
    shots: int = 0
    cloud: bool = False
    other_jobs: int = 0
    rounds: tuple[tuple[_Request, ...], ...] = ()

    @classmethod
    def of(
        cls,
        device: DeviceInfo,
        batches: Iterable[tuple[int, int]],
        gates: int,
    ) -> "Bill":
        """Count batches of (circuits, shots each) that go in turn, of at most so many gates."""
        adapter = adapter_for(device.backend, 1)
        limit = device.limits.most_shots or (sys.maxsize if adapter.cloud else None)
        if limit is None:
            adapter.check_installed()
            _, limit = adapter.shots_range()
        if service := adapter.service:
            most, limits, _ = _stated(adapter, service)
            limit = int(max(1, min(limit, most, device.limits.gate_shots / max(1, gates))))
        parts = [(count, split(shots, limit)) for count, shots in batches if count]
        circuits = sum(count * len(sizes) for count, sizes in parts)
        shots = sum(count * sum(sizes) for count, sizes in parts)
        if service:
            steps = ([(size, gates) for size in sizes] * count for count, sizes in parts)
            rounds = tuple((_Request(str(adapter.backend), limits, step),) for step in steps)
            return cls(circuits, shots, True, 0, rounds)
        width = device.limits.circuits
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
            for device, limits in {request.device: request.limits for request in step}.items():
                own = (request.circuits for request in step if request.device == device)
                count += len(list(packs([each for part in own for each in part], limits)))
        return count

    def to_dict(self) -> Record:
        return {key: getattr(self, key) for key in ("circuits", "jobs", "shots", "cloud")}

    def __str__(self) -> str:
        counts = {"circuit": self.circuits, "job": self.jobs, "shot": self.shots}
        parts = [f"{n:,} {noun}" if n == 1 else f"{n:,} {noun}s" for noun, n in counts.items()]
        return "{} in {}, {}".format(*parts)
