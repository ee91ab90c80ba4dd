"""The path that every run takes: plan, connect, train, place, sample."""

import math
import time
import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tsp_encodings import progress
from tsp_encodings.algorithms import costs
from tsp_encodings.algorithms.callback import Callback, Watcher, watcher_for
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.devices.backend import scope_of, within
from tsp_encodings.devices.bill import allow_asking_services
from tsp_encodings.devices.cloud.job_queue import CalibrationChanged
from tsp_encodings.devices.connection import Connection, TrainingCache
from tsp_encodings.devices.model_calibration import with_its_calibration
from tsp_encodings.results.reference import Reference
from tsp_encodings.results.result import Result
from tsp_encodings.runs.connecting import open_connection, route_for_device
from tsp_encodings.runs.methods_record import new_beginning, read_beginning, write_beginning
from tsp_encodings.runs.paying import Account, BilledRun, hold_while_queued
from tsp_encodings.runs.recording import Round, make_result
from tsp_encodings.runs.resuming import (
    amend_for_methods_version,
    in_the_order_that_began,
    plan_matching_journal,
    preview_matching_plan,
)
from tsp_encodings.runs.training import train


def connect(plan: Plan, training_cache: TrainingCache) -> tuple[Plan, Connection]:
    """Open the plan's device, fit the plan to it, and write down which methods begin the run."""
    check_plan(plan)
    with progress.step("Opening the device"):
        connection = open_connection(plan, training_cache, Connection)
    with progress.step("Routing the circuit"):
        routed = route_for_device(plan, connection)
    largest = costs.largest_circuit(routed)
    last = [] if plan.final_shots_outside_budget else [(1, routed.schedule.last)]
    for _, shots in {*costs.device_batches(routed), *last}:
        connection.check_shots(shots, largest)
    if journal := connection.journal:
        beginning = read_beginning(plan, journal)
        if beginning is None:
            beginning = new_beginning(plan, journal)
            write_beginning(plan, journal, beginning)
        connection.books.run = beginning["run"]
    return routed, connection


def with_journal_city_order(plan: Plan) -> Plan:
    """Return a single run's plan, on the cities in the order that its journal has."""
    return in_the_order_that_began(plan, all_rounds)


def check_plan(plan: Plan) -> None:
    """Refuse what cannot be trained or repaired, before any device is opened."""
    plan.trainer.schedule(plan)
    if plan.trainer.settings.repair:
        some_bits = np.random.default_rng(0).integers(2, size=(64, plan.encoding.n_qubits))
        plan.encoding.repair(some_bits)


def check_reference(plan: Plan) -> None:
    """Refuse, before any shot, what cannot be held against an optimum."""
    if plan.encoding.problem.missing_roads or plan.known_optimum is not None:
        reference_for(plan, costs.estimate(plan).seconds)


def account_of(plan: Plan) -> Account:
    """Return the run's bill, under the methods that began it, and what it has paid."""
    if not plan.device.may_cost:
        return Account([BilledRun.of(plan, costs.bill, plan)])
    resumed_plan, beginning = preview_matching_plan(plan, all_rounds)
    return Account([BilledRun.of(plan, costs.bill, resumed_plan, beginning)])


def _with_its_calibration(plan: Plan) -> Plan:
    backend = with_its_calibration(plan.device.backend)
    if backend is plan.device.backend:
        return plan
    return replace(plan, device=plan.device.with_backend(backend))


def _within_its_cap(plan: Plan) -> Plan:
    """Refuse a paid run that would pass its cap, and else return it with that cap in force."""
    device = plan.device
    lacks_consent = device.cloud and not device.backend.yes  # `connect` says so
    if not device.may_cost or lacks_consent or scope_of(device.backend):
        return plan
    hold_while_queued([plan])
    with allow_asking_services():
        account = account_of(plan)
        account.check_cap()
        backend = within(device.backend, account.scope())
    return replace(plan, device=replace(device, backend=backend))


def solve(
    plan: Plan, show_progress: bool = False, callback: Callback | None = None, resumes: bool = True
) -> Result:
    """Take the plan through its steps. After Ctrl-C the result, if any yet, says `interrupted`.

    Args:
        resumes: keep the version of our methods with which the journal began this run.
    """
    training_cache = TrainingCache()
    with progress.never_silent(show_progress):
        plan = _within_its_cap(_with_its_calibration(plan))
        if resumes:
            plan = plan_matching_journal(plan, all_rounds, training_cache)
        while True:
            with suppress(CalibrationChanged):
                return _run_once(plan, training_cache, show_progress, callback)


def _run_once(
    plan: Plan, training_cache: TrainingCache, show_progress: bool, callback: Callback | None
) -> Result:
    watch = watcher_for(callback, plan.numbering)
    unit, total = plan.schedule.progress
    plan, connection = connect(plan, training_cache)
    if show_progress:
        costs.estimate(plan).announce()
    check_reference(plan)
    began = time.monotonic()
    total *= plan.schedule.rounds
    with (
        progress.progress_bar(show_progress, unit, total) as update,
        progress.listen(lambda share: update(round(share * total))),
    ):
        rounds = all_rounds(plan, connection, watch)
    reference = reference_for(plan, time.monotonic() - began)
    reference = reference.having_seen(rounds[-1].best.length)
    with progress.step("Running the classical controls"):
        result = make_result(rounds, connection, reference)
    return amend_for_methods_version(result, rounds[-1], reference)


def reference_for(plan: Plan, seconds: float = math.inf) -> Reference:
    """Return the optimum that scores the run. The search may take about so many seconds."""
    with progress.step("Looking for the optimum"):
        return Reference.of(plan.encoding, plan.numbering, plan.known_optimum, seconds)


def solve_or_warn(plan: Plan, show_progress: bool, callback: Callback | None) -> Result:
    """Solve, and warn if Ctrl-C cut the run short: in a user's loop it must not pass as whole."""
    if (result := solve(plan, show_progress, callback)).interrupted:
        warnings.warn_explicit(  # with no registry, so that it shows every time
            f"Ctrl-C cut short the {result.algorithm.upper()} run with seed {result.seed} after "
            f"{result.shots_used:,} shots. Its result is the best so far, and says `interrupted`.",
            UserWarning,
            __file__,
            0,
        )
    return result


def all_rounds(plan: Plan, connection: Connection, watch: Watcher | None = None) -> list[Round]:
    """Train and sample, once for each round. That is all that the run asks of its device."""
    rounds: list[Round] = []
    count = plan.schedule.rounds
    for done in range(count):
        if rounds:
            plan = replace(plan, trainer=plan.trainer.next_round(rounds[-1].last, rounds[-1].best))
        with progress.part(done / count, (done + 1) / count):
            trained = train(plan, connection, watch)
        rounds.append(_sample_trained_circuit(plan, connection, trained))
        if trained.is_cut_short:
            break
    return rounds


def _sample_trained_circuit(plan: Plan, connection: Connection, trained: Trained) -> Round:
    """Sample the trained circuit. After Ctrl-C, VQE answers with the best state it has seen."""
    if not (trained.interrupted and trained.fallback):
        try:
            with progress.listen(None), progress.step("Sampling the trained circuit"):
                last = plan.sample(connection, trained.angles, plan.schedule.last)
            return Round(plan, trained, last, trained.best.after(last, plan.encoding))
        except KeyboardInterrupt:
            if trained.fallback is None:
                raise
    angles, last = trained.fallback
    return Round(plan, replace(trained, path=[angles], interrupted=True), last, trained.best)
