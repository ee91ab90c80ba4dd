"""The path that every run takes: plan, connect, train, place, sample."""

import math
import time
import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from tsp_encodings import progress
from tsp_encodings.algorithms import costs, naming
from tsp_encodings.algorithms.callback import Callback, Watcher, watcher_for
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.devices.bill import Bill
from tsp_encodings.devices.cloud.job_queue import Replan
from tsp_encodings.devices.connection import Connection, TrainingCache
from tsp_encodings.results.reference import Reference
from tsp_encodings.results.result import Result
from tsp_encodings.runs.connecting import fitted, opened
from tsp_encodings.runs.legacy import (
    Steps,
    as_it_began,
    confirmed,
    kept_for_a_run,
    lacks_trained_circuit,
    warn_of_older_defaults,
    with_trained_circuit,
)
from tsp_encodings.runs.recording import Round, make_result
from tsp_encodings.storage.hashing import name_of


def connect(plan: Plan, steps: Steps, memory: TrainingCache) -> tuple[Plan, Connection]:
    """Open the plan's device. `steps` are all that the run will ask of it."""
    plan, defaults = as_it_began(plan, steps, memory)
    check_plan(plan)
    warn_of_older_defaults(plan, defaults)
    with progress.step("Opening the device"):
        connection = opened(plan, memory, Connection)
    with progress.step("Routing the circuit"):
        plan = fitted(plan, connection)
    largest = costs.largest_circuit(plan)
    for _, shots in {*costs.device_batches(plan), (1, plan.schedule.last)}:
        connection.check_shots(shots, largest)
    return plan, connection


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


def bill_of(plan: Plan) -> Bill:
    """Return the run's bill. A training in a cloud takes other steps under older defaults."""
    if plan.trainer.traits.from_shots and plan.training_device.cloud:
        plan, _ = as_it_began(plan, train, {})
    return costs.bill(plan)


def train(
    plan: Plan, connection: Connection, watch: Watcher | None = None, older: Trained | None = None
) -> Trained:
    """Train the plan, or recall the training from the batch or the journal.

    A training from the device's own shots is not kept, since the journal replays its jobs.
    `older` is what an earlier release kept for this run.
    """
    if plan.trainer.traits.from_shots and not plan.trains_on_simulator:
        return plan.trainer.with_exact_figures(plan, _train_afresh(plan, connection, watch))
    name = name_of(["trained", naming.training_facts(plan, plan.trainer)])
    record = connection.recall(name)
    kept = None if plan.own_code() else older
    if record:
        kept = Trained.from_record(record)
    # A later round needs this one's random draws.
    if kept is None or watch or (plan.schedule.rounds > 1):
        fresh = _train_afresh(plan, connection, watch)
        if fresh.interrupted or fresh.stopped:
            return plan.trainer.with_exact_figures(plan, fresh)
        kept = replace(kept or confirmed(older, fresh), best=fresh.best)
    elif lacks_trained_circuit(plan, record):
        kept = with_trained_circuit(kept, _train_afresh(plan, connection, None).whole())
    kept = plan.trainer.with_exact_figures(plan, kept)
    connection.keep(name, kept.record())
    return kept


def _train_afresh(plan: Plan, connection: Connection, watch: Watcher | None) -> Trained:
    if plan.trainer.traits.from_shots and plan.simulator:
        plan = replace(plan, device=plan.simulator)
        connection = opened(plan, connection.memory, Connection)
        plan = plan.with_circuit(plan.circuit.routed_for(None, connection))
    # One BLAS thread: faster on matrices this small, and the same sums on every machine size.
    with threadpool_limits(1, "blas"), progress.step("Training"):
        return plan.trainer.train(plan, connection, watch)


def solve(plan: Plan, show_progress: bool = False, callback: Callback | None = None) -> Result:
    """Take the plan through its steps. After Ctrl-C the result, if any yet, says `interrupted`."""
    memory = TrainingCache()
    while True:
        with suppress(Replan), progress.never_silent(show_progress):
            return _solved(plan, memory, show_progress, callback)


def _solved(
    plan: Plan, memory: TrainingCache, show_progress: bool, callback: Callback | None
) -> Result:
    watch = watcher_for(callback, plan.numbering)
    unit, total = plan.schedule.progress
    plan, connection = connect(plan, _rounds, memory)
    if show_progress:
        costs.estimate(plan).announce()
    check_reference(plan)
    began = time.monotonic()
    total *= plan.schedule.rounds
    with (
        progress.progress_bar(show_progress, unit, total) as update,
        progress.listening(lambda share: update(round(share * total))),
    ):
        rounds = _rounds(plan, connection, watch)
    reference = reference_for(plan, time.monotonic() - began)
    with progress.step("Running the classical controls"):
        return make_result(rounds, connection, reference.having_seen(rounds[-1].best.length))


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


def _rounds(plan: Plan, connection: Connection, watch: Watcher | None = None) -> list[Round]:
    rounds: list[Round] = []
    count = plan.schedule.rounds
    for done in range(count):
        if rounds:
            plan = replace(plan, trainer=plan.trainer.next_round(rounds[-1].last, rounds[-1].best))
        with progress.part(done / count, (done + 1) / count):
            trained = train(plan, connection, watch, kept_for_a_run(plan, connection))
        rounds.append(_sampled(plan, connection, trained))
        if trained.interrupted or trained.stopped:
            break
    return rounds


def _sampled(plan: Plan, connection: Connection, trained: Trained) -> Round:
    """Sample the trained circuit. After Ctrl-C, VQE answers with the best state it has seen."""
    if not (trained.interrupted and trained.fallback):
        try:
            with progress.listening(None), progress.step("Sampling the trained circuit"):
                last = plan.sample(connection, trained.angles, plan.schedule.last)
            return Round(plan, trained, last, trained.best.after(last, plan.encoding))
        except KeyboardInterrupt:
            if trained.fallback is None:
                raise
    angles, last = trained.fallback
    return Round(plan, replace(trained, path=[angles], interrupted=True), last, trained.best)
