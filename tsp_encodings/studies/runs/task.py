"""One run of a study: what determines it, and how it is carried out."""

import threading
import warnings
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

from threadpoolctl import threadpool_limits

from tsp_encodings.backends.adapters.registry import adapter_for
from tsp_encodings.backends.backend import Backend
from tsp_encodings.backends.bill import Bill
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError
from tsp_encodings.estimate import Estimate
from tsp_encodings.identity import name_of
from tsp_encodings.own import recordable
from tsp_encodings.problems.problem import Problem, problem_record
from tsp_encodings.storage import plain
from tsp_encodings.studies.runs.choice import EncodingChoice
from tsp_encodings.tables import with_options

Outcome = dict[str, Any]  # as JSON values

_ONE_AT_A_TIME = threading.Lock()  # PennyLane's queue and NumPy's global seed are shared


class Procedure(ABC):
    """A kind of run."""

    name: str

    @abstractmethod
    def run(self, task: "Task") -> Outcome: ...

    @abstractmethod
    def bill(self, task: "Task") -> Bill:
        """Checks the settings too, and runs nothing."""

    @abstractmethod
    def estimate(self, task: "Task") -> Estimate: ...

    @abstractmethod
    def identity(self, task: "Task") -> Any:
        """The settings with every default filled in, so that a new default makes a new run."""

    def trains_otherwise_now(self, task: "Task") -> bool:
        """Than format 1 did, though `upgrade` keeps its outcome."""
        return False

    def upgrade(self, task: "Task", outcome: Outcome, same_problem: bool) -> Outcome | None:
        """Today's outcome, from that of a format 1 run with the same description.

        None if it would come out otherwise today. Unless `same_problem`, the old run's name does
        not prove that it had this problem, and its figures must.
        """
        return None


@dataclass(frozen=True, eq=False)
class Task:
    """`repeat` numbers runs that differ in their randomness alone. `labels` place the run in a
    table or a figure, and have no bearing on its outcome."""

    procedure: Procedure
    problem: Problem
    encoding: EncodingChoice
    settings: dict[str, Any]
    seed: int
    device: Backend | None = None
    labels: dict[str, Any] = field(default_factory=dict)
    repeat: dict[str, int] = field(default_factory=dict)

    @cached_property
    def description(self) -> dict[str, Any]:
        """The run as the user asked for it."""
        return {
            "procedure": self.procedure.name,
            "problem": self.problem.name,
            "cities": self.problem.n_cities,
            "encoding": self.encoding.table,
            "settings": recordable(self.settings | self.repeat),
            "device": self.device
            and {
                "name": self.device.name,
                "options": adapter_for(self.device, 1).recorded_options(),
            },
            "seed": self.seed,
        }

    @cached_property
    def name(self) -> str:
        """A hash of all that determines the outcome. Stored studies depend on how it is made."""
        return name_of([_identity(_Setup(self)), self.seed, self.repeat])

    @property
    def estimate(self) -> Estimate:
        return _estimate(_Setup(self))

    def build_encoding(self) -> Encoding:
        return self.encoding.build(self.problem)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Task) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        facts, options = self.description, self.encoding.table
        words = [facts["procedure"], facts["problem"], options.pop("name"), self.device or ""]
        text = with_options(" ".join(filter(None, map(str, words))), options)
        return with_options(text, facts["settings"] | {"seed": self.seed})


def attempt(task: Task) -> Outcome | str:
    """The task's outcome, or why it failed."""
    # Warnings about penalties were given once, when the study was planned.
    with _ONE_AT_A_TIME, threadpool_limits(1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The penalty")
        try:
            return plain(task.procedure.run(task))
        except TSPError as error:
            return str(error)
        except Exception as error:  # one run must not end the others
            message = f"{type(error).__name__}: {error}"
            return task.device.redact(message) if task.device else message


@lru_cache(maxsize=256)
def problem_name(problem: Problem) -> str:
    """A hash of the problem's content."""
    return name_of(problem_record(problem))


class _Setup:
    """A task apart from its randomness. Tasks that share their parts, as objects, share this."""

    def __init__(self, task: Task) -> None:
        self.task = task
        parts = (task.procedure, task.problem, task.encoding, task.settings, task.device)
        self._key = tuple(map(id, parts))  # the task keeps them alive

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Setup) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)


@lru_cache(maxsize=256)
def _identity(setup: _Setup) -> str:
    task = replace(setup.task, seed=0)
    with warnings.catch_warnings(action="ignore"):  # they come when the run is planned
        encoding = task.encoding.identity(task.problem)
        try:
            settings = task.procedure.identity(task)
        except TSPError:  # the run will fail, and say why
            settings = recordable(task.settings)
    device = task.device and task.device.identity
    return name_of([task.procedure.name, problem_name(task.problem), encoding, settings, device])


@lru_cache(maxsize=256)
def _estimate(setup: _Setup) -> Estimate:
    with warnings.catch_warnings(action="ignore"), suppress(TSPError):
        return setup.task.procedure.estimate(setup.task)
    return Estimate()
