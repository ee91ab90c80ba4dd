"""Sending a task to another process, with the code of a user's own classes and functions."""

import io
import pickle
import sys
import sysconfig
from contextlib import ExitStack, suppress
from functools import cached_property
from typing import Any

import cloudpickle

from tsp_encodings.errors import TSPError
from tsp_encodings.own import full_name
from tsp_encodings.studies.runs.task import Outcome, Task, attempt

_INSTALLED = tuple(sysconfig.get_path(place) for place in ("stdlib", "purelib", "platlib"))


def pack(task: Task) -> bytes:
    """The user's modules travel by value if they can, since a worker may not find them."""
    with suppress(Exception), ExitStack() as stack:
        for module in _own_modules(task):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return _dumps(task)
    try:
        return _dumps(task)
    except Exception as error:
        raise TSPError(
            f"The run '{task}' cannot be sent to a worker: {error}. Put your class or function in "
            "a module that the workers can import, name devices, or use one worker."
        ) from None


def attempt_packed(packed: bytes) -> Outcome | str:
    try:
        task = pickle.loads(packed)
    except Exception as error:
        return f"The worker could not load the run ({error!r}). Install your module there."
    return attempt(task)


class _Pickler(cloudpickle.CloudPickler):
    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, cached_property):  # before Python 3.12 it holds a lock
            return cached_property, (obj.func,), {"attrname": obj.attrname}
        return super().reducer_override(obj)


def _dumps(task: Task) -> bytes:
    buffer = io.BytesIO()
    _Pickler(buffer).dump(task)
    return buffer.getvalue()


def _own_modules(task: Task) -> set[Any]:
    things = [*task.encoding.kind.__mro__, *task.encoding.options.values(), *task.settings.values()]
    things += [item for each in things if isinstance(each, dict) for item in each.values()]
    names = {full_name(thing).partition(":")[0] for thing in things}
    modules = {sys.modules.get(name) for name in names if not name.startswith("tsp_encodings.")}
    files = {module: getattr(module, "__file__", None) for module in modules}
    return {module for module, file in files.items() if file and not file.startswith(_INSTALLED)}
