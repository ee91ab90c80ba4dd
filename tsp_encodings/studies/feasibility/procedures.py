"""One run on one instance, as a curve."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tsp_encodings import progress
from tsp_encodings.algorithms.callback import Watcher
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa import strategies
from tsp_encodings.algorithms.qaoa.paper_protocol import paper_run
from tsp_encodings.algorithms.qaoa.plan import QAOAPlan
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.circuits.gates import two_qubit_count
from tsp_encodings.devices.adapters.builtin import SIMULATOR
from tsp_encodings.devices.bill import Bill
from tsp_encodings.devices.connection import Connection, TrainingCache
from tsp_encodings.devices.random_streams import RandomStreams
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.results import controls
from tsp_encodings.results.evaluation import evaluate_sample
from tsp_encodings.results.metrics import RATES, quality_of, rates_of
from tsp_encodings.runs.legacy import kept_for_a_curve
from tsp_encodings.runs.pipeline import bill_of, connect, reference_for, train
from tsp_encodings.shots.sample import Sample
from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.engine.solving import SOLVING, solve_to_the_end
from tsp_encodings.studies.engine.task import Outcome, Procedure, Setup, Task
from tsp_encodings.studies.feasibility.legacy import upgraded_qaoa_curve, upgraded_vqe_curve

_PROTOCOL_KEYS = ("protocol", "rescaled")
REPAIRED = ("p_optimal", "mean_ratio")  # what a curve keeps of repaired shots


@dataclass(frozen=True, eq=False, kw_only=True)
class CurvePlan(QAOAPlan):
    """This plan of QAOA passes through every number of levels."""

    paper: bool = False  # it follows the paper's protocol
    rescaled: bool = False
    draw: tuple[int, int, int] = (0, 0, 0)  # the seed, the instance and the run

    @property
    def training_facts(self) -> Record:
        return super().training_facts | {"curve": [self.paper, self.rescaled, self.draw]}

    @property
    def repair_seed(self) -> int | None:
        return (
            int(np.random.default_rng(self.draw).integers(2**31)) if self.settings.repair else None
        )

    def streams(self) -> RandomStreams:
        rng = np.random.default_rng(self.draw)
        return RandomStreams(device=rng.spawn(1)[0], training=rng, baselines=rng)

    def levels_of(self, search: strategies.AngleSearch) -> Iterator[np.ndarray]:
        strategy = strategies.STRATEGIES[self.settings.strategy]
        if strategy is strategies.interpolate:  # which passes through every level by itself
            return strategies.interpolate(search, scatter=self.draw[2] > 0)
        counts = range(1, search.levels + 1)
        return ([*strategy(replace(search, levels=count))][-1] for count in counts)

    def train(self, connection: Connection, watch: Watcher | None) -> Trained:
        if not self.paper:
            return super().train(connection, watch)
        levels, rng, path, rejected = self.settings.levels, connection.streams.training, [], []
        for angles, tries in paper_run(self.encoding, levels, rng, self.rescaled):
            path += [] if angles is None else [angles]
            rejected.append(tries)
            progress.advance(len(rejected) / levels)
        return Trained(path, rejected=rejected)


class QAOACurve(Procedure):
    """The rates at every level: exact, or of the trained circuit's shots on a device."""

    name = "qaoa-curve"

    def plan(self, setup: Setup, seed: int = 0) -> CurvePlan:
        options = {k: v for k, v in setup.settings.items() if k not in _PROTOCOL_KEYS}
        settings, device = QAOASettings.from_options(options), setup.device or SIMULATOR
        plan = CurvePlan.of(
            setup.build_encoding(), settings, device, seed if settings.shuffle_cities else 0
        )
        paper, rescaled = setup.settings["protocol"] == "paper", "rescaled" in setup.settings
        return replace(plan, paper=paper, rescaled=rescaled)

    def run(self, task: Task, memory: TrainingCache) -> Outcome:
        plan = replace(self.plan(task.setup, _seed(task)), draw=_draw(task))
        plan, connection = connect(plan, partial(_shots, task), memory)
        reference = reference_for(plan)
        levels = range(1, plan.settings.levels + 1)
        trained, samples = _shots(task, plan, connection)
        reached = [angles.shape[1] for angles in trained.path]

        def columns(
            found: Iterable[Mapping], prefix: str = "", keys: Iterable[str] = RATES
        ) -> Record:
            at = dict(zip(reached, found, strict=True))
            return {prefix + k: [at[n][k] if n in at else None for n in levels] for k in keys}

        exact = [reference.rates(state) for _, state in trained.exact[1:]]
        sizes = [two_qubit_count(plan.place(np.full((2, k), 0.37)).gates) for k in (1, 2, 3)]
        gates = [sizes[k % 2] + k // 2 * (sizes[2] - sizes[0]) for k in range(len(levels))]
        outcome = {
            "n_qubits": plan.encoding.n_qubits,
            "uniform": rates_of(controls.uniform_bits(reference)),
            "uniform_tours": rates_of(
                controls.uniform_tours(plan.numbering.given, reference.optimum)
            ),
            "levels": list(levels),
            "two_qubit_gates": gates,
            **columns(exact),
            "rejected": trained.rejected or [0] * len(levels),
        }
        sampled = [evaluate_sample(sample, reference).readings() for sample in samples]
        if plan.settings.repair:
            outcome["repaired_uniform"] = quality_of(controls.uniform_bits(reference, repair=True))
            outcome |= columns([each["repaired"] or {} for each in sampled], "repaired_", REPAIRED)
        if task.setup.device is None:
            return outcome
        for angles in trained.path:
            if native := connection.native_counts(plan.place(angles)):
                gates[angles.shape[1] - 1] = native.two_qubit_gates
        return outcome | columns(sampled) | columns(exact, "noiseless_")

    def upgraded(self, task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
        return upgraded_qaoa_curve(task, outcome, same_problem)

    def identity(self, setup: Setup, plan: Plan) -> object:
        return [plan.identity(), *map(setup.settings.get, _PROTOCOL_KEYS)]

    def bill(self, task: Task) -> Bill:
        plan = self.plan(task.setup)
        level = plan.bill()
        return Bill.total([level] * plan.settings.levels * bool(task.setup.device), at_once=True)

    def estimate(self, setup: Setup) -> TimeEstimate:
        plan = self.plan(setup)  # the paper's protocol descends further, and tries again
        training = plan.training_time().times(10 if plan.paper else 1)
        deepest = plan.sampling_time(plan.device, plan.shots)
        return TimeEstimate.total([training, deepest.times((plan.settings.levels + 1) / 2)])


def _shots(task: Task, plan: CurvePlan, connection: Connection) -> tuple[Trained, list[Sample]]:
    """Train, and take the shots of each level if there is a device."""
    share, levels = 0.3 if task.setup.device else 1, plan.settings.levels
    is_sampled = task.setup.device or plan.settings.repair
    older = kept_for_a_curve([task.setup.identity[0], task.seed, task.repeat], connection)
    with progress.part(0, share):
        trained = train(plan, connection, older=older).whole()

    def sample(angles: np.ndarray) -> Sample:
        with progress.part(((angles.shape[1] - 1) / levels) ** 2, (angles.shape[1] / levels) ** 2):
            return plan.sample(connection, angles, plan.shots)

    steps = [partial(sample, angles) for angles in trained.path if is_sampled]
    with progress.part(share, 1):
        return trained, connection.together(steps)


class VQECurve(Procedure):
    """The rates of the trained circuit that VQE would report, after each step."""

    name = "vqe-curve"

    def plan(self, setup: Setup, seed: int = 0) -> Plan:
        return SOLVING["vqe"].plan(setup, seed)

    def run(self, task: Task, memory: TrainingCache) -> Outcome:
        result = solve_to_the_end(self._seeded_plan(task))
        columns = {key: result.history[key] for key in ("shots", *RATES)}
        if result.repaired:
            columns |= {f"repaired_{key}": result.history[f"repaired_{key}"] for key in REPAIRED}
            columns["repaired_uniform"] = result.repaired["uniform"]
        uniform = {"uniform": result.uniform, "uniform_tours": result.uniform_tours}
        return {"n_qubits": result.n_qubits, **uniform, **columns}

    def upgraded(self, task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
        return upgraded_vqe_curve(task, self.plan(task.setup, task.seed), outcome, same_problem)

    def identity(self, setup: Setup, plan: Plan) -> object:
        """Earlier curves followed the prepared shots, so those that have any get another name."""
        return [plan.identity(), "last trained"] if plan.may_prepare_best_shot else plan.identity()

    def bill(self, task: Task) -> Bill:
        return bill_of(self._seeded_plan(task))

    def _seeded_plan(self, task: Task) -> Plan:
        return self.plan(task.setup, _seed(task))


def _draw(task: Task) -> tuple[int, int, int]:
    return task.seed, task.repeat["instance"], task.repeat["run"]


def _seed(task: Task) -> int:
    return int(np.random.default_rng(_draw(task)).integers(2**31))


QAOA_CURVE = QAOACurve()
VQE_CURVE = VQECurve()
