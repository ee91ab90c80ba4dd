"""Sending a task to another process, with the code of a user's own classes and functions."""

import io
import pickle
import sys
from contextlib import ExitStack, suppress
from functools import cached_property
from types import ModuleType

import cloudpickle

from tsp_encodings.devices.connection import TrainingCache
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.user_code import full_name, is_own_module
from tsp_encodings.studies.engine.task import Outcome, Setup, Task, attempt


def pack(task: Task) -> bytes:
    """Return the task as bytes for a worker.

    The user's modules travel by value if they can, since a worker may not find them.
    """
    with suppress(Exception), ExitStack() as stack:
        for module in _own_modules(task.setup):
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


def attempt_packed(packed: bytes, training_cache: TrainingCache) -> Outcome | str:
    try:
        task = pickle.loads(packed)
    except Exception as error:
        return f"The worker could not load the run ({error!r}). Install your module there."
    return attempt(task, training_cache)


class _Pickler(cloudpickle.CloudPickler):
    def reducer_override(self, obj: object) -> object:
        if isinstance(obj, cached_property):  # before Python 3.12 it holds a lock
            return cached_property, (obj.func,), {"attrname": obj.attrname}
        return super().reducer_override(obj)


def _dumps(task: Task) -> bytes:
    buffer = io.BytesIO()
    _Pickler(buffer).dump(task)
    return buffer.getvalue()


def _own_modules(setup: Setup) -> set[ModuleType]:
    choice = setup.encoding
    things = [*choice.kind.__mro__, *choice.options.values(), *setup.settings.values()]
    things += [item for each in things if isinstance(each, dict) for item in each.values()]
    names = filter(is_own_module, {full_name(thing).partition(":")[0] for thing in things})
    return {sys.modules[name] for name in names if hasattr(sys.modules.get(name), "__file__")}
