"""Keeping the signatures that `help()` shows short."""

import inspect
from collections.abc import Callable
from types import FunctionType
from typing import TypeVar

F = TypeVar("F", bound=Callable[..., object])


def short_signature(function_or_class: F) -> F:
    """Let `help()` show the arguments and their defaults, without their types.

    Python spells out every alias, so that a single `ArrayLike` takes 400 characters. The docstring
    says what each argument may be, and type checkers still read the annotations. Of a class, this
    shortens the constructor and the public methods.
    """
    if not isinstance(function_or_class, type):
        _drop_types(function_or_class)
        return function_or_class
    for name, member in inspect.getmembers(function_or_class):
        function = getattr(member, "__func__", member)  # behind a class method
        is_public = name == "__init__" or not name.startswith("_")
        if is_public and isinstance(function, FunctionType):
            _drop_types(function)
    return function_or_class


def _drop_types(function: Callable[..., object]) -> None:
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters]
    vars(function)["__signature__"] = inspect.Signature(bare)
