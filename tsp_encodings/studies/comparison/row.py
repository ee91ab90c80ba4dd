"""One encoding on one device, at one size."""

from dataclasses import dataclass, field, replace
from typing import NotRequired, Self, TypedDict

from tsp_encodings.results.controls import UntrainedSource
from tsp_encodings.results.copies import CopyRecord
from tsp_encodings.results.evaluation import LastTrained, Readings, Repaired
from tsp_encodings.results.metrics import Rates
from tsp_encodings.results.result_fields import Angles
from tsp_encodings.shots.intervals import Interval
from tsp_encodings.storage.documents import Record
from tsp_encodings.tables import with_options


class Control(Rates):
    """A row stands beside these measures of shots that were not trained."""

    best_ratio: float | None


class Annealing(TypedDict):
    """What simulated annealing found, with as many tries as each run took shots."""

    best_length: float | None  # of a single run
    best_ratio: float | None
    runs_with_optimum: int | None
    shots_per_optimum: int | None


class RunMeasures(Rates):
    problem: str
    instance: int
    seed: int
    best_length: float | None
    best_seen_ratio: float | None
    saw_optimum: float | None
    first_optimum_shots: int | None
    p_optimal_repaired: NotRequired[float | None]
    last_trained_p_feasible: NotRequired[float | None]
    last_trained_p_optimal: NotRequired[float | None]
    annealing_best_length: NotRequired[float | None]


class LevelMeasures(Rates):
    level: int
    two_qubit_gates: int | None
    depth: int | None
    p_feasible_interval: list[float] | None
    p_optimal_interval: list[float] | None
    noiseless: Rates | None
    p_optimal_valid: NotRequired[float | None]
    repaired: NotRequired[Repaired | None]


