"""Amazon Braket's queue, through its SDK."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, Protocol

from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.limits import Limits
from tsp_encodings.devices.adapters.plugin import PluginDevice
from tsp_encodings.devices.cloud import braket_reply, service
from tsp_encodings.devices.cloud.service import (
    TAG,
    JobLimits,
    Payload,
    Prepared,
    Service,
    Status,
)
from tsp_encodings.devices.cloud.tickets import Ticket
from tsp_encodings.errors import check_choice
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.user_code import keywords_of

_LOST_IN_A_SET = ("disable_qubit_rewiring", "device_parameters")  # the SDK drops these options
_STATES = {
    "RUNNING": service.RUNNING,
    "COMPLETED": service.DONE,
    "FAILED": service.FAILED,
    "CANCELLING": service.CANCELLING,
    "CANCELLED": service.CANCELLED,
}


class _Adapter(Protocol):
    limits: Limits

    @property
    def device(self) -> PluginDevice: ...

    def circuit(self, placed: MappedCircuit) -> Prepared: ...


class BraketService(Service):
    """Circuits share a task, and its fee, where the machine takes program sets."""

    def __init__(self, adapter: _Adapter) -> None:
        self._adapter = adapter

    def job_limits(self) -> JobLimits:
        actions = self._machine.properties.action
        sets = next((actions[kind] for kind in actions if "program_set" in kind.value), None)
        if not sets or any(map(self._adapter.device._run_kwargs.get, _LOST_IN_A_SET)):
            return JobLimits()
        return JobLimits(
            sets.maximumExecutables, sets.maximumTotalShots, self._adapter.limits.gate_shots
        )

    def default_timeout(self) -> float:
        """Return the plugin's own option."""
        return self._adapter.device._poll_timeout_seconds

    def address(self) -> tuple[str, Record]:
        return "braket.aws.qubit", {"device_arn": self._machine.arn}

    def account(self) -> str | None:
        try:
            return str(self._machine.aws_session.account_id)
        except Exception:  # a role may lack the right to ask
            return None

    def check_options(self) -> None:
        """Refuse an option that Braket does not know.

        The SDK would notice an unknown one only after it has made the task.
        """
        from braket.aws import AwsDevice, AwsQuantumTask

        takers = (AwsDevice.run, AwsQuantumTask.create, AwsQuantumTask.__init__)
        known = sorted({key for each in takers for key in keywords_of(each)} - {"self"})
        for key in self._adapter.device._run_kwargs:
            check_choice("option of a Braket device", key, known)

    def prepare(self, placed: MappedCircuit, seed: int) -> Prepared:
        return self._adapter.circuit(placed)

    def submit(self, payloads: Sequence[Payload], shots: Sequence[int], key: str) -> str:
        from braket.program_sets import ProgramSet

        device = self._adapter.device
        work = ProgramSet(list(payloads), shots[0]) if len(payloads) > 1 else payloads[0]
        options = device._run_kwargs | {"tags": {**device._run_kwargs.get("tags", {}), TAG: key}}
        return self._machine.run(work, device._s3_folder, sum(shots), **options).id

    def find(self, ticket: Ticket) -> str | None:
        since = datetime.fromisoformat(ticket.submitted) - timedelta(days=1)  # clocks differ
        filters = [
            {"name": "deviceArn", "operator": "EQUAL", "values": [self._machine.arn]},
            {"name": "createdAt", "operator": "GTE", "values": [f"{since:%Y-%m-%dT%H:%M:%SZ}"]},
        ]
        search = self._machine.aws_session.braket_client.get_paginator("search_quantum_tasks")
        tasks = (task for page in search.paginate(filters=filters) for task in page["quantumTasks"])
        ours = (task for task in tasks if (task.get("tags") or {}).get(TAG) == ticket.key)
        return next((task["quantumTaskArn"] for task in ours), None)

    def status(self, ticket: Ticket) -> Status:
        facts = self._task(ticket).metadata()
        state = _STATES.get(facts["status"], service.QUEUED)
        if state in (service.FAILED, service.CANCELLED) and facts.get("numSuccessfulShots"):
            state = service.DONE  # in part, as a program set can be
        return Status(state, facts.get("failureReason") or "")

    def reply(self, ticket: Ticket) -> str:
        facts, session = self._task(ticket).metadata(), self._machine.aws_session
        key = f"{facts['outputS3Directory']}/results.json"
        text = session.retrieve_s3_object_body(facts["outputS3Bucket"], key)
        return braket_reply.whole(text, self._part, facts)

    def read(self, ticket: Ticket, reply: str) -> list[Counts | str | None]:
        return braket_reply.read(reply, ticket.circuits)

    def cancel(self, ticket: Ticket) -> None:
        self._machine.aws_session.cancel_quantum_task(ticket.id)

    @property
    def _machine(self) -> Any:
        return self._adapter.device._device

    def _part(self, bucket: str, key: str) -> str:
        """Fetch one file of a result.

        A part that is not there counts as empty, so that the others are not lost with it.
        """
        from botocore.exceptions import ClientError

        try:
            return self._machine.aws_session.retrieve_s3_object_body(bucket, key)
        except ClientError as error:
            if error.response.get("Error", {}).get("Code") != "NoSuchKey":
                raise
            return ""

    def _task(self, ticket: Ticket) -> Any:
        from braket.aws import AwsQuantumTask

        return AwsQuantumTask(ticket.id, self._machine.aws_session, quiet=True)
