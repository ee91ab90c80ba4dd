"""The values that a result holds."""

from dataclasses import dataclass, field
from typing import TypedDict

from tsp_encodings.devices.job_record import JobRecord
from tsp_encodings.problems.problem import Problem, Tour
from tsp_encodings.results.controls import UntrainedSource
from tsp_encodings.results.copies import CopyRecord
from tsp_encodings.results.evaluation import LastTrained, Repaired
from tsp_encodings.results.metrics import Rates
from tsp_encodings.results.top_tours import StoredTour
from tsp_encodings.shots.histogram import Lengths
from tsp_encodings.shots.intervals import Interval
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Json, Record

Angles = list[Json] | float  # in lists that are nested as the array of parameters is


class PatchedChip(TypedDict):
    """A chip's working couplings, and the qubits of each register's patch or of each copy."""

    couplings: list[list[int]]
    patches: list[list[int]]


@dataclass(frozen=True, repr=False, eq=False)
class ResultFields:
    """The attributes of a `Result`, which describes them. Its report and its replay read these."""

    algorithm: str
    encoding: str
    n_qubits: int
    device: str
    seed: int
    shots_used: int
    tour: Tour | None
    length: float | None
    optimum: float | None
    p_feasible: float
    p_optimal: float | None
    initial: Rates
    uniform: Rates
    noiseless: Rates | None
    baselines: dict[str, float | None]
    interrupted: bool
    settings: Record
    encoding_options: Record
    problem: Problem
    parameters: Angles
    history: Record
    counts: dict[str, int]
    final_lengths: Lengths
    versions: dict[str, str]
    format_version: int = documents.FORMAT_VERSION
    stopped: bool = False
    shots_to_best: int | None = None
    own: dict[str, str] = field(default_factory=dict)
    gates: list[list[Json]] | None = None
    qubits: list[int] | None = None
    optimum_reachable: bool | None = True
    agreed: bool = False
    warm_start: Record | None = None
    repaired: Repaired | None = None
    p_optimal_valid: float | None = None
    p_optimal_valid_interval: Interval | None = None
    uniform_valid: float | None = None
    p_feasible_interval: Interval | None = None
    p_optimal_interval: Interval | None = None
    valid_shots: int | None = None
    mean_ratio: float | None = None
    uniform_tours: Rates | None = None
    prepared_best_shot: bool = False
    last_trained: LastTrained | None = None
    last_trained_lengths: Lengths | None = None
    untrained_source: UntrainedSource = "uniform bits"
    city_order: list[int] | None = None
    chip: PatchedChip | None = None
    frequent_tours: list[StoredTour] | None = None
    methods_version: int | None = None
    jobs: list[JobRecord] = field(default_factory=list)
    calibrations: dict[str, Record] = field(default_factory=dict)
    sent_circuit: str | None = None
    copies: list[CopyRecord] | None = None
    _tightened_far_roads: bool = False  # its circuit was tightened without a cap on the longest
