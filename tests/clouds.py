"""Fake IBM, Braket and IonQ services, behind the real plugins and SDKs. They open no socket."""

import importlib
import io
import json
import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np
import pytest

import tsp_encodings as te

SECRET = "s3cr3t-t0ken"
CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/0123456789:abcdef::"
OTHER_CRN = CRN.replace("abcdef", "fedcba")
ARN = "arn:aws:braket:us-east-1::device/qpu/fake/Trap"
FINISHED = "2031-01-02T03:04:05Z"  # when every job ends, by the service
TASK = "arn:aws:braket:us-east-1:123456789012:quantum-task/"


class Killed(BaseException):
    """Stands for kill -9: nothing of ours handles it."""


@dataclass
class Cloud:
    """The books. `trouble` maps the number of a request to (before or after it, an exception)."""

    device: str = ""
    options: dict = field(default_factory=dict)
    jobs: dict = field(default_factory=dict)
    requests: list = field(default_factory=list)
    trouble: dict = field(default_factory=dict)
    state: str = "done"  # of every job that is not cancelled
    down: bool = False  # polls fail
    replies: list = field(default_factory=list)  # these come in the place of the next results
    account: str = "123456789012"  # whose jobs a request sees
    retired: bool = False
    delivers: int | None = None  # at most so many of a circuit's shots
    only_probabilities: bool = False  # as some of Braket's machines give
    files: dict = field(default_factory=dict)  # the parts of Braket's program sets, in S3
    markup: float = 1  # the service charges so many times its usual price
    usage_is: str = "known"  # or "pending", or "lost"
    flipped: set = field(default_factory=set)  # the qubits that IBM misreads every time
    voting: bool = True  # IonQ lists the artifact of a debiased job's vote

    def serve(self, kind, answer):
        self.requests.append(kind)
        when, error = self.trouble.pop(len(self.requests), (None, None))
        if when == "before":
            raise error
        if self.down and kind == "status":
            raise ConnectionError(f"no route, for {SECRET}")
        reply = self.replies.pop(0) if kind == "results" and self.replies else answer()
        if when == "after":
            raise error
        return reply

    def add(self, shots, **facts):
        name = f"job-{len(self.jobs)}"
        self.jobs[name] = SimpleNamespace(
            shots=shots, cancelled=False, account=self.account, **facts
        )
        return name

    def charge(self, name, seconds=None, dollars=None):
        """Write a job's price into the books."""
        vars(self.jobs[name]).update(seconds=seconds, dollars=dollars)
        return name

    def usage(self, answer):
        if self.usage_is == "lost":
            raise ConnectionError("the meter is out")
        return self.serve("usage", answer)

    @property
    def seconds(self):
        return sum(job.seconds for job in self.jobs.values())

    @property
    def dollars(self):
        return sum(job.dollars for job in self.jobs.values())

    def delivered(self, name):
        return [min(shots, self.delivers or shots) for shots in self.jobs[name].shots]

    def state_of(self, name):
        return "cancelled" if self.jobs[name].cancelled else self.state

    @property
    def visible(self):
        return [name for name, job in self.jobs.items() if job.account == self.account]

    def cancel(self, name):
        self.jobs[name].cancelled = True

    @property
    def shots(self):
        return sum(sum(job.shots) for job in self.jobs.values())

    @property
    def flags(self):
        options = (f"--device-option {key}={value}" for key, value in self.options.items())
        return f"--device {self.device} {' '.join(options)} --yes"


