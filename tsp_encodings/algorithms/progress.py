"""The progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn


@contextmanager
def progress_bar(shown: bool, unit: str, total: int) -> Iterator[Callable[[int], None]]:
    """A bar on standard error, with the time left. Yields a function that takes the count done."""
    console = Console(stderr=True)
    columns = (BarColumn(), MofNCompleteColumn(), TextColumn(unit), TimeRemainingColumn())
    with Progress(
        *columns,
        TextColumn("left"),
        console=console,
        transient=True,
        disable=not (shown and console.is_terminal),
        redirect_stdout=False,
        speed_estimate_period=3600,
    ) as bar:
        task, tenths = bar.add_task("", total=total), 0

        def update(done: int) -> None:
            nonlocal tenths
            bar.update(task, completed=done)
            state = bar.tasks[0]
            # A log file gets a line for each tenth, once the run has proved long.
            if shown and bar.disable and 10 * done // total > tenths and (state.elapsed or 0) > 5:
                tenths = 10 * done // total
                console.out(f"{done}/{total} {unit}, {state.time_remaining or 0:.0f} s left")

        yield update
