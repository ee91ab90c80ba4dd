"""One row of a comparison: train one encoding, and sample it on one device."""

import math
import zlib
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pennylane as qml
from scipy.stats import binomtest

from tsp_encodings.algorithms.judge import Judge
from tsp_encodings.algorithms.result import Result
from tsp_encodings.algorithms.scoring import Sample, Scorer
from tsp_encodings.backends import mitigation
from tsp_encodings.backends.counts import Counts
from tsp_encodings.backends.sampler import Bill, Sampler
from tsp_encodings.circuits.gates import Gate, depth, operations, two_qubit_count
from tsp_encodings.errors import TooLargeError
from tsp_encodings.identity import rounded
from tsp_encodings.problems.heuristics import best_random_length
from tsp_encodings.studies.runs.solving import SOLVING
from tsp_encodings.studies.runs.task import Procedure, Task


def _training_task(task: Task) -> Task:
    settings = task.settings
    device = task.device if settings["train"] == "shots" else None
    return replace(
        task,
        procedure=SOLVING[settings["algorithm"]],
        settings=settings["training"],
        device=device,
    )


@lru_cache(maxsize=32)
def _trained_without_noise(task: Task) -> Result:
    """Cached, since a sweep samples one circuit on many devices."""
    return Result.from_dict(task.procedure.run(task))


def _run(task: Task) -> dict[str, Any]:
    encoding, shots = task.build_encoding(), task.settings["shots"]
    judge, training = Judge.of(encoding), _training_task(task)
    # The same seed for two encodings would give them the same noise.
    rng = np.random.default_rng([task.seed, zlib.crc32(str(rounded(task.encoding.table)).encode())])
    row = {"n_qubits": encoding.n_qubits}
    try:
        sampler = Sampler(task.device, encoding, rng)
        if training.device is None:
            trained = _trained_without_noise(training)
        else:
            trained = Result.from_dict(training.procedure.run(training))
    except TooLargeError as error:
        return row | {"reason": str(error)}

    gates, scorer = trained.gate_list(), Scorer(encoding, sampler)
    logical = two_qubit_count(gates), depth(gates)
    with sampler.failures("could not compile the circuit", "Check its options."):
        native = sampler.adapter.native_counts(gates)
    (sample,) = scorer.measure([gates], shots)
    mitigated = (
        _mitigated(sampler, judge, gates, sample, shots) if task.settings["mitigate"] else None
    )
    uniform_best = best_random_length(task.problem, sample.counts.shots, rng)
    return row | {
        **dict(zip(("two_qubit_gates", "depth"), native or logical, strict=True)),
        **dict(zip(("logical_two_qubit_gates", "logical_depth"), logical, strict=True)),
        "transpiled": native is not None,
        **_sampled_figures(judge, sample),
        "noiseless": trained.noiseless
        or _noiseless(judge, gates, None if training.device else trained),
        "uniform": judge.uniform_rates() | {"best_ratio": _ratio(uniform_best, judge)},
        "mitigated": mitigated,
        "shots_used": sampler.shots_used + (trained.shots_used if training.device else 0),
        "tour": None if scorer.best[1] is None else encoding.decode(scorer.best[1]),
        "parameters": trained.parameters,
        "counts": sample.counts.to_mapping(),
    }


def _sampled_figures(judge: Judge, sample: Sample) -> dict[str, Any]:
    shots, valid = sample.counts.shots, np.isfinite(sample.lengths)
    figures = {"shots": shots} | judge.sample_rates(sample)
    for key in ("p_feasible", "p_optimal"):
        if figures[key] is not None:
            test = binomtest(round(figures[key] * shots), shots)
            figures[f"{key}_interval"] = list(test.proportion_ci(0.95, "wilson"))
    if valid.any():
        mean = np.average(sample.lengths[valid], weights=sample.counts.counts[valid])
        figures |= {
            "best_ratio": _ratio(sample.lengths.min(), judge),
            "mean_ratio": _ratio(mean, judge),
        }
    if chance := figures["p_optimal"]:
        figures["shots_to_optimum"] = math.ceil(math.log(0.01) / math.log1p(-min(chance, 0.999)))
    return figures


def _ratio(length: float, judge: Judge) -> float | None:
    return max(1.0, float(length / judge.optimum)) if judge.optimum else None


def _rates_of_all_strings(judge: Judge, weights: np.ndarray) -> dict[str, Any] | None:
    listed = judge.encoding.feasible_strings()
    return judge.rates(listed[1], weights[listed[0]]) if listed else None


def _noiseless(judge: Judge, gates: list[Gate], trained: Result | None) -> dict[str, Any] | None:
    """Exact where Lightning is quick; else from the last shots of a noiseless training."""
    if (n := judge.encoding.n_qubits) <= 20:
        tape = qml.tape.QuantumScript(operations(gates), [qml.probs(wires=range(n))])
        return _rates_of_all_strings(
            judge, qml.execute([tape], qml.device("lightning.qubit", wires=n))[0]
        )
    if trained is None:
        return None
    return {"p_feasible": trained.p_feasible, "p_optimal": trained.p_optimal}


def _mitigated(
    sampler: Sampler, judge: Judge, gates: list[Gate], sample: Sample, shots: int
) -> dict[str, Any] | None:
    if judge.encoding.n_qubits > mitigation.MAX_MITIGATED_QUBITS:
        return None
    weights = mitigation.mitigated(sampler, gates, sample.counts, shots)
    return None if weights is None else _rates_of_all_strings(judge, weights)


def _bill(task: Task) -> Bill:
    training, shots = _training_task(task), task.settings["shots"]
    batches = [(1, shots), (mitigation.CALIBRATION_CIRCUITS * task.settings["mitigate"], shots)]
    try:
        before = training.procedure.bill(training)  # also checks the settings
    except TooLargeError:
        return Bill()
    return Bill.total([Bill.of(task.device, batches), before if training.device else Bill()])


class Measuring(Procedure):
    name = "row"

    def run(self, task: Task) -> dict[str, Any]:
        return _run(task)

    def bill(self, task: Task) -> Bill:
        return _bill(task)

    def identity(self, task: Task) -> Any:
        training = _training_task(task)
        return [training.procedure.identity(training), task.settings | {"training": None}]

    def upgrade(self, task: Task, outcome: Any, same_problem: bool) -> dict[str, Any] | None:
        """The row's figures must follow from its angles and counts, on this problem."""
        if outcome.get("reason"):
            return None
        plan, judge = (
            SOLVING[task.settings["algorithm"]].plan(_training_task(task)),
            Judge.of(task.build_encoding()),
        )
        counts = Counts.from_mapping(outcome["counts"])
        lengths = judge.encoding.lengths(counts.bits)
        now = _sampled_figures(judge, Sample(counts, lengths, lengths))
        pairs = [(now.get(key), outcome.get(key)) for key in ("p_optimal", "mean_ratio")]
        if exact := _noiseless(judge, plan.gates(np.array(outcome["parameters"])), None):
            pairs += [(exact[key], outcome["noiseless"][key]) for key in exact]
        found, stored = np.array(pairs, float).T
        return outcome if np.allclose(found, stored, 1e-9, 1e-12, equal_nan=True) else None


ROW = Measuring()
