"""Compilation of hot loops.

The first run pays for it, so kernels keep to plain loops. Assigning an array to a slice, and most
NumPy functions, make numba compile much of its library, and take a second or more each.
"""

import multiprocessing
import sys
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

Kernel = Callable[..., Any]


def kernel(function: Kernel) -> Kernel:
    """Compile with numba and release the GIL. Machine code is cached wherever one may write."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install folder nor the user's cache is writable
        return numba.njit(**options)(function)


def interpreted_if(is_small: bool, compiled: Kernel) -> Kernel:
    """Return the kernel as plain Python for a small task, and else compiled.

    Python finishes a small task long before its kernel would be compiled.
    """
    return getattr(compiled, "py_func", compiled) if is_small else compiled


class _Notice(event.Listener):
    """A notice, given once, of why the run is slow. Of several workers, only the first gives it."""

    given = False

    def on_start(self, compiling: event.Event) -> None:
        is_ours = compiling.data["dispatcher"].py_func.__module__.startswith(__package__)
        number = multiprocessing.current_process().name.partition("-")[2]
        if is_ours and not self.given and number in ("", "1"):
            self.given = True
            print("Compiling kernels, which later runs will reuse.", file=sys.stderr, flush=True)

    def on_end(self, compiling: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())
