"""Today's outcome of a run, from the one that format 1 stored."""

from dataclasses import replace

import numpy as np

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.compatibility.rules import TODAY
from tsp_encodings.problems.problem import problem_from_record
from tsp_encodings.results.metrics import RATES
from tsp_encodings.runs.pipeline import reference_for
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.sample import scored
from tsp_encodings.storage.documents import Json, plain
from tsp_encodings.studies.comparison import run_metrics
from tsp_encodings.studies.comparison.procedure import ROW, row_rng
from tsp_encodings.studies.engine.problems import all_but_equal
from tsp_encodings.studies.engine.task import Outcome, Task
from tsp_encodings.studies.feasibility.procedures import QAOA_CURVE, VQE_CURVE


def upgraded(task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
    """Return None if the run would come out otherwise today.

    Unless `same_problem`, the old run's name does not prove that it had this problem, and its
    figures must.
    """
    upgrade = {ROW: _row, QAOA_CURVE: _qaoa_curve, VQE_CURVE: _vqe_curve}
    plan = task.setup.procedure.plan(task.setup, task.seed)
    return upgrade.get(task.setup.procedure, _result)(task, plan, outcome, same_problem)


def is_outdated(task: Task, outcome: Outcome) -> bool:
    """Whether the outcome is sound, but was made with a default that has changed since."""
    if outcome.get("format_version") != 1:
        return False
    if (device := task.setup.device_info) and (device.has_chip or device.cloud):
        return True
    return task.setup.procedure is ROW and "fisher" in ROW.plan(task.setup).record()


def _result(task: Task, plan: Plan, outcome: Outcome, same_problem: bool) -> Outcome | None:
    stored = problem_from_record(outcome["problem"])
    if not (same_problem or all_but_equal(task.setup.problem, stored)):
        return None
    if plan.device.cloud:  # it was paid for, whatever the defaults are now
        return outcome
    now, then = plain(plan.record()), outcome["settings"]
    same = all(_close(value, then.get(key)) for key, value in now.items())
    return outcome if same and plan.device.name == outcome["device"] else None


def _row(task: Task, plan: Plan, outcome: Outcome, same_problem: bool) -> Outcome | None:
    """The row's figures must follow from its angles and counts, on this problem."""
    if "reason" in outcome:
        return None
    reference = reference_for(plan)
    last = scored(Counts.from_mapping(outcome["counts"]), plan.encoding)
    now = run_metrics.of_shots(reference, last)
    pairs = [(now.get(key), outcome.get(key)) for key in ("p_optimal", "mean_ratio")]
    if exact := run_metrics.noiseless(reference, plan.gates(np.array(outcome["parameters"]))):
        pairs += [(exact[key], outcome["noiseless"][key]) for key in RATES]
    found, stored = np.array(pairs, float).T
    if not np.allclose(found, stored, 1e-9, 1e-12, equal_nan=True):
        return None
    outcome = outcome | {"format_version": 1}
    if plan.trains_from_shots:
        return outcome  # of whose training nothing more is known
    trained = plan.with_exact_figures(Trained([np.array(outcome["parameters"])]))
    whole_run = run_metrics.of_whole_run(plan, reference, trained, last, row_rng(task, TODAY))
    return whole_run | outcome | run_metrics.of_setup(plan)


def _qaoa_curve(task: Task, plan: Plan, outcome: Outcome, same_problem: bool) -> Outcome | None:
    """The first level, which is quickly trained again, depends on every distance."""
    if same_problem and task.setup.settings["mixer"] == QAOASettings.mixer:  # its defaults stand
        return outcome
    one_level = replace(task.setup, settings=task.setup.settings | {"levels": 1})
    first = QAOA_CURVE.run(replace(task, setup=one_level), {})
    now, then = (np.array([each[key][0] for key in RATES], float) for each in (first, outcome))
    return outcome if np.allclose(now, then, rtol=1e-7, atol=0) else None


def _vqe_curve(task: Task, plan: Plan, outcome: Outcome, same_problem: bool) -> Outcome | None:
    """Nothing short of the whole run would show its problem, and it cost no money."""
    if "fisher" in plan.record():
        return None
    return outcome if same_problem or outcome.items() <= VQE_CURVE.run(task, {}).items() else None


def _close(a: Json, b: Json) -> bool:
    numbers = all(isinstance(each, float | list) for each in (a, b)) and np.shape(a) == np.shape(b)
    return bool(np.allclose(a, b, rtol=1e-9, atol=0) if numbers else a == b)
