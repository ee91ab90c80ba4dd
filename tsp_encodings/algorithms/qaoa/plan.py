"""The plan of a QAOA run."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from tsp_encodings import progress
from tsp_encodings.algorithms.callback import Stopped, Watcher
from tsp_encodings.algorithms.energies import TrainingEnergies
from tsp_encodings.algorithms.optimizers.black_box import spsa
from tsp_encodings.algorithms.optimizers.training import Training
from tsp_encodings.algorithms.plan import Plan, renumbered
from tsp_encodings.algorithms.qaoa import strategies, transfer, warming
from tsp_encodings.algorithms.qaoa.idle_options import warn_of_idle_options
from tsp_encodings.algorithms.qaoa.model import TRAINING_SHOTS, QAOAModel
from tsp_encodings.algorithms.qaoa.routing import RoutedQAOA
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.algorithms.trained import Trained, TrainingLog
from tsp_encodings.circuits.ansatz.base import Ansatz
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import MappedCircuit, place
from tsp_encodings.devices.adapters.builtin import SIMULATOR, SUBSPACE
from tsp_encodings.devices.adapters.plugin import adjoint_device
from tsp_encodings.devices.backend import Device
from tsp_encodings.devices.connection import Connection
from tsp_encodings.devices.coupling import is_worth_sending
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.legacy import UNTAKEN_SHOTS, FormatDefaults
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TooLargeError, TSPError, check_choice
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.objectives import Objective
from tsp_encodings.shots.sample import Best, Sample
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import name_of

_QUEUED_STEPS = 24  # of SPSA from each start, in a cloud
_UNASKED_SECONDS = 10  # of a level: a run that needs no simulation skips one that takes longer
_FEWER = "fewer levels, or encodings with fewer qubits, are quicker"
_RECORDED_IF_SET = ("warm_start", "rounds", "repair", "shuffle_cities")


@dataclass(frozen=True, eq=False, kw_only=True)
class QAOAPlan(Plan):
    settings: QAOASettings
    model: QAOAModel
    warm: Record | None
    routing: RoutedQAOA | None = None
    best_before: Best = field(default_factory=Best)  # of the earlier rounds

    @classmethod
    def of(
        cls, encoding: Encoding, settings: QAOASettings, device: Device | None, seed: int
    ) -> Self:
        encoding, numbering = renumbered(encoding, settings, seed)
        check_choice("strategy", settings.strategy, strategies.STRATEGIES)
        model = QAOAModel.of(encoding, settings, _energies_for(encoding, settings))
        model, warm = warming.started(model, settings.warm_start, numbering)
        if strategies.STRATEGIES[settings.strategy] is strategies.transfer:
            transfer.check_transferable(model, settings)
        fits = _fits_the_memory(model)
        if not fits and settings.params is not None and settings.train == "simulator":
            if strategies.STRATEGIES[settings.strategy] is not strategies.ramp:
                warnings.warn(
                    "The circuit is too large to simulate, so params run as they are, untrained. "
                    "To train them on the device, add train='shots'.",
                    stacklevel=3,
                )
            settings = replace(settings, strategy="ramp")
        can_draw = settings.train == "simulator" and model.mixer.penalty_share is not None
        wide = encoding.n_qubits > model.mixer.lightning_qubits
        info = DeviceInfo.of(device or (SUBSPACE if can_draw and wide else "lightning.qubit"))
        plan = cls(
            encoding=encoding,
            numbering=numbering,
            settings=settings,
            seed=seed,
            device=info,
            model=model,
            warm=warm,
        )
        if not plan._starts and settings.train != "simulator":
            raise TSPError(
                f"The {settings.strategy} strategy trains nothing on the device. Leave train out."
            )
        warn_of_idle_options(settings, model)
        return plan

    def under(self, rules: FormatDefaults) -> Self:
        plan = super().under(rules)
        if rules.takes_off_constants or not self.model.energies.offset:
            return plan
        model = QAOAModel.of(self.encoding, self.settings)
        return replace(
            plan, model=warming.started(model, self.settings.warm_start, self.numbering)[0]
        )

    def record(self) -> Record:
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
            "shots": self._held_back,
            "params": settings.params,
            "coupling": settings.coupling,
            **{key: getattr(settings, key) for key in _RECORDED_IF_SET if getattr(settings, key)},
        }

    def trial(self) -> tuple[list[Gate], Objective]:
        return self.model.mixer.prepare() + self.model.mixer.layer(0.37), self.model.objective

    @property
    def shots(self) -> int:
        return self.settings.shots

    @property
    def ancillas(self) -> int:
        return self.model.mixer.ancillas

    @property
    def trains_from_shots(self) -> bool:
        return self.settings.train == "shots"

    @property
    def rounds(self) -> int:
        return self.settings.rounds or 1

    def training_batches(self) -> list[tuple[int, int]]:
        if self.settings.train == "simulator" and (self._starts or self.device.draws):
            try:
                self.model.mixer.check_simulable()
            except TooLargeError as error:
                mend = "On a device that holds it, --strategy transfer or ramp needs no simulation."
                raise TooLargeError(f"{error} {mend}") from None
        steps, shots = self._schedule()
        return [(2, shots)] * (steps * self._starts)

    def training_time(self) -> TimeEstimate:
        levels, batches = self.settings.levels, self.training_batches()
        # L-BFGS takes about 10 steps, and 8 more for each level, from each start.
        steps = self._starts * (10 + 4 * levels)
        if not steps:
            return TimeEstimate()
        if self.settings.train == "simulator":
            return TimeEstimate(
                steps * (2e-4 + self.model.mixer.seconds_a_level * levels * 0.6), _FEWER
            )
        circuit = self.sampling_time(self.trainer, TRAINING_SHOTS)
        if self.trains_from_shots:
            return circuit.times(2 * len(batches))
        return TimeEstimate(3 * steps * circuit.seconds, "training on the simulator is quicker")

    def progress_scale(self) -> tuple[str, int]:
        return "levels", self.settings.levels

    def quickest_simulator(self) -> Device:
        return "tsp.noisy" if self.trains_from_shots else SIMULATOR

    def routed_for(self, chip: Chip | None, connection: Connection) -> Self:
        if chip:
            routed = replace(self, routing=RoutedQAOA.of(self.model.mixer, chip))
            angles = self.some_angles()
            if is_worth_sending(routed.place(angles), self.gates(angles), connection):
                return routed
        return replace(self, routing=None)

    def train(self, connection: Connection, watch: Watcher | None) -> Trained:
        if watch and not self._starts:
            warnings.warn(
                f"The {self.settings.strategy} strategy takes no steps on this problem, so "
                "callback is never called. Leave it out, or use interpolate.",
                stacklevel=2,
            )
        path: list[np.ndarray] = []
        best, interrupted, stopped = self.best_before, False, False

        def from_shots(start: np.ndarray) -> tuple[float, np.ndarray]:
            """Train by SPSA, in units in which γ and β are of like size."""
            nonlocal best
            units, (steps, shots) = self.model.mixer.units, self._schedule()
            training = Training(
                connection,
                self.place(start).layout,
                _InUnits(self),
                self.model.objective_for(start),
                shots,
                steps,
                self.model.energies,
                watch and (lambda params, *seen: watch(params * units, *seen)),
                best,
                repair_seed=self.repair_seed,
            )
            try:
                found = spsa(training, start / units, reach=0.08) * units
            finally:
                best = training.best
            return float(
                np.mean([line.objective for line in training.history[steps // 2 :]])
            ), found

        refine = from_shots if self.trains_from_shots else self._exactly(connection, watch)
        units, rng = self.model.mixer.units, connection.streams.training
        search = strategies.AngleSearch(
            self.settings.levels,
            units,
            refine,
            rng,
            self._start,
            partial(
                transfer.transferred, self.model, self.settings, rng=rng, warms=self._warms_subsets
            ),
        )
        with progress.counting(self.settings.levels) as update:
            try:
                for angles in self.levels_of(search):
                    path.append(angles)
                    update(angles.shape[1])
            except Stopped as stop:
                path, stopped = [*path, stop.parameters], True
            except KeyboardInterrupt:
                if not path or self.device.cloud:  # nothing more is spent after Ctrl-C
                    raise
                interrupted = True
        shots = connection.shots_used * self.trains_from_shots
        return Trained(path, shots, best, interrupted=interrupted, stopped=stopped)

    def levels_of(self, search: strategies.AngleSearch) -> Iterator[np.ndarray]:
        """Yield the angles for each number of levels that the strategy visits."""
        return strategies.STRATEGIES[self.settings.strategy](search)

    def some_angles(self) -> np.ndarray:
        return np.full((2, self.settings.levels), 0.37)

    def gates(self, angles: np.ndarray) -> list[Gate]:
        return self.model.mixer.gates(angles)

    def place(self, angles: np.ndarray) -> MappedCircuit:
        if self.routing is None:
            return MappedCircuit(self.gates(angles))
        return place(self.routing.gates(angles), self.routing.layout(angles.shape[1]))

    def shots_of(self, connection: Connection, angles: np.ndarray, shots: int) -> Counts:
        if self.device.draws:
            return connection.draw(self.model.state, angles, shots)
        self.model.release()
        return super().shots_of(connection, angles, shots)

    def next_round(self, last: Sample, best: Best) -> Self:
        model = warming.refitted(self.model, last.raw)
        routing = self.routing and replace(self.routing, mixer=model.mixer)
        return replace(self, model=model, routing=routing, best_before=best)

    def with_exact_figures(self, trained: Trained) -> Trained:
        is_quick = self.model.mixer.seconds_a_level <= _UNASKED_SECONDS
        with suppress(TooLargeError):
            if not trained.exact and (is_quick or self._starts or self.device.exact):
                path = [np.empty((2, 0)), *trained.path]
                return replace(trained, exact=list(map(self.model.figures, path)))
        return trained

    @property
    def seed_changes_training(self) -> bool:
        settings = self.settings
        draws_starts = strategies.STRATEGIES[settings.strategy] in strategies.RANDOMISED
        return bool(draws_starts or self.trains_from_shots or settings.shuffle_cities)

    def training_log(self, trained: Trained, last: Sample) -> TrainingLog:
        if not trained.exact:  # the memory cannot hold the simulation
            energies = self.model.energies
            value = energies.rescored(last).value(self.model.objective.at(1)) + energies.offset
            columns: Record = {"level": [trained.angles.shape[1]], "objective": [value]}
            return TrainingLog(None, None, columns, [last.summary()])
        values, states = zip(*trained.exact, strict=True)
        levels = [angles.shape[1] for angles in trained.path]
        columns = {"level": levels, "objective": list(values[1:])}
        return TrainingLog(states[0], states[-1], columns, states[1:])

    def warm_start(self) -> Record | None:
        return self.warm and self.warm | {"bias": self.model.mixer.bias}

    @property
    def training_facts(self) -> Record:
        return super().training_facts | {"before": self.best_before}

    @property
    def _warms_subsets(self) -> bool:
        transfers = strategies.STRATEGIES[self.settings.strategy] is strategies.transfer
        return transfers and self.model.warm is not None and self.rules.warms_subsets

    @property
    def _start(self) -> np.ndarray | None:
        return self.model.mixer.start_from(self.settings.params)

    @cached_property
    def _starts(self) -> int:
        strategy = strategies.STRATEGIES[self.settings.strategy]
        return strategies.refinements(strategy, self.settings.levels, self._start)

    @property
    def _held_back(self) -> int:
        """The budget leaves this many shots for the trained circuit."""
        if not self.sampled_apart:
            return self.shots
        return self.trainer.safe_shots if self.takes_few_steps else UNTAKEN_SHOTS

    def _schedule(self) -> tuple[int, int]:
        """Return SPSA's steps from each start, and the shots for each of a step's two circuits."""
        if self.settings.budget is None:
            return 0, TRAINING_SHOTS
        spare, circuits = self.settings.budget - self._held_back, 2 * self._starts
        shots = max(TRAINING_SHOTS, self.trainer.limits.least_shots)
        if self.takes_few_steps:
            shots = max(shots, spare // (circuits * _QUEUED_STEPS))
        if spare < circuits * shots:
            least = self._held_back + circuits * shots
            raise TSPError(f"This run needs a budget of at least {least:,} shots. Raise it.")
        return spare // (circuits * shots), shots

    def _exactly(self, connection: Connection, watch: Watcher | None) -> strategies.Refine:
        """Runs of one batch that differ only in their levels share the steps that are the same."""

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
        refine, memory = self.model.on_simulator(on_step), {} if watch else connection.memory
        shared = name_of(self.training_facts | {"levels": None})

        def once(start: np.ndarray) -> tuple[float, np.ndarray]:
            key = f"{shared} {self.model.objective_for(start).settings()} {start.tobytes().hex()}"
            if key not in memory:
                memory[key] = {"found": refine(start)}
            return memory[key]["found"]

        return once


def _energies_for(encoding: Encoding, settings: QAOASettings) -> TrainingEnergies:
    """Return the energies of the circuit and the objective, less constants if that is safe."""
    if encoding.uses_distances:  # other distances would decode to other tours
        return TrainingEnergies(encoding)
    energies = TrainingEnergies.of(encoding, settings)
    if energies.offset and settings.params is not None:
        if QAOAModel.of(encoding, settings).tightened:
            return energies
        warnings.warn(
            "With params, the circuit keeps the constant that dwarfs these distances, as your "
            "angles may count on it. A run without params takes it off, so its angles are for "
            "its circuit() alone.",
            stacklevel=4,
        )
        return TrainingEnergies(encoding)
    return energies


def _fits_the_memory(model: QAOAModel) -> bool:
    with suppress(TooLargeError):
        model.mixer.check_simulable()
        return True
    return False


@dataclass(frozen=True)
class _InUnits(Ansatz):
    plan: QAOAPlan

    def gates(self, params: np.ndarray) -> list[Gate]:
        return self.plan.place(params * self.plan.model.mixer.units).gates
