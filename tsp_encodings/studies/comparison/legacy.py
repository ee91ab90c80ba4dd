"""The runs of a comparison that earlier releases stored, or began."""

import math
from dataclasses import replace

import numpy as np

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.devices.connection import Connection
from tsp_encodings.devices.journal import Journal
from tsp_encodings.results.evaluation import unsampled_record
from tsp_encodings.results.legacy import kept_only_its_prepared_shot
from tsp_encodings.results.metrics import RATES, Metrics, measures_of
from tsp_encodings.results.pooling import pool
from tsp_encodings.results.reference import Reference
from tsp_encodings.runs.legacy import circuit_before_preparing
from tsp_encodings.runs.pipeline import reference_for
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.histogram import SampleSummary
from tsp_encodings.shots.sample import Best, scored
from tsp_encodings.storage.documents import Record, to_jsonable
from tsp_encodings.storage.hashing import content_hash
from tsp_encodings.studies.comparison import run_metrics
from tsp_encodings.studies.comparison.row_run import RowRun
from tsp_encodings.studies.comparison.row_seed import row_label, row_rng
from tsp_encodings.studies.engine.task import Outcome, Task

_GATE_COUNTS = ("two_qubit_gates", "depth", "logical_two_qubit_gates", "logical_depth")


def upgraded_row(task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
    """Return a run of format 1 in today's form, if its rates follow from its angles and shots."""
    if "reason" in outcome:
        return None
    plan = task.setup.procedure.plan(task.setup, task.seed)
    reference = reference_for(plan)
    last = scored(Counts.from_mapping(outcome["counts"]), plan.encoding)
    now = run_metrics.of_shots(reference, last)
    pairs = [(now["p_optimal"], outcome["p_optimal"]), (now["mean_ratio"], outcome["mean_ratio"])]
    if exact := run_metrics.noiseless(
        reference, plan.circuit.gates(np.array(outcome["parameters"]))
    ):
        pairs += [(exact[key], outcome["noiseless"][key]) for key in RATES]
    found, stored = np.array(pairs, float).T
    if not np.allclose(found, stored, 1e-9, 1e-12, equal_nan=True):
        return None
    outcome = outcome | {"format_version": 1}
    if plan.trainer.traits.from_shots:
        return outcome  # of whose training nothing more is known
    trained = plan.trainer.with_exact_measures(plan, Trained([np.array(outcome["parameters"])]))
    rng = row_rng(task, row_label(task.setup))
    whole_run = run_metrics.of_whole_run(plan, reference, trained, last, rng)
    return to_jsonable(vars(whole_run) | outcome | vars(run_metrics.of_setup(plan)))


def with_todays_keys(outcome: Outcome, description: Record) -> Outcome:
    """Return a stored run with all measures of its shots, and whether it prepared its best one.

    Format 3 counted the gates of that shot, which say nothing of the training, and are dropped.
    """
    if kept_only_its_prepared_shot(outcome, description["settings"]["training"]):
        outcome = outcome | dict.fromkeys(_GATE_COUNTS) | {"prepared_best_shot": True}
    if split := outcome.get("split"):
        outcome = outcome | {"split": {part: _with_all_measures(split[part]) for part in split}}
    return _with_all_measures(outcome)


def _with_all_measures(shots: Record) -> Record:
    """Add the measures that follow from the stored rates."""
    derived = measures_of(pool([Metrics.from_rates(shots, shots["shots"])]))
    return to_jsonable({**derived, "repaired": None, **shots})


def label_of_noise(plan: Plan, label: list[object]) -> object:
    """Return what seeds a row's shots. In version 1, that was its encoding alone."""
    return label[0] if plan.methods_version == 1 else label


def load_v2_row_training(task: Task, plan: Plan, journal: Journal) -> Trained | None:
    """Return a row's training, from the whole result that the journal kept."""
    setup = task.setup
    identity = {key: value for key, value in plan.identity().items() if key != "coupling"}
    problem = [setup.problem_name, setup.encoding.identity(setup.problem)]
    name = content_hash([*problem, plan.training_device.name, identity, plan.seed])
    if not (result := journal.load(name)):
        return None
    path = [np.array(result["parameters"])]
    if not plan.trainer.traits.from_shots:
        return Trained(path)
    first, last = (
        SampleSummary(rates["p_feasible"], result["optimum"] or 0, rates["p_optimal"] or 0)
        for rates in (result["initial"], result)
    )
    length, tour = (result["length"], tuple(result["tour"])) if result["tour"] else (math.inf, None)
    best = Best(length, tour, result["shots_to_best"], result["shots_used"])
    return Trained(path, result["shots_used"], best, first, last)


def amended_run(
    run: RowRun, plan: Plan, connection: Connection, trained: Trained, reference: Reference
) -> RowRun:
    """Return the run with its last trained circuit, if the final one prepares its best shot.

    A training without noise says nothing of the device, which gets no further job.
    """
    if not plan.trainer.traits.prunes_circuit:
        return run
    run = replace(run, prepared_best_shot=True, last_trained=None)
    if (circuit := circuit_before_preparing(plan, connection, trained)) is None:
        return run
    sample = scored(circuit.counts, plan.encoding, plan.repair_seed)
    measures = run_metrics.of_trained(plan, connection, reference, circuit.angles, sample)
    if not plan.trains_on_device:
        measures = unsampled_record(measures["two_qubit_gates"])
    largest = run_metrics.largest_trained(plan, circuit.angles)
    size = run_metrics.gate_counts(plan, connection, largest)
    return replace(run, size=size, last_trained=measures)
