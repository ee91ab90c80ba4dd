"""Randomness."""

from typing import NamedTuple

import numpy as np

from tsp_encodings.errors import check_int


class Streams(NamedTuple):
    """Independent generators from one seed, so that no part of a run disturbs another."""

    device: np.random.Generator
    training: np.random.Generator
    baselines: np.random.Generator

    @classmethod
    def from_seed(cls, seed: int) -> "Streams":
        return cls(*np.random.default_rng(check_int("seed", seed, 0)).spawn(3))
