"""The runs of a curve that format 1 stored."""

from dataclasses import replace

import numpy as np

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.results.metrics import RATES
from tsp_encodings.studies.engine.task import Outcome, Task


def upgraded_qaoa_curve(task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
    """Return a QAOA curve of the first release in today's form, if it is of this problem.

    The first level, which is quickly trained again, depends on every distance.
    """
    if same_problem and task.setup.settings["mixer"] == QAOASettings.mixer:  # its defaults stand
        return outcome
    one_level = replace(task.setup, settings=task.setup.settings | {"levels": 1})
    first = task.setup.procedure.run(replace(task, setup=one_level), {})
    now, then = (np.array([each[key][0] for key in RATES], float) for each in (first, outcome))
    return outcome if np.allclose(now, then, rtol=1e-7, atol=0) else None


def upgraded_vqe_curve(
    task: Task, plan: Plan, outcome: Outcome, same_problem: bool
) -> Outcome | None:
    """Return a VQE curve of the first release in today's form, if it is of this problem.

    Nothing short of the whole run would show its problem, and it cost no money.
    """
    if "fisher" in plan.record():
        return None
    return (
        outcome
        if same_problem or outcome.items() <= task.setup.procedure.run(task, {}).items()
        else None
    )
