"""The trainings in older journals. Format 2 kept them in a way for each kind of run."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.devices.connection import Connection
from tsp_encodings.shots.histogram import SampleSummary
from tsp_encodings.shots.sample import Best
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import name_of


def kept_for_a_run(plan: Plan, connection: Connection) -> Trained | None:
    facts = [plan.encoding.name, plan.encoding.problem.distances, plan.record(), plan.seed]
    if warm := plan.warm_start():
        facts.append(warm.get("bias"))
    stored = connection.journal and connection.journal.kept(name_of(facts))
    return Trained(list(map(np.array, stored["path"]))) if stored else None


def kept_for_a_curve(run: Sequence[object], connection: Connection) -> Trained | None:
    if not (stored := connection.journal and connection.journal.kept(name_of(name_of(run)))):
        return None
    path = [np.array(angles) for angles, _ in stored if angles is not None]
    return Trained(path, rejected=[rejected for _, rejected in stored])


def kept_for_a_row(plan: Plan, setup: Sequence[object], connection: Connection) -> Trained | None:
    """It kept a whole result. `setup` names the problem and the encoding."""
    identity = {key: value for key, value in plan.identity().items() if key != "coupling"}
    name = name_of([*setup, plan.simulator.name, identity, plan.seed])
    if not (result := connection.journal and connection.journal.kept(name)):
        return None
    path = [np.array(result["parameters"])]
    if not plan.trains_from_shots:
        return Trained(path)
    first, last = (
        SampleSummary(rates["p_feasible"], result["optimum"] or 0, rates["p_optimal"] or 0)
        for rates in (result["initial"], result)
    )
    length, tour = (result["length"], tuple(result["tour"])) if result["tour"] else (math.inf, None)
    best = Best(length, tour, result["shots_to_best"], result["shots_used"])
    return Trained(path, result["shots_used"], best, first, last)


def confirmed(older: Trained | None, fresh: Trained) -> Trained:
    """That format could mix up a user's parts. Its angles stand if today's come near them."""
    if not (older and older.path and fresh.path and older.angles.shape == fresh.angles.shape):
        return fresh
    reach = 0.01 * np.abs(fresh.angles).max(axis=-1, keepdims=True)
    return older if (np.abs(older.angles - fresh.angles) <= reach).all() else fresh


def lacks_trained_circuit(plan: Plan, record: Record | None) -> bool:
    """Tell whether format 3 kept only the prepared best shot of this training."""
    return plan.may_prepare_best_shot and "prepares_best_shot" not in (record or {})


def with_trained_circuit(kept: Trained, fresh: Trained) -> Trained:
    """Take the trained circuit from the same training, done again, unless that ended elsewhere."""
    if not np.allclose(kept.angles, fresh.angles):
        return replace(kept, prepares_best_shot=True)
    return replace(
        kept, prepares_best_shot=fresh.prepares_best_shot, before_preparing=fresh.before_preparing
    )