def ibm(monkeypatch, chip="FakeNairobiV2"):
    runtime = pytest.importorskip("qiskit_ibm_runtime", reason="the qiskit extra is not installed")
    from qiskit_aer.primitives import SamplerV2
    from qiskit_ibm_runtime.accounts.account import CloudAccount
    from qiskit_ibm_runtime.api.clients import RuntimeClient

    cloud = Cloud("qiskit.remote", {"backend": "ibm_fake", "token": SECRET, "instance": CRN})
    model = getattr(importlib.import_module("qiskit_ibm_runtime.fake_provider"), chip)()
    cloud.configuration = model._load_json(model.conf_filename) | {"backend_name": "ibm_fake"}
    cloud.properties = model._load_json(model.props_filename)
    states = {"done": "Completed", "queued": "Queued", "failed": "Failed", "cancelled": "Cancelled"}
    states["too long"] = "Cancelled"
    cloud.seconds_key = "quantum_seconds"

    def configuration(*_, **__):
        return json.loads(json.dumps(cloud.configuration))

    def run(client, params, job_tags=None, **__):
        def answer():
            pubs = json.loads(
                json.dumps(params, cls=runtime.RuntimeEncoder), cls=runtime.RuntimeDecoder
            )["pubs"]
            shots = [pub[2] for pub in pubs]
            circuits = [pub[0] for pub in pubs]
            name = cloud.add(
                shots, circuits=circuits, tags=job_tags, params=params, instance=client._instance
            )
            delay = cloud.configuration["default_rep_delay"] * 1e-6
            seconds = round(cloud.markup * (2 + sum(shots) * (delay + 30e-6)))
            return {"id": cloud.charge(name, seconds, 1.6 * seconds), "backend": "ibm_fake"}

        return cloud.serve("submit", answer)

    def facts(name):
        reason = {"reason": "the fridge is warm"} if cloud.state_of(name) == "failed" else {}
        state = {"status": states[cloud.state_of(name)], **reason}
        if cloud.state_of(name) == "too long":
            state |= {"reason": "Ran too long", "reason_code": 1305}
        return {"id": name, "state": state, "program": {"id": "sampler"}, "backend": "ibm_fake"}

    def results(name):
        job = cloud.jobs[name]
        pubs = [
            (with_flipped_qubits(circuit), None, shots)
            for circuit, shots in zip(job.circuits, cloud.delivered(name), strict=True)
        ]
        is_wide = any(circuit.num_clbits > 20 for circuit in job.circuits)
        options = {"backend_options": {"method": "matrix_product_state"}} if is_wide else None
        ran = SamplerV2(seed=1, options=options).run(pubs).result()
        return json.dumps(ran, cls=runtime.RuntimeEncoder)

    def with_flipped_qubits(circuit):
        changed = circuit.copy_empty_like()
        for step in circuit.data:
            if step.name == "measure" and circuit.find_bit(step.qubits[0]).index in cloud.flipped:
                changed.x(step.qubits[0])
            changed.append(step)
        return changed

    def metrics(name):
        is_known = cloud.usage_is == "known"
        usage = {cloud.seconds_key: cloud.jobs[name].seconds * is_known}
        usage["status"] = "complete" if is_known else "pending"
        return {"usage": usage, "timestamps": {"finished": FINISHED}}

    def listed(tags, instance):
        ours = (name for name, job in cloud.jobs.items() if job.instance == instance)
        found = [facts(name) for name in ours if set(tags) <= set(cloud.jobs[name].tags)]
        return {"jobs": found, "count": len(found)}

    methods = {
        "list_backends": lambda _: (
            [{"name": "ibm_fake", "qubits": model.num_qubits, "status": {"name": "online"}}]
            * (not cloud.retired)
        ),
        "backend_configuration": configuration,
        "backend_properties": lambda *_, **__: json.loads(json.dumps(cloud.properties)),
        "backend_status": lambda _, name: {
            "backend_name": name,
            "backend_version": "1.0.0",
            "operational": True,
            "pending_jobs": 0,
            "status_msg": "active",
        },
        "cloud_usage": lambda _: {
            "usage_consumed_seconds": cloud.seconds,
            "usage_limit_seconds": 600,
        },
        "job_metadata": lambda _, job_id: cloud.usage(lambda: metrics(job_id)),
        "program_run": run,
        "job_get": lambda _, job_id, **__: cloud.serve("status", lambda: facts(job_id)),
        "job_results": lambda _, job_id: cloud.serve("results", lambda: results(job_id)),
        "jobs_get": lambda client, job_tags, **__: cloud.serve(
            "find", lambda: listed(job_tags, client._instance)
        ),
        "job_cancel": lambda _, job_id: cloud.cancel(job_id),
    }
    for name, method in methods.items():
        monkeypatch.setattr(RuntimeClient, name, method)
    instance = {"crn": CRN, "plan": "open", "name": "mine", "tags": [], "pricing_type": "free"}
    monkeypatch.setattr(
        CloudAccount,
        "list_instances",
        lambda _: [instance | {"crn": OTHER_CRN, "name": "other"}, instance],
    )
    return cloud


