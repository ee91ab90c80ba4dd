"""IonQ's queue, through the plugin's own client."""

import json
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np

from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.plugin import PluginAdapter
from tsp_encodings.devices.cloud import service
from tsp_encodings.devices.cloud.service import (
    TAG,
    JobLimits,
    Payload,
    Prepared,
    Service,
    Status,
    counts_of,
)
from tsp_encodings.devices.cloud.tickets import Ticket, TicketLine
from tsp_encodings.devices.job_options import Identity
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage.documents import Record

_STATES = {
    "started": service.RUNNING,
    "running": service.RUNNING,
    "completed": service.DONE,
    "failed": service.FAILED,
    "canceled": service.CANCELLED,
    "cancelled": service.CANCELLED,
}
# The formats of a job's artifacts that we read, the best first.
_FORMATS = [
    f"ionq.result.{k}.json.{v}" for v in ("v2", "v1") for k in ("histogram", "probabilities")
]
_REQUEST_SECONDS = 60
_PAGES = 20  # of the newest jobs, in which a lost one is looked for


class IonQService(Service):
    usual_limits = JobLimits(100)

    reading_option = "sharpen"

    def __init__(self, adapter: PluginAdapter, debiasing: bool | None) -> None:
        self._adapter, self._debiasing = adapter, debiasing

    def other_readings(self) -> list[Identity]:
        """Return the other reading of a debiased job, whose variants are averaged or voted on."""
        name, options = self._adapter.identity
        averaged = {key: value for key, value in options.items() if key != "sharpen"}
        other = averaged if "sharpen" in options else averaged | {"sharpen": True}
        return [[name, other]] if self._debiasing else []

    def address(self) -> tuple[str, Record]:
        return "ionq.simulator", {}  # all of an account's jobs lie in one place

    def account(self) -> str | None:
        try:
            return str(self._client().AUTHENTICATION_TOKEN)
        except PermissionError:  # the next request says why
            return None

    def prepare(self, placed: MappedCircuit, seed: int) -> Prepared:
        self._client()  # refuses a missing key
        device = self._adapter.device_for(placed.layout)
        device.reset()
        device.batch_apply(self._adapter.tape(placed, 1).operations, circuit_index=0)
        job = deepcopy(device.job)
        if "noise" in job:
            job["noise"]["seed"] = _job_seed(seed, job["noise"].get("seed"))
        return Prepared(job)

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

    def reply(self, ticket: Ticket) -> str:
        """Fetch the results of a job that is done.

        Results come as an artifact of each circuit's own job or, formerly, from one URL.
        """
        from pennylane_ionq.api_client import join_path

        client, sharpen = self._client(), self._adapter.device.sharpen
        query = {} if sharpen is None else {"sharpen": sharpen}
        job = _content(client.get(f"jobs/{ticket}"))
        children = job.get("child_job_ids") or () if len(ticket.circuits) > 1 else ()
        owners = {child: _content(client.get(f"jobs/{child}")) for child in children}
        found: Record = {"job": job, "artifacts": []}
        for name, owner in (owners or {str(ticket): job}).items():
            results = owner.get("results") or {}
            readable = [kind for kind in _FORMATS if kind in results][:1]
            for kind in readable or [kind for kind in results if kind.startswith("ionq.")]:
                answer = client.get(f"jobs/{name}/artifacts/{results[kind]['id']}", params=query)
                found["artifacts"].append([kind, _text(answer)])
        url = ((job.get("results") or {}).get("probabilities") or {}).get("url")
        if url and sum(kind in _FORMATS for kind, _ in found["artifacts"]) != len(ticket.circuits):
            found["url"] = _text(client.get(join_path("jobs", url), params=query))
        return json.dumps(found)

    def read(self, ticket: Ticket, reply: str) -> list[Counts | None]:
        found, device = json.loads(reply), self._adapter.device
        artifacts = [(kind, text) for kind, text in found["artifacts"] if kind in _FORMATS]
        if "url" in found:
            whole = json.loads(found["url"])
            order = found["job"].get("child_job_ids") or ()
            is_nested = whole and all(isinstance(each, dict) for each in whole.values())
            keys = order if set(order) == set(whole) else whole
            artifacts = [
                ("v1", json.dumps(each))
                for each in ([whole[k] for k in keys] if is_nested else [whole])
            ]
        exact = device.target == "simulator" and device.noise_model in (None, "ideal")
        return [
            _counts(*artifact, line, exact)
            for artifact, line in zip(artifacts, ticket.circuits, strict=True)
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


def _text(response: Any) -> str:
    if response.status_code not in (200, 201):
        raise _RequestError(response)
    return response.text


def _content(response: Any) -> Any:
    return json.loads(_text(response))


def _job_seed(seed: int, noise_seed: int | None) -> int:
    """Mix the user's seed with the job's, since by itself it would make all jobs alike."""
    if noise_seed is None:
        return seed
    return int(np.random.default_rng([noise_seed, seed]).integers(1, 2**31))


def _counts(kind: str, artifact: str, line: TicketLine, exact: bool) -> Counts | None:
    """Read one circuit. A histogram holds the shots that ran, whatever was asked for."""
    try:
        shares = _by_bits(kind, json.loads(artifact), 1 + max(line.read))
        total = sum(shares.values())
    except (AttributeError, LookupError, TypeError, ValueError):
        return None
    is_counted = "histogram" in kind and all(share == int(share) for share in shares.values())
    shots = int(total) if is_counted else line.shots
    return counts_of(shares, shots, line.seed_text, exact) if total else None


def _by_bits(kind: str, artifact: Record, width: int) -> dict[str, float]:
    """Return the probability of each bitstring.

    Version 1 numbers its outcomes with wire 0 as the lowest bit. In version 2 it is leftmost.
    """
    if kind.endswith("v2"):
        outcomes = artifact[kind.split(".")[2]]["registers"]["output_all"].items()
    else:
        outcomes = [(f"{int(n) % 2**width:0{width}b}"[::-1], p) for n, p in artifact.items()]
    shares: dict[str, float] = {}
    for bits, share in outcomes:
        if len(bits) < width or bits.strip("01"):
            raise ValueError(f"{bits} is no outcome of {width} qubits")
        shares[bits[:width]] = shares.get(bits[:width], 0) + share
    return shares
