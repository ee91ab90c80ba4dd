"""Telling a user's functions, classes and objects apart by their code and the values they hold."""

import abc
import math
import types
import typing
import uuid
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from tsp_encodings.storage.hashing import content_hash
from tsp_encodings.storage.legacy import MOVED, RENAMED
from tsp_encodings.storage.user_code import full_name, is_own_module

_NO_BEARING = (
    *("_abc_impl", "_memo", "__module__", "__dict__", "__weakref__", "__doc__"),
    *("__firstlineno__", "__slotnames__", "__dataclass_fields__", "__dataclass_params__"),
)


class _Opaque(Exception):
    """Raised for an object of which we cannot tell what it holds."""

    def __init__(self, thing: object, within: Sequence[object]) -> None:
        owners = [each for each in within if is_own_module(getattr(each, "__module__", "builtins"))]
        owner = f" that {full_name(owners[-1])} uses" if owners else ""
        super().__init__(f"the {type(thing).__name__} object{owner}")


def fingerprint(things: object) -> str:
    """Return a name that changes with the code and with each value that the code can reach.

    Installed libraries count by name. If we cannot look into something, the name is a new one.
    """
    try:
        return content_hash(_described(things, []))
    except _Opaque as opaque:
        warnings.warn(
            f"We cannot look into {opaque}, so its runs are never taken for finished. To resume "
            "them, make that object where it is needed, and keep only plain values.",
            stacklevel=2,
        )
        return uuid.uuid4().hex


def can_look_into(things: object) -> bool:
    """Tell whether these have a fingerprint that stays the same."""
    try:
        _described(things, [])
    except _Opaque:
        return False
    return True


def is_known_by_name(thing: object) -> bool:
    """Whether no other object goes by its name, as with a function at the top of a module."""
    return "<" not in getattr(thing, "__qualname__", "<") and not hasattr(thing, "__self__")


def _described(thing: object, within: list[object], used: Sequence[str] = ()) -> object:
    """Return plain values that say what the thing holds.

    Args:
        within: the objects that lead to this one.
        used: the only names of a module that count.
    """
    try:
        return _contents(thing, within, used)
    except _Opaque:
        raise
    except Exception:  # such as an open file, which cannot say what it holds
        raise _Opaque(thing, within) from None


def _contents(thing: Any, within: list[object], used: Sequence[str]) -> object:
    if thing is None or isinstance(thing, str | bytes | int | float | complex | types.EllipsisType):
        return thing if type(thing) is float and math.isfinite(thing) else repr(thing)
    if any(thing is other for other in within):
        return "itself"
    of = partial(_described, within=[*within, thing], used=used)
    if isinstance(thing, np.ndarray | np.generic):
        return of(thing.tolist())
    if isinstance(thing, Mapping):
        return [(of(key), of(value)) for key, value in thing.items()]
    if isinstance(thing, list | tuple | set | frozenset):
        items = list(map(of, thing))
        return items if isinstance(thing, Sequence) else sorted(items, key=str)
    if isinstance(thing, types.ModuleType):
        own = {name: vars(thing)[name] for name in used if name in vars(thing)}
        return of(own) if is_own_module(thing.__name__) else thing.__name__
    if isinstance(thing, types.UnionType):  # an annotation such as int | None
        return of(["union", *thing.__args__])
    if isinstance(thing, typing.ForwardRef):
        return thing.__forward_arg__
    if isinstance(thing, types.CodeType):
        return of([thing.co_code, thing.co_consts, thing.co_names])
    if isinstance(thing, types.FunctionType):
        held = [[cell.cell_contents for cell in thing.__closure__ or ()], vars(thing)]
        if not is_own_module(thing.__module__):
            return [_library_name(thing), of(held[0]) if "<" in thing.__qualname__ else None]
        names = _names_in(thing.__code__)
        reached = {name: thing.__globals__[name] for name in names if name in thing.__globals__}
        parts = [thing.__code__, thing.__defaults__, thing.__kwdefaults__, held, reached]
        return of(parts, used=names)
    if isinstance(thing, type):
        own = {key: value for key, value in vars(thing).items() if key not in _NO_BEARING}
        return of([thing.__bases__, own]) if _is_own_class(thing) else _library_name(thing)
    for inner in ("__wrapped__", "fget", "func"):  # a QNode, a property and the like
        if hasattr(thing, inner) and not isinstance(thing, partial) and not _is_own(thing):
            return of(getattr(thing, inner))
    if isinstance(thing, np.ufunc):
        return thing.__name__
    if isinstance(reduced := thing.__reduce_ex__(4), str):
        return reduced
    return of([_without_caches(thing, each) for each in reduced])


def _library_name(thing: object) -> str:
    """Return module:name of a library's class or function. Ours keep the first that they had."""
    module, _, name = full_name(thing).partition(":")
    package, _, inner = module.partition(".")
    if package != "tsp_encodings" or not inner:
        return full_name(thing)
    owner, dot, member = name.partition(".")
    return f"{package}.{_first_module(inner)}:{RENAMED.get(owner, owner)}{dot}{member}"


def _first_module(module: str) -> str:
    if module in MOVED:
        return MOVED[module]
    folder, _, file = module.rpartition(".")
    return f"{_first_module(folder)}.{file}" if folder else module


def _is_own(thing: object) -> bool:
    return _is_own_class(type(thing))


def _is_own_class(kind: type) -> bool:
    # A class that `type(name, bases, members)` makes from an abstract base claims to be of abc.
    is_made_by_a_call = kind.__module__ == "abc" and not hasattr(abc, kind.__name__)
    return is_made_by_a_call or is_own_module(kind.__module__)


def _names_in(code: types.CodeType) -> list[str]:
    inner = (each for each in code.co_consts if isinstance(each, types.CodeType))
    return [*code.co_names, *(name for each in inner for name in _names_in(each))]


def _without_caches(thing: object, part: object) -> object:
    """Return the part without the object's cached values.

    `part` is one of those from which pickle would make the thing again.
    """
    if not isinstance(part, dict):
        return list(part) if isinstance(part, Iterator) else part
    cached = (key for key in part if isinstance(getattr(type(thing), key, None), cached_property))
    left_out = {*cached, *_NO_BEARING}
    return {key: value for key, value in part.items() if key not in left_out}
