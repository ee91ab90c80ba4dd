"""Resuming a run that an earlier release began.

Releases before format 5 did not write down the version of their methods. It is guessed once, by
what the journal holds of that very run.
"""

import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NoReturn, TypeVar

import numpy as np

from tsp_encodings.algorithms import naming
from tsp_encodings.algorithms.callback import Watcher
from tsp_encodings.algorithms.legacy import (
    PreparedTraining,
    TrainedCircuit,
    differs_in_version_3,
    with_methods_of_version,
    with_mixin,
)
from tsp_encodings.algorithms.methods import last_change
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.run_spec import METHODS_VERSION
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.circuits.gates import two_qubit_count
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.calibration_history import RunFacts
from tsp_encodings.devices.connection import Connection, TrainingCache
from tsp_encodings.devices.job import Job
from tsp_encodings.devices.journal import Journal, read_entry
from tsp_encodings.devices.legacy import jobs_of_format_1
from tsp_encodings.devices.opening import DeviceStatus, stored_shots_range
from tsp_encodings.errors import TSPError
from tsp_encodings.problems.problem import Problem
from tsp_encodings.progress import listen
from tsp_encodings.results.evaluation import last_trained_record
from tsp_encodings.results.reference import Reference
from tsp_encodings.results.result import Result
from tsp_encodings.runs.connecting import Steps, open_connection, route_for_device
from tsp_encodings.runs.methods_record import Beginning, new_beginning
from tsp_encodings.runs.recording import Round
from tsp_encodings.runs.training import train_afresh
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.sample import scored
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Record, to_jsonable
from tsp_encodings.storage.hashing import content_hash
from tsp_encodings.tables import listed

T = TypeVar("T")
StoredTraining = Callable[[Plan, Journal], Trained | None]  # as format 2 kept it

_LEAST_SHOT_LIMIT, _MOST_PARTS = 1000, 100  # of any device, and of one circuit's shots
# The quirks of the release of format 2.
_TRAININGS = "trainings of format 2"  # which it kept under names of its own
_BATCHES = "later batches"  # with which it went on with the runs of version 1


def guess_beginning(
    plan: Plan,
    journal: Journal,
    steps: Steps,
    training_cache: TrainingCache,
    stored: StoredTraining,
) -> Beginning:
    """Return the beginning under which the journal holds the most of the run's jobs.

    Nothing is opened, sent or written.
    """

    def replayed(beginning: Beginning) -> tuple[Beginning, _Replay]:
        candidate = plan_as_begun(plan, beginning, journal, stored)
        with warnings.catch_warnings(action="ignore"), listen(None):
            replay = open_connection(candidate, training_cache, _Replay)
            with suppress(_NotInJournal, TSPError):
                steps(route_for_device(candidate, replay), replay)
        return beginning, replay

    def evidence(tried: tuple[Beginning, _Replay]) -> tuple[int, bool]:
        beginning, replay = tried
        # Version 4 shares a run's first jobs with today's. The format of their files tells.
        return replay.found, bool(replay.older_circuits) and beginning["version"] == 4

    beginning, replay = max(map(replayed, _candidates(plan, journal)), key=evidence)
    return {**beginning, "older_circuits": len(replay.older_circuits)}


def _candidates(plan: Plan, journal: Journal) -> list[Beginning]:
    """List the ways in which the run may have begun, the latest first."""
    formats = {documents.format_of(file) for file in journal.older_files}
    has_format_1 = any(map(jobs_of_format_1, plan.device.journals))
    quirks = [_TRAININGS] if 2 in formats and not plan.trains_on_device else []
    versions = [METHODS_VERSION]
    if last_change(plan, plan.trainer) > 4:
        versions.append(4)
    if (has_format_1 or formats - {4}) and differs_in_version_3(plan):
        versions.append(3)
    ways = [(version, quirks) for version in versions]
    if has_format_1:
        ways += [(1, quirks), (1, [*quirks, _BATCHES])]
    run = new_beginning(plan, journal)["run"]
    return [{"version": version, "run": run, "quirks": each} for version, each in ways]


def plan_as_begun(
    plan: Plan, beginning: Beginning, journal: Journal, stored: StoredTraining
) -> Plan:
    """Return the plan under the methods of that beginning."""
    version, quirks = beginning["version"], beginning.get("quirks", [])
    if version < last_change(plan, plan.trainer):
        plan = with_methods_of_version(plan, version, todays_batches=_BATCHES in quirks)
    return _with_stored_trainings(plan, journal, stored) if _TRAININGS in quirks else plan


def warn_of_older_methods(plan: Plan) -> None:
    if plan.methods_version < METHODS_VERSION:
        source = "format 1" if plan.methods_version == 1 else "an earlier release"
        warnings.warn(
            f"{plan.device.journals[0]} holds jobs of this run with the defaults of {source}. So "
            "that none is paid again, it keeps those. For today's, use another seed or folder.",
            stacklevel=2,
        )


