"""Going on with a run under the version of our methods that began it.

This is the one way from a run to the code of earlier releases.
"""

from tsp_encodings.algorithms.methods import last_change
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.run_spec import METHODS_VERSION
from tsp_encodings.devices.connection import TrainingCache
from tsp_encodings.devices.journal import Journal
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


def resumed(
    plan: Plan,
    steps: Steps,
    memory: TrainingCache,
    stored_training: legacy.StoredTraining = legacy.training_of_a_run,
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
    beginning = _beginning(plan, journal, steps, memory, stored_training)
    if beginning is None:
        return plan
    write_beginning(plan, journal, beginning)
    if _is_as_today(plan, beginning):
        return plan
    plan = legacy.plan_as_begun(plan, beginning, journal, stored_training)
    legacy.warn_of_older_methods(plan)
    return plan


def as_it_would_resume(
    plan: Plan, steps: Steps, stored_training: legacy.StoredTraining = legacy.training_of_a_run
) -> tuple[Plan, Beginning]:
    """Return the plan as `resumed` does, and its beginning, but write nothing and warn of nothing.

    The plan's device must have a journal, as each has that may cost money.
    """
    journal = journal_of(plan)
    beginning = _beginning(plan, journal, steps, {}, stored_training)
    if beginning is None or _is_as_today(plan, beginning):
        return plan, beginning or new_beginning(plan, journal)
    return legacy.plan_as_begun(plan, beginning, journal, stored_training), beginning


def as_its_version_reports(result: Result, last: Round, reference: Reference) -> Result:
    """Return the result with all that its version of our methods said of the last round."""
    if last.plan.methods_version == METHODS_VERSION:
        return result
    return legacy.amended_result(result, last, reference)


def _beginning(
    plan: Plan,
    journal: Journal,
    steps: Steps,
    memory: TrainingCache,
    stored_training: legacy.StoredTraining,
) -> Beginning | None:
    if beginning := read_beginning(plan, journal):
        return beginning
    if not journal.older_files or plan.device.copies > 1:  # no earlier release ran copies
        return None
    return legacy.guess_beginning(plan, journal, steps, memory, stored_training)


def _is_as_today(plan: Plan, beginning: Beginning) -> bool:
    """Tell whether today's methods make the run just as those that began it."""
    is_unchanged = beginning["version"] >= last_change(plan, plan.trainer)
    return is_unchanged and not beginning.get("quirks")
