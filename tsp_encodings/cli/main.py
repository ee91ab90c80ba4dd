"""The entry point. Commands import what is slow only when they run."""

import errno
import io
import os
import sys
import warnings
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

from tsp_encodings import __version__, progress
from tsp_encodings.cli import (
    compare,
    export,
    feasibility,
    inspect,
    jobs,
    plot,
    resources,
    score,
    solve,
    study,
)
from tsp_encodings.cli.groups import with_groups_spread
from tsp_encodings.cli.help import GroupedCommand
from tsp_encodings.cli.lists import join_spaced_values
from tsp_encodings.cli.printing import raise_if_output_failed, remark, say, say_json
from tsp_encodings.errors import Queued, RunFailedError, TSPError

_OF_WRITING = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EPIPE, errno.EIO, errno.EBADF)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    solve.vqe,
    solve.qaoa,
    compare.compare,
    feasibility.feasibility,
    resources.resources,
    export.export,
    score.score,
    inspect.inspect,
    plot.plot,
    study.study,
    jobs.jobs,
):
    app.command(cls=GroupedCommand)(with_groups_spread(command))


def _show_version(asked: bool) -> None:
    if asked:
        say(f"tsp-encodings {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Space-efficient encodings of the Travelling Salesman Problem, on PennyLane.

    Try: tsp-encodings vqe europe6
    """


def _show_warning(message: object, *_: object, **__: object) -> None:
    remark(f"Warning: {message}")


def _leave_after(error: OSError) -> NoReturn:
    """Leave with one message, or with none if a reader such as `head` has had enough."""
    if not isinstance(error, BrokenPipeError):
        place, cause = error.filename or "the output", error.strerror or error
        remark(f"Error: Cannot write {place}: {cause}. Free some space or choose another place.")
    with suppress(OSError, ValueError):  # or Python would try again on leaving, with a traceback
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(1)


def main(args: list[str] | None = None) -> None:
    """Exit with 0 on success, 1 if a run failed, 2 on bad input and 130 after Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    args = join_spaced_values(sys.argv[1:] if args is None else args)
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            try:
                with progress.never_silent(True):
                    # compare needs its flags in their order.
                    app(args, prog_name="tsp-encodings", obj=args)
            finally:
                raise_if_output_failed()
        except Queued as queued:
            if "--json" in args:
                say_json({"queued": queued.jobs})
            (remark if "--json" in args else say)(str(queued))
            sys.exit(0)
        except TSPError as error:
            remark(f"Error: {error}")
            sys.exit(1 if isinstance(error, RunFailedError) else 2)
        except OSError as error:
            if error.errno not in _OF_WRITING:
                raise
            _leave_after(error)
        except MemoryError:
            remark("Error: The memory ran out. Use fewer cities, qubits or shots.")
            sys.exit(1)
