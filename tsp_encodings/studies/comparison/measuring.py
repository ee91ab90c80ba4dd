"""One run of a comparison: train one encoding, and sample it on one device."""

import zlib
from collections import OrderedDict
from dataclasses import replace
from typing import Any

import numpy as np

from tsp_encodings import progress
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.result import Result
from tsp_encodings.algorithms.scoring import Sample, Scorer
from tsp_encodings.backends import mitigation
from tsp_encodings.backends.adapters.registry import adapter_for
from tsp_encodings.backends.backend import Backend
from tsp_encodings.backends.bill import Bill
from tsp_encodings.backends.counts import Counts
from tsp_encodings.backends.sampler import (
    CLOUD_LEAST_SHOTS,
    Sampler,
    has_format_1_jobs,
    is_queued,
    sampling_time,
)
from tsp_encodings.circuits.gates import depth, two_qubit_count
from tsp_encodings.errors import UnfitError
from tsp_encodings.estimate import Estimate
from tsp_encodings.identity import name_of, rounded
from tsp_encodings.studies.comparison import figures
from tsp_encodings.studies.runs.solving import SOLVING, finished
from tsp_encodings.studies.runs.task import Outcome, Procedure, Task, problem_name

_KEPT = 64  # trainings, since a sweep samples one circuit on many devices
_TRAINED: OrderedDict[str, Any] = OrderedDict()


