"""The settings of QAOA."""

from dataclasses import dataclass
from typing import Any

from tsp_encodings.algorithms.settings import BUDGET, Settings, checked_params, checked_warm_start
from tsp_encodings.circuits.routing.chip import checked_coupling
from tsp_encodings.errors import MAX_SHOTS, TSPError, check_bool, check_choice, check_int

TRAINING = ("simulator", "adjoint", "shots")
MAX_LEVELS = 1000
SAMPLES, ROUNDS = "samples", 5  # the warm start from a run's own shots, and how often it trains


@dataclass(frozen=True, eq=False)
class QAOASettings(Settings):
    """They are described at `qaoa`."""

    algorithm = "qaoa"

    levels: int = 5
    mixer: Any = "x"
    initial_state: Any = None
    params: Any = None
    shots: int = 10_000
    strategy: str = "interpolate"
    objective: Any = None
    tighten: bool | None = None
    circuit_penalty: Any = None
    train: str = "simulator"
    budget: int | None = None
    coupling: Any = None
    warm_start: Any = None
    rounds: int | None = None

    def __post_init__(self) -> None:
        self._set(
            coupling=checked_coupling(self.coupling),
            levels=check_int("levels", self.levels, 1, MAX_LEVELS),
            shots=check_int("shots", self.shots, 1, MAX_SHOTS),
            tighten=None if self.tighten is None else check_bool("tighten", self.tighten),
            params=checked_params(self.params),
            warm_start=checked_warm_start(self.warm_start),
        )
        if self.warm_start == SAMPLES:
            self._set(rounds=check_int("rounds", ROUNDS if self.rounds is None else self.rounds, 1))
            if self.train == "shots":
                raise TSPError("Rounds are trained without shots. Leave train out.")
        elif self.rounds is not None:
            raise TSPError(f"rounds applies only to warm_start={SAMPLES!r}. Add that, or drop it.")
        if check_choice("train", self.train, TRAINING) == "shots":
            budget = BUDGET if self.budget is None else self.budget
            self._set(budget=check_int("budget", budget, 1, MAX_SHOTS))
        elif self.budget is not None:
            raise TSPError("A budget applies only to train='shots'. Set shots instead.")
        shape = None if self.params is None else self.params.shape
        if shape is not None and not (len(shape) == 2 <= shape[0] and shape[1] <= self.levels):
            raise TSPError(
                f"params must be [gammas, betas], for at most {self.levels} levels; got the shape "
                f"{shape}."
            )


def check_one_round(options: dict[str, Any]) -> None:
    """Comparisons and curves train a circuit once, and then sample it."""
    if isinstance(start := options.get("warm_start"), str) and start == SAMPLES:
        raise TSPError(f"warm_start={SAMPLES!r} runs in rounds. Use it in qaoa or a study.")
