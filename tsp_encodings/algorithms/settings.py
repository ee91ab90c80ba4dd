"""What the settings of the algorithms share. Importing them loads nothing slow.

An option is declared once, as a field of its algorithm's settings. Flags, study files, `compare`
and `feasibility` all take it from there.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from tsp_encodings.circuits.routing.chip import Edges, checked_coupling
from tsp_encodings.errors import TSPError, check_bool, check_choice, check_int
from tsp_encodings.shots.objectives import OBJECTIVES, ObjectiveLike, objective_from_options
from tsp_encodings.storage.documents import Json, Record

BUDGET = 200_000  # shots, of a run that trains from them
COPY_GAP = 1  # idle qubit between copies, in case they disturb each other
_MOST_COPIES, _WIDEST_COPY_GAP = 1000, 10
WarmStartFrom = str | Iterable[int] | Iterable[str]  # a heuristic's name, or a tour


class Option(NamedTuple):
    help: str | None  # of its flag; None if only Python and study files can give it
    flag: type = str  # a tuple is one number or two, and a list is one word or several
    check: Callable[[str, Any], object] = lambda name, value: value  # returns it as it is kept
    is_part: bool = False  # a user's own object may stand in the place of a name


WARM_START_HELP = (
    "Start near a tour: that of nearest_neighbour, greedy_edge or two_opt, or cities with commas."
)


def option(default: object, *declared: Any, **more: Any) -> Any:
    """Make a field of `Settings`. The further arguments are those of `Option`."""
    return field(default=default, metadata={"option": Option(*declared, **more)})


def count(high: float = math.inf) -> Callable[[str, object], int]:
    return lambda name, value: check_int(name, value, 1, high)


def checked_params(name: str, params: ArrayLike) -> np.ndarray:
    try:
        values = np.array(params, float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if not values.size or not np.isfinite(values).all():
        raise TSPError(f"{name} must be one array of finite numbers, got {params!r:.60}.")
    values.flags.writeable = False
    return values


def checked_copy_gap(name: str, gap: object) -> int:
    return check_int(name, gap, 0, _WIDEST_COPY_GAP)


def _checked_warm_start(name: str, given: object) -> str | tuple[object, ...]:
    if not isinstance(given, Iterable):
        raise TSPError(f"{name} must be a tour, or a heuristic's name such as two_opt.")
    return given if isinstance(given, str) else tuple(given)


# Flags and study files cannot hold an objective as an object, and give its numbers as these.
_OF_THE_OBJECTIVE = {
    "cvar_alpha": Option(
        "The share of the best shots that the cvar objective averages, or START,END. "
        "[default: 0.02 with the natural optimiser, otherwise 0.1]",
        tuple,
    ),
    "eta": Option(
        "The sharpness η of the gibbs objective, in 1/length. [default: chosen from the distances]",
        float,
    ),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    """Beside its encoding, its device and its seed, these are all that decides a run.

    None stands for a default that depends on the rest, and that the algorithm's plan fills in.
    """

    algorithm: ClassVar[str]
    # What others need to know of the algorithm, so that none asks for its name.
    has_levels: ClassVar[bool] = False  # its circuit is levels of a cost layer and a mixer
    ends_on_one_tour: ClassVar[bool] = False  # so its best tour says more than its rates
    always_recorded: ClassVar[tuple[str, ...]] = ()  # keys that a result's settings must have

    params: np.ndarray | None = option(None, None, check=checked_params)
    objective: ObjectiveLike | None = option(
        None,
        "What training lowers: mean, cvar, gibbs or module:function. [default: for VQE, cvar with "
        "the natural optimiser; for QAOA, mean with the x mixer; otherwise gibbs]",
        is_part=True,
    )
    coupling: str | Edges | None = option(
        None,
        "Build circuits for this coupling graph: line, grid, heavy-hex, all, or edges such as "
        "0-1,1-2. [default: the device's, if it has one]",
        check=lambda name, value: checked_coupling(value),
    )
    warm_start: str | tuple[int | str, ...] | None = option(
        None,
        WARM_START_HELP + " [default: none]",
        list,
        _checked_warm_start,
    )

    repair: bool | None = option(
        None,
        "Read each shot as a nearest valid tour, and train on those. [default: off]",
        bool,
        check_bool,
    )
    shuffle_cities: bool | None = option(
        None,
        "Renumber the cities for each seed, so that their order gives no hint. [default: off]",
        bool,
        check_bool,
    )
    copies: int | None = option(
        None,
        "Run so many copies of each circuit side by side, for fewer executions. [default: 1]",
        int,
        count(_MOST_COPIES),
    )
    copy_gap: int | None = option(
        None,
        f"The idle qubits between two copies on a chip. [default: {COPY_GAP}]",
        int,
        checked_copy_gap,
    )

    def __post_init__(self) -> None:
        for name, declared in self.options().items():
            if (value := getattr(self, name, None)) is not None:
                object.__setattr__(self, name, declared.check(name, value))
        if self.copies is None and self.copy_gap is not None:
            raise TSPError("copy_gap is the room between copies. Add copies, or leave it out.")
        if self.copies == 1:  # which is the same run as one without copies
            object.__setattr__(self, "copies", None)
            object.__setattr__(self, "copy_gap", None)
        elif self.copies and self.copy_gap is None:
            object.__setattr__(self, "copy_gap", COPY_GAP)

    @classmethod
    def options(cls) -> dict[str, Option]:
        """Return the flags of the command, which are also the keys of a study's table."""
        return {each.name: each.metadata["option"] for each in fields(cls)} | _OF_THE_OBJECTIVE

    @classmethod
    def from_options(cls, options: Mapping[str, Json]) -> Self:
        """Take flags or a study's table, in which None or a missing key is the default."""
        given = {key: value for key, value in options.items() if value is not None}
        for key in sorted(given.keys() - cls.options().keys()):
            if any(key in other.options() for other in Settings.__subclasses__()):
                raise TSPError(
                    f"{cls.algorithm} takes no {key}. Leave it out, or change the algorithm."
                )
            check_choice(f"{cls.algorithm} setting", key, sorted(cls.options()))
        alpha = given.pop("cvar_alpha", None)
        eta = given.pop("eta", None)
        start, end = alpha if isinstance(alpha, list | tuple) and len(alpha) == 2 else (alpha, None)
        name = given.get("objective")
        given["objective"] = objective_from_options(name, alpha=start, final_alpha=end, eta=eta)
        return cls(**given)

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, object]) -> Self:
        """Pick the options from among the arguments of `vqe` or `qaoa`."""
        return cls.from_options({each.name: arguments[each.name] for each in fields(cls)})

    @classmethod
    def options_in(cls, record: Mapping[str, Json]) -> Record:
        """Return the options that a result's `settings` stand for."""
        options = {key: value for key, value in record.items() if key in cls.options()}
        if (alpha := record.get("alpha")) is not None:
            options["cvar_alpha"] = [alpha, record.get("final_alpha")]
        return options

    @classmethod
    def check_record(cls, record: Mapping[str, Json], parameters: np.ndarray) -> None:
        """Raise a KeyError or a ValueError if a saved run lacks what it takes to build it again."""
        for key in ("objective", "device_options", *cls.always_recorded):
            if key not in record:
                raise KeyError(key)
        if not parameters.size or not np.isfinite(parameters).all():
            raise ValueError("its parameters are no numbers")

    def of_copies(self) -> Record:
        """Return what a record says of copies, which is nothing for a run without."""
        return {"copies": self.copies, "copy_gap": self.copy_gap} if self.copies else {}

    def own(self) -> dict[str, object]:
        """Return the user's own objects among the parts."""
        parts = {key: getattr(self, key) for key, each in self.options().items() if each.is_part}
        return {
            key: part
            for key, part in parts.items()
            if not isinstance(part, str | None) and type(part) not in OBJECTIVES.values()
        }
