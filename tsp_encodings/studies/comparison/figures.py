"""The figures of one run of a comparison."""

import math

import numpy as np

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.readings import repaired_reading, wilson
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.backends.gatewise import apply_gates
from tsp_encodings.circuits.gates import Gate, wire_count
from tsp_encodings.problems.exact import is_optimal, optimal_share
from tsp_encodings.problems.heuristics import best_random_length
from tsp_encodings.results.reference import RATES, Judge, Rates
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.sample import Sample, first_of, scored
from tsp_encodings.storage import Record
from tsp_encodings.studies.comparison.row import Control
from tsp_encodings.studies.comparison.statistics import shots_to_solution

_EXACT_QUBITS = 20


def of_shots(judge: Judge, sample: Sample) -> Record:
    """Judge the trained circuit's shots on the device."""
    shots, raw = sample.counts.shots, sample.raw
    found: Record = {"shots": shots, **judge.sample_rates(sample)}
    found |= {f"{k}_interval": wilson(found[k], shots) for k in RATES if found[k] is not None}
    found["best_ratio"] = judge.ratio(raw.lengths.min())
    found["mean_ratio"] = judge.mean_ratio(raw.lengths, raw.counts.counts)
    return found


def of_repair(judge: Judge, sample: Sample, control: np.ndarray | None) -> Record:
    """`control` holds the lengths of repaired random bits, if the run repairs."""
    if control is None:
        return {}
    return {"repaired": repaired_reading(judge, sample.lengths, sample.counts.counts, control)}


def of_split_shots(
    plan: Plan, judge: Judge, sample: Sample, control: np.ndarray | None, rng: np.random.Generator
) -> Record | None:
    """The best of several levels is chosen on a quarter of the shots, and reported on the rest.

    The largest of several rates is too large on average, in the shots that made it the largest.
    """
    bits, counts = sample.raw.counts.bits, sample.raw.counts.counts
    if counts.sum() < 4:
        return None
    quarter, parts = rng.multivariate_hypergeometric(counts, counts.sum() // 4), {}
    for use, tally in (("choosing", quarter), ("reporting", counts - quarter)):
        part = scored(Counts(bits[tally > 0], tally[tally > 0]), plan.encoding, plan.repair_seed)
        parts[use] = of_shots(judge, part) | of_repair(judge, part, control)
    parts["reporting"]["counts"] = part.raw.counts.to_mapping()
    return parts


def of_setup(plan: Plan) -> Record:
    return {
        "device": plan.device.name,
        "ansatz": plan.record().get("ansatz"),
        "from_table": plan.settings.algorithm == "qaoa" and plan.encoding.terms_from_table,
        "trained_on_device": plan.device.exact or not plan.trains_on_simulator,
    }


def of_whole_run(
    plan: Plan, judge: Judge, trained: Trained, sample: Sample, rng: np.random.Generator
) -> Record:
    """Judge the training and the last shots together, beside the controls with as many shots."""
    problem, last, training = plan.encoding.problem, float(sample.lengths.min()), trained.shots_used
    tour, first = trained.best.tour, trained.best.shots_to_best
    best = math.inf if tour is None else problem.tour_length(tour)
    if not is_optimal(best, last):
        best, first = last, training + first_of(sample.counts, is_optimal(sample.lengths, last))
    saw = None if judge.optimum is None else bool(is_optimal(best, judge.optimum))
    shots, share = training + sample.counts.shots, optimal_share(problem)
    untrained = (
        judge.untrained_lengths(shots, rng, bool(sample.repair)).min() if trained.first else None
    )
    initial = plan.figures(judge, trained, sample).initial
    return {
        "training_shots": training,
        "shots_to_optimum": shots_to_solution(judge.sample_rates(sample)["p_optimal"], training),
        "best_length": best,
        "best_seen_ratio": judge.ratio(best),
        "saw_optimum": None if saw is None else float(saw),
        "first_optimum_shots": first if saw else None,
        "untrained": {**initial, "best_ratio": untrained and judge.ratio(untrained)},
        "uniform_tours": {
            "p_feasible": 1.0,
            "p_optimal": share,
            "best_ratio": judge.ratio(best_random_length(problem, shots, rng)),
        },
    }


def of_uniform_bits(judge: Judge, shots: int, rng: np.random.Generator) -> Control:
    best = best_random_length(judge.encoding.problem, shots, rng)
    return {**judge.uniform_rates(), "best_ratio": judge.ratio(best)}


def of_all_strings(judge: Judge, weights: np.ndarray) -> Rates | None:
    listed = judge.encoding.feasible_strings()
    return judge.rates(listed[1], weights[listed[0]]) if listed else None


def noiseless(judge: Judge, gates: list[Gate]) -> Rates | None:
    """Return the exact rates of a circuit, where that is quick."""
    n = judge.encoding.n_qubits
    if (wires := wire_count(gates, n)) > _EXACT_QUBITS:
        return None
    state = np.zeros((2**n, 2 ** (wires - n)), complex)
    state[0, 0] = 1
    return of_all_strings(judge, (np.abs(apply_gates(state, gates)) ** 2).sum(axis=1))
