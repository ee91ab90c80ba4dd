"""The record, in a journal, of the version of our methods that began a run."""

from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import partial
from typing import NotRequired, TypedDict

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.run_spec import METHODS_VERSION
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.job_options import Identity
from tsp_encodings.devices.journal import Journal
from tsp_encodings.storage.documents import Json
from tsp_encodings.storage.hashing import content_hash
from tsp_encodings.storage.user_code import recordable


class Beginning(TypedDict):
    """How a run began."""

    version: int
    run: str  # the name that its tickets carry
    quirks: NotRequired[list[str]]  # of the earlier release that began it
    older_circuits: NotRequired[int]  # that such a release sent, under tickets that are gone


def journal_of(plan: Plan) -> Journal:
    """Return the journal of a plan that has one. No device is opened."""
    adapter = adapter_for(plan.device.backend, plan.encoding.n_qubits, plan.circuit.ancillas)
    return Journal(plan.device.journals, adapter, plan.encoding)


def new_beginning(plan: Plan, journal: Journal) -> Beginning:
    """Return the beginning of a run that starts today."""
    by_arguments = next(_names(plan, journal))
    return {"version": METHODS_VERSION, "run": by_arguments(journal.device)}


def read_beginning(plan: Plan, journal: Journal) -> Beginning | None:
    """Return what the journal says of this run's beginning."""
    return next(filter(None, map(journal.load_for_device, _names(plan, journal))), None)


def write_beginning(plan: Plan, journal: Journal, beginning: Beginning) -> None:
    """Store how the run began, unless the journal knows that already."""
    beginning = read_beginning(plan, journal) or beginning
    for name_for in _names(plan, journal):
        journal.save_for_device(name_for, beginning)


def _names(plan: Plan, journal: Journal) -> Iterator[Callable[[Identity], str]]:
    """Yield a name by the user's arguments, and one by the settings with their defaults.

    The first outlasts a change of a default, and a new option. The second is the same for a user
    who spells out a default.
    """
    settings = plan.trainer.settings
    values = {each.name: getattr(settings, each.name) for each in fields(settings)}
    arguments = {name: value for name, value in values.items() if value is not None}
    yield partial(_name, plan, arguments, journal.unkeyed_options)
    yield partial(_name, plan, plan.record(), journal.unkeyed_options)


def _name(plan: Plan, settings: Json, unkeyed_options: Json, device: Identity) -> str:
    encoding, limits = plan.encoding, plan.device.limits
    problem = [encoding.name, encoding.recorded_options(), encoding.problem.distances]
    splitting = [limits.planned_shots, limits.most_shots]
    run = [problem, settings, plan.seed, plan.role]
    return content_hash(["beginning", device, unkeyed_options, splitting, recordable(run)])
