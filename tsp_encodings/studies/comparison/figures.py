"""The figures of one run of a comparison."""

import math
from typing import Any

import numpy as np

from tsp_encodings.algorithms.judge import Judge
from tsp_encodings.algorithms.result import Result
from tsp_encodings.algorithms.scoring import Sample, first_of
from tsp_encodings.backends.gatewise import apply_gates
from tsp_encodings.circuits.gates import Gate, wire_count
from tsp_encodings.problems.exact import is_optimal, optimal_share
from tsp_encodings.problems.heuristics import best_random_length
from tsp_encodings.studies.comparison.statistics import RATES, shots_to_solution, wilson

_EXACT_QUBITS = 20


def of_shots(judge: Judge, sample: Sample) -> dict[str, Any]:
    """Of the trained circuit's shots on the device."""
    shots, valid = sample.counts.shots, np.isfinite(sample.lengths)
    found = {"shots": shots} | judge.sample_rates(sample)
    found |= {f"{k}_interval": wilson(found[k], shots) for k in RATES if found[k] is not None}
    if valid.any():
        mean = np.average(sample.lengths[valid], weights=sample.counts.counts[valid])
        found["best_ratio"] = _ratio(sample.lengths.min(), judge)
        found["mean_ratio"] = _ratio(mean, judge)
    return found


def of_whole_run(
    judge: Judge, trained: Result, sample: Sample, rng: np.random.Generator
) -> dict[str, Any]:
    """Of the training and the last shots together, beside the controls with as many shots."""
    problem, last = judge.encoding.problem, float(sample.lengths.min())
    from_shots = trained.settings.get("train", "shots") == "shots"
    training = trained.shots_used * from_shots
    best, first = math.inf, None
    if from_shots and trained.length is not None:
        best, first = trained.length, trained.shots_to_best
    if not is_optimal(best, last):
        best, first = last, training + first_of(sample.counts, is_optimal(sample.lengths, last))
    saw = None if judge.optimum is None else bool(is_optimal(best, judge.optimum))
    shots, share = training + sample.counts.shots, optimal_share(problem)
    untrained = judge.untrained_lengths(shots, rng).min() if trained.algorithm == "vqe" else None
    return {
        "training_shots": training,
        "shots_to_optimum": shots_to_solution(judge.sample_rates(sample)["p_optimal"], training),
        "best_length": best,
        "best_seen_ratio": _ratio(best, judge),
        "saw_optimum": None if saw is None else float(saw),
        "first_optimum_shots": first if saw else None,
        "untrained": trained.initial | {"best_ratio": untrained and _ratio(untrained, judge)},
        "uniform_tours": {
            "p_feasible": 1.0,
            "p_optimal": share,
            "best_ratio": _ratio(best_random_length(problem, shots, rng), judge),
        },
    }


def of_uniform_bits(judge: Judge, shots: int, rng: np.random.Generator) -> dict[str, Any]:
    best = best_random_length(judge.encoding.problem, shots, rng)
    return judge.uniform_rates() | {"best_ratio": _ratio(best, judge)}


def of_all_strings(judge: Judge, weights: np.ndarray) -> dict[str, Any] | None:
    listed = judge.encoding.feasible_strings()
    return judge.rates(listed[1], weights[listed[0]]) if listed else None


def noiseless(judge: Judge, gates: list[Gate]) -> dict[str, Any] | None:
    """The exact rates of a circuit, where that is quick."""
    n = judge.encoding.n_qubits
    if (wires := wire_count(gates, n)) > _EXACT_QUBITS:
        return None
    state = np.zeros((2**n, 2 ** (wires - n)), complex)
    state[0, 0] = 1
    return of_all_strings(judge, (np.abs(apply_gates(state, gates)) ** 2).sum(axis=1))


def _ratio(length: float, judge: Judge) -> float | None:
    known = judge.optimum and math.isfinite(length)
    return max(1.0, float(length / (judge.optimum or 1))) if known else None
