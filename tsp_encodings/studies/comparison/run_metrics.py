"""The measures of one run of a comparison."""

import numpy as np

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.circuits.gates import Gate, GateCounts, wire_count
from tsp_encodings.devices.connection import Connection
from tsp_encodings.results.controls import best_of_controls, best_uniform_tour
from tsp_encodings.results.evaluation import LastTrained, evaluate_sample, last_trained_record
from tsp_encodings.results.metrics import Rates
from tsp_encodings.results.reference import Reference
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.histogram import LengthHistogram
from tsp_encodings.shots.sample import Sample, scored
from tsp_encodings.simulators.gatewise import apply_gates
from tsp_encodings.studies.comparison.row_run import (
    CircuitSize,
    FinalShots,
    RunSetup,
    SplitShots,
    TourSearch,
)

_EXACT_QUBITS = 20
_CHOOSING_PART = 4  # one in so many shots chooses the level


def largest_trained(plan: Plan, final: np.ndarray) -> np.ndarray:
    """Return the angles of the largest circuit that training ran, given those of the final one."""
    if not plan.trainer.traits.prunes_circuit:
        return final
    return max(plan.circuit.some_angles(), final, key=np.count_nonzero)


def gate_counts(plan: Plan, connection: Connection, angles: np.ndarray) -> CircuitSize:
    """Count the gates of the circuit at these angles: as the device ran it, and before routing."""
    placed = plan.circuit.place(angles)
    logical = GateCounts.of(plan.circuit.gates(angles))
    native = connection.native_counts(placed)
    sent = native or GateCounts.of(placed.gates)
    return CircuitSize(
        two_qubit_gates=sent.two_qubit_gates,
        depth=sent.depth,
        logical_two_qubit_gates=logical.two_qubit_gates,
        logical_depth=logical.depth,
        transpiled=native is not None,
    )


def of_shots(reference: Reference, sample: Sample) -> FinalShots:
    """Return the measures of the final shots on the device, or of a part of them."""
    evaluation = evaluate_sample(sample, reference)
    return {
        **evaluation.readings(),
        "shots": sample.counts.shots,
        "best_ratio": evaluation.raw.best_ratio,
    }


def of_trained(
    plan: Plan, connection: Connection, reference: Reference, angles: np.ndarray, sample: Sample
) -> LastTrained:
    """Return the measures of the circuit at these angles, which gave the sample."""
    gates = gate_counts(plan, connection, angles).two_qubit_gates or 0
    return last_trained_record(sample, gates, reference)


def of_split_shots(
    plan: Plan, reference: Reference, sample: Sample, rng: np.random.Generator
) -> SplitShots | None:
    """Return the measures of the shots that choose among several levels, and of those that report.

    The largest of several rates is too large on average, in the shots that made it the largest.
    """
    bits, counts = sample.raw.counts.bits, sample.raw.counts.counts
    if counts.sum() < _CHOOSING_PART:
        return None
    choosing = rng.multivariate_hypergeometric(counts, counts.sum() // _CHOOSING_PART)
    tallies = (choosing, counts - choosing)
    chosen_on, reported = (Counts(bits[tally > 0], tally[tally > 0]) for tally in tallies)

    def of_part(part: Counts) -> FinalShots:
        return of_shots(reference, scored(part, plan.encoding, plan.repair_seed))

    return {
        "choosing": of_part(chosen_on),
        "reporting": {**of_part(reported), "counts": reported.to_mapping()},
    }


def of_setup(plan: Plan) -> RunSetup:
    """Return what a row says of how its run was set up."""
    record, encoding = plan.record(), plan.encoding
    return RunSetup(
        device=plan.device.name,
        ansatz=record.get("ansatz"),
        ancillas=plan.circuit.ancillas,
        from_table=plan.trainer.traits.from_table,
        trained_on_device=plan.device.exact or not plan.trains_on_simulator,
        seed_changes_training=plan.trainer.traits.depends_on_seed,
        resolved_settings=record | {"penalty": encoding.penalty, "fix_first": encoding.fix_first},
    )


def of_whole_run(
    plan: Plan, reference: Reference, trained: Trained, sample: Sample, rng: np.random.Generator
) -> TourSearch:
    """Return the best tour of the training and the final shots, and the controls' measures."""
    best = trained.best._replace(shots=trained.shots_used).after(sample, plan.encoding)
    tour = None if best.tour is None else plan.numbering.to_given(best.tour)
    length = best.length if tour is None else plan.numbering.given.tour_length(tour)
    saw_optimum = reference.is_optimal(length)
    controls = best_of_controls(
        reference, best.shots, rng, bool(sample.repair), plan.circuit.untrained_draw
    )
    annealing = controls.annealing
    initial = reference.rates(plan.trainer.log(trained, sample).initial)
    rates = evaluate_sample(sample, reference).record()
    best_of_final_shots = best_uniform_tour(reference, sample.counts.shots, rng)
    untrained_ratio = reference.ratio(controls.untrained) if trained.first else None
    annealing_saw_it = reference.is_optimal(annealing.length)
    return TourSearch(
        tour=None if tour is None else list(tour),
        training_shots=trained.shots_used,
        best_length=length,
        best_seen_ratio=reference.ratio(length),
        saw_optimum=None if saw_optimum is None else float(saw_optimum),
        first_optimum_shots=best.shots_to_best if saw_optimum else None,
        uniform={**rates["uniform"], "best_ratio": reference.ratio(best_of_final_shots)},
        untrained={**initial, "best_ratio": untrained_ratio},
        untrained_source=controls.untrained_source,
        uniform_tours={
            **rates["uniform_tours"],
            "best_ratio": reference.ratio(controls.uniform_tours),
        },
        annealing={
            "best_length": annealing.length,
            "best_ratio": reference.ratio(annealing.length),
            "first_optimum_shots": annealing.tries_to_best if annealing_saw_it else None,
        },
    )


def of_all_strings(reference: Reference, probabilities: np.ndarray) -> Rates | None:
    """Return the rates of a distribution over all bitstrings, if the valid ones can be listed."""
    listed = reference.encoding.feasible_strings()
    if not listed:
        return None
    numbers, lengths = listed
    return reference.rates(LengthHistogram.of_probabilities(lengths, probabilities[numbers]))


def noiseless(reference: Reference, gates: list[Gate]) -> Rates | None:
    """Return the exact rates of a circuit, where that is quick."""
    n = reference.encoding.n_qubits
    wires = wire_count(gates, n)
    if wires > _EXACT_QUBITS:
        return None
    state = np.zeros((2**n, 2 ** (wires - n)), complex)
    state[0, 0] = 1
    return of_all_strings(reference, (np.abs(apply_gates(state, gates)) ** 2).sum(axis=1))