def _as_a_ring(abilities, native):
    """Make them those of a machine like IQM's, whose qubits count from 1. 5-6 is out of order."""
    ring = {str(q): [str(q % 6 + 1), str((q - 2) % 6 + 1)] for q in range(1, 7)}
    time = {"value": 1e-5, "standardError": 0, "unit": "S"}
    kinds = ("READOUT", "SIMULTANEOUS_RANDOMIZED_BENCHMARKING")
    one = [{"fidelityType": {"name": kind}, "fidelity": 0.99} for kind in kinds]
    pairs = {"1-2": 0.9, "2-3": 0.99, "3-4": 0.995, "4-5": 0.99, "5-6": 0.2, "1-6": 0.9}
    abilities["braketSchemaHeader"]["name"] = "braket.device_schema.iqm.iqm_device_capabilities"
    abilities["action"].pop("braket.ir.jaqcd.program", None)
    abilities["action"]["braket.ir.openqasm.program"]["supportedPragmas"] = ["verbatim"]
    connectivity = {"fullyConnected": False, "connectivityGraph": ring}
    abilities["paradigm"] = {"qubitCount": 6, "nativeGateSet": native, "connectivity": connectivity}
    abilities["standardized"] = {
        "oneQubitProperties": {q: {"T1": time, "T2": time, "oneQubitFidelity": one} for q in ring},
        "twoQubitProperties": {
            pair: {
                "twoQubitGateFidelity": [
                    {"gateName": "CZ", "fidelity": fidelity, "fidelityType": {"name": "RB"}}
                ]
            }
            for pair, fidelity in pairs.items()
        },
    }


