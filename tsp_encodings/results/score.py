"""What `score` finds."""

from dataclasses import dataclass, field
from typing import Self

from tsp_encodings.problems.problem import Problem, Tour
from tsp_encodings.results.evaluation import Repaired
from tsp_encodings.results.judged_shots import JudgedShots
from tsp_encodings.results.metrics import Rates, among_valid
from tsp_encodings.results.report import (
    baseline_lines,
    lengths_table,
    rates_of_tours,
    tour_line,
)
from tsp_encodings.results.saving import values_from
from tsp_encodings.results.top_tours import StoredTour, top_tours_table
from tsp_encodings.shots.histogram import Lengths
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.shapes import check_shapes
from tsp_encodings.tables import Report, Table, rate


@short_signature
@dataclass(frozen=True, repr=False, eq=False)
class Score(JudgedShots):
    """The outcome of `score`. The attributes are the keys of its JSON.

    They mean what they do in a `Result`.

    Attributes:
        shots_used: None if probabilities were given, which have no intervals and no baselines that
            depend on the number of shots. `counts` then holds those probabilities.
        order: the order in which the bits were read. `counts` is always in PennyLane's.
        read_as: how the input was read, in words.
        control_shots: the shots or tries of each baseline: as many as were given, up to a million.
        repaired_shots: the shots behind `repaired`. Of very many, only a random part is repaired.
        repaired: None only for an encoding of yours that cannot be repaired.
        repair: whether `tour`, `final_lengths` and the `untrained` baseline are of repaired shots.
    """

    KIND = "score"
    encoding: str
    n_qubits: int
    order: str
    seed: int
    repair: bool
    shots_used: int | None
    tour: Tour | None
    length: float | None
    optimum: float | None
    p_feasible: float
    p_feasible_interval: list[float] | None
    p_optimal: float | None
    p_optimal_interval: list[float] | None
    p_optimal_valid: float | None
    p_optimal_valid_interval: list[float] | None
    mean_ratio: float | None
    repaired: Repaired | None
    uniform: Rates
    uniform_valid: float | None
    noiseless: Rates | None
    baselines: dict[str, float | None]
    encoding_options: Record
    problem: Problem
    counts: dict[str, float]
    final_lengths: Lengths
    valid_shots: int | None = None
    uniform_tours: Rates | None = None
    city_order: list[int] | None = None
    read_as: str | None = None
    control_shots: int | None = None
    repaired_shots: int | None = None
    format_version: int = documents.FORMAT_VERSION
    frequent_tours: list[StoredTour] | None = None
    versions: dict[str, str] = field(default_factory=documents.versions)

    def report(self) -> Report:
        tours: Record = {**rates_of_tours(self.uniform_tours, self.problem, self.optimum)}

        def line(name: str, key: str, measures: Record, bits: float | None) -> list[str]:
            spread = " to ".join(map(rate, measures[f"{key}_interval"] or ())) or "-"
            of_tours = {**tours, "p_optimal_valid": among_valid(tours)}[key]
            return [name, rate(measures[key]), spread, rate(bits), rate(of_tours)]

        valid = "valid shots" + ("" if self.valid_shots is None else f" ({self.valid_shots:,})")
        rows = [
            line("P(feasible)", "p_feasible", vars(self), self.uniform["p_feasible"]),
            line("P(optimal)", "p_optimal", vars(self), self.uniform["p_optimal"]),
            line(f"P(optimal) among {valid}", "p_optimal_valid", vars(self), self.uniform_valid),
        ]
        if mended := self.repaired:
            control = mended["uniform"]["p_optimal"]
            name = "P(optimal), repaired"
            if self.repaired_shots not in (None, self.shots_used):
                name += f" ({self.repaired_shots:,} of the shots)"
            rows.append(line(name, "p_optimal", {**mended}, control))
        baselines = baseline_lines(
            self.baselines, self.control_shots or self.shots_used, self.repair
        )
        what = "Probabilities" if self.shots_used is None else f"{self.shots_used:,} shots"
        found = {"best shot, repaired" if self.repair else "best shot": self.length}
        read_as = self.read_as or f"bits in {self.order}'s order"
        return [
            f"{what} of {self.encoding} on {self.n_qubits} qubits, read as: {read_as}",
            tour_line(self.tour, self.problem) or "No shot is a valid tour. Try repair.",
            lengths_table(found, self.optimum, baselines),
            Table(["", "these shots", "95% interval", "uniform bits", "uniform tours"], rows),
            *top_tours_table("Most frequent tours", self.frequent_tours, self.problem),
        ]

    @classmethod
    def from_content(cls, content: Record) -> Self:
        values = values_from(cls, content)
        check_shapes(cls, values)
        return cls(**values)

    def __str__(self) -> str:
        return self.describe()

    def __repr__(self) -> str:
        found = self._best_length()
        optimal = "" if self.p_optimal is None else f", p_optimal={self.p_optimal:.3f}"
        return f"Score({self.encoding}, {found}, p_feasible={self.p_feasible:.3f}{optimal})"
