"""The settings of VQE."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tsp_encodings.algorithms.settings import BUDGET, Settings, checked_params, checked_warm_start
from tsp_encodings.circuits.routing.chip import checked_coupling
from tsp_encodings.errors import MAX_SHOTS, TSPError, check_int, check_real


@dataclass(frozen=True, eq=False)
class VQESettings(Settings):
    """They are described at `vqe`."""

    algorithm = "vqe"

    budget: int = BUDGET
    ansatz: Any = "entangling"
    layers: int | None = None
    params: Any = None
    objective: Any = None
    optimizer: Any = None
    shots: int | None = None
    coupling: Any = None
    warm_start: Any = None
    agree: int | None = None
    optimum: float | None = None

    def __post_init__(self) -> None:
        self._set(
            coupling=checked_coupling(self.coupling),
            budget=check_int("budget", self.budget, 1, MAX_SHOTS),
            layers=None if self.layers is None else check_int("layers", self.layers, 1),
            shots=None if self.shots is None else check_int("shots", self.shots, 1),
            params=checked_params(self.params),
            warm_start=checked_warm_start(self.warm_start),
            agree=None if self.agree is None else check_int("agree", self.agree, 1),
            optimum=None if self.optimum is None else check_real("optimum", self.optimum),
        )
        if self.warm_start is not None and self.params is not None:
            raise TSPError("warm_start and params both say where to start. Give one of them.")

    @classmethod
    def options_in(cls, record: Mapping[str, Any]) -> dict[str, Any]:
        return super().options_in(record) | {"layers": record["layers"] or None}
