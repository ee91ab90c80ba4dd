"""Amazon Braket's queue, through its SDK."""

import json
import warnings
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, Protocol

from tsp_encodings.circuits.routing.calibration_record import calibration_record, iso_time
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.limits import Limits
from tsp_encodings.devices.adapters.plugin import PluginDevice
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.cloud import braket_reply, tickets
from tsp_encodings.devices.cloud.braket_chip import chip_of
from tsp_encodings.devices.cloud.known_machines import braket_machine
from tsp_encodings.devices.cloud.service import (
    JobLimits,
    Payload,
    Prepared,
    SentCircuit,
    Service,
    Status,
)
from tsp_encodings.devices.cloud.tickets import TAG, Ticket, Usage
from tsp_encodings.devices.prices import Tariff, dollars_text
from tsp_encodings.errors import check_choice
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.user_code import keywords_of

_LOST_IN_A_SET = ("disable_qubit_rewiring", "device_parameters")  # the SDK drops these options
_USD_A_TASK = 0.3
_STATES = {
    "RUNNING": tickets.RUNNING,
    "COMPLETED": tickets.DONE,
    "FAILED": tickets.FAILED,
    "CANCELLING": tickets.CANCELLING,
    "CANCELLED": tickets.CANCELLED,
}


class _Adapter(Protocol):
    arn: str
    backend: Backend
    limits: Limits

    @property
    def device(self) -> PluginDevice: ...

    def circuit(self, placed: MappedCircuit) -> Prepared: ...


class BraketService(Service):
    """Circuits share a task, and its fee, where the machine takes program sets."""

    packages = ("amazon-braket-pennylane-plugin", "amazon-braket-sdk")

    def __init__(self, adapter: _Adapter) -> None:
        self._adapter = adapter
        self._ended: dict[str, Record] = {}  # what the service last said of each task

    def machine_name(self) -> str:
        return self._adapter.arn

    def usual_tariff(self) -> Tariff:
        return self._tariff(braket_machine(self._adapter.arn).usd_a_shot, "of September 2026")

    def stated_tariff(self) -> Tariff:
        cost = getattr(self._machine.properties.service, "deviceCost", None)
        if cost is None:
            return self.usual_tariff()
        return self._tariff(cost.price if cost.unit == "shot" else None, "as the service states")

    def quota(self) -> str | None:
        """Say what is left under the machine's spending limit, if the account has set one."""
        of_machine = {"name": "deviceArn", "operator": "EQUAL", "values": [self._machine.arn]}
        found = self._machine.aws_session.braket_client.search_spending_limits(filters=[of_machine])
        left = [
            float(each["spendingLimit"]) - float(each["totalSpend"]) - float(each["queuedSpend"])
            for each in found["spendingLimits"]
        ]
        return f"{dollars_text(min(left))} is left of your spending limit." if left else None

    def usage(self, ticket: Ticket) -> Usage:
        """Return the shots that ran. Braket states no cost, and none is due without a shot."""
        facts = self._ended.get(str(ticket)) or self._task(ticket).metadata()
        is_complete = _STATES.get(facts["status"]) == tickets.DONE
        shots = facts.get("numSuccessfulShots") or (None if is_complete else 0)
        return Usage(shots=shots, finished=iso_time(facts.get("endedAt")))

    def calibration(self) -> Record | None:
        properties = self._machine.properties
        standardized = getattr(properties, "standardized", None)
        date = getattr(standardized, "updatedAt", None) or properties.service.updatedAt
        with warnings.catch_warnings(action="ignore"):  # routing has given those that matter
            chip = chip_of(self._machine)
        record = calibration_record(date, chip)
        if chip is None and (provider := getattr(properties, "provider", None)):
            record["provider"] = json.loads(provider.json())
        return record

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
        prepared = self._adapter.circuit(placed)
        return prepared._replace(sent=SentCircuit(prepared.payload.to_ir("OPENQASM").source))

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
        facts = self._ended[str(ticket)] = self._task(ticket).metadata()
        state = _STATES.get(facts["status"], tickets.QUEUED)
        if state in (tickets.FAILED, tickets.CANCELLED) and facts.get("numSuccessfulShots"):
            state = tickets.DONE  # in part, as a program set can be
        return Status(state, facts.get("failureReason") or "")

    def fetch_reply(self, ticket: Ticket) -> str:
        facts, session = self._task(ticket).metadata(), self._machine.aws_session
        key = f"{facts['outputS3Directory']}/results.json"
        text = session.retrieve_s3_object_body(facts["outputS3Bucket"], key)
        return braket_reply.fetch_whole_reply(text, self._part, facts)

    def read(self, ticket: Ticket, reply: str) -> list[Counts | str | None]:
        return braket_reply.read(reply, ticket.circuits)

    def cancel(self, ticket: Ticket) -> None:
        self._machine.aws_session.cancel_quantum_task(ticket.id)

    @property
    def _machine(self) -> Any:
        return self._adapter.device._device

    def _tariff(self, usd_a_shot: float | None, whose: str) -> Tariff:
        if self._adapter.backend.all_options.get("reservation_arn"):
            return Tariff("unknown, since a reservation is paid by the hour")
        source = "unknown for this machine"
        if usd_a_shot is not None:
            source = f"${usd_a_shot:g} a shot, Braket's price {whose}; $0.30 a task"
        return Tariff(source, {"job": _USD_A_TASK, "shot": usd_a_shot})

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