def warn_of_older_order(folder: Path, problem: Problem) -> None:
    """Warn that a folder or a journal keeps the cities in the order of an earlier release."""
    warnings.warn(
        f"{folder} began with the cities of {problem.name} in the order in which they first come "
        f"up ({listed(problem.names)}), and keeps it. So the numbers in a tour are places in that "
        "list, and not the labels. To number the cities by their labels, use another folder.",
        stacklevel=2,
    )


class _NotInJournal(Exception):
    pass


class _Replay(Connection):
    """A connection that answers from the journal alone, and counts what it finds there."""

    found = 0

    @cached_property
    def older_circuits(self) -> set[tuple[Path, int]]:
        """The circuits found in the files of an earlier release."""
        return set()

    def _open(self) -> DeviceStatus:
        stored = stored_shots_range(self.journal) if self.journal else None
        return DeviceStatus(*stored or (1, sys.maxsize))

    def report_device_failures(self, what: str, advice: str) -> NoReturn:
        raise _NotInJournal

    def run_batched(self, steps: Sequence[Callable[[], T]]) -> list[T]:
        """Take every step, as a cloud's queue would, even if an earlier one finds nothing."""
        outcomes = []
        for step in steps:
            with suppress(_NotInJournal):
                outcomes.append(step())
        if len(outcomes) < len(steps):
            raise _NotInJournal
        return outcomes

    def save(self, name: str, record: Record) -> None:
        self.training_cache[name] = record

    def chip(self, run_facts: RunFacts) -> Chip | None:
        """Return the calibration that the journal holds, and count it as a job.

        A calibration is kept for a run just before its first job, and so counts as one.
        """
        chip = super().chip(run_facts)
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
        file = self.journal and self.journal.file_of(job)
        entry = read_entry(file.parent, file.stem) if file else None
        self.found += bool(entry)
        if file and documents.is_older(file):
            self.older_circuits.update((file, place) for place in range(len(job.circuits)))
        if not entry or not all(entry.counts):
            raise _NotInJournal
        self.jobs.qubits_read = entry.qubits
        return entry.counts


# Format 2 kept its trainings under names of its own.


def load_v2_run_training(plan: Plan, journal: Journal) -> Trained | None:
    """Return the training that format 2 kept for a run of `vqe` or `qaoa`."""
    facts = [plan.encoding.name, plan.encoding.problem.distances, plan.record(), plan.seed]
    if warm := plan.trainer.warm_start():
        facts.append(warm.get("bias"))
    stored = journal.load(content_hash(facts))
    return Trained(list(map(np.array, stored["path"]))) if stored else None


def _with_stored_trainings(plan: Plan, journal: Journal, stored: StoredTraining) -> Plan:
    """Let the plan's trainer answer with format 2's angles, with which its jobs were made."""

    class Adopting:
        def train(self, run: Plan, connection: Connection, watch: Watcher | None) -> Trained:
            older = stored(run, journal)
            trusted = None if run.own_code() else older
            if trusted and not watch and run.schedule.rounds == 1:
                return trusted
            fresh = super().train(run, connection, watch)  # type: ignore[misc]
            if fresh.is_cut_short:
                return fresh
            return replace(trusted or v2_training_if_close(older, fresh), best=fresh.best)

    return replace(plan, trainer=with_mixin(plan.trainer, Adopting))


def v2_training_if_close(older: Trained | None, fresh: Trained) -> Trained:
    """Return the training of format 2 if its angles are close to today's, and else None.

    That format could store two users' objects under one name, so its angles may be another's.
    """
    if not (older and older.path and fresh.path and older.angles.shape == fresh.angles.shape):
        return fresh
    reach = 0.01 * np.abs(fresh.angles).max(axis=-1, keepdims=True)
    return older if (np.abs(older.angles - fresh.angles) <= reach).all() else fresh


# Before version 5, a run on the registers ansatz had two circuits: the last that it trained, and
# the final one, which prepared the best shot again.


def amended_result(result: Result, last: Round, reference: Reference) -> Result:
    """Return the result with its last trained circuit, if the final one is another."""
    plan, trained = last.plan, last.trained
    if not (isinstance(trained, PreparedTraining) and trained.before):
        return result
    gates = two_qubit_count(plan.circuit.place(trained.before.angles).gates)
    sample = scored(trained.before.counts, plan.encoding, plan.repair_seed)
    return replace(
        result,
        prepared_best_shot=True,
        last_trained=to_jsonable(last_trained_record(sample, gates, reference)),
        last_trained_lengths=sample.histogram().record(),
    )


def circuit_before_preparing(
    plan: Plan, connection: Connection, trained: Trained
) -> TrainedCircuit | None:
    """Return the last circuit that a training shaped, which may have been looked up."""
    if isinstance(trained, PreparedTraining):
        return trained.before
    stored = connection.load(naming.training_name(plan, plan.trainer)) or {}
    if "before_preparing" in stored:
        angles, counts = stored["before_preparing"]
        return TrainedCircuit(np.array(angles), Counts.from_mapping(counts))
    again = train_afresh(
        plan, connection, None
    ).raise_if_interrupted()  # format 3 kept only the prepared shot
    is_the_same = isinstance(again, PreparedTraining) and np.allclose(again.angles, trained.angles)
    return circuit_before_preparing(plan, connection, again) if is_the_same else None