@dataclass(frozen=True)
class Row:
    """One encoding with one method on one device. If it could not run, `reason` says why.

    Attributes:
        two_qubit_gates, depth: of the largest circuit that training ran: made for the coupling, and
            after the backend's own transpilation if `transpiled`. The logical ones are of the plain
            circuit.
        last_trained, prepared_best_shot: as in a `Result`.
        ancillas: the wires of the circuit beyond `n_qubits`.
        qubits: with a coupling, the qubit from which each bit was read.
        shots: of the final circuit, as they came back. `shots_used` is all of the run's.
        p_feasible, p_optimal: of the final circuit. Their 95% intervals cover the shots of one
            run, and over several runs also how those differ.
        noiseless, uniform, mitigated: `p_feasible` and `p_optimal` of the same circuit without
            noise, of random bits, and after readout mitigation. `uniform` also has the
            `best_ratio` of as many random tours as shots.
        best_ratio, mean_ratio: length over the optimum, among the valid shots.
        shots_to_optimum: to see an optimal tour with 99% certainty, with the `training_shots` and
            with as many restarts as the runs show to be needed.
        untrained, uniform_tours: the two rates of the circuit before training, and of uniformly
            drawn tours; and the `best_ratio` with as many shots as the whole run, of the
            `untrained_source` and of those tours.
        annealing: the best tour of simulated annealing, and how soon it found the optimum.
        tour, best_length, best_seen_ratio: the best tour of the whole run, its training included.
        saw_optimum, runs_with_optimum: the share and the number of the runs that saw the optimum.
        shots_per_optimum: all shots until the optimum or the end of a run, over those runs.
        first_optimum_shots: the median of their shots until they saw it. It ignores the other runs,
            so compare by `shots_per_optimum`.
        resolved_settings: the settings of the runs, with their defaults filled in.
        seed_changes_training: whether another seed gives other angles.
        runs: the main measures of each run. With several, the row holds their means.
        level, by_level: for QAOA, the level that the row shows, and the main measures of all.
        level_chosen_apart: of several levels, the best was chosen on a quarter of the shots, and
            `shots`, `counts` and the rates are those of the other three quarters.
        p_optimal_valid, uniform_valid, repaired: as in a `Result`. `valid_shots` are of all runs.
        mixer, ansatz: the method. If the comparison has several, `method_number` counts them.
        uses_distances: the decoder reads the distances.
        from_table: the cost layer is built from a table of all tours.
        trained_on_device: or on a simulator that equals it.
        device_chosen: no device was named, and this exact simulator was the quickest.
        model_of: the `where` of the machine whose circuits this row repeats, at that one's level.
        copies: with copies and a single run, as in a `Result`.
        fidelity_kept: the copies' mean chance of no error, over that of the best single place.
        runs_with_uneven_copies: in so many runs, they differed by more than chance and the
            calibration explain.
    """

    device: str
    device_options: Record
    encoding: str
    encoding_options: Record
    algorithm: str
    n_qubits: int
    reason: str | None = None
    two_qubit_gates: int | None = None
    depth: int | None = None
    logical_two_qubit_gates: int | None = None
    logical_depth: int | None = None
    transpiled: bool | None = None
    shots: int | None = None
    shots_used: int | None = None
    p_feasible: float | None = None
    p_feasible_interval: list[float] | None = None
    p_optimal: float | None = None
    p_optimal_interval: list[float] | None = None
    noiseless: Rates | None = None
    uniform: Control | None = None
    mitigated: Rates | None = None
    best_ratio: float | None = None
    mean_ratio: float | None = None
    shots_to_optimum: int | None = None
    tour: list[int] | None = None
    settings: Record = field(default_factory=dict)
    parameters: Angles | None = field(default=None, repr=False)
    counts: dict[str, int] | None = field(default=None, repr=False)
    cities: int | None = None
    untrained: Control | None = None
    uniform_tours: Control | None = None
    training_shots: int | None = None
    best_length: float | None = None
    best_seen_ratio: float | None = None
    best_seen_ratio_interval: list[float] | None = None
    saw_optimum: float | None = None
    first_optimum_shots: int | None = None
    level: int | None = None
    qubits: list[int] | None = None
    from_table: bool | None = None
    trained_on_device: bool | None = None
    device_chosen: bool = False
    runs: list[RunMeasures] = field(default_factory=list, repr=False)
    by_level: list[LevelMeasures] = field(default_factory=list, repr=False)
    level_chosen_apart: bool | None = None
    p_optimal_valid: float | None = None
    p_optimal_valid_interval: list[float] | None = None
    uniform_valid: float | None = None
    repaired: Repaired | None = None
    mixer: str | None = None
    ansatz: str | None = None
    method_number: int | None = None
    uses_distances: bool | None = None
    valid_shots: int | None = None
    last_trained: LastTrained | None = None
    prepared_best_shot: bool = False
    annealing: Annealing | None = None
    untrained_source: UntrainedSource = "uniform bits"
    shots_per_optimum: int | None = None
    runs_with_optimum: int | None = None
    saw_optimum_interval: Interval | None = None
    resolved_settings: Record | None = field(default=None, repr=False)
    seed_changes_training: bool | None = None
    ancillas: int | None = None
    model_of: str | None = None
    copies: list[CopyRecord] | None = field(default=None, repr=False)
    fidelity_kept: float | None = None
    runs_with_uneven_copies: int | None = None

    def as_trained(self) -> Self:
        """Return the row with its trained circuit's rates, if an earlier release gave it others."""
        if not self.prepared_best_shot:
            return self
        keys = [*Readings.__annotations__, "shots"]
        trained: Record = {**self.last_trained} if self.last_trained else {}
        changes: Record = {key: trained.get(key) for key in keys}
        if not trained:  # an earlier release counted the gates of the prepared shot
            changes["two_qubit_gates"] = None
        return replace(self, **changes, noiseless=None, mitigated=None, best_ratio=None)

    @property
    def is_informed(self) -> bool:
        """Such a row had help that the others had not, so it is ranked apart from them."""
        return bool(self.uses_distances or self.from_table)

    @property
    def method(self) -> str:
        return self.mixer or self.ansatz or ""

    @property
    def variant(self) -> str:
        """Return the encoding with its options."""
        return with_options(self.encoding, self.encoding_options)

    @property
    def where(self) -> str:
        """Return the device with its options."""
        if self.device_chosen:
            return "exact simulators"
        if self.model_of:
            return f"the model of {self.model_of}"
        return with_options(self.device, self.device_options)

    @property
    def label(self) -> str:
        """Return the encoding with its options and, if there are several, the method."""
        return self.variant if self.method_number is None else f"{self.variant}/{self.method}"
