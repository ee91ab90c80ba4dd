"""The random numbers of a row's final shots. The run's seed alone would give all rows the same."""

import zlib

import numpy as np

from tsp_encodings.storage.hashing import rounded
from tsp_encodings.studies.comparison.row_settings import RowSettings
from tsp_encodings.studies.engine.task import Setup, Task


def row_label(setup: Setup) -> list[object]:
    """Return what tells a row from the others of its seed."""
    levels = RowSettings(**setup.settings).levels
    return [rounded(setup.encoding.table), setup.problem.name, levels]


def row_rng(task: Task, label: object) -> np.random.Generator:
    return np.random.default_rng([task.seed, zlib.crc32(str(label).encode())])
