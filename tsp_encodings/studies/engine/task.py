"""One run of a study: what determines it, and how it is carried out."""

import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from threadpoolctl import threadpool_limits

from tsp_encodings.algorithms import costs
from tsp_encodings.algorithms.methods import BASE_VERSION, last_change
from tsp_encodings.algorithms.options import as_flags
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.bill import Bill
from tsp_encodings.devices.connection import TrainingCache
from tsp_encodings.devices.device_info import DeviceInfo, run_identity
from tsp_encodings.duration import TimeEstimate
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError, UnfitError
from tsp_encodings.problems.problem import Problem, problem_record
from tsp_encodings.runs import dry_run
from tsp_encodings.runs.connecting import Steps
from tsp_encodings.runs.pipeline import all_rounds
from tsp_encodings.storage.documents import Record, to_jsonable
from tsp_encodings.storage.fingerprint import fingerprint
from tsp_encodings.storage.hashing import content_hash
from tsp_encodings.storage.user_code import recordable
from tsp_encodings.studies.engine.encoding_choice import EncodingChoice
from tsp_encodings.tables import with_options

Outcome = Record

_ONE_AT_A_TIME = threading.Lock()  # PennyLane's queue and NumPy's global seed are shared


class Procedure(ABC):
    """How one kind of run in a study is planned, billed and made."""

    name: str
    reports_too_large_as_row: bool = False  # a run that does not fit is an outcome, and no failure

    @abstractmethod
    def plan(self, setup: "Setup", seed: int = 0) -> Plan: ...

    @abstractmethod
    def run(self, task: "Task", training_cache: TrainingCache) -> Outcome: ...

    def identity(self, setup: "Setup", plan: Plan) -> object:
        """Return the settings with every default filled in, so a new default makes a new run."""
        return plan.identity()

    def plan_of(self, task: "Task") -> Plan:
        """Return the plan of this very run, with its random numbers."""
        return self.plan(task.setup, task.seed)

    def steps(self, task: "Task") -> Steps:
        """Return all that the run asks of its device."""
        return all_rounds

    def bill(self, setup: "Setup", plan: Plan) -> Bill:
        """Return the bill of a run with this plan. This checks the settings, and runs nothing."""
        return costs.bill(plan)

    def economies(self, setup: "Setup", plan: Plan) -> dict[str, Callable[[], Bill]]:
        """Return the options that may make the run cheaper, each with what gives its bill."""
        return {
            as_flags(changes): partial(self.bill_under, setup, setup.settings | changes)
            for changes in plan.trainer.economies(plan)
        }

    def bill_under(self, setup: "Setup", settings: Record) -> Bill:
        """Return the bill of a run of this setup, but with other settings."""
        other = replace(setup, settings=settings)
        return self.bill(other, self.plan(other))

    def check(self, setup: "Setup", plan: Plan) -> None:
        """Raise whatever a run with this plan would raise before its first job."""
        dry_run.check(plan)

    def estimate(self, setup: "Setup") -> TimeEstimate:
        return costs.estimate(self.plan(setup))


