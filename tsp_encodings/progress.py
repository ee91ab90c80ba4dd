"""The progress bar. Work that is part of a larger run moves that run's bar."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

Listener = Callable[[float], None]  # gets the share that is done

_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)
_QUIET_SECONDS = 5
_SECONDS_A_LINE = 20
_LONGEST_SILENCE = 25  # seconds


@dataclass
class _Watch:
    """What is being done, and since when nothing was said of it."""

    doing: str | None = "Running"
    silent_since: float = field(default_factory=time.monotonic)


_WATCH: ContextVar[_Watch | None] = ContextVar("watch", default=None)


@contextmanager
def never_silent(shown: bool) -> Iterator[None]:
    """Name the step in hand on standard error, whenever nothing has been said for a while."""
    if not shown or _WATCH.get():
        yield
        return
    watch = _Watch()
    ended = threading.Event()
    speaker = threading.Thread(target=_speak, args=(watch, ended), daemon=True)
    token = _WATCH.set(watch)
    speaker.start()
    try:
        yield
    finally:
        ended.set()
        speaker.join()
        _WATCH.reset(token)


def _speak(watch: _Watch, ended: threading.Event) -> None:
    began = time.monotonic()
    while not ended.wait(_LONGEST_SILENCE / 10):
        now = time.monotonic()
        if watch.doing is None:
            watch.silent_since = now
        # A wait of hours, as in a cloud's queue, gets its lines ever more rarely.
        if now - watch.silent_since > max(_LONGEST_SILENCE, (now - began) / 10):
            watch.silent_since = now
            print(f"{watch.doing}; {now - began:.0f} s so far.", file=sys.stderr, flush=True)


@contextmanager
def step(doing: str | None) -> Iterator[None]:
    """Name a step that may take long, and has no count to show. None waits for the user."""
    watch = _WATCH.get() or _Watch()
    before, watch.doing = watch.doing, doing
    try:
        yield
    finally:
        watch.doing = before


@contextmanager
def listen(listener: Listener | None) -> Iterator[None]:
    """Have `advance` call this listener."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


@contextmanager
def part(start: float, stop: float) -> Iterator[None]:
    """Count the work within as this stretch of the whole."""
    outer = _LISTENER.get()
    with listen(outer and (lambda share: outer(start + share * (stop - start)))):
        yield


def advance(share: float) -> None:
    if listener := _LISTENER.get():
        listener(share)


@contextmanager
def count_progress(total: int) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the count that is done. The steps within have no say."""
    outer = _LISTENER.get() or (lambda share: None)
    with listen(None):
        yield lambda done: outer(done / total)


@contextmanager
def progress_bar(shown: bool, unit: str, total: int) -> Iterator[Callable[[float], None]]:
    """Show a bar on standard error, and yield a function that takes the count done."""
    if not shown:
        with count_progress(total) as counted:
            yield counted
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    console = Console(stderr=True)
    count = TextColumn("{task.fields[count]}")
    with Progress(
        *(BarColumn(), count, TimeRemainingColumn(), TextColumn("left")),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=False,
        speed_estimate_period=3600,
    ) as bar:
        task = bar.add_task("", total=total, count="")
        watch = _WATCH.get()
        tenths = 0
        said = 0.0

        def update(done: float) -> None:
            nonlocal tenths, said
            text = f"{int(done):,}/{total:,} {unit}"
            bar.update(task, completed=done, count=text)
            elapsed = bar.tasks[0].elapsed or 0
            # A log file gets a line for each tenth, and now and then, once the run has proved long.
            due = 10 * done // total > tenths or elapsed > said + _SECONDS_A_LINE
            is_printed = bar.disable and due and elapsed > _QUIET_SECONDS
            if watch and (is_printed or not bar.disable):
                watch.silent_since = time.monotonic()
            if is_printed:
                tenths, said = int(10 * done // total), elapsed
                console.out(f"{text}, {bar.tasks[0].time_remaining or 0:.0f} s left")

        yield update
