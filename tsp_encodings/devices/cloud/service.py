"""The interface of a device whose jobs can be submitted and collected apart."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.cloud.tickets import Ticket, Usage
from tsp_encodings.devices.job_options import Identity
from tsp_encodings.devices.prices import Tariff
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage.documents import Record

Payload = Any  # a circuit in the form that one service takes


class SentCircuit(NamedTuple):
    """A circuit as the service got it."""

    text: str  # OpenQASM, or IonQ's JSON
    qubits: list[int] | None = None  # on which each of our wires ends, if a compiler chose them


class Prepared(NamedTuple):
    """A circuit in the service's own form."""

    payload: Payload
    qubits: list[int] | None = None  # the physical ones of its bits, where they are seen
    sent: SentCircuit | None = None
    seconds: float | None = None  # of one shot, if the service's compiler tells


class Status(NamedTuple):
    state: str
    reason: str = ""
    advice: str | None = None  # if sending the same job again would fail again


class JobLimits(NamedTuple):
    """The most that one job can hold. All of its circuits get the same number of shots."""

    circuits: int = 1
    shots: float = math.inf  # of all its circuits
    gate_shots: float = math.inf  # the sum of each circuit's gates times its shots
    gates: float = math.inf  # of all its circuits, if it has several

    @property
    def counts_gates(self) -> bool:
        return self.circuits > 1 and min(self.gate_shots, self.gates) < math.inf


class Service(ABC):
    """A cloud's submission, status, results and cancellation.

    No method retries: a submission must not be repeated, and the caller retries the others.
    """

    usual_limits = JobLimits()  # known without asking the service
    reading_option: str | None = None  # the option that only changes how shots are fetched
    packages: tuple[str, ...] = ()  # the plugin and its SDK, whose versions a result names

    @abstractmethod
    def machine_name(self) -> str:
        """Return the machine's name, without contacting the service."""

    @abstractmethod
    def usual_tariff(self) -> Tariff:
        """Return the machine's prices as far as we know them without asking."""

    def stated_tariff(self) -> Tariff:
        """Return the prices as the service states them, and else the usual ones."""
        return self.usual_tariff()

    def quota(self) -> str | None:
        """Say what is left of the account's quota, if it has one."""
        return None

    def usage(self, ticket: Ticket) -> Usage | None:
        """Return what a job that has ended used; None if the service will say so only later."""
        return Usage()

    def calibration(self) -> Record | None:
        """Return the machine's latest calibration, with its `date`."""
        return None

    def advice_on(self, refusal: Exception) -> str | None:
        """Say what to do about this refusal of a submission, if it is of a known kind."""
        return None

    def job_limits(self) -> JobLimits:
        """Return the limits of a job, as the service states them."""
        return self.usual_limits

    def default_timeout(self) -> float:
        """Return the seconds to wait for a job, unless the user says otherwise."""
        return math.inf

    def is_retired(self) -> bool:
        """Tell whether the service no longer lists the machine, whose jobs it may still hold."""
        return False

    def postprocessing_variants(self) -> list[Identity]:
        """Return the devices that send the same jobs, with another `reading_option`."""
        return []

    @abstractmethod
    def address(self) -> tuple[str, Record]:
        """Return the name and the options of a device that reaches the same jobs."""

    @abstractmethod
    def account(self) -> str | None:
        """Return what tells this account from others that see other jobs, if we can."""

    def check_options(self) -> None:  # noqa: B027
        """Raise if a submission would fail on the device's options."""

    @abstractmethod
    def prepare(self, placed: MappedCircuit, seed: int) -> Prepared:
        """Put a circuit in the service's own form, and send nothing."""

    @abstractmethod
    def submit(self, payloads: Sequence[Payload], shots: Sequence[int], key: str) -> str:
        """Make one job that carries the key, and give its ID."""

    @abstractmethod
    def find(self, ticket: Ticket) -> str | None:
        """Return the ID of the job with the ticket's key; None if it never arrived."""

    @abstractmethod
    def status(self, ticket: Ticket) -> Status: ...

    @abstractmethod
    def fetch_reply(self, ticket: Ticket) -> str:
        """Fetch the results of a job that is done, as the service gives them."""

    @abstractmethod
    def read(self, ticket: Ticket, reply: str) -> Sequence[Counts | str | None]:
        """Return each circuit's counts on all of the device's wires.

        Text stands for a circuit that the service says has failed, and None for an empty answer.
        """

    @abstractmethod
    def cancel(self, ticket: Ticket) -> None: ...


def packs(circuits: Sequence[tuple[int, int]], limits: JobLimits) -> Iterator[list[int]]:
    """Return the places of the circuits, given by their shots and gates, that go into each job."""
    groups: dict[int, list[int]] = {}
    for place, (shots, _) in enumerate(circuits):
        groups.setdefault(shots, []).append(place)
    for shots, group in groups.items():
        gates = max(1, *(circuits[place][1] for place in group))
        by_gates = min(limits.gate_shots / (shots * gates), limits.gates / gates)
        width = int(max(1, min(limits.circuits, limits.shots / shots, by_gates)))
        yield from (group[start : start + width] for start in range(0, len(group), width))


def counts_of(probabilities: Mapping[str, float], shots: int, key: str, exact: bool) -> Counts:
    """Return exactly `shots` shots, from a reply that holds only probabilities.

    `exact` ones are sampled. Those that came from shots are dealt out at even steps from a random
    start, which gives whole counts back unchanged and leaves rare outcomes their chance.
    """
    weights = np.array(list(probabilities.values()), float)
    rng = np.random.default_rng(list(key.encode()))
    weights /= weights.sum()
    if (
        np.allclose(weights * shots, np.rint(weights * shots), atol=0.01)
        and np.rint(weights * shots).sum() == shots
    ):
        tally = np.rint(weights * shots)
    elif exact:
        tally = rng.multinomial(shots, weights)
    else:
        ends = np.minimum(np.floor(np.cumsum(weights[:-1]) * shots + rng.random()), shots)
        tally = np.diff(ends, prepend=0, append=shots)
    return Counts.from_mapping(dict(zip(probabilities, tally, strict=True)))


def was_refused(error: BaseException) -> bool:
    """Tell whether a submission that raised this has surely made no job."""
    for each in _causes(error):
        response = getattr(each, "response", None)
        if isinstance(response, dict):  # boto's
            return response.get("ResponseMetadata", {}).get("HTTPStatusCode", 400) < 500
        status = getattr(each, "status_code", None) or getattr(response, "status_code", None)
        if isinstance(status, int) and status > 0:
            return 400 <= status < 500 and status != 408
    return type(error) in (ValueError, PermissionError)  # an SDK's own checks


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
