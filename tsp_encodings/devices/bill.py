"""What runs will ask of their devices."""

import itertools
import math
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from tsp_encodings.circuits.routing.calibration import without_dead_qubits
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.devices.adapters.base import Adapter, Capacity
from tsp_encodings.devices.adapters.limits import split
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.cloud.service import JobLimits, Service, packs
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.failures import report_opening_failures
from tsp_encodings.devices.prices import Charge, CircuitWork, Load, Price, Tariff
from tsp_encodings.devices.tariffs import tariff_of
from tsp_encodings.errors import RunFailedError
from tsp_encodings.shots.copies import executions_for


class _Request(NamedTuple):
    """Circuits that one run sends at once."""

    queue: object  # requests with the same one may share a job
    label: str  # the encoding
    terms: "_Stated"
    circuits: list[Load]


class _Stated(NamedTuple):
    """What is known of a machine that may cost money."""

    machine: str
    most_shots: int  # of a circuit
    job: JobLimits
    tariff: Tariff
    capacity: Capacity | None = None
    least_shots: int = 1  # of a circuit
    remark: str | None = None  # what is left of the account's quota, or what we could not check


class BilledJob(NamedTuple):
    """One job of a bill: the encoding and the load of each circuit, and their prices."""

    labels: list[str]
    loads: list[Load]
    tariff: Tariff


_OPENED: ContextVar[dict[str, _Stated] | None] = ContextVar("opened", default=None)


@contextmanager
def allow_asking_services() -> Iterator[None]:
    """Let bills open a cloud's device to learn its limits and prices, which costs nothing."""
    known = _OPENED.get()
    token = _OPENED.set({} if known is None else known)
    try:
        yield
    finally:
        _OPENED.reset(token)


def stated_capacity(device: DeviceInfo) -> Capacity | None:
    """Return a cloud's capacity, while the services are being asked."""
    adapter = adapter_for(device.backend, 1)
    return _stated(adapter).capacity if adapter.service else None


def stated_chip(device: DeviceInfo) -> Chip | None:
    """Return the working qubits of a cloud that has stated its capacity; None if all are linked."""
    with (
        report_opening_failures(device.backend),
        warnings.catch_warnings(action="ignore"),
    ):  # the run gives them
        chip = adapter_for(device.backend, 1).target.chip()
    return chip and without_dead_qubits(chip)


def as_stated(device: DeviceInfo) -> DeviceInfo:
    """Return the device with a cloud's least shots, while the services are being asked."""
    adapter = adapter_for(device.backend, 1)
    least_shots = _stated(adapter).least_shots if adapter.service else 1
    if least_shots <= device.limits.least_shots:
        return device
    return replace(device, limits=device.limits.with_least_shots(least_shots))


def _stated(adapter: Adapter) -> _Stated:
    """Return what the service says or, if it is not to be asked or fails, what is usual."""
    service, known = adapter.service, _OPENED.get()
    limits = service.usual_limits if service else JobLimits(adapter.limits.circuits)
    machine = service.machine_name() if service else str(adapter.backend)
    usual = _Stated(machine, sys.maxsize, limits, tariff_of(adapter, may_ask=False))
    if service is None:
        return usual
    if known is None:
        return usual._replace(remark=adapter.doubt_without_contact())
    if (name := f"{adapter.backend} {adapter.backend.rates}") not in known:
        adapter.check_installed()
        try:
            with report_opening_failures(adapter.backend):
                known[name] = _ask_service(adapter, service)
        except RunFailedError:
            if not (adapter.backend.yes or service.is_retired()):
                raise
            known[name] = usual  # its runs will say what is wrong, and the others go ahead
    return known[name]


def _ask_service(adapter: Adapter, service: Service) -> _Stated:
    least_shots, most_shots = adapter.shots_range()
    quota = None
    with suppress(Exception):  # an account may lack the right to ask
        quota = service.quota()
    tariff = tariff_of(adapter, may_ask=True)
    limits = service.job_limits()
    capacity = adapter.capacity()
    return _Stated(service.machine_name(), most_shots, limits, tariff, capacity, least_shots, quota)


