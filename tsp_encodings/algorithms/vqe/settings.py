"""The settings of VQE."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

from tsp_encodings.algorithms.settings import BUDGET, Settings, count, option
from tsp_encodings.circuits.gates import Angle
from tsp_encodings.errors import MAX_SHOTS, TSPError, check_real
from tsp_encodings.storage.documents import Json, Record

AnsatzLike = str | Callable[..., object]  # a name, or a quantum function, QNode or template


class OwnOptimizer(Protocol):
    """PennyLane's optimisers fit this."""

    def step(self, cost: Callable[[Angle], Angle], params: Angle, /) -> Angle: ...


OptimizerLike = str | OwnOptimizer | type[OwnOptimizer]


@dataclass(frozen=True, eq=False, kw_only=True)
class VQESettings(Settings):
    """The function `vqe` describes each of these."""

    algorithm = "vqe"
    ends_on_one_tour = True
    always_recorded = ("ansatz", "layers")

    budget: int = option(BUDGET, "All shots of the run.", int, count(MAX_SHOTS))
    shots: int | None = option(None, "Shots for each training circuit.", int, count())
    ansatz: AnsatzLike | None = option(
        None, "For VQE: entangling, product, registers or module:template.", is_part=True
    )
    layers: int | None = option(None, "VQE's entangling layers; 1 by default.", int, count())
    optimizer: OptimizerLike | None = option(
        None, "For VQE: natural, spsa, adam, cobyla or module:object.", is_part=True
    )
    agree: int | None = option(
        None, "For VQE: stop once so many attempts find the best tour.", int, count()
    )
    optimum: float | None = option(
        None, "For VQE: a known optimum, which only scores the run.", float, check_real
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.warm_start is not None and self.params is not None:
            raise TSPError("warm_start and params both say where to start. Give one of them.")

    @classmethod
    def options_in(cls, record: Mapping[str, Json]) -> Record:
        """Return the options that a record stands for.

        A record has 0 layers for an ansatz that takes none.
        """
        return super().options_in(record) | {"layers": record["layers"] or None}
