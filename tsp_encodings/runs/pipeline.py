"""The path that every run takes: plan, connect, train, place, sample."""

import math
import time
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from tsp_encodings import progress
from tsp_encodings.algorithms.callback import Callback, Watcher, watcher_for
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.devices.bill import Bill
from tsp_encodings.devices.cloud.job_queue import Replan
from tsp_encodings.devices.connection import Connection, TrainingCache
from tsp_encodings.results.reference import Reference
from tsp_encodings.results.result import Result
from tsp_encodings.runs.legacy import (
    Steps,
    confirmed,
    kept_for_a_run,
    lacks_trained_circuit,
    warn_of_older_rules,
    with_its_rules,
    with_trained_circuit,
)
from tsp_encodings.runs.recording import Round, make_result
from tsp_encodings.storage.hashing import name_of

P = TypeVar("P", bound=Plan)


def connect(plan: P, steps: Steps[P], memory: TrainingCache) -> tuple[P, Connection]:
    """Open the plan's device. `steps` are all that the run will ask of it."""
    plan = with_its_rules(plan, steps, memory)
    plan.training_batches()  # refuses what cannot be trained, before any device is opened
    if plan.settings.repair:  # and what cannot be repaired
        plan.encoding.repair(
            np.random.default_rng(0).integers(2, size=(64, plan.encoding.n_qubits))
        )
    warn_of_older_rules(plan)
    connection = plan.connect(memory, Connection)
    plan = plan.fitted_to(connection)
    for _, shots in {*plan.training_batches() * (not plan.trains_on_simulator), (1, plan.shots)}:
        connection.check_shots(shots, plan.largest_circuit())
    return plan, connection


def bill_of(plan: Plan) -> Bill:
    """Only a training in a cloud takes other steps under older rules."""
    in_cloud = plan.trains_from_shots and plan.trainer.cloud
    return (with_its_rules(plan, train, {}) if in_cloud else plan).bill()


def train(
    plan: Plan, connection: Connection, watch: Watcher | None = None, older: Trained | None = None
) -> Trained:
    """Train the plan, or recall the training from the batch or the journal.

    A training from the device's own shots is not kept, since the journal replays its jobs.
    `older` is what an earlier release kept for this run.
    """
    if plan.trains_from_shots and not plan.trains_on_simulator:
        return plan.with_exact_figures(_train_afresh(plan, connection, watch))
    name = name_of(["trained", plan.training_facts])
    record = connection.recall(name)
    kept = None if plan.own_code() else older
    if record:
        kept = Trained.from_record(record)
    if kept is None or watch or plan.rounds > 1:  # a later round needs this one's random draws
        fresh = _train_afresh(plan, connection, watch)
        if fresh.interrupted or fresh.stopped:
            return plan.with_exact_figures(fresh)
        kept = replace(kept or confirmed(older, fresh), best=fresh.best)
    elif lacks_trained_circuit(plan, record):
        kept = with_trained_circuit(kept, _train_afresh(plan, connection, None).whole())
    kept = plan.with_exact_figures(kept)
    connection.keep(name, kept.record())
    return kept


def _train_afresh(plan: Plan, connection: Connection, watch: Watcher | None) -> Trained:
    if plan.trains_from_shots and plan.trains_on_simulator:
        plan = replace(plan, device=plan.simulator)
        connection = plan.connect(connection.memory, Connection)
        plan = plan.routed_for(None, connection)
    # One BLAS thread: faster on matrices this small, and the same sums on every machine size.
    with threadpool_limits(1, "blas"):
        return plan.train(connection, watch)


def solve(plan: Plan, show_progress: bool = False, callback: Callback | None = None) -> Result:
    """Take the plan through its steps. After Ctrl-C the result, if any yet, says `interrupted`."""
    memory = TrainingCache()
    if show_progress:
        plan.estimate().announce()
    while True:
        with suppress(Replan):
            return _solved(plan, memory, show_progress, callback)


def _solved(
    plan: Plan, memory: TrainingCache, show_progress: bool, callback: Callback | None
) -> Result:
    watch = watcher_for(callback, plan.numbering)
    unit, total = plan.progress_scale()
    plan, connection = connect(plan, _rounds, memory)
    if plan.encoding.problem.missing_roads or plan.known_optimum is not None:
        reference_for(
            plan, plan.estimate().seconds
        )  # refuses, before any shot, what cannot be judged
    began, total = time.monotonic(), total * plan.rounds
    with (
        progress.progress_bar(show_progress, unit, total) as update,
        progress.listening(lambda share: update(round(share * total))),
    ):
        rounds = _rounds(plan, connection, watch)
    reference = reference_for(plan, time.monotonic() - began)
    return make_result(rounds, connection, reference.having_seen(rounds[-1].best.length))


def reference_for(plan: Plan, seconds: float = math.inf) -> Reference:
    """Return the optimum that scores the run. The search may take about so many seconds."""
    return Reference.of(plan.encoding, plan.numbering, plan.known_optimum, seconds)


def solve_or_warn(plan: Plan, show_progress: bool, callback: Callback | None) -> Result:
    """In a user's loop, Ctrl-C ends only the run in hand, which must not pass for a whole one."""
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
    for done in range(plan.rounds):
        if rounds:
            plan = plan.next_round(rounds[-1].last, rounds[-1].best)
        with progress.part(done / plan.rounds, (done + 1) / plan.rounds):
            trained = train(plan, connection, watch, kept_for_a_run(plan, connection))
        rounds.append(_sampled(plan, connection, trained))
        if trained.interrupted or trained.stopped:
            break
    return rounds


def _sampled(plan: Plan, connection: Connection, trained: Trained) -> Round:
    """After Ctrl-C, VQE spends no more shots, and answers with the best state that it has seen."""
    if not (trained.interrupted and trained.fallback):
        try:
            with progress.listening(None):
                last = plan.sample(connection, trained.angles, plan.shots)
            return Round(plan, trained, last, trained.best.after(last, plan.encoding))
        except KeyboardInterrupt:
            if trained.fallback is None:
                raise
    angles, last = trained.fallback
    return Round(plan, replace(trained, path=[angles], interrupted=True), last, trained.best)
