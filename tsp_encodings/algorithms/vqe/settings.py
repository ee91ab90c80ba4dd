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

    budget: int = option(
        BUDGET,
        "All shots of the run, with those before and after the training.",
        int,
        count(MAX_SHOTS),
    )
    shots: int | None = option(
        None,
        "The shots of each circuit during the training. [default: a share of --budget]",
        int,
        count(),
    )
    ansatz: AnsatzLike | None = option(
        None,
        "VQE's circuit: entangling, product, registers or module:template. "
        "[default: registers for insertion, otherwise entangling]",
        is_part=True,
    )
    layers: int | None = option(
        None, "The layers of VQE's entangling ansatz. [default: 1]", int, count()
    )
    optimizer: OptimizerLike | None = option(
        None,
        "VQE's optimiser: natural, spsa, adam, cobyla or module:object. "
        "[default: natural for our ansätze, otherwise spsa]",
        is_part=True,
    )
    agree: int | None = option(
        None,
        "Stop VQE once so many attempts have found the best tour. [default: use all shots]",
        int,
        count(),
    )
    optimum: float | None = option(
        None,
        "The optimal length, which only scores a VQE run. [default: we search for it]",
        float,
        check_real,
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