@dataclass(frozen=True)
class Bill:
    """The circuits, shots and jobs of one or more runs, and what those cost.

    `rounds` are what goes to devices that may cost money, in steps that each wait for the one
    before.
    """

    circuits: int = 0
    shots: int = 0
    cloud: bool = False
    free_jobs: int = 0
    rounds: tuple[tuple[_Request, ...], ...] = ()

    @classmethod
    def of(
        cls,
        device: DeviceInfo,
        batches: Iterable[tuple[int, int]],
        work: Callable[[], CircuitWork],
        label: str,
    ) -> "Bill":
        """Count batches of (circuits, shots each) that go in turn.

        With copies, the bill counts the executions of the wide circuits.

        Args:
            work: gives that of the largest circuit. It is called only if something depends on it.
            label: the encoding's name.
        """
        if (copies := device.copies) > 1:
            batches = [(count, executions_for(shots, copies)) for count, shots in batches]
            work = partial(_side_by_side, work, copies)
        adapter = adapter_for(device.backend, 1)
        limit = device.limits.most_shots or (sys.maxsize if adapter.cloud else None)
        if limit is None:
            adapter.check_installed()
            _, limit = adapter.shots_range()
        terms = _stated(adapter) if device.may_cost else None
        limit = min(limit, terms.most_shots) if terms else limit
        if device.limits.gate_shots < math.inf:
            limit = int(max(1, min(limit, device.limits.gate_shots / max(1, work().gates))))
        parts = [(count, split(shots, limit)) for count, shots in batches if count]
        circuits = sum(count * len(sizes) for count, sizes in parts)
        shots = sum(count * sum(sizes) for count, sizes in parts)
        if terms is None:
            width = device.limits.circuits
            return cls(circuits, shots, False, sum(-(-n // width) * len(each) for n, each in parts))
        terms = terms if device.queued else terms._replace(job=JobLimits(device.limits.circuits))

        def request(count: int, shots: int) -> _Request:
            queue = str(adapter.backend) if device.queued else object()
            return _Request(queue, label, terms, [Load(shots, work)] * count)

        rounds = tuple(tuple(request(count, size) for size in sizes) for count, sizes in parts)
        return cls(circuits, shots, adapter.cloud, 0, rounds)

    @classmethod
    def total(cls, bills: Iterable["Bill"], at_once: bool = False) -> "Bill":
        """Add up runs that go in turn or, `at_once`, side by side, when their rounds share jobs."""
        bills = list(bills)
        rounds = [step for bill in bills for step in bill.rounds]
        if at_once:
            steps = itertools.zip_longest(*(bill.rounds for bill in bills), fillvalue=())
            rounds = [tuple(request for part in step for request in part) for step in steps]
        return cls(
            circuits=sum(bill.circuits for bill in bills),
            shots=sum(bill.shots for bill in bills),
            cloud=any(bill.cloud for bill in bills),
            free_jobs=sum(bill.free_jobs for bill in bills),
            rounds=tuple(rounds),
        )

    def part(self, start: int, stop: int | None = None) -> "Bill":
        """Return the bill of a run's paid circuits from one place in their order to another."""
        places = itertools.count()
        end = math.inf if stop is None else stop

        def cut(request: _Request) -> _Request:
            return request._replace(
                circuits=[load for load in request.circuits if start <= next(places) < end]
            )

        steps = [tuple(each for each in map(cut, step) if each.circuits) for step in self.rounds]
        loads = [load for step in steps for request in step for load in request.circuits]
        shots = sum(load.shots for load in loads)
        return Bill(len(loads), shots, self.cloud, 0, tuple(filter(None, steps)))

    @cached_property
    def paid_jobs(self) -> list[BilledJob]:
        """The jobs into which the queues would pack the circuits."""
        jobs: list[BilledJob] = []
        for step in self.rounds:
            queues: dict[object, list[_Request]] = {}
            for request in step:
                queues.setdefault(request.queue, []).append(request)
            for requests in queues.values():
                jobs += _packed(requests)
        return jobs

    @property
    def jobs(self) -> int:
        return self.free_jobs + len(self.paid_jobs)

    @cached_property
    def prices(self) -> list[Price]:
        """The estimate of each of the `paid_jobs`."""
        return [job.tariff.price(job.loads) for job in self.paid_jobs]

    @property
    def charge(self) -> Charge:
        return Charge.total(price.total for price in self.prices)

    @property
    def notes(self) -> list[str]:
        """Where each machine's prices are from, and any remark on it."""
        terms = [request.terms for step in self.rounds for request in step]
        sources = [f"Prices of {each.machine}: {each.tariff.source}." for each in terms]
        remarks = [each.remark for each in terms if each.remark]
        return list(dict.fromkeys(sources + remarks))

    def __str__(self) -> str:
        return describe_counts(self.circuits, self.jobs, self.shots)


def _side_by_side(work: Callable[[], CircuitWork], copies: int) -> CircuitWork:
    qubits, one_qubit_gates, two_qubit_gates, seconds = work()
    return CircuitWork(copies * qubits, copies * one_qubit_gates, copies * two_qubit_gates, seconds)


def describe_counts(circuits: int, jobs: int, shots: int) -> str:
    """Return a text such as "2 circuits in 1 job, 200 shots"."""
    counts = {"circuit": circuits, "job": jobs, "shot": shots}
    parts = [f"{n:,} {noun}" if n == 1 else f"{n:,} {noun}s" for noun, n in counts.items()]
    return "{} in {}, {}".format(*parts)


def _packed(requests: list[_Request]) -> Iterator[BilledJob]:
    """Pack the circuits of one queue and one round into jobs."""
    terms = requests[0].terms
    labels = [request.label for request in requests for _ in request.circuits]
    loads = [load for request in requests for load in request.circuits]
    counts_gates = terms.job.counts_gates and len(loads) > 1
    sizes = [(load.shots, load.work().gates if counts_gates else 0) for load in loads]
    for pack in packs(sizes, terms.job):
        yield BilledJob([labels[k] for k in pack], [loads[k] for k in pack], terms.tariff)
