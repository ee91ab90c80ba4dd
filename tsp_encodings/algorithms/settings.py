"""What the settings of the algorithms share. Importing them loads nothing slow."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np

from tsp_encodings.algorithms.objectives import OBJECTIVES, objective_from_options
from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.own import full_name

BUDGET = 200_000  # shots, of a run that trains from them
PARTS = ("ansatz", "mixer", "initial_state", "objective", "optimizer")  # a user's object may be one
_OF_ONE_ALGORITHM = (
    *PARTS,
    "layers",
    "strategy",
    "tighten",
    "circuit_penalty",
    "rounds",
    "agree",
    "optimum",
)


@dataclass(frozen=True, eq=False)
class Settings:
    """All that decides a run, beside its encoding, its device and its seed.

    None stands for a default that depends on the rest, and that the algorithm's plan fills in.
    """

    algorithm: ClassVar[str]

    @classmethod
    def option_names(cls) -> list[str]:
        """The flags of the command, and the keys of a study's table."""
        return sorted([*(field.name for field in fields(cls)), "cvar_alpha", "eta"])

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """From flags or a study's table, in which None or a missing key is the default."""
        given = {key: value for key, value in options.items() if value is not None}
        for key in given:
            if key not in cls.option_names() and key in _OF_ONE_ALGORITHM:
                raise TSPError(
                    f"{cls.algorithm} takes no {key}. Leave it out, or change the algorithm."
                )
            check_choice(f"{cls.algorithm} setting", key, cls.option_names())
        alpha, eta = given.pop("cvar_alpha", None), given.pop("eta", None)
        start, end = alpha if isinstance(alpha, list | tuple) and len(alpha) == 2 else (alpha, None)
        name = given.pop("objective", None)
        objective = objective_from_options(name, alpha=start, final_alpha=end, eta=eta)
        return cls(**given | {"objective": objective})

    @classmethod
    def options_in(cls, record: Mapping[str, Any]) -> dict[str, Any]:
        """The options that a result's `settings` stand for."""
        options = {key: value for key, value in record.items() if key in cls.option_names()}
        if (alpha := record.get("alpha")) is not None:
            options["cvar_alpha"] = [alpha, record.get("final_alpha")]
        return options

    def own(self) -> dict[str, str]:
        """The module:name of each of the user's objects."""
        parts = {key: getattr(self, key, None) for key in PARTS}
        return {
            key: full_name(part)
            for key, part in parts.items()
            if not isinstance(part, str | None) and type(part) not in OBJECTIVES.values()
        }

    def _set(self, **checked: Any) -> None:
        for key, value in checked.items():
            object.__setattr__(self, key, value)


def checked_warm_start(given: Any) -> Any:
    if isinstance(given, str | None):
        return given
    if not isinstance(given, Iterable):
        raise TSPError("warm_start must be a tour, or a heuristic's name such as two_opt.")
    return tuple(given)


def checked_params(params: Any) -> np.ndarray | None:
    if params is None:
        return None
    try:
        values = np.array(params, float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if not values.size or not np.isfinite(values).all():
        raise TSPError(f"params must be one array of finite numbers, got {params!r:.60}.")
    values.flags.writeable = False
    return values
