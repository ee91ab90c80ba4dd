"""IBM's queue, through qiskit-ibm-runtime."""

from collections.abc import Sequence
from typing import Any, Protocol

from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.plugin import PluginDevice
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.cloud import service
from tsp_encodings.devices.cloud.service import JobLimits, Payload, Prepared, Service, Status
from tsp_encodings.devices.cloud.tickets import Ticket
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage.documents import Record

# In a study file `name` is the device's, so there the saved account's is `account`.
ACCOUNT_KEYS = (
    *("token", "instance", "channel", "name", "account", "filename", "region"),
    *("plans_preference", "url", "proxies", "verify", "private_endpoint"),
)
MAX_SHOTS = 10_000_000  # of a job
_STATES = {
    "RUNNING": service.RUNNING,
    "DONE": service.DONE,
    "ERROR": service.FAILED,
    "CANCELLED": service.CANCELLED,
}


class _Adapter(Protocol):
    backend: Backend

    @property
    def device(self) -> PluginDevice: ...

    @property
    def machine(self) -> Any: ...

    def logged_in(self) -> Any: ...

    def transpiled(self, placed: MappedCircuit) -> object: ...


class IBMService(Service):
    usual_limits = JobLimits(300, MAX_SHOTS)

    def __init__(self, adapter: _Adapter) -> None:
        self._adapter, self._jobs = adapter, Record()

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
        circuit = self._adapter.transpiled(placed)
        return Prepared(circuit, measured_in(circuit))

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
        state = _STATES.get(str(job.status()), service.QUEUED)
        ended_badly = state in (service.FAILED, service.CANCELLED)
        return Status(state, (job._reason or job.error_message() or "") if ended_badly else "")

    def reply(self, ticket: Ticket) -> str:
        return self._job(ticket)._api_client.job_results(job_id=ticket.id) or ""

    def read(self, ticket: Ticket, reply: str) -> list[Counts | None]:
        arrays = (
            each.join_data() for each in self._job(ticket)._final_result_decoder.decode(reply)
        )
        return [
            Counts.from_mapping({bits[::-1]: count for bits, count in array.get_counts().items()})
            if array.num_shots
            else None
            for array in arrays
        ]

    def cancel(self, ticket: Ticket) -> None:
        self._job(ticket).cancel()

    @property
    def _account(self) -> Any:
        """The user's account, which still has the jobs of a machine that is no longer listed."""
        return self._adapter.logged_in() if self.is_retired() else self._adapter.machine.service

    def _job(self, ticket: Ticket) -> Any:
        if str(ticket) not in self._jobs:
            self._jobs[str(ticket)] = self._account.job(ticket.id)
        return self._jobs[str(ticket)]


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
