"""One run on one instance, as a curve."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tsp_encodings import progress
from tsp_encodings.algorithms.catalogue import make_plan
from tsp_encodings.algorithms.judge import Judge
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa import strategies
from tsp_encodings.algorithms.qaoa.paper_protocol import paper_run
from tsp_encodings.algorithms.qaoa.run import QAOAPlan
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.algorithms.scoring import Scorer
from tsp_encodings.backends.adapters.builtin import SIMULATOR
from tsp_encodings.backends.bill import Bill
from tsp_encodings.backends.sampler import sampling_time
from tsp_encodings.circuits.gates import two_qubit_count
from tsp_encodings.estimate import Estimate
from tsp_encodings.studies.runs.solving import finished
from tsp_encodings.studies.runs.task import Outcome, Procedure, Task

_RATES = ("p_feasible", "p_optimal")
_PROTOCOL_KEYS = ("protocol", "rescaled")


class QAOACurve(Procedure):
    """The rates at every level: exact, or of the trained circuit's shots on a device."""

    name = "qaoa-curve"

    def run(self, task: Task) -> Outcome:
        plan, levels = self._plan(task), task.settings["levels"]
        model, judge = plan.model, Judge.of(plan.encoding)
        rng = _rng(task)
        opened = plan.open(task.device or SIMULATOR, rng.spawn(1)[0])
        sampler = opened if task.device else None
        journal, split = sampler and sampler.journal, 0.3 if sampler else 1
        if not (found := journal and journal.training(task.name)):
            found = []
            for level, step in enumerate(_trained(plan, task, rng), 1):
                found.append(step)
                progress.advance(split * level / levels)
            if journal:
                journal.keep_training(task.name, found)
        path = [None if angles is None else np.array(angles) for angles, _ in found]
        figures = [{} if angles is None else model.figures(judge, angles) for angles in path]
        sizes = [two_qubit_count(plan.gates(np.full((2, k), 0.37))) for k in (1, 2, 3)]
        outcome = {
            "n_qubits": plan.encoding.n_qubits,
            "uniform": judge.uniform_rates(),
            "levels": list(range(1, levels + 1)),
            "two_qubit_gates": [
                sizes[k % 2] + k // 2 * (sizes[2] - sizes[0]) for k in range(levels)
            ],
            **{key: [each.get(key) for each in figures] for key in _RATES},
            "rejected": [rejected for _, rejected in found],
        }
        if sampler:
            with progress.part(split, 1):
                outcome |= _on_device(plan, Scorer(plan.encoding, sampler), judge, path, outcome)
        return outcome

    def bill(self, task: Task) -> Bill:
        plan = self._plan(task)
        plan.model.mixer.check_simulable()
        levels = [Bill.of(task.device, [(1, plan.settings.shots)])] if task.device else []
        return Bill.total(levels * plan.settings.levels, at_once=True)

    def estimate(self, task: Task) -> Estimate:
        plan = self._plan(task)
        if task.device is None:  # the paper's protocol descends further, and tries again
            return plan.estimate().times(10 if task.settings["protocol"] == "paper" else 1)
        gates, levels = plan.gates(plan.some_parameters()), plan.settings.levels
        deepest = sampling_time(task.device, gates, plan.encoding.n_qubits, plan.settings.shots)
        return Estimate.total([plan.estimate(), deepest.times((levels + 1) / 2)])

    def identity(self, task: Task) -> Any:
        return [self._plan(task).identity(), *map(task.settings.get, _PROTOCOL_KEYS)]

    def upgrade(self, task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
        """The first level, which is quickly trained again, depends on every distance."""
        if (
            same_problem and task.settings["mixer"] == QAOASettings.mixer
        ):  # whose defaults have not changed
            return outcome
        first = self.run(replace(task, settings=task.settings | {"levels": 1}))
        now, then = ([each[key][0] for key in _RATES] for each in (first, outcome))
        agree = np.allclose(np.array(now, float), np.array(then, float), rtol=1e-7, atol=0)
        return outcome if agree else None

    def _plan(self, task: Task) -> QAOAPlan:
        options = {k: v for k, v in task.settings.items() if k not in _PROTOCOL_KEYS}
        return QAOAPlan(task.build_encoding(), QAOASettings.from_options(options), SIMULATOR, 0)


def _trained(
    plan: QAOAPlan, task: Task, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray | None, int]]:
    """For each level: its angles, or None, and how many tries were rejected at it."""
    model, levels = plan.model, plan.settings.levels
    if task.settings["protocol"] == "paper":
        yield from paper_run(plan.encoding, levels, rng, task.settings.get("rescaled", False))
        return
    search = strategies.Search(
        levels, model.mixer.units, model.on_simulator(lambda *step: None), rng
    )
    if plan.strategy is strategies.interpolate:  # which passes through every level by itself
        yield from (
            (angles, 0) for angles in strategies.interpolate(search, task.repeat["run"] > 0)
        )
        return
    for count in range(1, levels + 1):
        *_, angles = plan.strategy(replace(search, levels=count))
        yield angles, 0


def _on_device(
    plan: QAOAPlan, scorer: Scorer, judge: Judge, path: list[np.ndarray | None], exact: Outcome
) -> Outcome:
    gates, sampler = list(exact["two_qubit_gates"]), scorer.sampler

    def rates_at(done: int, angles: np.ndarray | None) -> dict[str, Any]:
        if angles is None:
            return dict.fromkeys(_RATES)
        plan.lay_out(sampler, done + 1)
        with sampler.failures("could not compile the circuit", "Check its options."):
            gates[done] = (sampler.adapter.native_counts(plan.gates(angles)) or [gates[done]])[0]
        with progress.part((done / len(path)) ** 2, ((done + 1) / len(path)) ** 2):
            return judge.sample_rates(plan.sample(scorer, angles, plan.settings.shots))

    sampled = sampler.together([partial(rates_at, *level) for level in enumerate(path)])
    return {
        "two_qubit_gates": gates,
        **{key: [rates[key] for rates in sampled] for key in _RATES},
        **{f"noiseless_{key}": exact[key] for key in _RATES},
    }


class VQECurve(Procedure):
    """The rates of the state that VQE would keep, after each step."""

    name = "vqe-curve"

    def run(self, task: Task) -> Outcome:
        result = finished(self._plan(task, int(_rng(task).integers(2**31))))
        columns = {key: result.history[key] for key in ("shots", *_RATES)}
        return {"n_qubits": result.n_qubits, "uniform": result.uniform, **columns}

    def bill(self, task: Task) -> Bill:
        return self._plan(task).bill()

    def estimate(self, task: Task) -> Estimate:
        return self._plan(task).estimate()

    def identity(self, task: Task) -> Any:
        return self._plan(task).identity()

    def upgrade(self, task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
        """Nothing short of the whole run would show its problem, and it cost no money."""
        if self._plan(task).record().get("fisher"):
            return None
        return outcome if same_problem or self.run(task) == outcome else None

    def _plan(self, task: Task, seed: int = 0) -> Plan:
        return make_plan("vqe", task.build_encoding(), task.settings, task.device, seed)


def _rng(task: Task) -> np.random.Generator:
    return np.random.default_rng([task.seed, task.repeat["instance"], task.repeat["run"]])


QAOA_CURVE, VQE_CURVE = QAOACurve(), VQECurve()
