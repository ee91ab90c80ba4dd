"""Encodings by name."""

import inspect
from typing import Any

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.factoradic import Factoradic
from tsp_encodings.encodings.hobo import HOBO, CompactHOBO
from tsp_encodings.encodings.lehmer import Lehmer
from tsp_encodings.encodings.mixed import Mixed
from tsp_encodings.encodings.qubo import QUBO
from tsp_encodings.encodings.ranked import Ranked
from tsp_encodings.errors import TSPError, check_choice, suggest
from tsp_encodings.problems.problem import Problem

ENCODINGS: dict[str, type[Encoding]] = {
    kind.name: kind for kind in (QUBO, HOBO, CompactHOBO, Mixed, Factoradic, Lehmer, Ranked)
}


def make_encoding(
    name: str, problem: Problem, penalty: Any = None, fix_first: bool = True, **options: Any
) -> Encoding:
    """The encoding called `name`. Further options go to its class, such as `bits` or `wrap`.

    >>> from tsp_encodings import load
    >>> make_encoding("mixed", load("random:5:0"), bits=2).n_qubits
    20
    """
    known = option_names(name)
    for option in options.keys() - known:
        raise TSPError(
            f"The {name} encoding has no option {option!r}. {suggest(option, known)}"
            f"It takes: {', '.join(known)}."
        )
    return ENCODINGS[name](problem, penalty, fix_first, **options)


def option_names(name: str) -> list[str]:
    return list(inspect.signature(ENCODINGS[check_choice("encoding", name, ENCODINGS)]).parameters)[
        1:
    ]


def every_encoding(problem: Problem, fix_first: bool = True) -> list[Encoding]:
    """Each encoding of the problem, with its default options."""
    return [kind(problem, fix_first=fix_first) for kind in ENCODINGS.values()]
