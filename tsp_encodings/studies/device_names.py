"""Short names of devices, for figures and tables."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from tsp_encodings.errors import TSPError
from tsp_encodings.studies.swept import OnADevice
from tsp_encodings.tables import listed, with_options

DeviceNames = dict[str, str]  # by the device with all its options


class MaybeModelled(OnADevice, Protocol):
    @property
    def model_of(self) -> str | None: ...


def short_names(runs: Iterable[MaybeModelled], given: Sequence[str] | None = None) -> DeviceNames:
    """Name each device by its machine, and by the options that tell it from its namesakes.

    Args:
        given: the user's names instead, in the order of the devices.
    """
    devices = {run.where: run for run in runs}
    names = {where: _machine(run) for where, run in devices.items() if not run.model_of}
    names = {where: _told_apart(where, names, devices) for where in names}
    for where, run in devices.items():
        if run.model_of:
            names[where] = f"{names.get(run.model_of, run.model_of)} model"
    if given is None:
        return names
    if isinstance(given, str) or not len(names) == len(given) == len(set(given)):
        raise TSPError(
            f"Give a list of {len(names)} different names, one for each device, in this order: "
            f"{listed(list(names.values()), len(names))}."
        )
    return dict(zip(names, map(str, given), strict=True))


def _machine(run: OnADevice) -> str:
    options = run.device_options or {}
    if machine := options.get("backend") or options.get("device_arn"):
        return str(machine).rpartition("/")[2]
    if calibration := options.get("calibration"):
        return f"{calibration} noise"
    return run.where.partition(" ")[0] if options else run.where or "exact"


def _told_apart(where: str, names: DeviceNames, devices: dict[str, MaybeModelled]) -> str:
    namesakes = [
        devices[each].device_options or {} for each in names if names[each] == names[where]
    ]
    own = (devices[where].device_options or {}).items()
    differing = {key: value for key, value in own if any(n.get(key) != value for n in namesakes)}
    return with_options(names[where], differing)
