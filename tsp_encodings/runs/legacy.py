"""Resuming a run from the journal of an earlier format.

Its defaults are chosen once, by what the journal holds of that very run. Format 2 also kept its
trainings in a way of its own for each kind of run.
"""

import math
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn, TypeVar

import numpy as np

from tsp_encodings.algorithms.legacy import (
    FORMAT_3,
    OF_FORMAT_1,
    TODAY,
    FormatDefaults,
    may_differ_in_format_3,
    under,
)
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.connection import Connection, TrainingCache
from tsp_encodings.devices.journal import Job
from tsp_encodings.devices.legacy import older_jobs
from tsp_encodings.devices.opening import DeviceStatus
from tsp_encodings.errors import TSPError
from tsp_encodings.progress import listening
from tsp_encodings.runs.connecting import fitted, opened
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.histogram import SampleSummary
from tsp_encodings.shots.sample import Best
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import name_of

T = TypeVar("T")
Steps = Callable[[Plan, Connection], object]  # all that a run asks of its device

_LEAST_SHOT_LIMIT, _MOST_PARTS = 1000, 100  # of any device, and of one circuit's shots


def as_it_began(plan: Plan, steps: Steps, memory: TrainingCache) -> tuple[Plan, FormatDefaults]:
    """Give the plan those defaults under which the journal holds the most of its jobs.

    Today's win a tie. Nothing is opened, sent or written.
    """
    journals = [folder for folder in plan.device.journals if folder.is_dir()]
    plans = {TODAY: plan}
    if journals and may_differ_in_format_3(plan):
        plans[FORMAT_3] = under(plan, FORMAT_3)
    if any(map(older_jobs, journals)):
        plans |= {defaults: under(plan, defaults) for defaults in OF_FORMAT_1}
    if len(plans) == 1:
        return plan, TODAY

    def jobs_held(defaults: FormatDefaults) -> int:
        with warnings.catch_warnings(action="ignore"), listening(None):
            replay = opened(plans[defaults], memory, _Replay)
            with suppress(_NotInJournal, TSPError):
                steps(fitted(plans[defaults], replay), replay)
        return replay.found

    chosen = max(plans, key=jobs_held)
    return plans[chosen], chosen


def warn_of_older_defaults(plan: Plan, defaults: FormatDefaults) -> None:
    if defaults != TODAY:
        source = "format 1" if defaults in OF_FORMAT_1 else "an earlier release"
        warnings.warn(
            f"{plan.device.journals[0]} holds jobs of this run with the defaults of {source}. So "
            "that none is paid again, it keeps those. For today's, use another seed or folder.",
            stacklevel=2,
        )


class _NotInJournal(Exception):
    pass


class _Replay(Connection):
    """A connection that answers from the journal alone, and counts what it finds there."""

    found = 0

    def _open(self) -> DeviceStatus:
        return DeviceStatus(1, sys.maxsize)

    def using_device(self, what: str, mend: str) -> NoReturn:
        raise _NotInJournal

    def together(self, steps: Sequence[Callable[[], T]]) -> list[T]:
        return [step() for step in steps]

    def keep(self, name: str, record: Record) -> None:
        self.memory[name] = record

    def chip(self, run: object) -> Chip | None:
        """Return the calibration that the journal holds, and count it as a job.

        A calibration is kept for a run just before its first job, and so counts as one.
        """
        chip = super().chip(run)
        self.found += 1
        return chip

    def sample(self, circuits: Sequence[MappedCircuit], shots: int) -> list[Counts]:
        """Replay a batch, however it was split into jobs.

        Only an open device tells into how many jobs it split the shots, so we try each count.
        """
        before, limit = self.streams.device.bit_generator.state, self._max_shots
        for parts in range(1, 2 + min(shots // _LEAST_SHOT_LIMIT, _MOST_PARTS)):
            self._max_shots, found = min(limit, -(-shots // parts)), self.found
            try:
                return super().sample(circuits, shots)
            except _NotInJournal:
                if self.found > found:
                    break
                self.streams.device.bit_generator.state = before
            finally:
                self._max_shots = limit
        raise _NotInJournal

    def _counts(self, job: Job) -> list[Counts | None]:
        entry = self.journal and self.journal.peek(job)
        self.found += bool(entry)
        if not entry or not all(entry.counts):
            raise _NotInJournal
        self.jobs.qubits_read = entry.qubits
        return entry.counts


def kept_for_a_run(plan: Plan, connection: Connection) -> Trained | None:
    facts = [plan.encoding.name, plan.encoding.problem.distances, plan.record(), plan.seed]
    if warm := plan.trainer.warm_start():
        facts.append(warm.get("bias"))
    stored = connection.journal and connection.journal.kept(name_of(facts))
    return Trained(list(map(np.array, stored["path"]))) if stored else None


def kept_for_a_curve(run: Sequence[object], connection: Connection) -> Trained | None:
    if not (stored := connection.journal and connection.journal.kept(name_of(name_of(run)))):
        return None
    path = [np.array(angles) for angles, _ in stored if angles is not None]
    return Trained(path, rejected=[rejected for _, rejected in stored])


def kept_for_a_row(plan: Plan, setup: Sequence[object], connection: Connection) -> Trained | None:
    """Return a row's training, from the whole result. `setup` names problem and encoding."""
    identity = {key: value for key, value in plan.identity().items() if key != "coupling"}
    name = name_of([*setup, plan.training_device.name, identity, plan.seed])
    if not (result := connection.journal and connection.journal.kept(name)):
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


def confirmed(older: Trained | None, fresh: Trained) -> Trained:
    """Return the older training if today's angles come near it. Format 2 could mix up parts."""
    if not (older and older.path and fresh.path and older.angles.shape == fresh.angles.shape):
        return fresh
    reach = 0.01 * np.abs(fresh.angles).max(axis=-1, keepdims=True)
    return older if (np.abs(older.angles - fresh.angles) <= reach).all() else fresh


def lacks_trained_circuit(plan: Plan, record: Record | None) -> bool:
    """Tell whether format 3 kept only the prepared best shot of this training."""
    return plan.trainer.traits.may_prepare_best_shot and "prepares_best_shot" not in (record or {})


def with_trained_circuit(kept: Trained, fresh: Trained) -> Trained:
    """Take the trained circuit from the same training, done again, unless that ended elsewhere."""
    if not np.allclose(kept.angles, fresh.angles):
        return replace(kept, prepares_best_shot=True)
    return replace(
        kept, prepares_best_shot=fresh.prepares_best_shot, before_preparing=fresh.before_preparing
    )
