"""The most cities of an encoding that a device holds, and refusing more."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.devices.adapters.base import Capacity
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.failures import opening
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TooLargeError, TSPError
from tsp_encodings.problems.problem import Problem
from tsp_encodings.simulators.capacity import check_fits

_FEWEST_CITIES = 3


class MostCities(NamedTuple):
    """The most cities of one encoding that fit a device; 0 if not even three do."""

    linked: int  # for a circuit without ancillas, whose gates may link all its wires
    in_patches: int | None  # with a patch for each register; None without registers or a chip


def most_cities(encoding: Encoding, qubits: float, chip: Chip | None) -> MostCities:
    """Return how many cities of this encoding fit so many qubits of the chip."""
    from tsp_encodings.circuits.routing.patches import patches_fit  # which loads SciPy's solver

    linked = min(qubits, chip.most_linked) if chip else qubits
    most_linked = _most(encoding, linked, lambda other: True)
    if not (chip and encoding.register_tables):
        return MostCities(most_linked, None)

    def has_patches(other: Encoding) -> bool:
        return patches_fit(chip, [codes.shape[1] for codes in other.register_tables])

    return MostCities(most_linked, _most(encoding, min(qubits, len(chip.qubits)), has_patches))


def most_cities_on(backend: Backend, encodings: Sequence[Encoding]) -> list[MostCities]:
    """Open the device, and return how many cities of each encoding it holds. No job is sent."""
    adapter = adapter_for(backend, 1)
    adapter.check_installed()
    with opening(backend):
        qubits, target = adapter.capacity().qubits, adapter.target
        chip = target.chip() if target.has_chip or target.tells_chip_if_asked else None
    if math.isinf(qubits):
        raise TSPError(
            f"{backend} states no limit on its qubits. Name a machine or a model of one, such as "
            "tsp.noisy with calibration=fake_fez."
        )
    return [most_cities(encoding, qubits, chip) for encoding in encodings]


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
    mend = f"At most {most} cities fit" if most else "Not even three cities fit"
    return TooLargeError(
        f"{encoding.name} needs {encoding.n_qubits} qubits for {encoding.problem.n_cities} cities, "
        f"in a connected patch for each register. The chip's {len(chip.qubits)} qubits do not hold "
        f"those. {mend}: change the size, the encoding or the device."
    )


def _most(encoding: Encoding, qubits: float, fits: Callable[[Encoding], bool]) -> int:
    """Return the most cities for which the encoding has at most so many qubits, and `fits`."""
    narrow_enough = []
    for cities in range(_FEWEST_CITIES, int(qubits) + _FEWEST_CITIES):
        distances = np.random.default_rng(0).random((cities, cities))
        with suppress(Exception):  # an option, or a user's class, may not suit this size
            other = encoding.rebuilt_with(Problem(distances), None)
            # A width may fall a little as the size grows, but not so far.
            if other.n_qubits > 2 * qubits:
                break
            if other.n_qubits <= qubits:
                narrow_enough.append(other)
    return next((each.problem.n_cities for each in narrow_enough[::-1] if fits(each)), 0)
