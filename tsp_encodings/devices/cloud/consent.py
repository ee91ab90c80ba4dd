"""Holding a command to the jobs and shots that its user agreed to."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tsp_encodings.errors import RunFailedError

_LEFT: ContextVar[list[int] | None] = ContextVar("left", default=None)


@contextmanager
def at_most(jobs: int, shots: int) -> Iterator[None]:
    token = _LEFT.set([jobs, shots])
    try:
        yield
    finally:
        _LEFT.reset(token)


def spend(jobs: int, shots: int) -> None:
    if left := _LEFT.get():
        if jobs > left[0] or shots > left[1]:
            raise RunFailedError(
                "The next job would go beyond what you agreed to, so it was not sent. The same "
                "command asks again, and goes on from here."
            )
        left[:] = left[0] - jobs, left[1] - shots
