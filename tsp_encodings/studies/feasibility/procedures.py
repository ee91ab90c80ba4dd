"""One run on one instance, as a curve."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tsp_encodings import progress
from tsp_encodings.algorithms import costs
from tsp_encodings.algorithms.callback import Watcher
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa import strategies
from tsp_encodings.algorithms.qaoa.paper_protocol import paper_run
from tsp_encodings.algorithms.qaoa.plan import qaoa_plan
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.algorithms.qaoa.trainer import QAOATrainer
from tsp_encodings.algorithms.run_spec import RunSpec
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.circuits.gates import GENERIC_ANGLE, gates_record, two_qubit_count
from tsp_encodings.devices.adapters.builtin import SIMULATOR
from tsp_encodings.devices.bill import Bill
from tsp_encodings.devices.cloud.service import SentCircuit
from tsp_encodings.devices.connection import Connection, TrainingCache
from tsp_encodings.devices.job_record import Provenance
from tsp_encodings.devices.random_streams import RandomStreams
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.results import controls
from tsp_encodings.results.evaluation import evaluate_sample
from tsp_encodings.results.metrics import RATES, quality_of, rates_of
from tsp_encodings.runs.connecting import Steps
from tsp_encodings.runs.copies import copy_records
from tsp_encodings.runs.pipeline import connect, reference_for
from tsp_encodings.runs.training import train
from tsp_encodings.shots.sample import Sample
from tsp_encodings.storage.documents import Record
from tsp_encodings.studies import upgrading
from tsp_encodings.studies.engine.solving import SOLVING, solve_to_the_end
from tsp_encodings.studies.engine.task import Outcome, Procedure, Setup, Task

Draw = tuple[int, int, int]  # the seed, the instance and the run
_PAPER_EFFORT = 10  # times ours: the paper's protocol descends further, and tries again
_PROTOCOL_KEYS = ("protocol", "rescaled")
REPAIRED = ("p_optimal", "mean_ratio")  # what a curve keeps of repaired shots


@dataclass(frozen=True, eq=False, kw_only=True)
class CurveTrainer(QAOATrainer):
    """A training of QAOA that passes through every number of levels."""

    paper: bool  # it follows the paper's protocol
    rescaled: bool
    draw: Draw

    def facts(self, run: RunSpec) -> Record:
        return super().facts(run) | {"curve": [self.paper, self.rescaled, self.draw]}

    def levels_of(self, search: strategies.AngleSearch) -> Iterator[np.ndarray]:
        strategy = self.strategy
        if strategy is strategies.interpolate:  # which passes through every level by itself
            return strategies.interpolate(search, scatter=self.draw[2] > 0)
        counts = range(1, search.levels + 1)
        return ([*strategy(replace(search, levels=count))][-1] for count in counts)

    def train(self, run: RunSpec, connection: Connection, watch: Watcher | None) -> Trained:
        if not self.paper:
            return super().train(run, connection, watch)
        levels, rng = self.settings.levels, connection.streams.training
        path, rejected = [], []
        for angles, tries in paper_run(run.encoding, levels, rng, self.rescaled):
            if angles is not None:
                path.append(angles)
            rejected.append(tries)
            progress.advance(len(rejected) / levels)
        return Trained(path, rejected=rejected)


class QAOACurve(Procedure):
    """The rates at every level: exact, or of the trained circuit's shots on a device."""

    name = "qaoa-curve"
    reports_too_large_as_row = True

    def plan(self, setup: Setup, seed: int = 0, draw: Draw = (0, 0, 0)) -> Plan:
        options = {k: v for k, v in setup.settings.items() if k not in _PROTOCOL_KEYS}
        settings = QAOASettings.from_options(options)
        numbering_seed = seed if settings.shuffle_cities else 0
        trainer = partial(
            CurveTrainer,
            paper=setup.settings["protocol"] == "paper",
            rescaled="rescaled" in setup.settings,
            draw=draw,
        )
        device = setup.device or SIMULATOR
        plan = qaoa_plan(setup.build_encoding(), settings, device, numbering_seed, trainer)
        repair_seed = _seed(draw) if settings.repair else None
        role = [draw, *map(setup.settings.get, _PROTOCOL_KEYS)]
        return replace(
            plan, new_streams=partial(_streams, draw), repair_seed=repair_seed, role=role
        )

    def plan_of(self, task: Task) -> Plan:
        return self.plan(task.setup, _seed(_draw(task)), _draw(task))

    def steps(self, task: Task) -> Steps:
        return partial(_shots, task)

    def run(self, task: Task, training_cache: TrainingCache) -> Outcome:
        plan, connection = connect(
            upgrading.plan_matching_journal(task, training_cache), training_cache
        )
        reference = reference_for(plan)
        levels = range(1, _levels(task.setup) + 1)
        trained, samples, sent = _shots(task, plan, connection)
        reached = [angles.shape[1] for angles in trained.path]

        def columns(
            found: Iterable[Mapping], prefix: str = "", keys: Iterable[str] = RATES
        ) -> Record:
            at = dict(zip(reached, found, strict=True))
            return {prefix + k: [at[n][k] if n in at else None for n in levels] for k in keys}

        exact = [reference.rates(state) for _, state in trained.exact[1:]]
        sizes = [
            two_qubit_count(plan.circuit.place(np.full((2, k), GENERIC_ANGLE)).gates)
            for k in (1, 2, 3)
        ]
        gates = [sizes[k % 2] + k // 2 * (sizes[2] - sizes[0]) for k in range(len(levels))]
        outcome = {
            "n_qubits": plan.encoding.n_qubits,
            "ancillas": plan.circuit.ancillas,
            "uniform": rates_of(controls.uniform_bits(reference)),
            "uniform_tours": rates_of(
                controls.uniform_tours(plan.numbering.given, reference.optimum)
            ),
            "levels": list(levels),
            "two_qubit_gates": gates,
            **columns(exact),
            "rejected": trained.rejected or [0] * len(levels),
            "methods_version": plan.methods_version,
        }
        sampled = [evaluate_sample(sample, reference).readings() for sample in samples]
        if plan.trainer.settings.repair:
            outcome["repaired_uniform"] = quality_of(controls.uniform_bits(reference, repair=True))
            outcome |= columns([each["repaired"] or {} for each in sampled], "repaired_", REPAIRED)
        if task.setup.device is None:
            return outcome
        for angles in trained.path:
            if native := connection.native_counts(plan.circuit.place(angles)):
                gates[angles.shape[1] - 1] = native.two_qubit_gates
        if plan.device.has_chip and not plan.device.builtin:  # so that a model can run them too
            outcome["circuits"] = list(map(partial(_as_run, plan, connection), trained.path, sent))
        if connection.has_copies and samples:
            deepest = plan.circuit.place(trained.angles)
            outcome["copies"] = copy_records(connection, deepest, samples[-1], reference)
        outcome |= columns(sampled) | columns(exact, "noiseless_")
        return outcome | connection.books.provenance().record()

    def identity(self, setup: Setup, plan: Plan) -> object:
        return [plan.identity(), *map(setup.settings.get, _PROTOCOL_KEYS)]

    def bill(self, setup: Setup, plan: Plan) -> Bill:
        costs.bill(plan)  # which refuses what cannot run
        batch = [(1, plan.schedule.last)]
        levels = range(1, _levels(setup) + 1) if setup.device else ()
        name = plan.encoding.name
        works = (partial(plan.circuit.work, level) for level in levels)
        bills = (Bill.of(plan.device, batch, work, name) for work in works)
        return Bill.total(bills, at_once=True)

    def estimate(self, setup: Setup) -> TimeEstimate:
        plan = self.plan(setup)
        training = plan.schedule.training_time()
        if setup.settings["protocol"] == "paper":
            training = training.times(_PAPER_EFFORT)
        deepest = plan.circuit.sampling_time(plan.device, plan.schedule.last)
        return TimeEstimate.total([training, deepest.times((_levels(setup) + 1) / 2)])


def _levels(setup: Setup) -> int:
    return setup.settings["levels"]


def _as_run(
    plan: Plan, connection: Connection, angles: np.ndarray, sent: SentCircuit | None
) -> Record:
    circuit = plan.circuit.as_run(connection, angles, sent)
    qubits = connection.qubits_of(circuit.layout, sent)
    return {"level": angles.shape[1], "gates": gates_record(circuit.gates), "qubits": qubits}


def _shots(
    task: Task, plan: Plan, connection: Connection
) -> tuple[Trained, list[Sample], list[SentCircuit | None]]:
    """Train, and take the shots of each level if there is a device."""
    share = 0.3 if task.setup.device else 1
    levels = _levels(task.setup)
    is_sampled = task.setup.device or plan.trainer.settings.repair
    with progress.part(0, share):
        trained = train(plan, connection).raise_if_interrupted()

    def sample(angles: np.ndarray) -> tuple[Sample, SentCircuit | None]:
        with progress.part(((angles.shape[1] - 1) / levels) ** 2, (angles.shape[1] / levels) ** 2):
            return plan.sample(connection, angles, plan.schedule.last), connection.jobs.sent

    steps = [partial(sample, angles) for angles in trained.path if is_sampled]
    with progress.part(share, 1):
        taken = connection.run_batched(steps)
    return trained, [sample for sample, _ in taken], [sent for _, sent in taken]


class VQECurve(Procedure):
    """The rates of the trained circuit that VQE would report, after each step."""

    name = "vqe-curve"
    reports_too_large_as_row = True

    def plan(self, setup: Setup, seed: int = 0) -> Plan:
        return SOLVING["vqe"].plan(setup, seed)

    def run(self, task: Task, training_cache: TrainingCache) -> Outcome:
        result = solve_to_the_end(self.plan_of(task))
        columns = {key: result.history[key] for key in ("shots", *RATES)}
        if result.repaired:
            columns |= {f"repaired_{key}": result.history[f"repaired_{key}"] for key in REPAIRED}
            columns["repaired_uniform"] = result.repaired["uniform"]
        uniform = {"uniform": result.uniform, "uniform_tours": result.uniform_tours}
        facts: Record = {"n_qubits": result.n_qubits, "methods_version": result.methods_version}
        if result.copies:
            facts["copies"] = result.copies
        provenance = Provenance(result.jobs, result.calibrations, result.versions)
        return {**facts, **uniform, **columns, **provenance.record()}

    def identity(self, setup: Setup, plan: Plan) -> object:
        """Return what names the curve's settings. Stored curves depend on these very words."""
        if plan.trainer.traits.prunes_circuit:
            return [plan.identity(), "last trained"]
        return plan.identity()

    def plan_of(self, task: Task) -> Plan:
        return self.plan(task.setup, _seed(_draw(task)))


def _draw(task: Task) -> Draw:
    return task.seed, task.repeat["instance"], task.repeat["run"]


def _seed(draw: Draw) -> int:
    return int(np.random.default_rng(draw).integers(2**31))


def _streams(draw: Draw) -> RandomStreams:
    rng = np.random.default_rng(draw)
    return RandomStreams(device=rng.spawn(1)[0], training=rng, baselines=rng)


QAOA_CURVE = QAOACurve()
VQE_CURVE = VQECurve()
