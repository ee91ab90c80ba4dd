"""VQE's training, from sampled bitstrings."""

from dataclasses import dataclass, field
from functools import cached_property, partial

from tsp_encodings import progress
from tsp_encodings.algorithms.callback import Stopped, Watcher
from tsp_encodings.algorithms.energies import TrainingEnergies
from tsp_encodings.algorithms.optimizers.catalogue import Minimize, Optimizer
from tsp_encodings.algorithms.optimizers.fisher import Fisher
from tsp_encodings.algorithms.optimizers.training import OptimizerContext
from tsp_encodings.algorithms.run_spec import RunSpec
from tsp_encodings.algorithms.trained import Trained, TrainingLog
from tsp_encodings.algorithms.trainer import FEWER_SHOTS, ShotSchedule, Trainer, Traits
from tsp_encodings.algorithms.vqe.circuit import AnsatzCircuit
from tsp_encodings.algorithms.vqe.schedule import LEAST_STEPS, VQEBudget
from tsp_encodings.algorithms.vqe.settings import VQESettings
from tsp_encodings.algorithms.warm_start import WarmStart
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.devices.backend import Device
from tsp_encodings.devices.connection import Connection
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.shots.objectives import Objective, make_objective
from tsp_encodings.shots.sample import Sample
from tsp_encodings.storage.documents import Record

_SECONDS_A_BIT = 2e-8  # that scoring and the optimiser take for each sampled bit
_SECONDS_A_REPAIRED_BIT = 1.4e-7
_SECONDS_A_CODE = 6e-5  # for which the registers ansatz builds and routes gates, in each circuit
_RECORDED_IF_SET = ("warm_start", "agree", "optimum")


