"""The encodings that a user asks for, before there is a problem to encode."""

import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np

from tsp_encodings.algorithms.options import METHODS
from tsp_encodings.devices.backend import Backend, Device
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import encoding_class, is_ours, make_encoding, takes_option
from tsp_encodings.errors import TSPError, check_real
from tsp_encodings.problems.loading import load
from tsp_encodings.problems.problem import Problem
from tsp_encodings.storage.documents import PathLike, Record
from tsp_encodings.storage.user_code import full_name, recordable

RELATIVE_PENALTY = "relative_penalty"  # an option of a choice, which no encoding takes itself
T = TypeVar("T")
OneOrMany: TypeAlias = T | Sequence[T]
ProblemLike = Problem | PathLike
EncodingLike = str | type[Encoding] | Record  # a table has one of the first two as its "name"


@dataclass(frozen=True)
class EncodingChoice:
    kind: type[Encoding]
    options: Record = field(default_factory=dict)

    @classmethod
    def of(cls, entry: "EncodingLike | EncodingChoice", folder: Path = Path()) -> "EncodingChoice":
        """Take a name, a class or "module:Class", or a table with that as its `name`."""
        if isinstance(entry, EncodingChoice):
            return cls(entry.kind, dict(entry.options))
        options = dict(entry) if isinstance(entry, dict) else {"name": entry}
        return cls(encoding_class(options.pop("name", ""), folder), options)

    @property
    def table(self) -> Record:
        """Return its name and the options that were given, as JSON values."""
        return {"name": self.kind.name} | recordable(self.options)

    def build(self, problem: Problem) -> Encoding:
        """Encode the problem. A `relative_penalty` is in units of its longest road."""
        options = dict(self.options)
        if (relative := options.pop(RELATIVE_PENALTY, None)) is None:
            return make_encoding(self.kind, problem, **options)
        if "penalty" in options:
            raise TSPError("There is both a penalty and a relative penalty. Give one of them.")
        if not problem.longest_road:
            raise TSPError("A relative penalty needs a road that is longer than 0. Give a penalty.")
        penalty = check_real("relative_penalty", relative) * problem.longest_road
        with warnings.catch_warnings():  # such a sweep is meant to go below the safe penalty
            warnings.filterwarnings("ignore", "The penalty")
            return make_encoding(self.kind, problem, penalty, **options)

    def identity(self, problem: Problem) -> list[object]:
        """Return what names the encoding in a run's name.

        Our encodings go by name. A user's also goes by what it does, so an edit shows.
        """
        encoding = self.build(problem)
        facts = [encoding.name, recordable(encoding.recorded_options()), self.table]
        return facts if is_ours(self.kind) else [*facts, _behaviour(encoding)]


def encoding_choices(
    encodings: OneOrMany[EncodingLike | EncodingChoice] | None,
    default: tuple[str, ...],
    folder: Path = Path(),
    **shared: object,
) -> list[EncodingChoice]:
    """Return each encoding with the `shared` options that it takes. None may go unused."""
    choices = [EncodingChoice.of(entry, folder) for entry in many(encodings, list(default))]
    classes: dict[str, type[Encoding]] = {}
    for kind in (choice.kind for choice in choices):
        if (other := classes.setdefault(kind.name, kind)) is not kind:
            raise TSPError(
                f"{full_name(other)} and {full_name(kind)} are both called {kind.name}. Give your "
                "class a name of its own."
            )
    for key, value in shared.items():
        if value is None or (key, value) == ("fix_first", True):
            continue
        if not (takers := [choice for choice in choices if takes_option(choice.kind, key)]):
            raise TSPError(
                f"None of the encodings takes --{key.replace('_', '-')}. Add one that does, or "
                "leave it out."
            )
        for choice in takers:
            choice.options.setdefault(key, value)
    return choices


def load_if_named(problem: ProblemLike) -> Problem:
    if not isinstance(problem, Problem | str | os.PathLike):
        raise TSPError("problem must be a Problem, a name or a path. For a table, use load(table).")
    return problem if isinstance(problem, Problem) else load(problem)


def many(value: Any, default: list[Any]) -> list[Any]:
    """Return one value or several, as a list."""
    if value is None:
        return default
    values = list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]
    if not values:
        raise TSPError("A list is empty, which leaves nothing to run. Fill it or leave it out.")
    return values


def _behaviour(encoding: Encoding) -> list[object]:
    """Return the bits of some tours, and the energies of those and of some other bitstrings."""
    rng = np.random.RandomState(0)  # unlike a Generator's, its numbers are the same in every NumPy
    n = encoding.problem.n_cities
    samples = rng.randint(2, size=(128, encoding.n_qubits))
    for row in range(16):
        with suppress(TSPError):  # an encoding need not reach every tour
            samples[row] = encoding.encode(rng.permutation(n))
    return [np.packbits(samples[:16]), encoding.energy(samples)]


def backends_of(devices: OneOrMany[Device] | None) -> list[Backend | None]:
    """Return each of one or several devices. None leaves the choice to the run."""
    backends = [each and Backend.of(each) for each in many(devices, [None])]
    if len(set(map(str, backends))) < len(backends):
        raise TSPError("Two of the devices have the same name and options. Run them apart.")
    return backends


def each_method(options: Record) -> list[tuple[Record, Record]]:
    """Return the options once for each mixer or ansatz that they list, with its runs' labels."""
    for key in METHODS:
        if isinstance(listed := options.get(key), list | tuple):
            methods = [each for k, each in enumerate(many(listed, [])) if each not in listed[:k]]
            labels = ({"method": k} if len(methods) > 1 else {} for k in range(len(methods)))
            return [
                (options | {key: each}, label) for each, label in zip(methods, labels, strict=True)
            ]
    return [(options, {})]
