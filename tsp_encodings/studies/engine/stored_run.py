"""What a study's folder holds of one finished run."""

from typing import NamedTuple

from tsp_encodings.studies.engine.task import Outcome


class StoredRun(NamedTuple):
    """A run's outcome, and how it may differ from a new run's.

    Attributes:
        methods_version: a version of our methods that gives this outcome.
        caveats: each is the end of a warning, after "3 runs in the folder".
    """

    outcome: Outcome
    methods_version: int
    caveats: tuple[str, ...] = ()
