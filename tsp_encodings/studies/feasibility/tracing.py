"""One run on one instance, as a curve."""

from dataclasses import replace
from typing import Any

import numpy as np

from tsp_encodings.algorithms.catalogue import make_plan
from tsp_encodings.algorithms.judge import Judge
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa import strategies
from tsp_encodings.algorithms.qaoa.paper_protocol import paper_run
from tsp_encodings.algorithms.qaoa.run import QAOAPlan
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.backends.sampler import Bill
from tsp_encodings.circuits.gates import two_qubit_count
from tsp_encodings.studies.runs.solving import finished
from tsp_encodings.studies.runs.task import Outcome, Procedure, Task

_RATES = ("p_feasible", "p_optimal")
_PROTOCOL_KEYS = ("protocol", "rescaled")


class QAOACurve(Procedure):
    """The exact rates at every level."""

    name = "qaoa-curve"

    def run(self, task: Task) -> Outcome:
        plan, settings = self._plan(task), task.settings
        model, levels, judge = plan.model, settings["levels"], Judge.of(plan.encoding)
        if settings["protocol"] == "paper":
            found = paper_run(plan.encoding, levels, _rng(task), settings.get("rescaled", False))
            path, rejected = zip(*found, strict=True)
        else:
            refine = model.on_simulator(lambda angles, value: None)
            search = strategies.Search(levels, model.unit, refine, _rng(task))
            path = tuple(strategies.interpolate(search, scatter=task.repeat["run"] > 0))
            rejected = (0,) * levels
        figures = [{} if angles is None else model.figures(judge, angles) for angles in path]
        none, one = (two_qubit_count(model.mixer.gates(np.ones((2, count)))) for count in (0, 1))
        return {
            "n_qubits": plan.encoding.n_qubits,
            "uniform": judge.uniform_rates(),
            "levels": list(range(1, levels + 1)),
            "two_qubit_gates": none + (one - none) * np.arange(1, levels + 1),
            **{key: [each.get(key) for each in figures] for key in _RATES},
            "rejected": rejected,
        }

    def bill(self, task: Task) -> Bill:
        self._plan(task).model.mixer.check_simulable()
        return Bill()

    def identity(self, task: Task) -> Any:
        return [self._plan(task).identity(), *map(task.settings.get, _PROTOCOL_KEYS)]

    def upgrade(self, task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
        """The first level, which is quickly trained again, depends on every distance."""
        if same_problem and task.settings["mixer"] == "x":  # whose defaults have not changed
            return outcome
        first = self.run(replace(task, settings=task.settings | {"levels": 1}))
        now, then = ([each[key][0] for key in _RATES] for each in (first, outcome))
        agree = np.allclose(np.array(now, float), np.array(then, float), rtol=1e-7, atol=0)
        return outcome if agree else None

    def _plan(self, task: Task) -> QAOAPlan:
        options = {k: v for k, v in task.settings.items() if k not in _PROTOCOL_KEYS}
        return QAOAPlan(task.build_encoding(), QAOASettings.from_options(options), None, 0)


class VQECurve(Procedure):
    """The rates of the state that VQE would keep, after each step."""

    name = "vqe-curve"

    def run(self, task: Task) -> Outcome:
        result = finished(self._plan(task, int(_rng(task).integers(2**31))))
        columns = {key: result.history[key] for key in ("shots", *_RATES)}
        return {"n_qubits": result.n_qubits, "uniform": result.uniform, **columns}

    def bill(self, task: Task) -> Bill:
        return self._plan(task).bill()

    def identity(self, task: Task) -> Any:
        return self._plan(task).identity()

    def upgrade(self, task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
        """Nothing short of the whole run would show its problem, and it cost no money."""
        return outcome if same_problem or self.run(task) == outcome else None

    def _plan(self, task: Task, seed: int = 0) -> Plan:
        return make_plan("vqe", task.build_encoding(), task.settings, task.device, seed)


def _rng(task: Task) -> np.random.Generator:
    return np.random.default_rng([task.seed, task.repeat["instance"], task.repeat["run"]])


QAOA_CURVE, VQE_CURVE = QAOACurve(), VQECurve()
