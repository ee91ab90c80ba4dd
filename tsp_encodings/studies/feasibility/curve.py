"""What is known of one feasibility curve."""

from dataclasses import dataclass, field
from typing import TypedDict

from tsp_encodings.results.copies import CopyRecord
from tsp_encodings.results.metrics import Rates
from tsp_encodings.storage.documents import Record
from tsp_encodings.tables import with_options

Column = list[float | None]  # None where no run was accepted


class LeftOut(TypedDict):
    """A curve that could not be computed, as its encoding did not fit the size or the method."""

    encoding: str
    encoding_options: Record
    mixer: str | None
    ansatz: str | None
    device: str | None
    device_options: Record | None
    weights: str
    cities: int
    reason: str


@dataclass(frozen=True)
class Curve:
    """One encoding on one family of problems. Lists have an entry for each level, or VQE step.

    Attributes:
        mean, min, max: P(feasible), over the instances.
        p_optimal: `mean`, `min` and `max` of P(optimal) in those same runs.
        uniform, uniform_tours: `p_feasible` and `p_optimal` of uniformly random bits, and tours.
        levels, two_qubit_gates: the positions along a QAOA curve.
        shots: the positions along a VQE curve, which shows the mean of its runs, not the best.
        rejected: how many tries the paper's protocol rejected at each level.
        device, device_options: where the rates were sampled, if a device was named.
        noiseless: for QAOA on a device, the means of both rates for the same circuits.
        peak: for QAOA on a device, the level at which each rate is highest.
        p_optimal_valid: as `p_optimal`, but among the valid shots, so that its `mean` is the mean
            P(optimal) over the mean P(feasible). `uniform_valid` is the same for random bits.
        repaired: with `repair`, `p_optimal` and `mean_ratio` of the repaired shots, each with its
            `mean`, `min` and `max`; and under `uniform` those of repaired random bits.
        mixer, ansatz: the method.
        ancillas: the wires of QAOA's circuit beyond `n_qubits`.
        by_run: each run's `instance`, its number `run`, and its own measures at each position.
        prepared_best_shot: an earlier release made this VQE curve from its best shots, prepared
            again, and not from the circuits that it trained.
        model_of: the `where` of the machine whose circuits this curve repeats on a model.
        copies, fidelity_kept, runs_with_uneven_copies: with copies, as in a comparison's row. They
            are of the last circuit of each run.
    """

    cities: int
    encoding: str
    levels: list[int] | None
    mean: Column
    min: Column
    max: Column
    p_optimal: dict[str, Column]
    uniform: Rates
    two_qubit_gates: list[float] | None
    shots: list[int] | None
    rejected: list[int] | None
    n_qubits: int
    encoding_options: Record
    weights: str
    instances: int
    runs: int
    seed: int
    settings: Record
    device: str | None = None
    device_options: Record | None = None
    noiseless: dict[str, Column] | None = None
    peak: dict[str, int | None] | None = None
    p_optimal_valid: dict[str, Column] | None = None
    uniform_valid: float | None = None
    repaired: Record | None = None
    mixer: str | None = None
    ansatz: str | None = None
    uniform_tours: Rates | None = None
    prepared_best_shot: bool = False
    ancillas: int | None = None
    by_run: list[Record] | None = field(default=None, repr=False)
    model_of: str | None = None
    copies: list[CopyRecord] | None = field(default=None, repr=False)
    fidelity_kept: float | None = None
    runs_with_uneven_copies: int | None = None

    @property
    def where(self) -> str:
        """Return the device with its options."""
        if self.model_of:
            return f"the model of {self.model_of}"
        return with_options(self.device, self.device_options or {}) if self.device else ""
