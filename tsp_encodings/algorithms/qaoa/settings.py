"""The settings of QAOA."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tsp_encodings.algorithms.settings import (
    BUDGET,
    Settings,
    count,
    option,
)
from tsp_encodings.circuits.gates import Operator
from tsp_encodings.encodings.base import Penalty
from tsp_encodings.errors import MAX_SHOTS, TSPError, check_bool, check_choice
from tsp_encodings.storage.documents import Json, Record

TRAINING = ("simulator", "adjoint", "shots")
MAX_LEVELS = 1000
# The final shots of a comparison's row lie outside its budget, which holds back only this many.
ROW_RESERVE = 1
SAMPLES, ROUNDS = "samples", 5  # the warm start from a run's own shots, and how often it trains
MixerLike = str | Callable[..., object] | Operator  # a name, a quantum function of β, or Hermitian
InitialState = Callable[..., object] | Operator | Sequence[Operator]


@dataclass(frozen=True, eq=False, kw_only=True)
class QAOASettings(Settings):
    """The function `qaoa` describes each of these."""

    algorithm = "qaoa"
    has_levels = True
    always_recorded = ("levels", "mixer", "tighten", "circuit_penalty")

    levels: int = option(5, "The number p of layers of QAOA.", int, count(MAX_LEVELS))
    mixer: MixerLike = option(
        "x",
        "QAOA's mixer: x, xy, grover, swap, reversal, multi-grover, multi-swap, multi-reversal, or "
        "module:function. The paper's is x, and grover does better.",
        is_part=True,
    )
    initial_state: InitialState | None = option(
        None,
        "The state from which your own mixer starts, as module:function. [default: |+⟩]",
        is_part=True,
    )
    shots: int = option(10_000, "How often the trained circuit is measured.", int, count(MAX_SHOTS))
    strategy: str = option(
        "interpolate", "Where QAOA's angles come from: interpolate, ramp, random or transfer."
    )
    tighten: bool | None = option(
        None,
        "Subtract the minima of the rows and columns from the distances in QAOA's circuit. "
        "[default: on, but off with the x mixer or your own penalty]",
        bool,
        check_bool,
    )
    circuit_penalty: Penalty | None = option(
        None,
        "The penalty in QAOA's circuit alone. [default: the encoding's, or the tightened]",
        tuple,
    )
    train: str = option(
        "simulator",
        "Train on our simulator; or on the device, by its adjoint gradients or from its shots.",
    )
    budget: int | None = option(
        None, "With --train shots, all shots of the run. [default: 200000]", int, count(MAX_SHOTS)
    )
    rounds: int | None = option(
        None,
        f"With --warm-start samples, each round starts near the best shots of the one before. "
        f"This is their number. [default: {ROUNDS}]",
        int,
        count(),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.warm_start == SAMPLES:
            object.__setattr__(self, "rounds", self.rounds or ROUNDS)
            if self.train == "shots":
                raise TSPError("Rounds are trained without shots. Leave train out.")
        elif self.rounds is not None:
            raise TSPError(f"rounds applies only to warm_start={SAMPLES!r}. Add that, or drop it.")
        if check_choice("train", self.train, TRAINING) == "shots":
            object.__setattr__(self, "budget", self.budget or BUDGET)
        elif self.budget is not None:
            raise TSPError("A budget applies only to train='shots'. Set shots instead.")
        shape = None if self.params is None else self.params.shape
        if shape is not None and not (len(shape) == 2 <= shape[0] and shape[1] <= self.levels):
            raise TSPError(
                f"params must be [gammas, betas], for at most {self.levels} levels; got the shape "
                f"{shape}."
            )

    @classmethod
    def check_record(cls, record: Mapping[str, Json], parameters: np.ndarray) -> None:
        super().check_record(record, parameters)
        if parameters.ndim != 2 or len(parameters) < 2:
            raise ValueError("its parameters are not [gammas, betas]")


def check_one_round(options: Record) -> None:
    """Refuse a warm start that runs in rounds.

    Comparisons and curves train a circuit once, and then sample it.
    """
    if isinstance(start := options.get("warm_start"), str) and start == SAMPLES:
        raise TSPError(f"warm_start={SAMPLES!r} runs in rounds. Use it in qaoa or a study.")
