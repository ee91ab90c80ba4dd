"""`check_encoding`: what every encoding must do, tried on small and on large problems."""

import time
import warnings
from collections.abc import Iterable

import numpy as np

from tsp_encodings.encodings import requirements
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import encoding_class, make_encoding, takes_option
from tsp_encodings.encodings.requirements import Broken, Requirement
from tsp_encodings.errors import TSPError, UnfitError, check_int
from tsp_encodings.problems.cities import MAX_CITIES
from tsp_encodings.problems.problem import Problem
from tsp_encodings.tables import listed

# Registers fill up at 5, 9 and 17 cities. Numbers pass 64 bits from 17 or 22 cities on.
SIZES = (3, 4, 5, 6, 8, 9, 10, 11, 12, 14, 17, 19, 23, 33)
# An encoding that lists its tours would never finish. So from this size on, we stop after one that
# took so many seconds of the processor, and so many times as long as the one before.
_LISTS_GROW_FROM, _SLOW_SECONDS, _STEEP = 10, 1.0, 5
_NO = np.inf  # road

# Small problems on which penalties have failed.
_HARD = {
    "uneven roads": [
        [0, 22.36, 10, 14.14],
        [22.36, 0, 20, 22.36],
        [10, 20, 0, 22.36],
        [14.14, 22.36, 22.36, 0],
    ],
    "one-way roads": [[0, 20, 1, 6], [4, 0, 6, 20], [20, 6, 0, 2], [6, 3, 20, 0]],
    "a far city": [[0, 1, 1, 9], [1, 0, 1, 9], [1, 1, 0, 9], [9, 9, 9, 0]],
    "long roads": [[0, 2e4, 1e3, 6e3], [4e3, 0, 6e3, 2e4], [2e4, 6e3, 0, 2e3], [6e3, 3e3, 2e4, 0]],
    "short roads": [[0, 0.02, 0.001], [0.004, 0, 0.006], [0.02, 0.006, 0]],
    "equal roads": np.ones((4, 4)),
    "free roads": np.zeros((4, 4)),
    "a one-way ring": [[0, 5, _NO, _NO], [_NO, 0, 5, _NO], [_NO, _NO, 0, 5], [5, _NO, _NO, 0]],
    "missing roads": [
        [0, 1, _NO, 2, _NO],
        [1, 0, 3, 4, _NO],
        [_NO, 3, 0, 5, 6],
        [2, 4, 5, 0, 7],
        [_NO, _NO, 6, 7, 0],
    ],
}


def check_encoding(
    encoding: str | type[Encoding], *, cities: Iterable[int] | None = None, **options: object
) -> str:
    """Put an encoding through the checks that ours pass.

    Tours must come back from their bits, with their lengths as energies. The lowest energy must be
    an optimal tour, and the Hamiltonian must equal the energy. Random bits must decode to tours or
    to nothing, whatever their type, and repair must make tours of them.

    Args:
        encoding: your class, or a name as `make_encoding` takes it.
        cities: the sizes to try. By default they go from 3 to 33, and end early if the time
            explodes. A size that the class refuses with a `TSPError` is left out.
        **options: for the class. Unless you give `fix_first`, both values are tried.

    Returns:
        A sentence on what was tried, and what was left out.

    Raises:
        TSPError: with each requirement that fails, and the smallest input on which it does.

    Examples:
        >>> print(check_encoding("hobo", cities=[4, 17]))
        hobo passes all 7 checks, on 4 and 17 cities, and on 9 small problems with hard cases.
    """
    kind = encoding_class(encoding)
    sizes = SIZES if cities is None else [check_int("cities", n, 3, MAX_CITIES) for n in cities]
    has_both = takes_option(kind, "fix_first") and "fix_first" not in options
    variants = [options, options | {"fix_first": False}] if has_both else [options]
    trial = _Trial(kind, variants)
    with warnings.catch_warnings(action="ignore"):
        tried = trial.on_sizes(sorted(sizes), may_stop=cities is None)
        hard = sum(
            trial.on(Problem(np.array(each)), _named(name, each)) for name, each in _HARD.items()
        )
    if trial.failures:
        lines = "\n".join(f"- {line}" for line in trial.failures.values())
        raise TSPError(f"{kind.name} fails {len(trial.failures)} of our checks:\n{lines}")
    if not tried:
        raise TSPError(f"{kind.name} could not be made at any size: {trial.refusal}")
    return _verdict(kind.name, tried, [n for n in sizes if n not in tried], hard)


class _Trial:
    """Tries one class on problems, and keeps the first failure of each requirement."""

    def __init__(self, kind: type[Encoding], variants: list[dict[str, object]]) -> None:
        self._kind = kind
        self._variants = variants
        self.failures: dict[str, str] = {}
        self.refusal: TSPError | None = None

    def on_sizes(self, sizes: list[int], may_stop: bool) -> list[int]:
        """Try a random problem of each size, and return the sizes that the class took."""
        tried, before = [], np.inf
        for n in sizes:
            start = time.process_time()
            drawn = f"np.random.default_rng({n}).random(({n}, {n}))"
            if self.on(Problem(np.random.default_rng(n).random((n, n))), f"{n} cities, {drawn}"):
                tried.append(n)
            seconds = time.process_time() - start
            if may_stop and n >= _LISTS_GROW_FROM and seconds > max(_SLOW_SECONDS, _STEEP * before):
                break
            before = seconds
        return tried

    def on(self, problem: Problem, where: str) -> bool:
        """Try every requirement, and tell whether the class took this problem."""
        is_taken = False
        for options in self._variants:
            place = ", ".join([where, *(f"{key}={value!r}" for key, value in options.items())])
            try:
                encoding = make_encoding(self._kind, problem, **options)  # type: ignore[arg-type]
            except TSPError as error:
                self.refusal = self.refusal or error
                continue
            except Exception as error:  # the user's code may raise anything
                self._note("It can be made", _raised(error), place)
                continue
            is_taken = True
            for requirement in requirements.ALL:
                if failure := _failure_of(requirement, encoding):
                    self._note(requirement.title, failure, place)
        return is_taken

    def _note(self, title: str, failure: str, place: str) -> None:
        self.failures.setdefault(title, f"{title}. But {failure}. The input: {place}.")


def _failure_of(requirement: Requirement, encoding: Encoding) -> str | None:
    try:
        requirement.check(encoding)
    except Broken as broken:
        return str(broken)
    except UnfitError:  # it says that it has no such thing at this size
        return None
    except Exception as error:  # the user's code may raise anything
        return _raised(error)
    return None


def _raised(error: Exception) -> str:
    return f"it raised {type(error).__name__}: {str(error).rstrip('.')}"


def _named(name: str, distances: object) -> str:
    return f"{name}, {np.array(distances).tolist()}"


def _verdict(name: str, tried: list[int], left_out: list[int], hard: int) -> str:
    sizes = " and ".join(map(str, tried)) if len(tried) <= 2 else f"{tried[0]} to {tried[-1]}"
    text = (
        f"{name} passes all {len(requirements.ALL)} checks, on {sizes} cities, and on {hard} small "
        "problems with hard cases."
    )
    if left_out:
        text += f" It refused, or was too slow for, {listed(list(map(str, left_out)))} cities."
    return text
