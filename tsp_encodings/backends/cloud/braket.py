"""Amazon Braket's queue, through its SDK."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from tsp_encodings.backends.adapters.generic import Adapter
from tsp_encodings.backends.cloud import service
from tsp_encodings.backends.cloud.service import (
    TAG,
    Payload,
    Prepared,
    Room,
    Service,
    Status,
    counts_of,
)
from tsp_encodings.backends.cloud.tickets import Ticket
from tsp_encodings.backends.counts import Counts
from tsp_encodings.circuits.routing.layout import Placed
from tsp_encodings.storage import Record

_STATES = {
    "RUNNING": service.RUNNING,
    "COMPLETED": service.DONE,
    "FAILED": service.FAILED,
    "CANCELLING": service.CANCELLED,
    "CANCELLED": service.CANCELLED,
}


class BraketService(Service):
    """Circuits share a task, and its fee, where the machine takes program sets."""

    def __init__(self, adapter: Adapter) -> None:
        self._adapter = adapter

    def room(self) -> Room:
        actions = self._machine.properties.action
        sets = next((actions[kind] for kind in actions if "program_set" in kind.value), None)
        return Room(sets.maximumExecutables, sets.maximumTotalShots) if sets else Room()

    def address(self) -> tuple[str, Record]:
        return "braket.aws.qubit", {"device_arn": self._machine.arn}

    def prepare(self, placed: Placed) -> Prepared:
        from braket.circuits import Circuit

        device = self._adapter.device_for(placed.layout)
        circuit = device.apply(self._adapter.tape(placed, 1).operations)
        return Prepared(Circuit().add_verbatim_box(circuit) if device._verbatim else circuit)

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
        if state == service.FAILED and facts.get("numSuccessfulShots"):  # a part of a program set
            state = service.DONE
        return Status(state, facts.get("failureReason") or "")

    def results(self, ticket: Ticket) -> list[Counts | str]:
        if (result := self._task(ticket).result()) is None:
            return []
        entries = [program[0] for program in result] if len(ticket.circuits) > 1 else [result]
        lines = zip(entries, ticket.circuits, strict=False)
        return [_counts(entry, line.shots, ticket.key) for entry, line in lines]

    def cancel(self, ticket: Ticket) -> None:
        self._machine.aws_session.cancel_quantum_task(ticket.id)

    @property
    def _machine(self) -> Any:
        return self._adapter.device._device

    def _task(self, ticket: Ticket) -> Any:
        from braket.aws import AwsQuantumTask

        return AwsQuantumTask(ticket.id, self._machine.aws_session, quiet=True)


def _counts(entry: Any, shots: int, key: str) -> Counts | str:
    """Some machines give only probabilities, from which the SDK's own counts lose shots."""
    if failure := getattr(entry, "failureMetadata", None):
        return failure.failureReason
    single = hasattr(entry, "measurement_counts")
    if entry.measurements_copied_from_device if single else entry.measurements_from_device:
        counts = Counts.from_rows(entry.measurements)
    else:
        shares = entry.measurement_probabilities if single else entry.probabilities
        counts = counts_of(shares, shots, key, exact=False)
    order = sorted(range(len(entry.measured_qubits)), key=entry.measured_qubits.__getitem__)
    return Counts(counts.bits[:, order], counts.counts)
