"""The options of all algorithms together, known without loading PennyLane."""

import inspect
from collections.abc import Collection, Mapping
from typing import TypeVar

from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.algorithms.settings import Settings
from tsp_encodings.algorithms.vqe.settings import VQESettings
from tsp_encodings.errors import check_choice
from tsp_encodings.storage.documents import Record

T = TypeVar("T")
SETTINGS: dict[str, type[Settings]] = {kind.algorithm: kind for kind in (QAOASettings, VQESettings)}
OPTIONS = {name: each for kind in SETTINGS.values() for name, each in kind.options().items()}
# A comparison or a curve has flags of these names that mean something else, or no use for them.
NOT_PASSED_ON = ("levels", "shots", "train", "budget", "rounds")
METHODS = ("mixer", "ansatz")  # of which a comparison or a curve takes lists
PARTS = [name for name, each in OPTIONS.items() if each.is_part]


def has_levels(algorithm: str) -> bool:
    """Tell whether the algorithm's circuit is levels of a cost layer and a mixer, as QAOA's is."""
    return algorithm in SETTINGS and SETTINGS[algorithm].has_levels


def ends_on_one_tour(algorithm: str) -> bool:
    """Tell whether the algorithm trains towards a single tour, as VQE does."""
    return algorithm in SETTINGS and SETTINGS[algorithm].ends_on_one_tour


def as_flags(options: Record) -> str:
    """Return the options as they are typed, such as "--budget 5000"."""
    return " ".join(f"--{name} {value}" for name, value in options.items() if value is not None)


def given_options(options: Mapping[str, object], known: Collection[str] = OPTIONS) -> Record:
    """Refuse a name that is not known, and drop the options that are None."""
    for name in options:
        check_choice("option", name, sorted(known))
    return {name: value for name, value in options.items() if value is not None}


def from_arguments(kind: type[T], arguments: Mapping[str, object]) -> T:
    """Make settings from those of a function's arguments that are named as their fields."""
    return kind(**{name: arguments[name] for name in inspect.signature(kind).parameters})
