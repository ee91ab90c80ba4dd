"""IonQ's queue, through the plugin's own client."""

import json
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np

from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.plugin import PluginAdapter
from tsp_encodings.devices.cloud import ionq_prices, tickets
from tsp_encodings.devices.cloud.service import (
    JobLimits,
    Payload,
    Prepared,
    SentCircuit,
    Service,
    Status,
    counts_of,
)
from tsp_encodings.devices.cloud.tickets import TAG, Ticket, TicketLine, Usage
from tsp_encodings.devices.job_options import Identity
from tsp_encodings.devices.prices import Tariff
from tsp_encodings.errors import RunFailedError
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage.documents import Record

_STATES = {
    "started": tickets.RUNNING,
    "running": tickets.RUNNING,
    "completed": tickets.DONE,
    "failed": tickets.FAILED,
    "canceled": tickets.CANCELLED,
    "cancelled": tickets.CANCELLED,
}
# The formats of a job's artifacts that we read, the best first.
_FORMATS = [
    f"ionq.result.{k}.json.{v}" for v in ("v2", "v1") for k in ("histogram", "probabilities")
]
_REQUEST_SECONDS = 60
_PAGES = 20  # of the newest jobs, in which a lost one is looked for


class IonQService(Service):
    usual_limits = JobLimits(100, gates=150_000)
    reading_option = "sharpen"
    packages = ("pennylane-ionq",)

    def __init__(self, adapter: PluginAdapter, debiasing: bool | None) -> None:
        self._adapter, self._debiasing = adapter, debiasing
        self._ended: dict[str, Record] = {}  # what the service last said of each job

    def machine_name(self) -> str:
        if self._debiasing is None:
            return "simulator"
        given = getattr(self._adapter.given, "target", None)
        return given or f"qpu.{self._adapter.options.get('backend')}"

    def usual_tariff(self) -> Tariff:
        return ionq_prices.usual_tariff(self.machine_name())

    def stated_tariff(self) -> Tariff:
        facts = {"backend": self.machine_name(), "type": "ionq.circuit.v1"}
        facts["error_mitigation"] = json.dumps(bool(self._debiasing))
        return ionq_prices.stated_tariff(
            lambda query: _content(self._client().get("jobs/estimate", params=facts | query))
        )

    def usage(self, ticket: Ticket) -> Usage:
        cost = _content(self._client().get(f"jobs/{ticket}/cost")).get("cost") or {}
        dollars = cost.get("value") if str(cost.get("unit")).lower() == "usd" else None
        job = self._ended.get(str(ticket)) or _content(self._client().get(f"jobs/{ticket}"))
        milliseconds = job.get("execution_duration_ms")
        seconds = None if milliseconds is None else milliseconds / 1000
        return Usage(seconds, dollars, finished=job.get("completed_at"))

    def postprocessing_variants(self) -> list[Identity]:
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
        return Prepared(job, sent=SentCircuit(json.dumps(job["input"]) + "\n"))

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
        job = self._ended[str(ticket)] = _content(self._client().get(f"jobs/{ticket}"))
        failure = job.get("failure") or ""
        reason = ": ".join(map(str, failure.values())) if isinstance(failure, dict) else failure
        return Status(_STATES.get(job["status"].lower(), tickets.QUEUED), reason)

    def fetch_reply(self, ticket: Ticket) -> str:
        """Fetch the results of a job that is done.

        Results come as an artifact of each circuit's own job or, formerly, from one URL.
        """
        from pennylane_ionq.api_client import join_path

        client = self._client()
        is_sharpened = bool(self._debiasing and self._adapter.device.sharpen)
        job = _content(client.get(f"jobs/{ticket}"))
        children = job.get("child_job_ids") or () if len(ticket.circuits) > 1 else ()
        owners = {child: _content(client.get(f"jobs/{child}")) for child in children}
        found: Record = {"job": job, "artifacts": []}
        for name, owner in (owners or {str(ticket): job}).items():
            artifacts = _voted(owner) if is_sharpened else _averaged(owner)
            for kind, artifact in artifacts:
                answer = client.get(f"jobs/{name}/artifacts/{artifact}")
                found["artifacts"].append([kind, _text(answer)])
        url = ((job.get("results") or {}).get("probabilities") or {}).get("url")
        is_whole = sum(kind in _FORMATS for kind, _ in found["artifacts"]) == len(ticket.circuits)
        if url and not is_whole:
            query = {"sharpen": True} if is_sharpened else {}
            found["url"] = _text(client.get(join_path("jobs", url), params=query))
        elif is_sharpened and not is_whole:
            raise RunFailedError(
                f"IonQ offers no sharpened shots of the job {ticket}. Leave sharpen out: the same "
                "job then gives its averaged shots, and is not paid for again."
            )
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


def _averaged(job: Record) -> list[tuple[str, str]]:
    """Return the format and the ID of the artifact to read, or of all if we can read none."""
    results = job.get("results") or {}
    readable = [kind for kind in _FORMATS if kind in results][:1]
    kinds = readable or [kind for kind in results if kind.startswith("ionq.")]
    return [(kind, results[kind]["id"]) for kind in kinds]


def _voted(job: Record) -> list[tuple[str, str]]:
    """Return the same for the artifact in which a debiased job's variants were voted on."""
    mitigation = (job.get("output") or {}).get("error_mitigation") or {}
    voting = (mitigation.get("aggregations") or {}).get("voting")
    return [(voting["format"], voting["id"])] if voting else []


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
