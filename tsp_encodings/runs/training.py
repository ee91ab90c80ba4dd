"""The training of a run: look it up, or else train and store."""

from dataclasses import replace

from threadpoolctl import threadpool_limits

from tsp_encodings import progress
from tsp_encodings.algorithms import naming
from tsp_encodings.algorithms.callback import Watcher
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.devices.connection import Connection
from tsp_encodings.runs.connecting import open_connection


def train(plan: Plan, connection: Connection, watch: Watcher | None = None) -> Trained:
    """Return the training that the batch or the journal holds, or else train and store it."""
    if plan.trains_on_device:  # the journal replays its jobs instead
        return train_afresh(plan, connection, watch)
    name = naming.training_name(plan, plan.trainer)
    if stored := connection.load(name):
        trained = _load_training(plan, connection, watch, Trained.from_record(stored))
    else:
        trained = train_afresh(plan, connection, watch)
    if not trained.is_cut_short:
        connection.save(name, stored or trained.record())
    return trained


def train_afresh(plan: Plan, connection: Connection, watch: Watcher | None) -> Trained:
    """Train, whatever is stored, and add the exact measures where there are any."""
    training = plan
    if plan.trainer.traits.from_shots and plan.simulator:
        training = replace(plan, device=plan.simulator)
        connection = open_connection(training, connection.training_cache, Connection)
        training = training.with_circuit(plan.circuit.routed_for(None, connection))
    # One BLAS thread: faster on matrices this small, and the same sums on every machine size.
    with threadpool_limits(1, "blas"), progress.step("Training"):
        trained = training.trainer.train(training, connection, watch)
    return plan.trainer.with_exact_measures(plan, trained)


def _load_training(
    plan: Plan, connection: Connection, watch: Watcher | None, stored: Trained
) -> Trained:
    """Return the stored training. A callback needs its steps, and a later round its draws."""
    if not (watch or plan.schedule.rounds > 1):
        return plan.trainer.with_exact_measures(plan, stored)
    again = train_afresh(plan, connection, watch)
    if again.is_cut_short:
        return again
    return plan.trainer.with_exact_measures(plan, replace(stored, best=again.best))
