"""IBM's queue, through qiskit-ibm-runtime."""

from collections.abc import Sequence
from typing import Any, Protocol

from tsp_encodings.backends.adapters.generic import PluginDevice
from tsp_encodings.backends.backend import Backend
from tsp_encodings.backends.cloud import service
from tsp_encodings.backends.cloud.service import Payload, Prepared, Room, Service, Status
from tsp_encodings.backends.cloud.tickets import Ticket
from tsp_encodings.backends.counts import Counts
from tsp_encodings.circuits.routing.layout import Placed
from tsp_encodings.storage import Record

# In a study file `name` is the device's, so there the saved account's is `account`.
ACCOUNT_KEYS = (
    *("token", "instance", "channel", "name", "account", "filename", "region"),
    *("plans_preference", "url", "proxies", "verify", "private_endpoint"),
)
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

    def transpiled(self, placed: Placed) -> object: ...


class IBMService(Service):
    usual_room = Room(300, 5_000_000, equal_shots=False)

    def __init__(self, adapter: _Adapter) -> None:
        self._adapter, self._jobs = adapter, Record()

    def address(self) -> tuple[str, Record]:
        options = self._adapter.backend.public_options
        account = {key: value for key, value in options.items() if key in ACCOUNT_KEYS}
        return "qiskit.remote", account | {"backend": self._adapter.machine.name}

    def prepare(self, placed: Placed) -> Prepared:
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

    def results(self, ticket: Ticket) -> list[Counts | str]:
        arrays = (each.join_data() for each in self._job(ticket).result() or ())
        return [
            Counts.from_mapping({bits[::-1]: count for bits, count in array.get_counts().items()})
            if array.num_shots
            else "it gave no shots"
            for array in arrays
        ]

    def cancel(self, ticket: Ticket) -> None:
        self._job(ticket).cancel()

    @property
    def _account(self) -> Any:
        return self._adapter.machine.service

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
    """The SDK sends a submission again after a server's error, though it may have arrived."""
    from urllib3.util import Retry

    for client in (account._active_api_client, *account._api_clients.values()):
        for link in getattr(getattr(client, "_session", None), "adapters", {}).values():
            kept = ("total", "connect", "backoff_factor", "status_forcelist")
            link.max_retries = Retry(**{key: getattr(link.max_retries, key) for key in kept})
