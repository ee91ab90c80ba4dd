"""The runs of a comparison that earlier releases stored, or began."""

import math

import numpy as np

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.devices.connection import Connection
from tsp_encodings.devices.journal import Journal
from tsp_encodings.results.evaluation import last_trained_record
from tsp_encodings.results.legacy import kept_only_its_prepared_shot
from tsp_encodings.results.metrics import RATES, Metrics, figures_of
from tsp_encodings.results.reference import Reference
from tsp_encodings.runs.legacy import circuit_before_preparing
from tsp_encodings.runs.pipeline import reference_for
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.histogram import SampleSummary
from tsp_encodings.shots.sample import Best, scored
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import name_of
from tsp_encodings.studies.comparison import run_metrics
from tsp_encodings.studies.comparison.row_seed import row_label, row_rng
from tsp_encodings.studies.engine.task import Outcome, Task

_GATE_COUNTS = ("two_qubit_gates", "depth", "logical_two_qubit_gates", "logical_depth")


def upgraded_row(task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
    """Return a run of format 1 in today's form, if its figures follow from its angles and shots."""
    if "reason" in outcome:
        return None
    plan = task.setup.procedure.plan(task.setup, task.seed)
    reference = reference_for(plan)
    last = scored(Counts.from_mapping(outcome["counts"]), plan.encoding)
    now = run_metrics.of_shots(reference, last)
    pairs = [(now.get(key), outcome.get(key)) for key in ("p_optimal", "mean_ratio")]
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
    trained = plan.trainer.with_exact_figures(plan, Trained([np.array(outcome["parameters"])]))
    rng = row_rng(task, row_label(task.setup))
    whole_run = run_metrics.of_whole_run(plan, reference, trained, last, rng)
    return whole_run | outcome | run_metrics.of_setup(plan)


def with_todays_keys(outcome: Outcome, description: Record) -> Outcome:
    """Return a stored run, with a word on whether it prepared its best shot.

    Format 3 counted the gates of that shot, which say nothing of the training, and are dropped.
    """
    if not kept_only_its_prepared_shot(outcome, description["settings"]["training"]):
        return outcome
    return outcome | dict.fromkeys(_GATE_COUNTS) | {"prepared_best_shot": True}


def label_of_noise(plan: Plan, label: list[object]) -> object:
    """Return what seeds a row's shots. In version 1, that was its encoding alone."""
    return label[0] if plan.methods_version == 1 else label


def training_of_format_2(task: Task, plan: Plan, journal: Journal) -> Trained | None:
    """Return a row's training, from the whole result that the journal kept."""
    setup = task.setup
    identity = {key: value for key, value in plan.identity().items() if key != "coupling"}
    problem = [setup.problem_name, setup.encoding.identity(setup.problem)]
    name = name_of([*problem, plan.training_device.name, identity, plan.seed])
    if not (result := journal.kept(name)):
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
    outcome: Outcome, plan: Plan, connection: Connection, trained: Trained, reference: Reference
) -> Outcome:
    """Return the run with its last trained circuit, if the final one prepares its best shot.

    A training without noise says nothing of the device, which gets no further job.
    """
    if not plan.trainer.traits.prunes_circuit:
        return outcome
    outcome = outcome | {"prepared_best_shot": True, "last_trained": None}
    if (circuit := circuit_before_preparing(plan, connection, trained)) is None:
        return outcome
    largest = run_metrics.largest_trained(plan, circuit.angles)
    gates = run_metrics.gate_counts(plan, connection, circuit.angles)["two_qubit_gates"]
    if plan.trains_on_device:
        sample = scored(circuit.counts, plan.encoding, plan.repair_seed)
        figures = last_trained_record(sample, gates, reference)
    else:
        unsampled = figures_of(Metrics(n_total=0, n_valid=0, n_optimal=None, is_sampled=True))
        figures = {**unsampled, "repaired": None, "two_qubit_gates": gates, "shots": 0}
    return outcome | run_metrics.gate_counts(plan, connection, largest) | {"last_trained": figures}
