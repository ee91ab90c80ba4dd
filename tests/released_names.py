"""The public names of a release, which formats/names holds for each.

`python tests/released_names.py FILE`, with that release installed, wrote them.
"""

import dataclasses
import inspect
import sys
from pathlib import Path

import typer

import tsp_encodings as te
from tsp_encodings import plots
from tsp_encodings.cli.main import app


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("tsp_encodings")


def arguments(name, function):
    parameters = inspect.signature(function).parameters.values()
    named = (
        each for each in parameters if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    )
    return {f"{name}({each.name})" for each in named if each.name != "self" and each.name[0] != "_"}


def members(name, kind):
    own = {key for base in kind.__mro__ if is_ours(base) for key in vars(base)}
    if dataclasses.is_dataclass(kind):
        own |= {each.name for each in dataclasses.fields(kind)}
    return {f"{name}.{key}" for key in own if not key.startswith("_")}


def public_names():
    """Return every function, class, member, argument, command and flag, as text."""
    things = {name: getattr(te, name) for name in te.__all__}
    things |= {f"plots.{name}": getattr(plots, name) for name in plots.__all__}
    names = set(things)
    for name, thing in things.items():
        if isinstance(thing, type):
            names |= members(name, thing)
        function = thing.__init__ if isinstance(thing, type) else thing
        if is_ours(function):
            names |= arguments(name, function)
    for name, command in typer.main.get_command(app).commands.items():
        flags = (flag for each in command.params for flag in (*each.opts, *each.secondary_opts))
        names |= {f"tsp-encodings {name} {flag}" for flag in flags if flag.startswith("-")}
    return names


if __name__ == "__main__":
    Path(sys.argv[1]).write_text("\n".join(sorted(public_names())) + "\n")
