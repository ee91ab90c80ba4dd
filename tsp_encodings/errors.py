"""The package's error type, and the argument checks that raise it."""

import difflib
import math
from collections.abc import Collection
from numbers import Integral, Real

MAX_SHOTS = 10**8  # of one run


class TSPError(ValueError):
    """The user can mend this error. The message names the cause and the mend."""


class UnfitError(TSPError):
    """The settings are sound, but not for this encoding."""


class TooLargeError(UnfitError):
    """The encoding is more than the device, the memory or a Hamiltonian can hold."""


class TooManyCopiesError(TSPError):
    """One copy of the circuit fits the device, but not as many as were asked for."""

    def __init__(self, message: str, most: int = 0) -> None:
        super().__init__(message)
        self.most = most


class RunFailedError(TSPError):
    """The input was sound, but a run or a device failed."""


class Queued(TSPError):
    """A run that was told not to wait has jobs in a cloud's queue. The same call collects them.

    Attributes:
        jobs: their IDs.
    """

    def __init__(self, message: str, jobs: Collection[str] = ()) -> None:
        super().__init__(message)
        self.jobs = list(jobs)


def check_int(name: str, value: object, low: int, high: float = math.inf) -> int:
    """Return `value` as a Python int, if it is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        span = f"of at least {low}" if high == math.inf else f"from {low} to {high:,}"
        raise TSPError(f"{name} must be a whole number {span}, got {value!r}.")
    return int(value)


def check_real(
    name: str, value: object, low: float = 0, high: float = math.inf, *, above: bool = False
) -> float:
    """Return `value` as a finite float from `low` to `high`; `above` excludes `low` itself."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(number) and low <= number <= high) or (above and number == low):
        span = f"above {low:g}" if above else f"of at least {low:g}"
        span += f" and at most {high:g}" if high < math.inf else ""
        raise TSPError(f"{name} must be a finite number {span}, got {value!r}.")
    return number


def check_bool(name: str, value: object) -> bool:
    if isinstance(value, str) or value not in (True, False):
        raise TSPError(f"{name} must be true or false, got {value!r}.")
    return bool(value)


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`; otherwise suggest the nearest."""
    if isinstance(value, str) and value in choices:
        return value
    listed = f"Choose from: {', '.join(choices)}." if choices else "There are none here."
    raise TSPError(f"Unknown {name} {value!r}. {suggest(value, choices)}{listed}")


def suggest(value: object, choices: Collection[str]) -> str:
    """Return a sentence that offers the choice nearest to `value`, or nothing."""
    close = difflib.get_close_matches(str(value).lower(), list(choices), n=1)
    return f"Did you mean {close[0]!r}? " if close else ""
