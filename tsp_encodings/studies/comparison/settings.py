"""The settings of a comparison, and its runs."""

import re
import warnings
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING

from tsp_encodings.algorithms.options import SETTINGS, given_options, has_levels
from tsp_encodings.algorithms.qaoa.settings import (
    MAX_LEVELS,
    ROW_RESERVE,
    QAOASettings,
    check_one_round,
)
from tsp_encodings.devices.backend import Device
from tsp_encodings.encodings.base import Encoding, Penalty
from tsp_encodings.errors import MAX_SHOTS, TSPError, check_bool, check_choice, check_int
from tsp_encodings.problems.cities import MAX_CITIES
from tsp_encodings.problems.loading import load
from tsp_encodings.problems.problem import Problem
from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.comparison.row_settings import RowSettings
from tsp_encodings.studies.engine.encoding_choice import (
    EncodingChoice,
    EncodingLike,
    OneOrMany,
    ProblemLike,
    backends_of,
    each_method,
    encoding_choices,
    load_if_named,
    many,
)

if TYPE_CHECKING:
    from tsp_encodings.studies.engine.task import Task

ENCODINGS = ("qubo", "hobo", "mixed", "factoradic")
LEVELS = 2
TRAINING_BUDGET = 50_000  # shots, for each of the many runs of a comparison or a curve
AUTO_QAOA_QUBITS = 20
_MAX_REPEATS = 10_000


@dataclass(frozen=True)
class ComparisonSettings:
    """The function `compare` describes these. `options` are those of the algorithm."""

    problem: OneOrMany[ProblemLike] | None = None
    encodings: OneOrMany[EncodingLike | EncodingChoice] | None = None
    device: OneOrMany[Device] | None = None
    shots: int = 4000
    seed: int = 0
    algorithm: str = "auto"
    levels: OneOrMany[int] | None = None
    train: str = "simulator"
    budget: int | None = None
    mitigate: bool = False
    cities: OneOrMany[int] | None = None
    instances: int | None = None
    seeds: OneOrMany[int] | None = None
    penalty: Penalty | None = None
    fix_first: bool = True
    options: Record = field(default_factory=dict)
    with_model: bool = False

    def tasks(self) -> list["Task"]:
        """List the runs, and refuse bad settings before anything is spent."""
        from tsp_encodings.problems.exact import optimal_tour
        from tsp_encodings.studies.comparison.model import MODELLED_ROW
        from tsp_encodings.studies.comparison.procedure import ROW
        from tsp_encodings.studies.engine.modelling import with_models
        from tsp_encodings.studies.engine.task import Setup, Task

        choices = encoding_choices(
            self.encodings, ENCODINGS, penalty=self.penalty, fix_first=self.fix_first
        )
        problems = self._problems()
        seeds = self._seeds()
        cases = [(each, choice, choice.build(each)) for each in problems for choice in choices]
        for problem in (each for each in problems if each.missing_roads):
            optimal_tour(problem)  # refuses a problem without a tour
        if len(problems) > 1 and "optimum" in self._given:
            raise TSPError("An optimum belongs to one problem. Leave it out, or compare on one.")
        check_one_round(self._given)
        variants = self._variants(self._algorithm([encoding for *_, encoding in cases]))
        tasks = []
        for backend, (problem, choice, encoding), (settings, method) in product(
            backends_of(self.device), cases, variants
        ):
            setup = Setup(ROW, problem, choice, vars(settings), backend)
            labels = {"n_qubits": encoding.n_qubits, "uses_distances": encoding.uses_distances}
            tasks += [Task(setup, seed, labels | method) for seed in seeds]
            tasks[-1].bill()
        is_modelled = check_bool("with_model", self.with_model)
        return with_models(tasks, MODELLED_ROW) if is_modelled else tasks

    def _problems(self) -> list[Problem]:
        given = list(map(load_if_named, many(self.problem, [])))
        if self.cities is None and (self.instances is None or not given):
            if not given:
                raise TSPError("There is nothing to compare on. Give a problem, or cities.")
            return given
        drawn = re.fullmatch(r"random:(\d+):(\d+)", given[0].name) if len(given) == 1 else None
        if given and not drawn:
            raise TSPError(
                "cities and instances draw random problems. Leave them or your problem out; to "
                "repeat yours, use seeds."
            )
        size, first = map(int, drawn.groups()) if drawn else (0, 0)
        sizes = [check_int("cities", n, 3, MAX_CITIES) for n in many(self.cities, [size])]
        count = check_int(
            "instances", 1 if self.instances is None else self.instances, 1, _MAX_REPEATS
        )
        return [load(f"random:{n}:{first + i}") for n in sorted(set(sizes)) for i in range(count)]

    def _seeds(self) -> list[int]:
        first = check_int("seed", self.seed, 0)
        if hasattr(self.seeds, "__len__") and not isinstance(self.seeds, str):
            if first:
                raise TSPError("A list of seeds leaves no use for seed. Give one or the other.")
            return list(dict.fromkeys(check_int("seeds", s, 0) for s in many(self.seeds, [])))
        count = check_int("seeds", 1 if self.seeds is None else self.seeds, 1, _MAX_REPEATS)
        return list(range(first, first + count))

    def _algorithm(self, encodings: list[Encoding]) -> str:
        if check_choice("algorithm", self.algorithm, ("auto", *SETTINGS)) != "auto":
            return self.algorithm
        if isinstance(mixers := self._given.get("mixer"), list | tuple) and len(mixers) > 1:
            return "qaoa"
        for key in self._given.keys() - {"mixer"}:  # an option that only one of them has
            if len(takers := [name for name in SETTINGS if key in SETTINGS[name].options()]) == 1:
                return takers[0]
        fits = all(e.n_qubits <= AUTO_QAOA_QUBITS and e.has_hamiltonian() for e in encodings)
        return "qaoa" if fits else "vqe"

    def _variants(self, algorithm: str) -> list[tuple[RowSettings, Record]]:
        """Return the settings and the labels of a run, for each method and number of levels."""
        on_device = check_choice("train", self.train, ("simulator", "shots")) == "shots"
        budget: Record = {"budget": TRAINING_BUDGET if self.budget is None else self.budget}
        if has_levels(algorithm):
            training = budget | {"train": "shots"} if on_device else {}
            counts = {check_int("levels", n, 1, MAX_LEVELS) for n in many(self.levels, [LEVELS])}
            trainings = [
                training | {"levels": count, "mixer": QAOASettings.mixer, "shots": ROW_RESERVE}
                for count in sorted(counts)
            ]
        else:
            trainings = [budget]
        options = self._given
        for key in sorted({"levels", "mixer", "budget"} - trainings[0].keys()):
            if options.pop(key, getattr(self, key, None)) is not None:
                self._set_aside(key, algorithm)
        shots = check_int("shots", self.shots, 1, MAX_SHOTS)
        mitigate = check_bool("mitigate", self.mitigate)
        return [
            (RowSettings(algorithm, self.train, training | each, shots, mitigate), labels)
            for each, labels in each_method(options)
            for training in trainings
        ]

    def _set_aside(self, key: str, algorithm: str) -> None:
        if self.algorithm != "auto":
            raise TSPError(f"None of these runs takes {key}. Leave it out.")
        other = "vqe, or train on shots" if has_levels(algorithm) else "qaoa"
        warnings.warn(
            f"{key} has no effect, since auto chose {algorithm.upper()} for all encodings. Leave "
            f"it out, or choose the algorithm {other}.",
            stacklevel=5,
        )

    @property
    def _given(self) -> Record:
        return given_options(self.options)