def braket(monkeypatch, program_sets=True, native=None, arn=ARN, price=0.002):
    pytest.importorskip("braket.pennylane_plugin", reason="the braket extra is not installed")
    from botocore.client import BaseClient
    from botocore.exceptions import ClientError
    from braket.default_simulator import StateVectorSimulator
    from braket.schema_common import BraketSchemaBase

    for key, value in {
        "ACCESS_KEY_ID": "fake-id",
        "SECRET_ACCESS_KEY": SECRET,
        "REGION": "us-east-1",
    }.items():
        monkeypatch.setenv(f"AWS_{key}", value)
    cloud = Cloud(arn, {"s3_destination_folder": "amazon-braket-fake/runs"})
    abilities = json.loads(StateVectorSimulator().properties.json())
    abilities["service"]["shotsRange"] = [100, 5000]
    abilities["service"]["deviceCost"] = price and {"price": price, "unit": "shot"}
    gates = abilities["action"]["braket.ir.openqasm.program"]
    gates["supportedOperations"] = [name for name in gates["supportedOperations"] if name != "cz"]
    if not program_sets:
        del abilities["action"]["braket.ir.openqasm.program_set"]
    if native:
        _as_a_ring(abilities, native)
    cloud.abilities, cloud.readers = abilities, set()
    states = {state: state.upper() for state in ("queued", "failed", "cancelling", "cancelled")}
    states["done"] = "COMPLETED"

    def create(action, shots, tags, **more):
        work = BraketSchemaBase.parse_raw_schema(action)
        programs = getattr(work, "programs", [work])
        load = sum(len(re.findall(r"(?m)^(?!b\[)\w.* q\[", p.source)) for p in programs)
        is_heavy = (
            "/ionq/" in arn and "associations" not in more and load * shots // len(programs) > 10**6
        )
        if is_heavy or not 100 <= shots // len(programs) <= 5000:
            raise ClientError({"Error": {"Code": "ValidationException"}}, "CreateQuantumTask")
        each = [shots // len(programs)] * len(programs)
        name = cloud.add(each, work=work, tags=tags, text=action, more=more)
        return {"quantumTaskArn": TASK + cloud.charge(name, dollars=0.3 + shots * (price or 0))}

    def facts(name):
        kind = "braket.ir.openqasm.program" + "_set" * hasattr(cloud.jobs[name].work, "programs")
        return {
            "quantumTaskArn": TASK + name,
            "status": states[cloud.state_of(name)],
            "failureReason": "the fridge is warm" if cloud.state_of(name) == "failed" else None,
            "numSuccessfulShots": sum(cloud.delivered(name)) * (cloud.state_of(name) == "done"),
            "outputS3Bucket": "amazon-braket-fake",
            "outputS3Directory": name,
            "actionMetadata": {"actionType": kind},
            "tags": cloud.jobs[name].tags,
            "createdAt": datetime.now(UTC),
            "endedAt": datetime.fromisoformat(FINISHED),
        }

    def as_the_machine_gives(circuit):
        if not cloud.only_probabilities:
            return circuit
        rows = ["".join(map(str, row)) for row in circuit["measurements"]]
        shares = {row: count / len(rows) for row, count in Counter(rows).items()}
        return circuit | {"measurements": None, "measurementProbabilities": shares}

    def results(key):
        """Of a program set, results.json holds only the paths to its parts."""
        name = key.split("/")[0]
        np.random.seed(0)
        ran = StateVectorSimulator().run(cloud.jobs[name].work, shots=sum(cloud.delivered(name)))
        reply = json.loads(ran.json())
        if "programResults" not in reply:
            reply["taskMetadata"]["shots"] = sum(cloud.jobs[name].shots)
            return json.dumps(as_the_machine_gives(reply))
        parts = {"metadata.json": reply["taskMetadata"]}
        for k, program in enumerate(reply["programResults"]):
            paths = {"source": "program.json", "executableResults": ["executables/0.json"]}
            parts |= {
                f"programs/{k}/results.json": program | paths,
                f"programs/{k}/program.json": program["source"],
                f"programs/{k}/executables/0.json": as_the_machine_gives(
                    program["executableResults"][0]
                ),
            }
        for path, part in parts.items():
            cloud.files.setdefault(f"{name}/{path}", json.dumps(part))
        programs = [path for path in parts if path.endswith("results.json")]
        pointers = {"programResults": programs, "taskMetadata": "metadata.json"}
        return json.dumps(reply | pointers | {"s3Location": ["amazon-braket-fake", name]})

    def part(client, key):
        cloud.readers.add(client._get_credentials().access_key)
        if isinstance(found := cloud.files[key], Exception):
            raise found
        return {"Body": io.BytesIO(found.encode())}

    def call(client, operation, asked):
        name = asked.get("quantumTaskArn", "").removeprefix(TASK)
        if operation == "GetDevice":
            facts_of_device = {
                "deviceName": "Trap",
                "providerName": "Fake",
                "deviceStatus": "ONLINE",
            }
            return facts_of_device | {
                "deviceType": "QPU",
                "deviceCapabilities": json.dumps(abilities),
            }
        if operation == "SearchSpendingLimits":
            spent = {"totalSpend": f"{cloud.dollars:.2f}", "queuedSpend": "0.00"}
            return {"spendingLimits": [{"spendingLimit": "200.00", **spent}]}
        if operation == "GetCallerIdentity":
            return {"Account": cloud.account}
        if operation == "GetObject" and asked["Key"] in cloud.files:
            return part(client, asked["Key"])
        kind, answer = {
            "CreateQuantumTask": ("submit", lambda: create(**asked)),
            "GetQuantumTask": ("status", lambda: facts(name)),
            "GetObject": ("results", lambda: results(asked["Key"])),
            "SearchQuantumTasks": (
                "find",
                lambda: {"quantumTasks": list(map(facts, cloud.visible))},
            ),
            "CancelQuantumTask": (
                "cancel",
                lambda: (
                    cloud.cancel(name)
                    or {"quantumTaskArn": TASK + name, "cancellationStatus": "CANCELLED"}
                ),
            ),
        }[operation]
        reply = cloud.serve(kind, answer)
        return {"Body": io.BytesIO(reply.encode())} if kind == "results" else reply

    monkeypatch.setattr(BaseClient, "_make_api_call", call)
    return cloud


def ionq(monkeypatch, artifact="probabilities.json.v2"):
    """Without an `artifact`, results come from the older URL."""
    pytest.importorskip("pennylane_ionq", reason="the ionq extra is not installed")
    import pennylane as qml
    import requests

    monkeypatch.setenv("IONQ_API_KEY", SECRET)
    cloud = Cloud("ionq.qpu", {"backend": "forte-1"})
    states = {
        "done": "completed",
        "queued": "submitted",
        "failed": "failed",
        "cancelled": "canceled",
    }
    kinds = {"x": qml.X, "h": qml.H, "rx": qml.RX, "ry": qml.RY, "rz": qml.RZ, "cnot": qml.CNOT}

    def create(sent):
        if sent.get("settings", {}).get("error_mitigation", {}).get("debiasing"):
            assert sent["shots"] >= 500
        circuits = [each["circuit"] for each in sent["input"].get("circuits", [sent["input"]])]
        name = cloud.add(
            [sent["shots"]] * len(circuits), sent=sent, circuits=circuits, text=json.dumps(sent)
        )
        assert len(circuits) == 1 or sum(map(len, circuits)) <= 150_000
        pairs = [sum("control" in gate for gate in gates) for gates in circuits]
        quotes = [quote(sent["shots"], len(g) - n, n) for g, n in zip(circuits, pairs, strict=True)]
        seconds, dollars = cloud.markup * np.sum(quotes, axis=0)
        return {"id": cloud.charge(name, seconds, dollars)}

    def quote(shots, singles, pairs):
        """Return the seconds and the dollars of one circuit."""
        return shots * (singles + 5 * pairs) * 1e-4, max(2, shots * (singles + 10 * pairs) * 1e-4)

    def estimate(asked):
        seconds, dollars = quote(asked["shots"], asked["1q_gates"], asked["2q_gates"])
        rates = {"cost_1q_gate": 1e-4, "cost_2q_gate": 1e-3, "job_cost_minimum": 2}
        return {
            "estimated_total_cost": dollars,
            "estimated_unit": "usd",
            "estimated_execution_time": 1000 * seconds,
            "rate_card": {"rates": [{"unit": "gates", **rates}]},
        }

    def facts(name):
        name, is_child, _ = name.partition("~")
        found = {
            "id": name,
            "status": states[cloud.state_of(name)],
            "name": cloud.jobs[name].sent["name"],
            "completed_at": FINISHED,
            "execution_duration_ms": 1000 * cloud.jobs[name].seconds,
        }
        mitigation = cloud.jobs[name].sent.get("settings", {}).get("error_mitigation", {})
        if artifact and cloud.voting and mitigation.get("debiasing"):
            votes = {"voting": {"id": "vote", "format": f"ionq.result.{artifact}"}}
            found["output"] = {"error_mitigation": {"aggregations": votes}}
        if cloud.state_of(name) == "failed":
            return found | {"failure": {"code": "Hot", "message": "the fridge is warm"}}
        if artifact and len(children := cloud.jobs[name].circuits) > 1 and not is_child:
            return found | {"child_job_ids": [f"{name}~{k}" for k in range(len(children))]}
        if artifact:
            return found | {"results": {f"ionq.result.{artifact}": {"id": "a1"}}}
        return found | {
            "results": {"probabilities": {"url": f"/v0.4/jobs/{name}/results/probabilities"}}
        }

    def histogram(gates, n):
        ops = [
            kinds[g["gate"]](
                *[g[k] for k in ("rotation",) if k in g],
                wires=[g[k] for k in ("control", "target") if k in g],
            )
            for g in gates
        ]
        tape = qml.tape.QuantumScript(ops, [qml.probs(wires=range(n)[::-1])])
        exact = qml.device("lightning.qubit", wires=n).execute(tape)
        return {str(number): float(share) for number, share in enumerate(exact) if share > 1e-12}

    def voted(found):
        return {max(found, key=found.get): sum(found.values())}

    def results(name, query):
        job = cloud.jobs[name]
        found = [histogram(gates, job.sent["input"]["qubits"]) for gates in job.circuits]
        found = list(map(voted, found)) if (query or {}).get("sharpen") else found
        return found[0] if len(found) == 1 else {f"child-{i}": h for i, h in enumerate(found)}

    def artifact_of(name, artifact_id):
        name, _, child = name.partition("~")
        job, (kind, _, version) = cloud.jobs[name], artifact.split(".")
        n = job.sent["input"]["qubits"]
        found = histogram(job.circuits[int(child or 0)], n)
        if kind == "histogram":
            ends = np.rint(np.cumsum(list(found.values())) * cloud.delivered(name)[0])
            tally = np.diff(ends, prepend=0).astype(int)
            found = dict(zip(found, tally.tolist(), strict=True))
        if artifact_id == "vote":
            found = voted(found)
        by_bits = {f"{int(key):0{n}b}"[::-1]: value for key, value in found.items()}
        return found if version == "v1" else {kind: {"registers": {"output_all": by_bits}}}

    def request(_, method, url, data=None, params=None, **__):
        name, *rest = [*url.rpartition("jobs")[2].split("/")[1:], ""]
        if method.upper() == "POST":
            content = cloud.serve("submit", lambda: create(json.loads(data)))
        elif "cancel" in rest:
            content = cloud.cancel(name) or {}
        elif "artifacts" in rest:
            content = cloud.serve("results", lambda: artifact_of(name, rest[1]))
        elif name == "estimate":
            content = estimate(params)
        elif "cost" in rest:
            cost = {"value": cloud.jobs[name].dollars, "unit": "usd"}
            content = cloud.usage(lambda: {"cost": cost})
        elif "results" in rest:
            content = cloud.serve("results", lambda: results(name, params))
        elif name:
            content = cloud.serve("status", lambda: facts(name))
        else:
            content = cloud.serve("find", lambda: {"jobs": list(map(facts, cloud.visible))})
        response = requests.Response()
        text = content if isinstance(content, str) else json.dumps(content)
        response.status_code, response._content = 200, text.encode()
        return response

    monkeypatch.setattr(requests.Session, "request", request)
    return cloud


def backend(cloud, more=None, **terms):
    return te.Backend(cloud.device, cloud.options | (more or {}), yes=True, **terms)
