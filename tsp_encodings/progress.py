"""The progress bar. Work that is part of a larger run moves that run's bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[float], None]  # gets the share that is done

_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)
_QUIET_SECONDS = 5
_SECONDS_A_LINE = 20


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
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
    with listening(outer and (lambda share: outer(start + share * (stop - start)))):
        yield


def advance(share: float) -> None:
    if listener := _LISTENER.get():
        listener(share)


@contextmanager
def counting(total: int) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the count that is done. The steps within have no say."""
    outer = _LISTENER.get() or (lambda share: None)
    with listening(None):
        yield lambda done: outer(done / total)


@contextmanager
def progress_bar(shown: bool, unit: str, total: int) -> Iterator[Callable[[float], None]]:
    """Show a bar on standard error, and yield a function that takes the count done."""
    if not shown:
        with counting(total) as counted:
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
        tenths = 0
        said = 0.0

        def update(done: float) -> None:
            nonlocal tenths, said
            text = f"{int(done) if done == int(done) else round(done, 1):,}/{total:,} {unit}"
            bar.update(task, completed=done, count=text)
            elapsed = bar.tasks[0].elapsed or 0
            # A log file gets a line for each tenth, and now and then, once the run has proved long.
            due = 10 * done // total > tenths or elapsed > said + _SECONDS_A_LINE
            if bar.disable and due and elapsed > _QUIET_SECONDS:
                tenths, said = int(10 * done // total), elapsed
                console.out(f"{text}, {bar.tasks[0].time_remaining or 0:.0f} s left")

        yield update
