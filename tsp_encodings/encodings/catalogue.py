"""Encodings by name."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tsp_encodings.encodings.base import Encoding, Penalty, option_names
from tsp_encodings.encodings.domain_wall import DomainWall
from tsp_encodings.encodings.edges import Edges
from tsp_encodings.encodings.factoradic import Factoradic
from tsp_encodings.encodings.hobo import HOBO, CompactHOBO
from tsp_encodings.encodings.insertion import Insertion
from tsp_encodings.encodings.lehmer import Lehmer
from tsp_encodings.encodings.mixed import Mixed
from tsp_encodings.encodings.qubo import QUBO
from tsp_encodings.encodings.ranked import Ranked
from tsp_encodings.errors import TSPError, check_choice, suggest
from tsp_encodings.problems.problem import Problem
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import to_jsonable
from tsp_encodings.storage.user_code import import_object, recordable

ENCODINGS: dict[str, type[Encoding]] = {
    kind.name: kind
    for kind in (
        QUBO,
        HOBO,
        CompactHOBO,
        Mixed,
        DomainWall,
        Factoradic,
        Lehmer,
        Insertion,
        Ranked,
        Edges,
    )
}


@short_signature
def make_encoding(
    name: str | type[Encoding],
    problem: Problem,
    penalty: Penalty | None = None,
    fix_first: bool = True,
    **options: Any,
) -> Encoding:
    """Make an encoding from its name.

    Args:
        name: such as "hobo"; your own class; or "module:Class", which imports that module.
        problem: the problem to encode.
        penalty: the weight of broken constraints. The default is safe.
        fix_first: keep city 0 at the start of the tour, which saves its qubits.
        **options: for the class, such as `bits` or `wrap`.

    Returns:
        The `Encoding`.

    Raises:
        TSPError: if the name is unknown, or the class has no such option.

    Examples:
        >>> from tsp_encodings import load
        >>> make_encoding("mixed", load("random:5:0"), bits=2).n_qubits
        20
    """
    kind = encoding_class(name)
    options |= {} if penalty is None else {"penalty": penalty}
    options |= {} if fix_first is True else {"fix_first": fix_first}
    if (known := option_names(kind)) is not None:
        for option in options.keys() - known:
            raise TSPError(
                f"The {kind.name} encoding has no option {option!r}. {suggest(option, known)}"
                f"It takes: {', '.join(known) or 'none'}."
            )
    try:
        return kind(problem, **options)
    except TypeError as error:  # a method or an argument is missing
        raise TSPError(f"Cannot make the {kind.name} encoding: {error}. Add it.") from error


def encoding_class(name: object, folder: Path = Path()) -> type[Encoding]:
    """Return the class that a user names. A module is looked for in `folder` first."""
    if isinstance(name, str) and ":" not in name:
        return ENCODINGS[check_choice("encoding", name, ENCODINGS)]
    kind = import_object(name, folder) if isinstance(name, str) else name
    if isinstance(kind, Encoding):
        raise TSPError(f"Give the class {type(kind).__name__} here, not an encoding made from it.")
    if not (isinstance(kind, type) and issubclass(kind, Encoding)):
        raise TSPError(f"{name!r} is no encoding. Give a name, or a subclass of Encoding.")
    return kind


def is_ours(kind: type[Encoding]) -> bool:
    return kind in ENCODINGS.values()


def own_code_of(kind: type[Encoding], options: Mapping[str, object]) -> list[object]:
    """Return a user's class, and those of its options that a record cannot hold."""
    objects = [value for value in options.values() if recordable(value) != to_jsonable(value)]
    return [] if is_ours(kind) else [kind, *objects]


def takes_option(kind: type[Encoding], option: str) -> bool:
    known = option_names(kind)
    return option in (("penalty", "fix_first") if known is None else known)


def every_encoding(problem: Problem, fix_first: bool = True) -> list[Encoding]:
    """Return each encoding of the problem, with its default options."""
    return [kind(problem, fix_first=fix_first) for kind in ENCODINGS.values()]
