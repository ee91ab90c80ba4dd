"""One run of a comparison: train one encoding, and sample it on one device."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from tsp_encodings import progress
from tsp_encodings.algorithms import costs
from tsp_encodings.algorithms.catalogue import make_plan
from tsp_encodings.algorithms.options import as_flags
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.algorithms.trainer import FEWER_SHOTS
from tsp_encodings.circuits.gates import gates_record
from tsp_encodings.devices.bill import Bill
from tsp_encodings.devices.cloud.service import SentCircuit
from tsp_encodings.devices.connection import Connection, TrainingCache
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.prices import CircuitWork
from tsp_encodings.devices.readout_calibration import CALIBRATION_CIRCUITS, calibrate_readout
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.results.history import training_measures
from tsp_encodings.results.metrics import Rates
from tsp_encodings.results.reference import Reference
from tsp_encodings.runs import dry_run
from tsp_encodings.runs.connecting import Steps
from tsp_encodings.runs.copies import copy_records
from tsp_encodings.runs.pipeline import connect, reference_for
from tsp_encodings.runs.training import train
from tsp_encodings.shots import mitigation
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.sample import Sample
from tsp_encodings.studies import upgrading
from tsp_encodings.studies.comparison import run_metrics
from tsp_encodings.studies.comparison.row_run import RowRun
from tsp_encodings.studies.comparison.row_seed import row_label, row_rng
from tsp_encodings.studies.comparison.row_settings import RowSettings
from tsp_encodings.studies.engine.task import Outcome, Procedure, Setup, Task


class ComparisonProcedure(Procedure):
    name = "row"
    reports_too_large_as_row = True

    def plan(self, setup: Setup, seed: int = 0) -> Plan:
        settings = RowSettings(**setup.settings)
        options = settings.training
        if "shots" in options:  # there they stand for those that the budget holds back
            options = options | {"shots": settings.shots}
        plan = make_plan(settings.algorithm, setup.build_encoding(), options, setup.device, seed)
        role = [row_label(setup), settings.shots, settings.mitigate]
        plan = replace(plan, final_shots_outside_budget=True, role=role)
        if setup.device and settings.trains_on_device:
            return plan
        simulator = DeviceInfo.of(plan.trainer.quickest_simulator())
        return replace(plan, device=plan.device if setup.device else simulator, simulator=simulator)

    def run(self, task: Task, training_cache: TrainingCache) -> Outcome:
        return _run_row(task, training_cache)

    def steps(self, task: Task) -> Steps:
        return partial(_shots, task)

    def identity(self, setup: Setup, plan: Plan) -> object:
        return [plan.identity(), setup.settings | {"training": None}]

    def bill(self, setup: Setup, plan: Plan) -> Bill:
        settings = RowSettings(**setup.settings)
        training = costs.bill(plan)
        if settings.mitigate and not _mitigates(settings, plan):
            warnings.warn(
                f"mitigate has no effect on {plan.encoding.name}, which has more than "
                f"{mitigation.MAX_MITIGATED_QUBITS} qubits. Its rates stay as they were measured.",
                stacklevel=2,
            )
        name, n_qubits = plan.encoding.name, plan.encoding.n_qubits
        last = [Bill.of(plan.device, [(1, settings.shots)], plan.circuit.work, name)]
        if _mitigates(settings, plan):
            batch = (CALIBRATION_CIRCUITS, settings.shots)
            flips = CircuitWork(n_qubits, one_qubit_gates=n_qubits, two_qubit_gates=0, seconds=0)
            last.append(Bill.of(plan.device, [batch], lambda: flips, name))
        return Bill.total([training, Bill.total(last, at_once=True)])

    def economies(self, setup: Setup, plan: Plan) -> dict[str, Callable[[], Bill]]:
        settings = RowSettings(**setup.settings)
        training = settings.training

        def sampled(other: RowSettings) -> Callable[[], Bill]:
            return partial(self.bill, replace(setup, settings=vars(other)), plan)

        def trained(other: RowSettings) -> Callable[[], Bill]:
            return partial(self.bill_under, setup, vars(other))

        cheaper = {}
        if settings.mitigate:
            cheaper["no --mitigate"] = sampled(replace(settings, mitigate=False))
        if not settings.trains_on_device:
            shots = max(plan.device.safe_shots, settings.shots // FEWER_SHOTS)
            cheaper[f"--shots {shots}"] = sampled(replace(settings, shots=shots))
        elif settings.levels:
            exact = training | {"train": None, "budget": None}
            other = replace(settings, train="simulator", training=exact)
            cheaper["--train simulator"] = trained(other)
        else:
            budget = {"budget": training["budget"] // FEWER_SHOTS}
            cheaper[as_flags(budget)] = trained(replace(settings, training=training | budget))
        return cheaper

    def check(self, setup: Setup, plan: Plan) -> None:
        dry_run.check(plan, RowSettings(**setup.settings).shots)

    def estimate(self, setup: Setup) -> TimeEstimate:
        plan, shots = self.plan(setup), RowSettings(**setup.settings).shots
        return TimeEstimate.total(
            [plan.schedule.training_time(), plan.circuit.sampling_time(plan.device, shots)]
        )


class _Shots(NamedTuple):
    trained: Trained
    last: Sample
    sent: SentCircuit | None
    calibrated: list[Counts]


def _shots(task: Task, plan: Plan, connection: Connection) -> _Shots:
    """Train, and take the shots of the trained circuit and those that calibrate its readout."""
    setup = task.setup
    settings = RowSettings(**setup.settings)
    shots = settings.shots
    whole = setup.estimate.seconds
    connection.check_shots(shots, costs.largest_circuit(plan))
    share = min(1, plan.schedule.training_time().seconds / whole) if whole else 0.5
    with progress.part(0, share):
        trained = train(plan, connection).raise_if_interrupted()
    rng = row_rng(task, upgrading.label_of_noise(plan, row_label(setup)))
    connection.streams = connection.streams._replace(device=rng, baselines=rng)

    def sample() -> tuple[Sample, SentCircuit | None]:
        return plan.sample(connection, trained.angles, shots), connection.jobs.sent

    steps: list[Callable[[], Any]] = [sample]
    if (
        _mitigates(settings, plan) and not plan.device.samples_without_gates
    ):  # whose shots are never misread
        steps.append(
            partial(calibrate_readout, connection, plan.circuit.place(trained.angles), shots)
        )
    with progress.part(share, 1):
        (last, sent), *calibrated = connection.run_batched(steps)
    return _Shots(trained, last, sent, calibrated[0] if calibrated else [])


def _run_row(task: Task, training_cache: TrainingCache) -> Outcome:
    settings = RowSettings(**task.setup.settings)
    plan, connection = connect(
        upgrading.plan_matching_journal(task, training_cache), training_cache
    )
    reference = reference_for(plan)
    trained, last, sent, calibrated = _shots(task, plan, connection)
    reference = reference.having_seen(trained.best.after(last, plan.encoding).length)
    placed, rng = plan.circuit.place(trained.angles), connection.streams.baselines
    (for_split,) = rng.spawn(1)
    split = None
    if settings.levels:
        split = run_metrics.of_split_shots(plan, reference, last, for_split)
    exact = training_measures(plan.trainer.log(trained, last), reference).noiseless
    exact = exact or run_metrics.noiseless(reference, placed.gates)
    if exact is None and trained.last and not settings.trains_on_device:
        exact = reference.rates(trained.last)
    mitigated = (
        _mitigate_readout(reference, last, calibrated) if _mitigates(settings, plan) else None
    )
    training = trained.shots_used if settings.trains_on_device else 0
    largest = run_metrics.largest_trained(plan, trained.angles)
    last_trained = None
    if plan.trainer.traits.prunes_circuit:  # so the final circuit has fewer gates
        last_trained = run_metrics.of_trained(plan, connection, reference, trained.angles, last)
    as_run = plan.circuit.as_run(connection, trained.angles, sent)
    run = RowRun(
        n_qubits=plan.encoding.n_qubits,
        split=split,
        size=run_metrics.gate_counts(plan, connection, largest),
        qubits=connection.qubits_of(as_run.layout, sent),
        final=run_metrics.of_shots(reference, last),
        noiseless=exact,
        mitigated=mitigated,
        search=run_metrics.of_whole_run(plan, reference, trained, last, rng),
        setup=run_metrics.of_setup(plan),
        shots_used=sum(each.shots for each in [last.raw.counts, *calibrated]) + training,
        parameters=trained.angles.tolist(),
        counts=last.raw.counts.to_mapping(),
        methods_version=plan.methods_version,
        last_trained=last_trained,
        gates=gates_record(as_run.gates),
        sent_circuit=sent.text if sent else None,
        copies=copy_records(connection, placed, last, reference),
    )
    run = upgrading.amend_for_methods_version(run, plan, connection, trained, reference)
    return run.to_record() | connection.books.provenance().record()


def _mitigate_readout(reference: Reference, last: Sample, calibrated: list[Counts]) -> Rates | None:
    if not calibrated:  # the device misreads nothing
        return reference.rates(last.raw.histogram())
    weights = mitigation.mitigated(last.raw.counts, calibrated)
    return None if weights is None else run_metrics.of_all_strings(reference, weights)


def _mitigates(settings: RowSettings, plan: Plan) -> bool:
    return settings.mitigate and plan.encoding.n_qubits <= mitigation.MAX_MITIGATED_QUBITS


ROW = ComparisonProcedure()
