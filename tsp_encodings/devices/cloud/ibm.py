"""IBM's queue, through qiskit-ibm-runtime."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Protocol

from tsp_encodings.circuits.routing.calibration_record import record_of_backend
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.plugin import PluginDevice
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.cloud import tickets
from tsp_encodings.devices.cloud.known_machines import HERON, IBM_MACHINES
from tsp_encodings.devices.cloud.service import (
    JobLimits,
    Payload,
    Prepared,
    SentCircuit,
    Service,
    Status,
)
from tsp_encodings.devices.cloud.tickets import Ticket, Usage
from tsp_encodings.devices.prices import Tariff, seconds_text
from tsp_encodings.errors import TSPError
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage.documents import Record

# In a study file `name` is the device's, so there the saved account's is `account`.
ACCOUNT_KEYS = (
    *("token", "instance", "channel", "name", "account", "filename", "region"),
    *("plans_preference", "url", "proxies", "verify", "private_endpoint"),
)
MAX_SHOTS = 10_000_000  # of a job
FRACTIONAL = "use_fractional_gates"
NO_FRACTIONAL_GATES = "Our circuits are made of CZ gates, and cannot use fractional gates."
_MOST_SECONDS = 10_000  # of the delays between a job's shots; the service ends it after three hours
_SECONDS_A_JOB = 2
_USD_A_SECOND = 1.6
_PRICE_LIST = "$1.60 a QPU second, IBM's pay-as-you-go rate of September 2026"
_RAN_TOO_LONG = "1305"  # the code of that reason
_RETIRED_PROGRAM = re.compile(r"(?i)(program|sampler).*(deprecat|not found|not support|no longer)")
_NUMBERED_REGISTER = re.compile(r"\bc\d+\[")  # Qiskit counts those that a process has made
_STATES = {
    "RUNNING": tickets.RUNNING,
    "DONE": tickets.DONE,
    "ERROR": tickets.FAILED,
    "CANCELLED": tickets.CANCELLED,
}


class _Adapter(Protocol):
    backend: Backend

    @property
    def device(self) -> PluginDevice: ...

    @property
    def machine(self) -> Any: ...

    def log_in(self) -> Any: ...

    def transpiled(self, placed: MappedCircuit) -> Any: ...


class IBMService(Service):
    usual_limits = JobLimits(300, MAX_SHOTS)
    packages = ("pennylane-qiskit", "qiskit", "qiskit-ibm-runtime")

    def __init__(self, adapter: _Adapter, machine_name: str) -> None:
        self._adapter, self._jobs = adapter, Record()
        self._machine_name = machine_name

    def machine_name(self) -> str:
        return self._machine_name

    def job_limits(self) -> JobLimits:
        delay = self.stated_tariff().delay or HERON.delay
        return self.usual_limits._replace(shots=min(MAX_SHOTS, _MOST_SECONDS // delay))

    def usual_tariff(self) -> Tariff:
        if known := IBM_MACHINES.get(self._machine_name):
            return self._tariff(known.delay, "by our table")
        return self._tariff(HERON.delay, "as on a Heron, since we do not know this machine")

    def stated_tariff(self) -> Tariff:
        delay = getattr(self._adapter.machine, "default_rep_delay", None)
        return self._tariff(delay, "as the machine states") if delay else self.usual_tariff()

    def quota(self) -> str | None:
        left = self._account.usage().get("usage_remaining_seconds")
        return None if left is None else f"{seconds_text(left)} are left of your IBM quota."

    def usage(self, ticket: Ticket) -> Usage | None:
        metrics = self._job(ticket).metrics()
        usage = metrics.get("usage") or {}
        seconds = usage.get("qpu_charge_time_seconds", usage.get("quantum_seconds"))
        if seconds is None or str(usage.get("status")).lower() == "pending":
            return None
        return Usage(float(seconds), finished=(metrics.get("timestamps") or {}).get("finished"))

    def calibration(self) -> Record | None:
        return record_of_backend(self._adapter.machine)

    def advice_on(self, refusal: Exception) -> str | None:
        if not _RETIRED_PROGRAM.search(str(refusal)):
            return None
        return (
            "IBM has deprecated the program `sampler`, which this release uses, and may have "
            "stopped serving it. Upgrade tsp-encodings; or export the circuit, and score its shots."
        )

    def address(self) -> tuple[str, Record]:
        options = self._adapter.backend.public_options
        account = {key: value for key, value in options.items() if key in ACCOUNT_KEYS}
        return "qiskit.remote", account | {"backend": self._adapter.machine.name}

    def account(self) -> str | None:
        """Return what stands for the instance, since IBM lists the jobs of one at a time."""
        try:
            return str(self._account.active_instance())
        except Exception:  # the next request says why
            return None

    def is_retired(self) -> bool:
        from qiskit.providers.exceptions import QiskitBackendNotFoundError

        try:
            return self._adapter.machine is None
        except Exception as error:
            return isinstance(error, QiskitBackendNotFoundError)

    def check_options(self) -> None:
        from qiskit_ibm_runtime.options import SamplerOptions

        SamplerOptions().update(**self._adapter.device._kwargs)

    def prepare(self, placed: MappedCircuit, seed: int) -> Prepared:
        from qiskit import qasm2

        machine = self._adapter.machine
        if getattr(machine.options, FRACTIONAL, False):
            raise TSPError(f"{NO_FRACTIONAL_GATES} Open the backend without {FRACTIONAL}.")
        circuit = self._adapter.transpiled(placed)
        wires = circuit.layout and circuit.layout.final_index_layout()
        sent = SentCircuit(_NUMBERED_REGISTER.sub("c[", qasm2.dumps(circuit)) + "\n", wires)
        return Prepared(circuit, measured_in(circuit), sent, _duration(circuit, machine))

    def submit(self, payloads: Sequence[Payload], shots: Sequence[int], key: str) -> str:
        from qiskit_ibm_runtime import SamplerV2

        device = self._adapter.device
        sampler = SamplerV2(mode=device._session or self._adapter.machine)
        sampler.options.update(**device._kwargs)
        sampler.options.environment.job_tags = [*(sampler.options.environment.job_tags or ()), key]
        _never_post_twice(self._account)
        job = sampler.run(
            [(each, None, count) for each, count in zip(payloads, shots, strict=True)]
        )
        self._jobs[job.job_id()] = job
        return job.job_id()

    def find(self, ticket: Ticket) -> str | None:
        return next((job.job_id() for job in self._account.jobs(job_tags=[ticket.key])), None)

    def status(self, ticket: Ticket) -> Status:
        job = self._job(ticket)
        state = _STATES.get(str(job.status()), tickets.QUEUED)
        ended_badly = state in (tickets.FAILED, tickets.CANCELLED)
        if not ended_badly:
            return Status(state)
        reason = job._reason or job.error_message() or ""
        if str(job._reason_code) != _RAN_TOO_LONG:
            return Status(state, reason)
        advice = (
            "It ran too long, IBM charges for that time, and the same job would fail again. Raise "
            "the option max_execution_time, or lower the shots"
        )
        return Status(state, reason, advice)

    def fetch_reply(self, ticket: Ticket) -> str:
        return self._job(ticket)._api_client.job_results(job_id=ticket.id) or ""

    def read(self, ticket: Ticket, reply: str) -> list[Counts | None]:
        from qiskit_ibm_runtime import RuntimeDecoder

        arrays = (each.join_data() for each in json.loads(reply, cls=RuntimeDecoder))
        return [
            Counts.from_mapping({bits[::-1]: count for bits, count in array.get_counts().items()})
            if array.num_shots
            else None
            for array in arrays
        ]

    def cancel(self, ticket: Ticket) -> None:
        self._job(ticket).cancel()

    def _tariff(self, delay: float, whose: str) -> Tariff:
        options = self._adapter.backend.public_options
        execution = options.get("execution") or (options.get("options") or {}).get("execution")
        if own := (execution or {}).get("rep_delay"):
            delay, whose = own, "as you set it"
        source = f"{_PRICE_LIST}; {delay * 1e6:,.0f} µs between shots, {whose}"
        return Tariff(source, {"second": _USD_A_SECOND}, _SECONDS_A_JOB, delay)

    @property
    def _account(self) -> Any:
        """The user's account, which still has the jobs of a machine that is no longer listed."""
        return self._adapter.log_in() if self.is_retired() else self._adapter.machine.service

    def _job(self, ticket: Ticket) -> Any:
        if str(ticket) not in self._jobs:
            self._jobs[str(ticket)] = self._account.job(ticket.id)
        return self._jobs[str(ticket)]


def _duration(circuit: Any, machine: Any) -> float | None:
    """Return the seconds of a transpiled circuit, if the calibration has all its gates' times."""
    with suppress(Exception):
        return float(circuit.estimate_duration(machine.target))
    return None


def measured_in(circuit: Any) -> list[int]:
    """Return the qubit from which a transpiled circuit reads each bit."""
    index = {
        circuit.find_bit(step.clbits[0]).index: circuit.find_bit(step.qubits[0]).index
        for step in circuit.data
        if step.name == "measure"
    }
    return [index[wire] for wire in sorted(index)]


def _never_post_twice(account: Any) -> None:
    """Switch off the SDK's retries of a submission.

    The SDK sends a submission again after a server's error, though it may have arrived.
    """
    from urllib3.util import Retry

    for client in (account._active_api_client, *account._api_clients.values()):
        for link in getattr(getattr(client, "_session", None), "adapters", {}).values():
            kept = ("total", "connect", "backoff_factor", "status_forcelist")
            as_before = {key: getattr(link.max_retries, key) for key in kept}
            # A TLS error counts as "other", and can come while the answer is read.
            link.max_retries = Retry(**as_before, other=0)