class Measuring(Procedure):
    name = "row"

    def run(self, task: Task) -> Outcome:
        try:
            return _measured(task)
        except UnfitError as error:
            return {"n_qubits": task.labels["n_qubits"], "reason": str(error)}

    def bill(self, task: Task) -> Bill:
        shots, extra = task.settings["shots"], mitigation.CALIBRATION_CIRCUITS
        try:
            plan = _plan(task)
            training = plan.bill()  # also checks the settings
        except UnfitError:
            return Bill()
        counts = (1, extra * task.settings["mitigate"])
        bills = (Bill.of(task.device or plan.device, [(count, shots)]) for count in counts)
        before = training if _trains_on_device(task) else Bill()
        return Bill.total([before, Bill.total(bills, at_once=True)])

    def estimate(self, task: Task) -> Estimate:
        plan, shots = _plan(task), task.settings["shots"]
        training = plan.estimate()
        if task.device is None:
            return training
        gates = plan.gates(plan.some_parameters())
        return Estimate.total(
            [training, sampling_time(task.device, gates, plan.encoding.n_qubits, shots)]
        )

    def identity(self, task: Task) -> Any:
        return [_plan(task).identity(), task.settings | {"training": None}]

    def trains_otherwise_now(self, task: Task) -> bool:
        return bool(_plan(task).record().get("fisher"))

    def upgrade(self, task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
        """The row's figures must follow from its angles and counts, on this problem."""
        if "reason" in outcome:
            return None
        plan, counts = _plan(task), Counts.from_mapping(outcome["counts"])
        judge, lengths = plan.judge(), plan.encoding.lengths(counts.bits)
        sample, gates = (
            Sample(counts, lengths, lengths),
            plan.gates(np.array(outcome["parameters"])),
        )
        now = figures.of_shots(judge, sample)
        pairs = [(now.get(key), outcome.get(key)) for key in ("p_optimal", "mean_ratio")]
        if exact := figures.noiseless(judge, gates):
            pairs += [(exact[key], outcome["noiseless"][key]) for key in exact]
        found, stored = np.array(pairs, float).T
        if not np.allclose(found, stored, 1e-9, 1e-12, equal_nan=True):
            return None
        outcome = outcome | {"format_version": 1}
        if task.settings["algorithm"] == "vqe" or _trains_on_device(task):
            return outcome  # of whose training nothing more is known
        trained, rng = _trained(task, None), _rng(task)
        return outcome | figures.of_whole_run(judge, trained, sample, rng) | _facts(task, plan)


def _measured(task: Task) -> Outcome:
    plan, shots, rng = _plan(task), task.settings["shots"], _rng(task)
    encoding, n = plan.encoding, plan.encoding.n_qubits
    plan.bill()  # refuses what the memory cannot train, before a circuit is built
    sampler = plan.open(task.device or plan.device, rng)
    sampler.check_shots(shots)
    judge, scorer, whole = plan.judge(), Scorer(encoding, sampler), task.estimate.seconds
    split = min(1, plan.estimate().seconds / whole) if whole else 0.5
    with progress.part(0, split):
        trained = _trained(task, sampler)
    params = np.array(trained.parameters)
    gates, plain = plan.gates(params), _plan(task, routed=False).gates(params)
    logical, routed = ((two_qubit_count(each), depth(each)) for each in (plain, gates))
    with sampler.failures("could not compile the circuit", "Check its options."):
        native = sampler.adapter.native_counts(gates)
    steps: list[Any] = [lambda: plan.sample(scorer, params, shots)]
    mitigates = task.settings["mitigate"] and n <= mitigation.MAX_MITIGATED_QUBITS
    if mitigates and not sampler.adapter.draws:  # whose shots are never misread
        steps.append(lambda: mitigation.calibration(sampler, gates, shots))
    with progress.part(split, 1):
        sample, *calibrated = sampler.together(steps)
    mitigated = judge.sample_rates(sample) if mitigates else None
    if calibrated:
        weights = mitigation.mitigated(sample.counts, *calibrated)
        mitigated = None if weights is None else figures.of_all_strings(judge, weights)
    on_device, exact = _trains_on_device(task), trained.noiseless or figures.noiseless(judge, gates)
    if exact is None and not on_device:
        exact = {"p_feasible": trained.p_feasible, "p_optimal": trained.p_optimal}
    return {
        "n_qubits": n,
        **dict(zip(("two_qubit_gates", "depth"), native or routed, strict=True)),
        **dict(zip(("logical_two_qubit_gates", "logical_depth"), logical, strict=True)),
        "transpiled": native is not None,
        "qubits": sampler.adapter.layout and sampler.adapter.layout.qubits,
        **figures.of_shots(judge, sample),
        "noiseless": exact,
        "uniform": figures.of_uniform_bits(judge, sample.counts.shots, rng),
        "mitigated": mitigated,
        **figures.of_whole_run(judge, trained, sample, rng),
        **_facts(task, plan),
        "shots_used": sampler.shots_used + trained.shots_used * on_device,
        "tour": scorer.best_tour,
        "parameters": trained.parameters,
        "counts": sample.counts.to_mapping(),
    }


def _facts(task: Task, plan: Plan) -> dict[str, Any]:
    is_qaoa = task.settings["algorithm"] == "qaoa"
    exact = task.device is None or adapter_for(task.device, 1).exact
    return {
        "device": Backend.of(task.device or plan.device).name,
        "from_table": is_qaoa and plan.encoding.terms_from_table,
        "trained_on_device": exact or _trains_on_device(task),
    }


def _trains_on_device(task: Task) -> bool:
    return task.settings["train"] == "shots"


def _plan(task: Task, routed: bool = True) -> Plan:
    """Of the training."""
    device = task.device if _trains_on_device(task) else None
    settings = task.settings["training"] | ({} if routed else {"coupling": None})
    if "shots" in settings and is_queued(device):  # its own last look must not be refused
        settings |= {
            "shots": max(CLOUD_LEAST_SHOTS, adapter_for(Backend.of(device), 1).least_shots)
        }
    training = replace(task, settings=settings, device=device)
    plan = SOLVING[task.settings["algorithm"]].plan(training)
    if device is None and has_format_1_jobs(task.device):
        plan.keep_to_format_1()
    elif device is None:
        plan.device = plan.quickest_device()
    return plan


def _trained(task: Task, sampler: Sampler | None) -> Result:
    if task.device and _trains_on_device(task):
        return finished(_plan(task))
    plan = _plan(task, routed=False)
    with_levels = plan.identity()
    setup = [
        problem_name(task.problem),
        task.encoding.identity(task.problem),
        Backend.of(plan.device).name,
    ]
    facts, journal = [*setup, with_levels, task.seed], sampler and sampler.journal
    if journal and (kept := journal.training(facts)):
        return Result.from_dict(kept)
    plan.refined = _remembered(name_of([*setup, with_levels | {"levels": 0}]), dict)
    trained = _remembered(name_of(facts), lambda: finished(plan))
    if journal:
        journal.keep_training(facts, trained.to_dict())
    return trained


def _remembered(key: str, make: Any) -> Any:
    _TRAINED[key] = _TRAINED.pop(key) if key in _TRAINED else make()
    if len(_TRAINED) > _KEPT:
        _TRAINED.popitem(last=False)
    return _TRAINED[key]


def _rng(task: Task) -> np.random.Generator:
    """The same seed would give all encodings, levels and instances the same noise."""
    apart = [
        rounded(task.encoding.table),
        task.problem.name,
        task.settings["training"].get("levels"),
    ]
    label = apart[0] if has_format_1_jobs(task.device) else apart
    return np.random.default_rng([task.seed, zlib.crc32(str(label).encode())])


ROW = Measuring()
