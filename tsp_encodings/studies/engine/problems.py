"""The problems of a study's folder, whose numbers stand wherever the study is resumed."""

from pathlib import Path

import numpy as np

from tsp_encodings.problems.problem import Problem, problem_from_record, problem_record
from tsp_encodings.storage import documents
from tsp_encodings.storage.hashing import ApproximateCache

_LAST_BITS = 1e-12


def all_but_equal(a: Problem, b: Problem) -> bool:
    """Tell whether they differ by no more than one file does, when two processors read it."""
    same_cities = (a.name, a.names) == (b.name, b.names)
    return same_cities and np.allclose(a.distances, b.distances, rtol=_LAST_BITS, atol=0)


class Problems:
    def __init__(self, folder: Path) -> None:
        self._cache = ApproximateCache(folder, relative=_LAST_BITS)

    def find(self, problem: Problem) -> Problem | None:
        for name in self._cache.names(*_label(problem)):
            record = documents.read_record(self._cache.folder, name, "problem")
            if record and all_but_equal(problem, stored := problem_from_record(record)):
                return stored
        return None

    def save(self, problem: Problem) -> None:
        if self.find(problem) is None:
            name = self._cache.new_name(*_label(problem))
            documents.write_record(self._cache.folder, name, "problem", problem_record(problem))


def _label(problem: Problem) -> tuple[str, np.ndarray]:
    distances = problem.distances
    return documents.digest([problem.name, problem.names]), distances[np.isfinite(distances)]