@dataclass(frozen=True, eq=False, kw_only=True)
class VQETrainer(Trainer):
    """Lets an optimiser spend a budget of shots on an ansatz."""

    settings: VQESettings
    circuit: AnsatzCircuit
    optimizer: Optimizer
    energies: TrainingEnergies
    warm: WarmStart | None
    fisher: Fisher = field(default_factory=Fisher)

    def record(self, run: RunSpec) -> Record:
        shots = self._steps(run).shots
        whole = self.fisher.is_whole(run.encoding.n_qubits, shots)
        unusual = {key: getattr(self.settings, key) for key in _RECORDED_IF_SET}
        unusual["repair"] = self.settings.repair or None
        unusual["shuffle_cities"] = self.settings.shuffle_cities or None
        unusual["layout"] = "patches" if self.circuit.in_patches else None
        unusual["allows_for_noise"] = self._minimize(run) is not self.optimizer.minimize or None
        unusual["fisher"] = "blocks" if self.optimizer.needs_scores and not whole else None
        return {
            **{key: value for key, value in unusual.items() if value is not None},
            **self.energies.settings(),
            **self.circuit.ansatz.settings(),
            **self._objective(run).settings(),
            **self.optimizer.settings(),
            "budget": self.settings.budget,
            "shots": shots,
            "params": self.settings.params,
            "coupling": self.settings.coupling,
            **self.settings.of_copies(),
        }

    def probe(self, run: RunSpec) -> tuple[list[Gate], Objective]:
        return self.circuit.gates(self.circuit.other_angles()), self._objective(run)

    def schedule(self, run: RunSpec) -> ShotSchedule:
        steps = self._steps(run)
        # If the final shots lie outside the budget, its last sample belongs to the training.
        training = steps.batches if run.final_shots_outside_budget else steps.batches[:-1]
        time = partial(self._time, run, steps)
        return ShotSchedule(training, steps.last, time, ("shots", steps.total))

    def train(self, run: RunSpec, connection: Connection, watch: Watcher | None) -> Trained:
        schedule = self._steps(run)
        ansatz, start = self.circuit.ansatz, self.circuit.start
        if self.settings.params is None:
            start = ansatz.initial(connection.streams.training)
        last = None
        interrupted = stopped = False
        with progress.count_progress(schedule.total) as update:
            training = OptimizerContext(
                connection,
                self.circuit.layout,
                ansatz,
                self._objective(run),
                schedule.shots,
                schedule.steps,
                self.energies,
                watch,
                on_shots=update,
                agree=self.settings.agree,
                fisher=self.fisher,
                repair_seed=run.repair_seed,
            )
            (first,) = training.measure(start, shots=schedule.first)
            training.set_best_circuit(start, first)
            try:
                training.record(0, first)
                angles = self._minimize(run)(training, start)
                if run.final_shots_outside_budget:
                    last = training.measure(angles, shots=schedule.last)[0].summary()
            except Stopped:
                angles = training.best_circuit.params
                stopped = True
            except KeyboardInterrupt:
                angles = training.best_circuit.params
                interrupted = True
        return Trained(
            [angles],
            connection.shots_used,
            training.best,
            first.summary(),
            last,
            history=training.history,
            fallback=training.best_circuit,
            interrupted=interrupted,
            stopped=stopped,
            agreed=training.agreed,
        )

    def log(self, trained: Trained, last: Sample) -> TrainingLog:
        lines = trained.history
        keys = ["shots", "objective", "best_length", "attempt"]
        return TrainingLog(
            initial=trained.first or last.summary(),
            exact=None,
            columns={key: [getattr(line, key) for line in lines] for key in keys},
            states=[line.state for line in lines],
            repaired=[line.repaired for line in lines if line.repaired],
        )

    @property
    def traits(self) -> Traits:
        return Traits(prunes_circuit=self.optimizer.prunes_circuit)

    def quickest_simulator(self) -> Device:
        return self.circuit.simulator(lightning_up_to=0)

    def facts(self, run: RunSpec) -> Record:
        return {"objective's shots": self._steps(run).last}

    def economies(self, run: RunSpec) -> list[Record]:
        larger_steps = {"shots": self._steps(run).shots * FEWER_SHOTS}
        return [larger_steps, {"budget": self.settings.budget // FEWER_SHOTS}]

    def warm_start(self) -> Record | None:
        return self.warm.record() if self.warm else None

    @cached_property
    def _circuits_a_step(self) -> int:
        return self.optimizer.circuits(self.circuit.ansatz, self.circuit.start)

    def _steps(self, run: RunSpec) -> VQEBudget:
        device, budget = run.training_device, self.settings.budget
        least = device.planned_shots
        if device.few_steps:
            least = max(least, min(device.safe_shots, budget // LEAST_STEPS))
        shots, circuits = self.settings.shots, self._circuits_a_step
        return VQEBudget.within(budget, shots, circuits, self.optimizer, least, device.few_steps)

    def _minimize(self, run: RunSpec) -> Minimize:
        under_noise = None if run.training_device.exact else self.optimizer.under_noise
        return under_noise or self.optimizer.minimize

    def _objective(self, run: RunSpec) -> Objective:
        given, usual = self.settings.objective, self.optimizer.objective
        chosen = usual if given is None or given == usual.settings()["objective"] else given
        return make_objective(chosen, self.energies.encoding.problem, self._steps(run).shots)

    def _time(self, run: RunSpec, steps: VQEBudget) -> TimeEstimate:
        circuit = self.circuit.sampling_time(run.training_device, steps.shots)
        sampling = circuit.times(steps.circuits * steps.steps + 1)
        bits = run.encoding.n_qubits * steps.total
        seconds = bits * (_SECONDS_A_REPAIRED_BIT if self.settings.repair else _SECONDS_A_BIT)
        if self.circuit.ansatz.registers and not run.training_device.samples_without_gates:
            seconds += _SECONDS_A_CODE * len(self.circuit.start) * steps.circuits * steps.steps
        scoring = TimeEstimate(seconds, "a smaller budget is quicker")
        return TimeEstimate.total([sampling, scoring])._replace(at_most=bool(self.settings.agree))
