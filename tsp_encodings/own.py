"""Users' own classes and functions: finding them by name, and naming them in a record."""

import importlib
import inspect
import sys
from collections.abc import Callable
from functools import partial, reduce
from pathlib import Path
from typing import Any

from tsp_encodings.errors import TSPError


def import_object(reference: str, folder: Path) -> Any:
    """What "module:name" or "path/file.py:name" stands for. This runs the module's code.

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


def short_name(thing: Any) -> str:
    """The name of a function or class, or of an object's class."""
    return str(getattr(_named(thing), "__name__", "custom"))


def full_name(thing: Any) -> str:
    """module:name, which tells a reader of a record whose object ran."""
    named = _named(thing)
    return f"{named.__module__}:{getattr(named, '__qualname__', named.__name__)}"


def wanted_keywords(function: Callable[..., Any], **offers: Any) -> dict[str, Any]:
    """Those of `offers` for which the function has a parameter."""
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):
        return {}
    return {key: value for key, value in offers.items() if key in parameters}


def _named(thing: Any) -> Any:
    while isinstance(thing, partial):
        thing = thing.func
    return thing if hasattr(thing, "__name__") and hasattr(thing, "__module__") else type(thing)
