"""One run of a study: what determines it, and how it is carried out."""

import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from tsp_encodings.backends.backend import Backend
from tsp_encodings.backends.sampler import Bill
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import make_encoding
from tsp_encodings.errors import TSPError
from tsp_encodings.problems.problem import Problem, problem_record
from tsp_encodings.storage import digest, plain

_ONE_AT_A_TIME = threading.Lock()  # PennyLane's queue and NumPy's global seed are shared


class Procedure(NamedTuple):
    """A kind of run."""

    name: str
    run: Callable[["Task"], dict[str, Any]]  # gives the outcome, as JSON values
    bill: Callable[["Task"], Bill]  # checks the settings too, and runs nothing


@dataclass(frozen=True, eq=False)
class Task:
    """`labels` place the run in a table or a figure, and have no bearing on its outcome."""

    procedure: Procedure
    problem: Problem
    encoding: dict[str, Any]  # its name and options
    settings: dict[str, Any]
    seed: int
    device: Backend | None = None
    labels: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def description(self) -> dict[str, Any]:
        return plain(
            {
                "procedure": self.procedure.name,
                "problem": self.problem.name,
                "cities": self.problem.n_cities,
                "encoding": self.encoding,
                "settings": self.settings,
                "device": self.device
                and {"name": self.device.name, "options": self.device.public_options},
                "seed": self.seed,
            }
        )

    @cached_property
    def name(self) -> str:
        """A hash of all that determines the outcome. Stored studies depend on how it is made."""
        return digest([self.description, _problem_digest(self.problem)])

    def build_encoding(self) -> Encoding:
        return build_encoding(self.problem, self.encoding)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Task) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        facts = self.description
        details = {key: value for key, value in self.encoding.items() if key != "name"}
        details |= facts["settings"] | {"seed": self.seed}
        words = [facts["procedure"], facts["problem"], self.encoding["name"], self.device or ""]
        return " ".join([*filter(None, map(str, words)), *(f"{k}={v}" for k, v in details.items())])


def build_encoding(problem: Problem, table: dict[str, Any]) -> Encoding:
    options = dict(table)
    return make_encoding(options.pop("name", ""), problem, **options)


def attempt(task: Task) -> dict[str, Any] | str:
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
def _problem_digest(problem: Problem) -> str:
    return digest(problem_record(problem))
