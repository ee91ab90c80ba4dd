"""The most cities of an encoding that a device holds, and refusing more."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tsp_encodings.circuits.routing.calibration import without_dead_qubits
from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.devices.adapters.base import Capacity
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.failures import report_opening_failures
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TooLargeError, TooManyCopiesError, TSPError
from tsp_encodings.problems.problem import Problem
from tsp_encodings.simulators.capacity import check_fits

_FEWEST_CITIES = 3


class MostCities(NamedTuple):
    """The most cities of one encoding that fit a device; 0 if not even three do."""

    linked: int  # for a circuit whose gates may link all its wires
    in_patches: int | None  # with a patch for each register; None without registers or a chip


class Room(NamedTuple):
    """What an open device has for circuits to lie on."""

    device: str
    qubits: int
    chip: Chip | None  # its working qubits, unless all are linked
    takes_copies: bool


def most_cities(
    encoding: Encoding,
    qubits: float,
    chip: Chip | None,
    wires_of: Callable[[Encoding], float] = lambda encoding: encoding.n_qubits,
) -> MostCities:
    """Return how many cities of this encoding fit so many qubits of the chip.

    Args:
        wires_of: gives the wires of the linked circuit, with its ancillas.
    """
    from tsp_encodings.circuits.routing.patches import patches_fit  # which loads SciPy's solver

    linked = min(qubits, chip.most_linked) if chip else qubits
    most_linked = _most(encoding, linked, lambda other: wires_of(other) <= linked)
    if not (chip and encoding.register_tables):
        return MostCities(most_linked, None)

    def has_patches(other: Encoding) -> bool:
        return patches_fit(chip, [codes.shape[1] for codes in other.register_tables])

    return MostCities(most_linked, _most(encoding, min(qubits, len(chip.qubits)), has_patches))


def room_on(backend: Backend) -> Room:
    """Open the device, and return its qubits and its chip. No job is sent."""
    adapter = adapter_for(backend, 1)
    adapter.check_installed()
    with report_opening_failures(backend):
        qubits, target = adapter.capacity().qubits, adapter.target
        chip = target.chip() if target.has_chip or target.tells_chip_if_asked else None
    if math.isinf(qubits):
        raise TSPError(
            f"{backend} states no limit on its qubits. Name a machine or a model of one, such as "
            "tsp.noisy with calibration=fake_fez."
        )
    return Room(str(backend), int(qubits), chip and without_dead_qubits(chip), adapter.takes_copies)


def check_width(
    encoding: Encoding, ancillas: int, capacity: Capacity, chip: Callable[[], Chip | None]
) -> None:
    """Raise if the device has too few qubits, and say how many cities it holds."""
    try:
        check_fits(encoding, *capacity, ancillas=ancillas)
    except TooLargeError as error:
        if ancillas:
            raise
        raise TooLargeError(f"{error} {_what_fits(encoding, capacity.qubits, chip())}") from None


def _what_fits(encoding: Encoding, qubits: float, chip: Chip | None) -> str:
    """Say in a sentence how many cities of this encoding fit."""
    linked, in_patches = most_cities(encoding, qubits, chip)
    if in_patches in (None, linked):
        return f"At most {linked} cities of {encoding.name} fit." if linked else "No size fits."
    return (
        f"At most {in_patches} cities of {encoding.name} fit with the registers ansatz, and "
        f"{linked} with other circuits."
    )


def too_large_for_patches(encoding: Encoding, chip: Chip) -> TooLargeError:
    """Return the error for registers that cannot each have a patch of the chip."""
    most = most_cities(encoding, math.inf, chip).in_patches
    advice = f"At most {most} cities fit" if most else "Not even three cities fit"
    return TooLargeError(
        f"{encoding.name} needs {encoding.n_qubits} qubits for {encoding.problem.n_cities} cities, "
        f"in a connected patch for each register. The chip's {len(chip.qubits)} qubits do not hold "
        f"those. {advice}: change the size, the encoding or the device."
    )


def check_copies_fit(
    device: DeviceInfo, encoding: Encoding, n_wires: int, capacity: Capacity
) -> None:
    """Raise if the copies have more qubits than the device, even with no idle ones between them."""
    if device.copies * n_wires > capacity.qubits:
        most = int(capacity.qubits // n_wires)
        room = f"in its {capacity.qubits} qubits"
        if device.has_chip:
            room += ", and fewer with idle qubits between them (resources --device tells how many)"
        raise too_many_copies(device, encoding, n_wires, most, room)


def too_many_copies(
    device: DeviceInfo, encoding: Encoding, n_wires: int, most: int, room: str
) -> TooManyCopiesError:
    """Return the error for more copies than fit. `room` says under what condition `most` do."""
    return TooManyCopiesError(
        f"{device.copies} copies of {encoding.name}, of {n_wires} qubits each, do not fit "
        f"{device.backend}. At most {most} fit {room}. Ask for fewer copies.",
        most,
    )


def _most(encoding: Encoding, qubits: float, fits: Callable[[Encoding], bool]) -> int:
    """Return the most cities for which the encoding has at most so many qubits, and `fits`."""
    narrow_enough = []
    for cities in range(_FEWEST_CITIES, int(qubits) + _FEWEST_CITIES):
        distances = np.random.default_rng(0).random((cities, cities))
        with suppress(TSPError):  # an option may not suit this size
            other = encoding.rebuilt_with(Problem(distances), None)
            # A width may fall a little as the size grows, but not so far.
            if other.n_qubits > 2 * qubits:
                break
            if other.n_qubits <= qubits:
                narrow_enough.append(other)
    return next((each.problem.n_cities for each in narrow_enough[::-1] if fits(each)), 0)