@dataclass(frozen=True, eq=False)
class Setup:
    """Runs that differ in their randomness alone share this."""

    procedure: Procedure
    problem: Problem
    encoding: EncodingChoice
    settings: Record
    device: Backend | None = None

    def build_encoding(self) -> Encoding:
        return self.encoding.build(self.problem)

    @cached_property
    def device_info(self) -> DeviceInfo | None:
        return DeviceInfo.of(self.device) if self.device else None

    @property
    def has_copies(self) -> bool:
        """Whether its options ask for copies. Those of a comparison's row are its training's."""
        options = self.settings.get("training", self.settings)
        return (options.get("copies") or 1) > 1

    @cached_property
    def problem_name(self) -> str:
        return content_hash(problem_record(self.problem))

    @cached_property
    def identity(self) -> tuple[str, list[object]]:
        """A hash of all that a record can say of the run, and the user's code beside it."""
        facts, own = self.facts
        return content_hash([*facts, run_identity(self.device) if self.device else None]), own

    @cached_property
    def methods_since(self) -> int:
        """The earliest version of our methods that makes these runs as today's does."""
        with warnings.catch_warnings(action="ignore"), suppress(TSPError):
            plan = self.procedure.plan(self)
            return last_change(plan, plan.trainer)
        return BASE_VERSION

    @cached_property
    def facts(self) -> tuple[list[object], list[object]]:
        """All that a record can say of the run but its device, and the user's code beside it."""
        with warnings.catch_warnings(action="ignore"):  # they come when the run is planned
            encoding = self.encoding.identity(self.problem)
            try:
                plan = self.procedure.plan(self)
                settings = self.procedure.identity(self, plan)
                own = plan.own_code()
            except TSPError:  # the run will fail, and say why
                settings, own = recordable(self.settings), []
        return [self.procedure.name, self.problem_name, encoding, settings], own

    @cached_property
    def name(self) -> str:
        return setup_name(*self.identity)

    @cached_property
    def estimate(self) -> TimeEstimate:
        with warnings.catch_warnings(action="ignore"), suppress(TSPError):
            return self.procedure.estimate(self)
        return TimeEstimate()


def setup_name(recorded: str, own: list[object]) -> str:
    return content_hash([recorded, fingerprint(own)]) if own else recorded


@dataclass(frozen=True, eq=False)
class Task:
    """One run. Its `labels` place it in a table or a figure, and change nothing in it."""

    setup: Setup
    seed: int
    labels: Record = field(default_factory=dict)
    repeat: dict[str, int] = field(default_factory=dict)  # numbers the runs of one seed
    # Makes the run of its model, once it has an outcome.
    modelled: Callable[["Task", Outcome], "Task"] | None = None

    @cached_property
    def description(self) -> Record:
        """The run as the user asked for it."""
        setup, device = self.setup, self.setup.device_info
        return {
            "procedure": setup.procedure.name,
            "problem": setup.problem.name,
            "cities": setup.problem.n_cities,
            "encoding": setup.encoding.table,
            "settings": recordable(setup.settings | self.repeat),
            "device": device and {"name": device.name, "options": device.options},
            "seed": self.seed,
        }

    @cached_property
    def name(self) -> str:
        """A hash of all that determines the outcome. Stored studies depend on how it is made."""
        return run_name(self.setup.name, self)

    def bill(self) -> Bill:
        """Return what the run asks of its device; nothing if it will be listed as unfit."""
        procedure = self.setup.procedure
        with suppress(UnfitError) if procedure.reports_too_large_as_row else nullcontext():
            return procedure.bill(self.setup, procedure.plan_of(self))
        return Bill()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Task) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        facts, options = self.description, self.setup.encoding.table
        words = [facts["procedure"], facts["problem"], options.pop("name"), self.setup.device or ""]
        text = with_options(" ".join(filter(None, map(str, words))), options)
        return with_options(text, facts["settings"] | {"seed": self.seed})


def run_name(setup_name: str, task: Task) -> str:
    return content_hash([setup_name, task.seed, task.repeat])


def attempt(task: Task, training_cache: TrainingCache) -> Outcome | str:
    """Return the task's outcome, or why it failed."""
    # Warnings about penalties were given once, when the study was planned.
    with _ONE_AT_A_TIME, threadpool_limits(1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The penalty")
        try:
            return to_jsonable(task.setup.procedure.run(task, training_cache))
        except TSPError as error:
            is_outcome = task.setup.procedure.reports_too_large_as_row and isinstance(
                error, UnfitError
            )
            return {"reason": str(error)} if is_outcome else str(error)
        except Exception as error:  # one run must not end the others
            message = f"{type(error).__name__}: {error}"
            return task.setup.device.redact(message) if task.setup.device else message


def with_setups(tasks: Sequence[Task], change: Callable[[Setup], Setup]) -> list[Task]:
    """Change each setup once, so that the tasks that shared it still do."""
    changed = {setup: change(setup) for setup in dict.fromkeys(task.setup for task in tasks)}
    return [replace(task, setup=changed[task.setup]) for task in tasks]
