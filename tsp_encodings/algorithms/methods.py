"""The changes of our methods, and the runs that each affects.

Our methods are all that decides a run's circuits and rates beyond its arguments: training,
tightening, routing and controls. docs/architecture.md says how to change one.
"""

from collections.abc import Callable
from typing import NamedTuple

from tsp_encodings.algorithms.run_spec import RunSpec
from tsp_encodings.algorithms.trainer import Trainer
from tsp_encodings.circuits.routing.chip import NONE
from tsp_encodings.devices.coupling import needs_swaps

BASE_VERSION = 4  # the changes that follow it are listed here


class MethodChange(NamedTuple):
    """One change, with the version of our methods that made it."""

    version: int
    affects: Callable[[RunSpec, Trainer], bool]


def _prunes_its_circuit(run: RunSpec, trainer: Trainer) -> bool:
    return trainer.traits.prunes_circuit


def is_routed_anew(run: RunSpec, trainer: Trainer) -> bool:
    """Tell whether version 5 changed the gates that the run's device gets."""
    coupling = trainer.settings.coupling
    on_its_chip = run.device.has_chip and coupling != NONE
    return on_its_chip or (trainer.circuit.has_a_shuffle and needs_swaps(coupling, run.device))


def _has_ties(run: RunSpec, trainer: Trainer) -> bool:
    return trainer.traits.has_ties


def has_another_circuit(run: RunSpec, trainer: Trainer) -> bool:
    """Tell whether version 5 changed the circuit of which a study compares several runs."""
    return is_routed_anew(run, trainer) or _has_ties(run, trainer)


CHANGES = (
    MethodChange(5, _prunes_its_circuit),  # an attempt ends on the last circuit that it trained
    MethodChange(5, is_routed_anew),  # one circuit for a chip, and the shuffle's own routing
    MethodChange(5, _has_ties),  # tightening keeps the whole penalty where tours nearly tie
)


def last_change(run: RunSpec, trainer: Trainer) -> int:
    """Return the earliest version of our methods that makes this run just as its own does."""
    made = (each for each in CHANGES if each.version <= run.methods_version)
    return max((each.version for each in made if each.affects(run, trainer)), default=BASE_VERSION)
