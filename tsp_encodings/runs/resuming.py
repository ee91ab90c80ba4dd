"""Going on with a run under the version of our methods that began it.

This is the one way from a run to the code of earlier releases.
"""

import warnings
from dataclasses import fields

from tsp_encodings.algorithms.catalogue import make_plan
from tsp_encodings.algorithms.methods import last_change
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.run_spec import METHODS_VERSION
from tsp_encodings.devices.connection import TrainingCache
from tsp_encodings.devices.journal import Journal
from tsp_encodings.problems.problem import as_first_seen
from tsp_encodings.results.reference import Reference
from tsp_encodings.results.result import Result
from tsp_encodings.runs import legacy
from tsp_encodings.runs.connecting import Steps
from tsp_encodings.runs.methods_record import (
    Beginning,
    journal_of,
    new_beginning,
    read_beginning,
    write_beginning,
)
from tsp_encodings.runs.recording import Round


def plan_matching_journal(
    plan: Plan,
    steps: Steps,
    training_cache: TrainingCache,
    stored_training: legacy.StoredTraining = legacy.load_v2_run_training,
) -> Plan:
    """Return the plan under the methods with which its journal began it, and warn if they are old.

    Args:
        steps: all that the run asks of its device. They are replayed once, without sending
            anything, if an earlier release wrote to the journal and left no record of this run.
        stored_training: finds this kind of run's training in such a journal.
    """
    if not any(folder.is_dir() for folder in plan.device.journals):
        return plan
    journal = journal_of(plan)
    beginning = _beginning(plan, journal, steps, training_cache, stored_training)
    if beginning is None:
        return plan
    write_beginning(plan, journal, beginning)
    if _is_as_today(plan, beginning):
        return plan
    plan = legacy.plan_as_begun(plan, beginning, journal, stored_training)
    legacy.warn_of_older_methods(plan)
    return plan


def preview_matching_plan(
    plan: Plan, steps: Steps, stored_training: legacy.StoredTraining = legacy.load_v2_run_training
) -> tuple[Plan, Beginning]:
    """Return the plan that matches the journal, and its beginning. Write and warn of nothing.

    The plan's device must have a journal, as each has that may cost money.
    """
    journal = journal_of(plan)
    beginning = _beginning(plan, journal, steps, {}, stored_training)
    if beginning is None or _is_as_today(plan, beginning):
        return plan, beginning or new_beginning(plan, journal)
    return legacy.plan_as_begun(plan, beginning, journal, stored_training), beginning


def in_the_order_that_began(plan: Plan, steps: Steps) -> Plan:
    """Return a single run's plan, on the order of the cities with which its journal began it."""
    problem = as_first_seen(plan.numbering.given)
    if problem is None or not any(folder.is_dir() for folder in plan.device.journals):
        return plan
    settings = plan.trainer.settings
    options = {each.name: getattr(settings, each.name) for each in fields(settings)}
    encoding = plan.encoding.rebuilt_with(problem, plan.encoding.penalty)
    with warnings.catch_warnings(action="ignore"):  # the first plan has given them
        older = make_plan(settings.algorithm, encoding, options, plan.device.backend, plan.seed)
    if not was_begun_earlier(older, steps):
        return plan
    legacy.warn_of_older_order(plan.device.journals[0], problem)
    return older


def was_begun_earlier(
    plan: Plan, steps: Steps, stored_training: legacy.StoredTraining = legacy.load_v2_run_training
) -> bool:
    """Tell whether an earlier release sent any job of this run."""
    beginning = _beginning(plan, journal_of(plan), steps, {}, stored_training)
    return bool(beginning and beginning.get("older_circuits"))


def amend_for_methods_version(result: Result, last: Round, reference: Reference) -> Result:
    """Return the result with all that its version of our methods said of the last round."""
    if last.plan.methods_version == METHODS_VERSION:
        return result
    return legacy.amended_result(result, last, reference)


def _beginning(
    plan: Plan,
    journal: Journal,
    steps: Steps,
    training_cache: TrainingCache,
    stored_training: legacy.StoredTraining,
) -> Beginning | None:
    if beginning := read_beginning(plan, journal):
        return beginning
    if not journal.older_files or plan.device.copies > 1:  # no earlier release ran copies
        return None
    return legacy.guess_beginning(plan, journal, steps, training_cache, stored_training)


def _is_as_today(plan: Plan, beginning: Beginning) -> bool:
    """Tell whether today's methods make the run just as those that began it."""
    is_unchanged = beginning["version"] >= last_change(plan, plan.trainer)
    return is_unchanged and not beginning.get("quirks")
