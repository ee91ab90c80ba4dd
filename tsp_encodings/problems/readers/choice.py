"""Which of a file's tables is the problem. The others are named, and never dropped in silence."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities
from tsp_encodings.problems.readers.headings import fit
from tsp_encodings.tables import listed


@dataclass(frozen=True)
class Candidate:
    place: str  # as the read line names it
    title: str  # its key, its sheet's name, or the line above it
    read: Callable[[], Cities]
    usual: bool = False  # it stands where a problem is expected, and so wins a tie


def choose(candidates: Sequence[Candidate], advice: str) -> Cities:
    """Return the one table that best gives a problem.

    Distances count before positions, and positions before times. `advice` says how to choose.
    """
    outcomes = [(each, *_attempt(each)) for each in candidates]
    read = [(each, found, told) for each, found, told in outcomes if isinstance(found, Cities)]
    best = max((_rank(each, found) for each, found, _ in read), default=0)
    broken = [(each, found) for each, found, _ in outcomes if isinstance(found, TSPError)]
    for each, error in sorted(broken, key=lambda pair: (-_promise(pair[0]), not pair[0].usual)):
        if not read or _promise(each) > best:
            several = len(candidates) > 1
            raise (
                TSPError(f"In {each.place}: {error} For another table, {advice}.")
                if several
                else error
            )
    (chosen, problem, told), *ties = sorted(
        (each for each in read if _rank(*each[:2]) == best), key=lambda each: not each[0].usual
    )
    rivals = [each.place for each, found, _ in ties if not same(found, problem)]
    if rivals and not chosen.usual:
        raise TSPError(
            f"The problem may be in {listed([chosen.place, *rivals])}. To choose, {advice}."
        )
    if rivals:
        warnings.warn(
            f"Read {chosen.place}, not {listed(rivals)}. To choose, {advice}.", stacklevel=2
        )
    for warning in told:
        warnings.warn(warning.message, stacklevel=2)
    for _, other, _ in read:
        problem = _completed(problem, other)
    left = [each.place for each in candidates if each is not chosen]
    remarks = [problem.source, chosen.place, f"not read: {listed(left)}" if left else ""]
    return replace(problem, source=", ".join(filter(None, remarks)))


def same(one: Cities, other: Cities) -> bool:
    return np.array_equal(one.distances, other.distances)


def _attempt(candidate: Candidate) -> tuple[Cities | TSPError, list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True, action="always") as told:
        try:
            return candidate.read(), told
        except TSPError as error:
            return error, told


def _promise(candidate: Candidate) -> int:
    """Return the rank that a table's title claims.

    A lesser table must not take its place if this one is broken.
    """
    title = candidate.title
    if fit("time", title) and not fit("distance", title):
        return 0
    if fit("distance", title):
        return 5
    return 4 if fit("roads", title) or "matrix" in title.lower() else 0


def _rank(candidate: Candidate, problem: Cities) -> int:
    if problem.coordinates is not None:
        return 2 + bool(
            getattr(problem, "columns_are_named", False) or fit("places", candidate.title)
        )
    timed = fit("time", candidate.title) and not fit("distance", candidate.title)
    return 1 if timed else max(4, _promise(candidate))


def _completed(problem: Cities, places: Cities) -> Cities:
    """Return the problem with what a list of places adds to it.

    Distances without names or positions take those of a list of as many places.
    """
    if problem.coordinates is not None or places.coordinates is None:
        return problem
    numbers = tuple(map(str, range(problem.n_cities)))
    if places.n_cities != problem.n_cities or problem.names not in (numbers, places.names):
        return problem
    return replace(problem, names=places.names, coordinates=places.coordinates)
