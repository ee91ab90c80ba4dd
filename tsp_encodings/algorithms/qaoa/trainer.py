"""QAOA's training: a strategy chooses the starts, and a local optimiser refines them."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from tsp_encodings import progress
from tsp_encodings.algorithms.callback import Stopped, Watcher
from tsp_encodings.algorithms.naming import training_facts
from tsp_encodings.algorithms.qaoa import strategies, transfer
from tsp_encodings.algorithms.qaoa.circuit import QAOACircuit
from tsp_encodings.algorithms.qaoa.from_shots import ShotRefiner
from tsp_encodings.algorithms.qaoa.model import TRAINING_SHOTS, QAOAModel
from tsp_encodings.algorithms.qaoa.settings import ROW_RESERVE, QAOASettings
from tsp_encodings.algorithms.run_spec import RunSpec
from tsp_encodings.algorithms.trained import Trained, TrainingLog
from tsp_encodings.algorithms.trainer import FEWER_SHOTS, ShotSchedule, Trainer, Traits
from tsp_encodings.circuits.gates import GENERIC_ANGLE, Gate
from tsp_encodings.devices.adapters.builtin import SIMULATOR
from tsp_encodings.devices.adapters.plugin import adjoint_device
from tsp_encodings.devices.backend import Device
from tsp_encodings.devices.connection import Connection
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.errors import TooLargeError, TSPError
from tsp_encodings.shots.objectives import Objective
from tsp_encodings.shots.sample import Best, Sample
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import content_hash

_QUEUED_STEPS = 24  # of SPSA from each start, in a cloud
_UNASKED_SECONDS = 10  # of a level: a run that needs no simulation skips one that takes longer
_STEP_SECONDS = 2e-4  # of L-BFGS itself
_MEAN_DEPTH = 0.25  # of the last level's time, as measured over whole trainings
_FEWER = "fewer levels, or encodings with fewer qubits, are quicker"
_RECORDED_IF_SET = ("warm_start", "rounds", "repair", "shuffle_cities")


@dataclass(frozen=True, eq=False, kw_only=True)
class QAOATrainer(Trainer):
    """Finds the angles of each level: exactly, or from a device's shots."""

    settings: QAOASettings
    circuit: QAOACircuit
    warm: Record | None
    best_before: Best = field(default_factory=Best)  # of the earlier rounds

    @property
    def model(self) -> QAOAModel:
        return self.circuit.model

    @property
    def strategy(self) -> strategies.Strategy:
        return strategies.STRATEGIES[self.settings.strategy]

    @cached_property
    def starts(self) -> int:
        """How many times the strategy calls the local optimiser."""
        return strategies.refinements(self.strategy, self.settings.levels, self._start)

    def record(self, run: RunSpec) -> Record:
        settings, model = self.settings, self.model
        return {
            "levels": settings.levels,
            **model.mixer.settings(),
            "strategy": settings.strategy,
            **model.objective.settings(),
            **model.energies.settings(),
            **({"warm_subsets": True} if self._warms_subsets else {}),
            "tighten": model.tightened,
            "circuit_penalty": model.mixer.encoding.penalty,
            "train": settings.train,
            "budget": settings.budget,
            "shots": self._shots_held_back(run),
            "params": settings.params,
            "coupling": settings.coupling,
            **settings.of_copies(),
            **{key: getattr(settings, key) for key in _RECORDED_IF_SET if getattr(settings, key)},
        }

    def probe(self, run: RunSpec) -> tuple[list[Gate], Objective]:
        mixer = self.model.mixer
        return mixer.prepare() + mixer.layer(GENERIC_ANGLE), self.model.objective

    def schedule(self, run: RunSpec) -> ShotSchedule:
        if self.settings.train == "simulator" and (self.starts or run.device.samples_without_gates):
            try:
                self.model.mixer.check_simulable()
            except TooLargeError as error:
                advice = (
                    "On a device that holds it, --strategy transfer or ramp needs no simulation."
                )
                raise TooLargeError(f"{error} {advice}") from None
        steps, shots = self._spsa_steps(run)
        return ShotSchedule(
            training=[(2, shots)] * (steps * self.starts),
            last=self.settings.shots,
            training_time=partial(self._time, run),
            progress=("levels", self.settings.levels),
            rounds=self.settings.rounds or 1,
        )

    def train(self, run: RunSpec, connection: Connection, watch: Watcher | None) -> Trained:
        if watch and not self.starts:
            warnings.warn(
                f"The {self.settings.strategy} strategy takes no steps on this problem, so "
                "callback is never called. Leave it out, or use interpolate.",
                stacklevel=2,
            )
        if not self._from_shots:
            trained = self._search(run, connection, self._exact_optimizer(run, connection, watch))
            return replace(trained, best=self.best_before)
        steps, shots = self._spsa_steps(run)
        refine = ShotRefiner(
            self.circuit, connection, steps, shots, watch, run.repair_seed, self.best_before
        )
        trained = self._search(run, connection, refine)
        return replace(trained, shots_used=connection.shots_used, best=refine.best)

    def levels_of(self, search: strategies.AngleSearch) -> Iterator[np.ndarray]:
        """Yield the angles for each number of levels that the strategy visits."""
        return self.strategy(search)

    def log(self, trained: Trained, last: Sample) -> TrainingLog:
        if not trained.exact:  # the memory cannot hold the simulation
            energies = self.model.energies
            value = energies.rescored(last).value(self.model.objective.at(1)) + energies.offset
            columns: Record = {"level": [trained.angles.shape[1]], "objective": [value]}
            return TrainingLog(None, None, columns, [last.summary()])
        values, states = zip(*trained.exact, strict=True)
        levels = [angles.shape[1] for angles in trained.path]
        columns = {"level": levels, "objective": list(values[1:])}
        return TrainingLog(states[0], states[-1], columns, states[1:])

    @property
    def traits(self) -> Traits:
        draws_starts = self.strategy in strategies.RANDOMISED
        depends_on_seed = draws_starts or self._from_shots or bool(self.settings.shuffle_cities)
        return Traits(
            self._from_shots,
            depends_on_seed,
            from_table=self.model.mixer.from_table,
            has_ties=self.model.has_ties,
        )

    def quickest_simulator(self) -> Device:
        return "tsp.noisy" if self._from_shots else SIMULATOR

    def facts(self, run: RunSpec) -> Record:
        return {"objective's shots": self.settings.shots, "before": self.best_before}

    def economies(self, run: RunSpec) -> list[Record]:
        if self._from_shots:
            return [{"train": "simulator", "budget": None}]
        return [{"shots": max(run.device.safe_shots, self.settings.shots // FEWER_SHOTS)}]

    def warm_start(self) -> Record | None:
        return self.warm and self.warm | {"bias": self.model.mixer.bias}

    def with_exact_measures(self, run: RunSpec, trained: Trained) -> Trained:
        is_quick = self.model.mixer.seconds_a_level <= _UNASKED_SECONDS
        with suppress(TooLargeError):
            if not trained.exact and (is_quick or self.starts or run.device.exact):
                path = [np.empty((2, 0)), *trained.path]
                return replace(trained, exact=list(map(self.model.measures, path)))
        return trained

    def next_round(self, last: Sample, best: Best) -> Self:
        return replace(self, circuit=self.circuit.refitted(last.raw), best_before=best)

    @property
    def _from_shots(self) -> bool:
        return self.settings.train == "shots"

    @property
    def _warms_subsets(self) -> bool:
        """Whether the subsets from which angles are transferred get the warm start too."""
        return self.strategy is strategies.transfer and self.model.warm is not None

    @property
    def _start(self) -> np.ndarray | None:
        return self.model.mixer.start_from(self.settings.params)

    def _shots_held_back(self, run: RunSpec) -> int:
        """Return the shots that the budget leaves for the trained circuit."""
        if not run.final_shots_outside_budget:
            return self.settings.shots
        device = run.training_device
        return device.safe_shots if device.few_steps else ROW_RESERVE

    def _spsa_steps(self, run: RunSpec) -> tuple[int, int]:
        """Return SPSA's steps from each start, and the shots for each of a step's two circuits."""
        if self.settings.budget is None:
            return 0, TRAINING_SHOTS
        spare = self.settings.budget - self._shots_held_back(run)
        circuits = 2 * self.starts
        shots = max(TRAINING_SHOTS, run.training_device.planned_shots)
        if run.training_device.few_steps:
            shots = max(shots, spare // (circuits * _QUEUED_STEPS))
        if spare < circuits * shots:
            least = self._shots_held_back(run) + circuits * shots
            raise TSPError(f"This run needs a budget of at least {least:,} shots. Raise it.")
        return spare // (circuits * shots), shots

    def _time(self, run: RunSpec) -> TimeEstimate:
        levels = self.settings.levels
        # L-BFGS takes about 10 steps, and 8 more for each level, from each start.
        steps = self.starts * (10 + 4 * levels)
        if not steps:
            return TimeEstimate()
        if self.settings.train == "simulator":
            seconds_a_step = _STEP_SECONDS + self.model.mixer.seconds_a_level * levels * _MEAN_DEPTH
            return TimeEstimate(steps * seconds_a_step, _FEWER)
        circuit = self.circuit.sampling_time(run.training_device, TRAINING_SHOTS)
        if self._from_shots:
            spsa_steps, _ = self._spsa_steps(run)
            return circuit.times(2 * spsa_steps * self.starts)
        return TimeEstimate(3 * steps * circuit.seconds, "training on the simulator is quicker")

    def _search(self, run: RunSpec, connection: Connection, refine: strategies.Refine) -> Trained:
        """Follow the strategy until it ends, the callback stops it or Ctrl-C does."""
        levels, rng = self.settings.levels, connection.streams.training
        from_subsets = partial(
            transfer.transfer_angles, self.model, self.settings, rng=rng, warms=self._warms_subsets
        )
        units = self.model.mixer.units
        search = strategies.AngleSearch(levels, units, refine, rng, self._start, from_subsets)
        path: list[np.ndarray] = []
        with progress.count_progress(levels) as update:
            try:
                for angles in self.levels_of(search):
                    path.append(angles)
                    update(angles.shape[1])
            except Stopped as stop:
                return Trained([*path, stop.parameters], stopped=True)
            except KeyboardInterrupt:
                if not path or run.device.cloud:  # nothing more is spent after Ctrl-C
                    raise
                return Trained(path, interrupted=True)
        return Trained(path)

    def _exact_optimizer(
        self, run: RunSpec, connection: Connection, watch: Watcher | None
    ) -> strategies.Refine:
        """Return an exact optimiser. Runs that differ only in their levels share its steps."""

        def on_step(angles: np.ndarray, value: float) -> None:
            if watch:
                watch(
                    angles,
                    value + self.model.energies.offset,
                    self.best_before,
                    connection.shots_used,
                )

        if self.settings.train == "adjoint":
            return self.model.by_adjoint(on_step, adjoint_device(connection.adapter))
        refine = self.model.on_simulator(on_step)
        memory = {} if watch else connection.training_cache
        shared = content_hash(training_facts(run, self) | {"levels": None})

        def once(start: np.ndarray) -> tuple[float, np.ndarray]:
            key = f"{shared} {self.model.objective_for(start).settings()} {start.tobytes().hex()}"
            if key not in memory:
                memory[key] = {"found": refine(start)}
            return memory[key]["found"]

        return once
