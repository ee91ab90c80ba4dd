"""What one run of a comparison found. A row pools several."""

from dataclasses import dataclass, fields, replace
from typing import Literal, NotRequired, Self, TypedDict, TypeVar, cast

from tsp_encodings.results.controls import UntrainedSource
from tsp_encodings.results.copies import CopyRecord
from tsp_encodings.results.evaluation import LastTrained, Readings
from tsp_encodings.results.metrics import Rates
from tsp_encodings.results.result_fields import Angles
from tsp_encodings.storage.documents import Json, Record, to_jsonable
from tsp_encodings.studies.comparison.row import Control

T = TypeVar("T")
Part = Literal["choosing", "reporting"]


class FinalShots(Readings):
    """The measures of the final circuit's shots on the device, or of a part of them."""

    shots: int
    best_ratio: float | None
    counts: NotRequired[dict[str, int]]  # of a part


class SplitShots(TypedDict):
    """The shots that choose among several levels, and those that report the chosen one."""

    choosing: FinalShots
    reporting: FinalShots


class AnnealingRun(TypedDict):
    """What simulated annealing found, with as many tries as the run took shots."""

    best_length: float | None
    best_ratio: float | None
    first_optimum_shots: int | None


@dataclass(frozen=True)
class CircuitSize:
    """The size of a circuit as the device ran it, and before any routing."""

    two_qubit_gates: int | None
    depth: int | None
    logical_two_qubit_gates: int | None
    logical_depth: int | None
    transpiled: bool


@dataclass(frozen=True, kw_only=True)
class TourSearch:
    """The best tour of the whole run, and the controls that it stands beside."""

    tour: list[int] | None
    training_shots: int | None = None
    best_length: float | None = None
    best_seen_ratio: float | None = None
    saw_optimum: float | None = None
    first_optimum_shots: int | None = None
    uniform: Control
    untrained: Control | None = None
    untrained_source: UntrainedSource = "uniform bits"
    uniform_tours: Control | None = None
    annealing: AnnealingRun | None = None


@dataclass(frozen=True)
class RunSetup:
    """How a run was set up."""

    device: str | None = None
    ansatz: str | None = None
    ancillas: int | None = None
    from_table: bool | None = None
    trained_on_device: bool | None = None
    seed_changes_training: bool | None = None
    resolved_settings: Record | None = None


@dataclass(frozen=True, kw_only=True)
class RowRun:
    """One training, and the shots of its final circuit. `Row` describes the attributes.

    Attributes:
        size: of the largest circuit that training ran.
        last_trained: the final circuit's measures, if that is not the largest.
        gates, sent_circuit, copies: of the final circuit, as in a `Result`.
    """

    n_qubits: int
    split: SplitShots | None = None
    size: CircuitSize
    qubits: list[int] | None = None
    final: FinalShots
    noiseless: Rates | None
    mitigated: Rates | None
    search: TourSearch
    setup: RunSetup
    shots_used: int
    parameters: Angles
    counts: dict[str, int]
    prepared_best_shot: bool = False
    methods_version: int | None = None
    last_trained: LastTrained | None = None
    gates: list[list[Json]] | None = None
    sent_circuit: str | None = None
    copies: list[CopyRecord] | None = None

    @property
    def trained(self) -> LastTrained | None:
        """The measures of the trained circuit; None if an earlier release did not keep them."""
        if self.last_trained or self.prepared_best_shot:
            return self.last_trained
        return cast(LastTrained, {**self.final, "two_qubit_gates": self.size.two_qubit_gates})

    @property
    def all_shots(self) -> int:
        """The shots of the training and of the final circuit, also if those are split."""
        parts = [self.split["choosing"], self.split["reporting"]] if self.split else [self.final]
        return (self.search.training_shots or 0) + sum(part["shots"] for part in parts)

    def on_part(self, part: Part | None) -> Self:
        """Return the run as if it had only this part of its final shots."""
        if not (part and self.split):
            return self
        shots = self.split[part]
        return replace(self, final=shots, counts=shots.get("counts", self.counts))

    def to_record(self) -> Record:
        """Return the run as a study's folder stores it, with the keys of its parts at the top."""
        parts = {
            "size": vars(self.size),
            "final": self.final,
            "search": vars(self.search),
            "setup": vars(self.setup),
        }
        record: Record = {}
        for name, value in vars(self).items():
            record |= parts.get(name, {name: value})
        if not self.last_trained:
            del record["last_trained"]
        if not self.copies:
            del record["copies"]
        return to_jsonable(record)

    @classmethod
    def from_record(cls, record: Record) -> Self:
        parts = {
            "size": _picked(CircuitSize, record),
            "final": {key: record[key] for key in FinalShots.__annotations__ if key != "counts"},
            "search": _picked(TourSearch, record),
            "setup": _picked(RunSetup, record),
        }
        return _picked(cls, record | parts)


def _picked(kind: type[T], record: Record) -> T:
    """Make a dataclass from those keys of the record that are its attributes."""
    names = [each.name for each in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: record[name] for name in names if name in record})
