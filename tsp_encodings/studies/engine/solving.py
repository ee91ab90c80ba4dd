"""A run of `vqe` or `qaoa` as a task."""

from dataclasses import dataclass

from tsp_encodings.algorithms.catalogue import make_plan
from tsp_encodings.algorithms.options import SETTINGS
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.devices.connection import TrainingCache
from tsp_encodings.results.result import Result
from tsp_encodings.runs.pipeline import solve
from tsp_encodings.studies.engine.task import Outcome, Procedure, Setup, Task


@dataclass(frozen=True)
class SolveProcedure(Procedure):
    name: str

    def plan(self, setup: Setup, seed: int = 0) -> Plan:
        return make_plan(self.name, setup.build_encoding(), setup.settings, setup.device, seed)

    def run(self, task: Task, training_cache: TrainingCache) -> Outcome:
        return solve_to_the_end(self.plan(task.setup, task.seed)).to_dict()

    def identity(self, setup: Setup, plan: Plan) -> object:
        return [plan.identity(), plan.device.name]


SOLVING = {name: SolveProcedure(name) for name in SETTINGS}


def solve_to_the_end(plan: Plan) -> Result:
    """Solve, and raise KeyboardInterrupt if the run was cut short.

    A run that Ctrl-C cut short must not be stored as done. One that is free takes today's methods,
    whatever its journal holds, so that a study mixes no versions.
    """
    if (result := solve(plan, resumes=plan.device.may_cost)).interrupted:
        raise KeyboardInterrupt
    return result
