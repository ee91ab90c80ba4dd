"""What a run works on and where, whatever its algorithm."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

from tsp_encodings.algorithms.settings import Settings
from tsp_encodings.devices.backend import Device
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.random_streams import RandomStreams
from tsp_encodings.encodings.base import Encoding, require_encoding
from tsp_encodings.errors import check_int
from tsp_encodings.problems.renumbering import Renumbering
from tsp_encodings.storage.documents import Json

METHODS_VERSION = 5  # of all that decides a run's circuits and rates; methods.py lists the changes


@dataclass(frozen=True, eq=False, kw_only=True)
class RunSpec:
    """The problem, the devices and the seeds of a run."""

    encoding: Encoding  # of the problem as the run numbers its cities
    numbering: Renumbering
    device: DeviceInfo
    seed: int
    new_streams: Callable[[], RandomStreams]
    repair_seed: int | None  # breaks the ties of a repair; None if the run repairs nothing
    known_optimum: float | None = None  # the user's word for it, which only scores the run
    methods_version: int = METHODS_VERSION  # older if the run was begun, and paid, under those
    role: Json = None  # in a comparison or a curve: all else that decides the run's jobs
    # A comparison's row sets these two.
    final_shots_outside_budget: bool = False  # the budget is the training's alone
    simulator: DeviceInfo | None = None  # gives any shots for training, in place of `device`

    @classmethod
    def of(
        cls,
        encoding: Encoding,
        numbering: Renumbering,
        settings: Settings,
        device: Device,
        seed: int,
    ) -> Self:
        """Return the spec of a single run, which draws all its random numbers from the seed."""
        return cls(
            encoding=encoding,
            numbering=numbering,
            device=DeviceInfo.of(device).with_copies(settings.copies or 1),
            seed=seed,
            new_streams=partial(RandomStreams.from_seed, seed),
            repair_seed=seed if settings.repair else None,
        )

    @property
    def trains_on_simulator(self) -> bool:
        return self.simulator is not None

    @property
    def training_device(self) -> DeviceInfo:
        """The device that gives the shots for training."""
        return self.simulator or self.device


def renumbered(encoding: Encoding, settings: Settings, seed: int) -> tuple[Encoding, Renumbering]:
    """Return the encoding that a run works on, and how its cities stand to the user's."""
    require_encoding(encoding)
    if not settings.shuffle_cities:
        return encoding, Renumbering(encoding.problem)
    if settings.params is not None:
        warnings.warn(
            f"With shuffle_cities, params are read in the order of the cities that seed {seed} "
            "draws. If they come from a run with another seed, or with unshuffled cities, they "
            "mean another tour here. Keep that run's seed, or start from its tour with warm_start.",
            stacklevel=4,
        )
    numbering = Renumbering.drawn(encoding.problem, check_int("seed", seed, 0))
    return encoding.rebuilt_with(numbering.problem, encoding.penalty), numbering
