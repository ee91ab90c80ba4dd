"""A run of `vqe` or `qaoa` as a task."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tsp_encodings.algorithms.catalogue import ALGORITHMS, make_plan
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.result import Result
from tsp_encodings.backends.backend import Backend
from tsp_encodings.backends.bill import Bill
from tsp_encodings.backends.sampler import is_queued
from tsp_encodings.estimate import Estimate
from tsp_encodings.problems.problem import problem_from_record
from tsp_encodings.storage import plain
from tsp_encodings.studies.runs.problems import all_but_equal
from tsp_encodings.studies.runs.task import Outcome, Procedure, Task


@dataclass(frozen=True)
class Solving(Procedure):
    name: str

    def plan(self, task: Task) -> Plan:
        return make_plan(self.name, task.build_encoding(), task.settings, task.device, task.seed)

    def run(self, task: Task) -> Outcome:
        return finished(self.plan(task)).to_dict()

    def bill(self, task: Task) -> Bill:
        return self.plan(task).bill()

    def estimate(self, task: Task) -> Estimate:
        return self.plan(task).estimate()

    def identity(self, task: Task) -> Any:
        plan = self.plan(task)
        return [plan.identity(), Backend.of(plan.device).name]

    def upgrade(self, task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
        if not (
            same_problem or all_but_equal(task.problem, problem_from_record(outcome["problem"]))
        ):
            return None
        plan = self.plan(task)
        if is_queued(plan.device):  # it was paid for, whatever the defaults are now
            return outcome
        now, then = plain(plan.record()), outcome["settings"]
        same = all(_close(value, then.get(key)) for key, value in now.items())
        return outcome if same and Backend.of(plan.device).name == outcome["device"] else None


SOLVING = {name: Solving(name) for name in ALGORITHMS}


def finished(plan: Plan) -> Result:
    """A run that Ctrl-C cut short is not stored as done."""
    result = plan.run()
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def _close(a: Any, b: Any) -> bool:
    numbers = all(isinstance(each, float | list) for each in (a, b)) and np.shape(a) == np.shape(b)
    return bool(np.allclose(a, b, rtol=1e-9, atol=0) if numbers else a == b)
