"""The changes of our methods, and the runs that each affects.

Our methods are all that decides a run's circuits and rates beyond its arguments: training,
tightening, routing and controls. docs/architecture.md says how to change one.
"""

from collections.abc import Callable
from typing import NamedTuple

from tsp_encodings.algorithms.run_spec import RunSpec
from tsp_encodings.algorithms.trainer import Trainer

BASE_VERSION = 4  # the changes that follow it are listed here


class MethodChange(NamedTuple):
    """One change, with the version of our methods that made it."""

    version: int
    affects: Callable[[RunSpec, Trainer], bool]


def _prunes_its_circuit(run: RunSpec, trainer: Trainer) -> bool:
    return trainer.traits.prunes_circuit


CHANGES = (
    MethodChange(5, _prunes_its_circuit),  # an attempt ends on the last circuit that it trained
)


def last_change(run: RunSpec, trainer: Trainer) -> int:
    """Return the earliest version of our methods that makes this run just as its own does."""
    made = (each for each in CHANGES if each.version <= run.methods_version)
    return max((each.version for each in made if each.affects(run, trainer)), default=BASE_VERSION)
