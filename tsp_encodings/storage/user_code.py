"""Users' own classes and functions: finding them by name, and naming them in a record."""

import importlib
import inspect
import sys
import sysconfig
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial, reduce
from pathlib import Path
from typing import Any

from tsp_encodings.errors import TSPError
from tsp_encodings.storage.documents import Json, Record, to_jsonable

_INSTALLED = tuple(sysconfig.get_path(place) for place in ("stdlib", "purelib", "platlib"))


def is_own_module(name: str | None) -> bool:
    """Whether the module is a user's script, notebook or file, and no installed library."""
    if (package := str(name).partition(".")[0]) in ("tsp_encodings", *sys.stdlib_module_names):
        return False
    module = sys.modules.get(str(name)) or sys.modules.get(package)
    return not (getattr(module, "__file__", None) or "").startswith(_INSTALLED)


def import_object(reference: str, folder: Path) -> Any:
    """Return what "module:name" or "path/file.py:name" stands for. This runs the module's code.

    It is for what the user typed, and never for a name that a saved file holds.
    """
    module, _, name = reference.rpartition(":")
    if module.endswith(".py"):
        folder, module = (folder / module).parent, Path(module).stem
    folder = folder.resolve()
    file, loaded = folder / f"{module}.py", getattr(sys.modules.get(module), "__file__", None)
    if file.is_file() and loaded and Path(loaded).resolve() != file:
        del sys.modules[module]  # a namesake from another folder
    sys.path.insert(0, str(folder))
    try:
        importlib.invalidate_caches()
        return reduce(getattr, name.split("."), importlib.import_module(module))
    except Exception as error:  # the user's module may raise anything
        raise TSPError(
            f"Cannot import {reference}: {type(error).__name__}: {str(error).rstrip('.')}. Write "
            f"module:Class for a working module that is installed or lies in {folder}."
        ) from None
    finally:
        sys.path.remove(str(folder))
        if str(folder) not in sys.path:
            sys.path.append(str(folder))  # for the module's later imports, and for workers


def import_references(options: Mapping[str, Json], keys: Collection[str], folder: Path) -> Record:
    """Return the options, with the object in the place of each module:name under one of `keys`."""

    def found(value: Json) -> object:
        if isinstance(value, list):
            return list(map(found, value))
        return import_object(value, folder) if ":" in str(value) else value

    return {key: found(value) if key in keys else value for key, value in options.items()}


def short_name(thing: object) -> str:
    """Return the name of a function or class, or of an object's class."""
    return str(getattr(_named(thing), "__name__", "custom"))


def full_name(thing: object) -> str:
    """Return module:name, which tells a reader of a record whose object ran."""
    named = _named(thing)
    return f"{named.__module__}:{getattr(named, '__qualname__', named.__name__)}"


def keywords_of(function: Callable[..., object]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):  # a built-in, such as min
        return {}


def _named(thing: object) -> Any:
    while isinstance(thing, partial):
        thing = thing.func
    return thing if hasattr(thing, "__name__") and hasattr(thing, "__module__") else type(thing)


def recordable(value: object) -> Json:
    """Return `value` in JSON's own types. Any other object stands as its name."""
    if isinstance(value := to_jsonable(value), dict):
        return {key: recordable(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(recordable, value))
    if value is None or isinstance(value, str | int | float):
        return value
    name = getattr(value, "name", None)
    name = name if isinstance(name, str) else short_name(value)
    details = {} if callable(value) else simple_attributes(value)
    listed = ", ".join(f"{key}={item}" for key, item in details.items() if item is not None)
    return f"{name}({listed})" if listed else name


def simple_attributes(thing: object) -> Record:
    """Return an object's public numbers and words, such as an optimiser's step size."""
    values = {key: to_jsonable(value) for key, value in getattr(thing, "__dict__", {}).items()}
    return {
        key: value
        for key, value in values.items()
        if not key.startswith("_") and (value is None or isinstance(value, str | int | float))
    }


def distinct_name(thing: object, ours: Collection[str]) -> str:
    """Return the short name of a user's object, marked if it could pass for one of ours."""
    name = short_name(thing)
    return f"{name} (own)" if name in ours else name


def check_signature(
    function: Callable[..., object], what: str, given: Sequence[str], keywords: Collection[str] = ()
) -> None:
    """Raise unless a user's function can be called with the `given` arguments and these keywords.

    Args:
        what: the part that the function is, such as "mixer".
    """
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # a built-in, such as min
        return
    try:
        signature.bind(*given, **dict.fromkeys(keywords))
    except TypeError as error:
        call = ", ".join([*given, *(f"{keyword}=…" for keyword in keywords)])
        taken = ", ".join(signature.parameters)
        raise TSPError(
            f"The {what} is called as {short_name(function)}({call}), but it takes ({taken}): "
            f"{error}. Change its arguments, or give the others a default."
        ) from None
