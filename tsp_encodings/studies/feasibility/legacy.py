"""The runs of a curve that earlier formats stored."""

from dataclasses import replace

import numpy as np

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.devices.journal import Journal
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.results.legacy import prepared_its_best_shot
from tsp_encodings.results.metrics import RATES
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import content_hash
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


def upgraded_vqe_curve(task: Task, outcome: Outcome, same_problem: bool) -> Outcome | None:
    """Return a VQE curve of the first release in today's form, if it is of this problem.

    Nothing short of the whole run would show its problem, and it cost no money.
    """
    if "fisher" in task.setup.procedure.plan(task.setup, task.seed).record():
        return None
    return (
        outcome
        if same_problem or outcome.items() <= task.setup.procedure.run(task, {}).items()
        else None
    )


def with_todays_keys(outcome: Outcome, description: Record) -> Outcome:
    """Return a run of a VQE curve, with a word on whether it followed the prepared shots."""
    usual = ENCODINGS.get(description["encoding"]["name"], Encoding).default_ansatz
    settings = {"ansatz": usual} | description["settings"]
    if "uniform_tours" in outcome or not prepared_its_best_shot(settings):
        return outcome
    return outcome | {"prepared_best_shot": True}


def load_v2_curve_training(task: Task, plan: Plan, journal: Journal) -> Trained | None:
    """Return the angles of each level, as the journal kept them."""
    stored = journal.load(
        content_hash(content_hash([task.setup.identity[0], task.seed, task.repeat]))
    )
    if not stored:
        return None
    path = [np.array(angles) for angles, _ in stored if angles is not None]
    return Trained(path, rejected=[rejected for _, rejected in stored])
