"""The option that a list of devices sweeps."""

from collections.abc import Sequence
from typing import Protocol

from tsp_encodings.storage.documents import Record


class OnADevice(Protocol):
    """A row of a comparison, or a curve."""

    @property
    def where(self) -> str: ...

    @property
    def device_options(self) -> Record | None: ...


def swept_option(runs: Sequence[OnADevice]) -> str | None:
    """Return the one numeric option in which the devices differ, if there is just one."""
    return varied_number([(run.where.partition(" ")[0], run.device_options or {}) for run in runs])


def varied_number(devices: Sequence[tuple[str, Record]]) -> str | None:
    """Return the same for devices that are given by their names and options."""
    if len({name for name, _ in devices}) > 1:
        return None
    every = [options for _, options in devices]
    varied = {key for one in every for key in one if any(o.get(key) != one[key] for o in every)}
    if len(varied) != 1:
        return None
    (key,) = varied
    return key if all(type(options.get(key)) in (int, float) for options in every) else None
