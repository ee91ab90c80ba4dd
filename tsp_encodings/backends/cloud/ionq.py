"""IonQ's queue, through the plugin's own client."""

from collections.abc import Sequence
from copy import deepcopy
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
    "started": service.RUNNING,
    "running": service.RUNNING,
    "completed": service.DONE,
    "failed": service.FAILED,
    "canceled": service.CANCELLED,
    "cancelled": service.CANCELLED,
}
_REQUEST_SECONDS = 60
_PAGES = 20  # of the newest jobs, in which a lost one is looked for


class IonQService(Service):
    usual_room = Room(100)

    def __init__(self, adapter: Adapter, debiasing: bool | None) -> None:
        self._adapter, self._debiasing = adapter, debiasing

    def address(self) -> tuple[str, Record]:
        return "ionq.simulator", {}  # all of an account's jobs lie in one place

    def prepare(self, placed: Placed) -> Prepared:
        self._client()  # refuses a missing key
        device = self._adapter.device_for(placed.layout)
        device.reset()
        device.batch_apply(self._adapter.tape(placed, 1).operations, circuit_index=0)
        return Prepared(deepcopy(device.job))

    def submit(self, payloads: Sequence[Payload], shots: Sequence[int], key: str) -> str:
        job = deepcopy(payloads[0]) | {"shots": shots[0]}
        job |= {"name": job.get("name", key), "metadata": {**job.get("metadata", {}), TAG: key}}
        if len(payloads) > 1:
            del job["input"]["circuit"]
            job["type"] = "ionq.multi-circuit.v1"
            job["input"]["qubits"] = max(each["input"]["qubits"] for each in payloads)
            job["input"]["circuits"] = [{"circuit": each["input"]["circuit"]} for each in payloads]
        if self._debiasing is not None:
            mitigation = job.setdefault("settings", {}).setdefault("error_mitigation", {})
            mitigation["debiasing"] = self._debiasing
        return _content(self._client().post("jobs", job))["id"]

    def find(self, ticket: Ticket) -> str | None:
        query: Record = {"limit": 100}
        for _ in range(_PAGES):
            page = _content(self._client().get("jobs", params=query))
            for job in page["jobs"]:
                if ticket.key in (job.get("name"), (job.get("metadata") or {}).get(TAG)):
                    return job["id"]
            if not page.get("next"):
                return None
            query["next"] = page["next"]
        raise LookupError("it is not among the newest jobs")

    def status(self, ticket: Ticket) -> Status:
        job = _content(self._client().get(f"jobs/{ticket}"))
        failure = job.get("failure") or ""
        reason = ": ".join(map(str, failure.values())) if isinstance(failure, dict) else failure
        return Status(_STATES.get(job["status"].lower(), service.QUEUED), reason)

    def results(self, ticket: Ticket) -> list[Counts | str]:
        from pennylane_ionq.api_client import join_path

        client, device = self._client(), self._adapter.device
        job = _content(client.get(f"jobs/{ticket}"))
        if not (url := ((job.get("results") or {}).get("probabilities") or {}).get("url")):
            return []
        query = {} if device.sharpen is None else {"sharpen": device.sharpen}
        reply = _content(client.get(join_path("jobs", url), params=query))
        histograms = [reply]
        if all(isinstance(each, dict) for each in reply.values()):
            order = job.get("child_job_ids") or ()
            histograms = [reply[key] for key in (order if set(order) == set(reply) else reply)]
        exact = device.target == "simulator" and device.noise_model in (None, "ideal")
        return [
            counts_of(
                _by_bits(histogram, 1 + max(line.read)), line.shots, f"{ticket.key}{i}", exact
            )
            if any(histogram.values())
            else "it gave no shots"
            for i, (histogram, line) in enumerate(zip(histograms, ticket.circuits, strict=False))
        ]

    def cancel(self, ticket: Ticket) -> None:
        import requests

        client = self._client()
        url = client.join_path(f"jobs/{ticket}/status/cancel")
        _content(requests.put(url, headers=client.HEADERS, timeout=client.TIMEOUT_SECONDS))

    def _client(self) -> Any:
        from pennylane_ionq.api_client import APIClient

        device = self._adapter.device
        return APIClient(
            api_key=device.api_key, timeout=device.timeout or _REQUEST_SECONDS, max_retries=0
        )


class _RequestError(Exception):
    def __init__(self, response: Any) -> None:
        super().__init__(f"{response.status_code} {response.text}")
        self.status_code = response.status_code


def _content(response: Any) -> Any:
    if response.status_code not in (200, 201):
        raise _RequestError(response)
    return response.json()


def _by_bits(histogram: dict[str, float], width: int) -> dict[str, float]:
    """IonQ numbers its outcomes with wire 0 as the lowest bit."""
    shares: dict[str, float] = {}
    for number, share in histogram.items():
        bits = f"{int(number) % 2**width:0{width}b}"[::-1]
        shares[bits] = shares.get(bits, 0) + share
    return shares
