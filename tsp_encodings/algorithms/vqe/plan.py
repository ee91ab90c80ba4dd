"""The plan of a VQE run."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import pennylane as qml

from tsp_encodings import progress
from tsp_encodings.algorithms.callback import Stopped, Watcher
from tsp_encodings.algorithms.energies import TrainingEnergies
from tsp_encodings.algorithms.optimizers.catalogue import Optimizer, make_optimizer
from tsp_encodings.algorithms.optimizers.fisher import WHOLE, Fisher
from tsp_encodings.algorithms.optimizers.training import Training
from tsp_encodings.algorithms.plan import Plan, renumbered
from tsp_encodings.algorithms.trained import Trained, TrainedCircuit, TrainingLog
from tsp_encodings.algorithms.vqe.schedule import Schedule
from tsp_encodings.algorithms.vqe.settings import VQESettings
from tsp_encodings.algorithms.warm_start import WarmStart
from tsp_encodings.circuits.ansatz.base import Ansatz, Draw
from tsp_encodings.circuits.ansatz.catalogue import make_ansatz, warn_of_untouched
from tsp_encodings.circuits.gates import Gate, wire_count
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import Layout, MappedCircuit, place
from tsp_encodings.devices.adapters.builtin import REGISTERS
from tsp_encodings.devices.backend import Device
from tsp_encodings.devices.connection import Connection
from tsp_encodings.devices.coupling import layout_for
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.random_streams import RandomStreams
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.objectives import Objective, make_objective
from tsp_encodings.shots.sample import Sample
from tsp_encodings.simulators.capacity import check_fits
from tsp_encodings.simulators.chain.default_device import default_device
from tsp_encodings.storage.documents import Record

MAX_QUBITS = 20_000  # on any device: beyond, one batch of samples takes gigabytes


@dataclass(frozen=True, eq=False, kw_only=True)
class VQEPlan(Plan):
    settings: VQESettings
    ansatz: Ansatz
    start: np.ndarray
    optimizer: Optimizer
    warm: WarmStart | None
    layout: Layout | None = None

    @classmethod
    def of(
        cls, encoding: Encoding, settings: VQESettings, device: Device | None, seed: int
    ) -> Self:
        encoding, numbering = renumbered(encoding, settings, seed)
        check_fits(encoding, MAX_QUBITS, "VQE")
        rng = RandomStreams.from_seed(seed).training
        given = settings.params
        warm = None
        ansatz = make_ansatz(settings.ansatz, encoding, settings.layers, given is not None)
        if settings.warm_start is not None:
            warm = WarmStart.of(settings.warm_start, encoding, numbering)
            ansatz = ansatz.starting_near(warm.bits)
        start = ansatz.initial(rng) if given is None else given.copy()
        gates = ansatz.gates(start)
        if "ansatz" in settings.own():
            warn_of_untouched(gates, encoding.n_qubits)
            if gates == ansatz.gates(1.3 * start + 0.7):
                warnings.warn("No gate of the ansatz depends on its parameters.", stacklevel=3)
        optimizer = make_optimizer(settings.optimizer, ansatz, start)
        if settings.agree and not optimizer.makes_attempts:
            raise TSPError(f"{optimizer.name} makes one attempt. Leave agree out, or use natural.")
        wires = wire_count(gates, encoding.n_qubits)
        device = device or (REGISTERS if ansatz.registers else default_device(wires, gates))
        return cls(
            encoding=encoding,
            numbering=numbering,
            settings=settings,
            seed=seed,
            device=DeviceInfo.of(device),
            ansatz=ansatz,
            start=start,
            optimizer=optimizer,
            warm=warm,
        )

    @cached_property
    def schedule(self) -> Schedule:
        budget, few, least = (
            self.settings.budget,
            self.takes_few_steps,
            self.trainer.limits.least_shots,
        )
        least = max(least, min(self.trainer.safe_shots * few, budget // 20))
        circuits = self.optimizer.circuits(self.ansatz, self.start)
        return Schedule.within(budget, self.settings.shots, circuits, self.optimizer, least, few)

    @cached_property
    def energies(self) -> TrainingEnergies:
        if not self.rules.takes_off_constants:
            return TrainingEnergies(self.encoding)
        return TrainingEnergies.of(self.encoding, self.settings)

    @cached_property
    def objective(self) -> Objective:
        given, usual = self.settings.objective, self.optimizer.objective
        chosen = usual if given is None or given == usual.settings()["objective"] else given
        return make_objective(chosen, self.energies.encoding.problem, self.schedule.shots)

    @property
    def fisher(self) -> Fisher:
        return Fisher() if self.rules.fisher_in_blocks else WHOLE

    def record(self) -> Record:
        whole = self.fisher.is_whole(self.encoding.n_qubits, self.schedule.shots)
        unusual = {key: getattr(self.settings, key) for key in ("warm_start", "agree", "optimum")}
        unusual["repair"] = self.settings.repair or None
        unusual["shuffle_cities"] = self.settings.shuffle_cities or None
        unusual["fisher"] = "blocks" if self.optimizer.needs_scores and not whole else None
        return {
            **{key: value for key, value in unusual.items() if value is not None},
            **self.energies.settings(),
            **self.ansatz.settings(),
            **self.objective.settings(),
            **self.optimizer.settings(),
            "budget": self.settings.budget,
            "shots": self.schedule.shots,
            "params": self.settings.params,
            "coupling": self.settings.coupling,
        }

    def trial(self) -> tuple[list[Gate], Objective]:
        return self.gates(1.3 * self.start + 0.7), self.objective

    @property
    def shots(self) -> int:
        return self.schedule.last

    @cached_property
    def ancillas(self) -> int:
        return wire_count(self.gates(self.start), self.encoding.n_qubits) - self.encoding.n_qubits

    @property
    def trains_from_shots(self) -> bool:
        return True

    def training_batches(self) -> list[tuple[int, int]]:
        """If the circuit is sampled apart, the budget's last look belongs to the training."""
        return self.schedule.batches[: None if self.sampled_apart else -1]

    def training_time(self) -> TimeEstimate:
        schedule = self.schedule
        circuit = self.sampling_time(self.trainer, schedule.shots)
        own = TimeEstimate(
            2e-8 * self.encoding.n_qubits * schedule.total, "a smaller budget is quicker"
        )
        return TimeEstimate.total([circuit.times(schedule.circuits * schedule.steps + 1), own])

    def progress_scale(self) -> tuple[str, int]:
        return "shots", self.schedule.total

    def quickest_simulator(self) -> Device:
        if self.ansatz.registers:
            return REGISTERS
        wires, most = (
            self.encoding.n_qubits + self.ancillas,
            self.rules.rows_train_on_lightning_up_to,
        )
        name = default_device(wires, self.gates(self.start), most)
        return qml.device(name, wires=wires) if most else name  # an open one draws other shots

    def routed_for(self, chip: Chip | None, connection: Connection) -> Self:
        layout = layout_for(self.gates(self.start), chip, connection, self.ansatz.registers)
        return replace(self, layout=layout)

    def train(self, connection: Connection, watch: Watcher | None) -> Trained:
        schedule, rng, last = self.schedule, connection.streams.training, None
        start = self.ansatz.initial(rng) if self.settings.params is None else self.start
        interrupted = stopped = False
        with progress.counting(schedule.total) as update:
            training = Training(
                connection,
                self.layout,
                self.ansatz,
                self.objective,
                schedule.shots,
                schedule.steps,
                self.energies,
                watch,
                on_shots=update,
                agree=self.settings.agree,
                fisher=self.fisher,
                repair_seed=self.repair_seed,
            )
            (first,) = training.measure(start, shots=schedule.first)
            training.keep(start, first)
            try:
                training.record(0, first)
                angles = self.optimizer.minimize(training, start)
                if self.sampled_apart:
                    last = training.measure(angles, shots=schedule.last)[0].summary()
            except Stopped:
                angles, stopped = training.kept.params, True
            except KeyboardInterrupt:
                angles, interrupted = training.kept.params, True
        before_preparing = None
        if shaped := training.prepared_after:
            before_preparing = TrainedCircuit(shaped.params, shaped.sample.raw.counts)
        return Trained(
            [angles],
            connection.shots_used,
            training.best,
            first.summary(),
            last,
            prepares_best_shot=before_preparing is not None,
            before_preparing=before_preparing,
            history=training.history,
            fallback=training.kept,
            interrupted=interrupted,
            stopped=stopped,
            agreed=training.agreed,
        )

    def some_angles(self) -> np.ndarray:
        return self.start

    def gates(self, angles: np.ndarray) -> list[Gate]:
        return self.ansatz.gates(angles)

    def place(self, angles: np.ndarray) -> MappedCircuit:
        return place(self.gates(angles), self.layout)

    def shots_of(self, connection: Connection, angles: np.ndarray, shots: int) -> Counts:
        if self.device.draws and self.ansatz.registers:
            return connection.draw(self.ansatz, angles, shots)
        return super().shots_of(connection, angles, shots)

    @property
    def known_optimum(self) -> float | None:
        return self.settings.optimum

    @property
    def may_prepare_best_shot(self) -> bool:
        return self.optimizer.prepares_best_shot

    @property
    def seed_changes_training(self) -> bool:
        return True

    @property
    def untrained_draw(self) -> Draw | None:
        return partial(self.ansatz.draw, self.start) if self.ansatz.registers else None

    def training_log(self, trained: Trained, last: Sample) -> TrainingLog:
        lines, keys = trained.history, ["shots", "objective", "best_length", "attempt"]
        if self.may_prepare_best_shot:
            keys.append("prepared")
        return TrainingLog(
            initial=trained.first or last.summary(),
            exact=None,
            columns={key: [getattr(line, key) for line in lines] for key in keys},
            states=[line.state for line in lines],
            repaired=[line.repaired for line in lines if line.repaired],
        )

    def warm_start(self) -> Record | None:
        return self.warm.record() if self.warm else None
