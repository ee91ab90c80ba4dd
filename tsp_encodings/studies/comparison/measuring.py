"""One run of a comparison: train one encoding, and sample it on one device."""

import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tsp_encodings import progress
from tsp_encodings.algorithms.catalogue import make_plan
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.readings import repaired_control
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.backends import mitigation
from tsp_encodings.backends.bill import Bill
from tsp_encodings.backends.connection import Connection, Memory
from tsp_encodings.circuits.gates import GateCounts
from tsp_encodings.compatibility.rules import TODAY, Rules
from tsp_encodings.compatibility.trainings import kept_for_a_row
from tsp_encodings.errors import UnfitError
from tsp_encodings.estimate import Estimate
from tsp_encodings.identity import rounded
from tsp_encodings.runs.pipeline import bill_of, connect, train
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.sample import Best, Sample
from tsp_encodings.studies.comparison import figures
from tsp_encodings.studies.runs.task import Outcome, Procedure, Setup, Task


class Measuring(Procedure):
    name = "row"

    def plan(self, setup: Setup, seed: int = 0) -> Plan:
        settings, options = setup.settings, setup.settings["training"]
        if "shots" in options:  # there they stand for the look that is not taken
            options = options | {"shots": settings["shots"]}
        plan = make_plan(settings["algorithm"], setup.build_encoding(), options, setup.device, seed)
        return replace(
            plan,
            device=plan.device if setup.device else plan.simulator,
            sampled_apart=True,
            trains_on_simulator=not (setup.device and settings["train"] == "shots"),
        )

    def run(self, task: Task, memory: Memory) -> Outcome:
        try:
            return _measured(task, self.plan(task.setup, task.seed), memory)
        except UnfitError as error:
            return {"n_qubits": task.labels["n_qubits"], "reason": str(error)}

    def identity(self, setup: Setup, plan: Plan) -> object:
        return [plan.identity(), setup.settings | {"training": None}]

    def bill(self, task: Task) -> Bill:
        settings = task.setup.settings
        try:
            plan = self.plan(task.setup, task.seed)
            training = bill_of(plan)
        except UnfitError:
            return Bill()
        counts = (1, mitigation.CALIBRATION_CIRCUITS * settings["mitigate"])
        gates = (plan.most_gates, plan.encoding.n_qubits)
        bills = (
            Bill.of(plan.device, [(count, settings["shots"])], TODAY, size)
            for count, size in zip(counts, gates, strict=True)
        )
        return Bill.total([training, Bill.total(bills, at_once=True)])

    def estimate(self, setup: Setup) -> Estimate:
        plan, shots = self.plan(setup), setup.settings["shots"]
        return Estimate.total([plan.training_time(), plan.sampling_time(plan.device, shots)])


def row_rng(task: Task, rules: Rules) -> np.random.Generator:
    """The same seed would give all encodings, levels and instances the same noise."""
    setup, table = task.setup, rounded(task.setup.encoding.table)
    apart = [table, setup.problem.name, setup.settings["training"].get("levels")]
    label = apart if rules.rows_have_their_own_noise else table
    return np.random.default_rng([task.seed, zlib.crc32(str(label).encode())])


def _shots(task: Task, plan: Plan, connection: Connection) -> tuple[Trained, Sample, list[Counts]]:
    """Train, and take the shots of the trained circuit and those that calibrate its readout."""
    setup, shots, whole = task.setup, task.setup.settings["shots"], task.setup.estimate.seconds
    connection.check_shots(shots, plan.largest_circuit())
    share = min(1, plan.training_time().seconds / whole) if whole else 0.5
    names = [setup.problem_name, setup.encoding.identity(setup.problem)]
    with progress.part(0, share):
        trained = train(plan, connection, older=kept_for_a_row(plan, names, connection)).whole()
    rng = row_rng(task, plan.rules)
    connection.streams = connection.streams._replace(device=rng, baselines=rng)
    steps: list[Callable[[], Any]] = [partial(plan.sample, connection, trained.angles, shots)]
    if _mitigates(setup, plan) and not plan.device.draws:  # whose shots are never misread
        steps.append(partial(mitigation.calibration, connection, plan.place(trained.angles), shots))
    with progress.part(share, 1):
        last, *calibrated = connection.together(steps)
    return trained, last, calibrated[0] if calibrated else []


def _measured(task: Task, plan: Plan, memory: Memory) -> Outcome:
    settings = task.setup.settings
    plan, connection = connect(plan, partial(_shots, task), memory)
    judge = plan.judge()
    trained, last, calibrated = _shots(task, plan, connection)
    best = Best().after(last, plan.encoding)
    judge = judge.having_seen(min(best.length, trained.best.length))
    placed, logical = plan.place(trained.angles), GateCounts.of(plan.gates(trained.angles))
    native, rng = connection.native_counts(placed), connection.streams.baselines
    mitigated = judge.sample_rates(last) if _mitigates(task.setup, plan) else None
    if calibrated:
        weights = mitigation.mitigated(last.raw.counts, calibrated)
        mitigated = None if weights is None else figures.of_all_strings(judge, weights)
    exact = plan.figures(judge, trained, last).noiseless or figures.noiseless(judge, placed.gates)
    if exact is None and trained.last and settings["train"] != "shots":
        exact = judge.glimpse_rates(trained.last)
    training = trained.shots_used * (settings["train"] == "shots")
    (apart,) = rng.spawn(1)
    control = repaired_control(judge, apart) if last.repair else None
    has_levels = "levels" in settings["training"]
    return {
        "n_qubits": plan.encoding.n_qubits,
        **figures.of_repair(judge, last, control),
        "split": figures.of_split_shots(plan, judge, last, control, apart) if has_levels else None,
        **(native or GateCounts.of(placed.gates))._asdict(),
        **{f"logical_{key}": count for key, count in logical._asdict().items()},
        "transpiled": native is not None,
        "qubits": connection.adapter.qubits_of(placed.layout),
        **figures.of_shots(judge, last),
        "noiseless": exact,
        "uniform": figures.of_uniform_bits(judge, last.counts.shots, rng),
        "mitigated": mitigated,
        **figures.of_whole_run(plan, judge, trained, last, rng),
        **figures.of_setup(plan),
        "shots_used": settings["shots"] * (1 + len(calibrated)) + training,
        "tour": best.tour,
        "parameters": trained.angles,
        "counts": last.raw.counts.to_mapping(),
    }


def _mitigates(setup: Setup, plan: Plan) -> bool:
    return setup.settings["mitigate"] and plan.encoding.n_qubits <= mitigation.MAX_MITIGATED_QUBITS


ROW = Measuring()
