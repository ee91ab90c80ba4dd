"""What a `Result` and a `Score` have in common."""

from functools import partial

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.problems.problem import Problem
from tsp_encodings.results import replay
from tsp_encodings.results.report import gap_of
from tsp_encodings.results.saving import Upgradable, content_from
from tsp_encodings.results.top_tours import StoredTour, TopTour, top_tours
from tsp_encodings.storage.documents import Record
from tsp_encodings.tables import Reporting


class JudgedShots(Upgradable, Reporting):
    """Shots of an encoding, held against the optimum and the controls.

    Each subclass declares its attributes itself, since their order is that of its arguments and of
    its JSON. These are the ones that the methods here read.
    """

    encoding: str
    encoding_options: Record
    n_qubits: int
    problem: Problem
    city_order: list[int] | None
    length: float | None
    optimum: float | None
    counts: Record
    frequent_tours: list[StoredTour] | None

    @property
    def gap(self) -> float | None:
        """Return length / optimum − 1."""
        return gap_of(self.length, self.optimum)

    def top_tours(self, k: int = 5, encoding: str | type[Encoding] | None = None) -> list[TopTour]:
        """Return the k most frequent tours of `counts`, each with `tour`, `length`, `probability`.

        A tour and its reverse count apart, and no shot is repaired.

        Args:
            encoding: your own class, which is needed for more than the `frequent_tours`.
        """
        decoder = partial(replay.decoder_of, self, encoding)
        return top_tours(k, self.frequent_tours, self.counts, decoder)

    def content(self) -> Record:
        return content_from(vars(self))

    def __eq__(self, other: object) -> bool:
        """Compare all but the records of jobs, whose IDs and dates differ in a repeated run."""
        if not isinstance(other, JudgedShots):
            return False
        return self.to_dict() | {"jobs": None} == other.to_dict() | {"jobs": None}

    def _best_length(self) -> str:
        return "no valid tour" if self.length is None else f"length={self.length:.6g}"
