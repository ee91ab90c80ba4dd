"""The random numbers of a run."""

from typing import NamedTuple

import numpy as np

from tsp_encodings.errors import check_int


class RandomStreams(NamedTuple):
    """A generator for each part of a run, so that none disturbs another."""

    device: np.random.Generator
    training: np.random.Generator
    baselines: np.random.Generator

    @classmethod
    def from_seed(cls, seed: int) -> "RandomStreams":
        return cls(*np.random.default_rng(check_int("seed", seed, 0)).spawn(3))
