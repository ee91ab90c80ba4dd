"""Flags that are declared once, as a group, and reach a command as one argument."""

from collections.abc import Callable, Mapping
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, NamedTuple

from typer import Option

from tsp_encodings.storage.documents import Record


class OptionGroup(NamedTuple):
    """A parameter with this in its annotation gets `read` of the group's flags that were set."""

    flags: Mapping[str, tuple[object, object]]  # the annotation and the default of each
    read: Callable[[Record], object] = dict


def with_groups_spread(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command as Typer must see it, with a parameter for each flag of a group."""
    groups, flags = {}, []
    for name, parameter in signature(command).parameters.items():
        if isinstance(
            group := getattr(parameter.annotation, "__metadata__", [None])[0], OptionGroup
        ):
            groups[name] = group
            flags += [
                Parameter(flag, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
                for flag, (annotation, default) in group.flags.items()
            ]
        else:
            flags.append(parameter.replace(kind=Parameter.KEYWORD_ONLY))

    @wraps(command)
    def spread(**values: object) -> None:
        for name, group in groups.items():
            given = {flag: values.pop(flag) for flag in group.flags}
            values[name] = group.read({k: v for k, v in given.items() if v is not None})
        command(**values)

    vars(spread)["__signature__"] = Signature(flags)
    spread.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return spread


def flag(kind: object, help: str, *names: str, default: object = None) -> tuple[object, object]:
    return Annotated[kind, Option(*names, help=help)], default
