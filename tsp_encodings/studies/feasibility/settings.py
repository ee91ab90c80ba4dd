"""The settings of a feasibility experiment, and its runs."""

import warnings
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from tsp_encodings.algorithms.options import OPTIONS, SETTINGS, given_options, has_levels
from tsp_encodings.algorithms.qaoa.settings import (
    MAX_LEVELS,
    MixerLike,
    QAOASettings,
    check_one_round,
)
from tsp_encodings.devices.backend import Device
from tsp_encodings.encodings.base import Penalty
from tsp_encodings.errors import (
    TSPError,
    UnfitError,
    check_bool,
    check_choice,
    check_int,
    check_real,
)
from tsp_encodings.problems.cities import MAX_CITIES
from tsp_encodings.problems.problem import Problem
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.user_code import recordable
from tsp_encodings.studies.comparison.settings import TRAINING_BUDGET, ComparisonSettings
from tsp_encodings.studies.engine.encoding_choice import (
    RELATIVE_PENALTY,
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
from tsp_encodings.studies.engine.modelling import with_models
from tsp_encodings.studies.engine.task import Setup, Task
from tsp_encodings.studies.feasibility.axes import check_x_axis
from tsp_encodings.studies.feasibility.model import MODELLED_CURVE
from tsp_encodings.studies.feasibility.procedures import QAOA_CURVE, VQE_CURVE

PROTOCOLS = ("interpolate", "paper")
# A curve has its own levels, starts and shots, and QAOA's is trained on the simulator.
CURVE_OPTIONS = sorted(OPTIONS.keys() - {"levels", "mixer", "params", "shots", "train", "budget"})
_PAPER_RUNS = 20  # on each instance
_VQE_RUNS = 3
_VQE_ENCODINGS = ("qubo", "hobo", "factoradic")


@dataclass(frozen=True)
class FeasibilitySettings:
    """The function `feasibility` describes these. `options` are those of the algorithm."""

    problem: ProblemLike | None = None
    cities: OneOrMany[int] | None = None
    encodings: OneOrMany[EncodingLike | EncodingChoice] | None = None
    weights: str | None = None
    levels: int | None = None
    instances: int | None = None
    runs: int | None = None
    protocol: str | None = None
    mixer: OneOrMany[MixerLike] | None = None
    algorithm: str = "qaoa"
    budget: int | None = None
    seed: int = 0
    device: OneOrMany[Device] | None = None
    shots: int | None = None
    penalty: Penalty | None = None
    fix_first: bool = True
    options: Record = field(default_factory=dict)
    relative_penalty: OneOrMany[float] | None = None
    x_axis: str = "levels"
    with_model: bool = False

    def tasks(self) -> list[Task]:
        over_levels = has_levels(check_choice("algorithm", self.algorithm, SETTINGS))
        settings = self._qaoa_settings() if over_levels else self._vqe_settings()
        procedure = QAOA_CURVE if over_levels else VQE_CURVE
        encodings = self._encodings(("qubo", "hobo") if over_levels else _VQE_ENCODINGS)
        devices = backends_of(self.device)
        swept = [(each.name, each.public_options) if each else ("", {}) for each in devices]
        check_x_axis(self.x_axis, [each.options for each in encodings], swept)
        usual_runs = 1 if over_levels else _VQE_RUNS
        if self.protocol == "paper":
            usual_runs = _PAPER_RUNS
        runs = check_int("runs", usual_runs if self.runs is None else self.runs, 1, 10_000)
        seed, tasks = check_int("seed", self.seed, 0), []
        weights, problems = self._instances()
        labels = {"weights": weights}
        if self.x_axis != FeasibilitySettings.x_axis:
            labels["x_axis"] = self.x_axis
        unfit: dict[Setup, UnfitError] = {}
        for (instance, problem), encoding, (options, method), device in product(
            problems, encodings, each_method(settings), devices
        ):
            setup = Setup(procedure, problem, encoding, options, device)
            numbers = ({"instance": instance, "run": run} for run in range(runs))
            tasks += [Task(setup, seed, labels | method, number) for number in numbers]
            try:
                procedure.bill(setup, procedure.plan_of(tasks[-1]))  # which refuses bad settings
            except UnfitError as error:
                unfit[setup] = error
        if len(unfit) * runs == len(tasks):
            raise next(iter(unfit.values()))
        for message in dict.fromkeys(map(_has_no_curve, unfit, unfit.values())):
            warnings.warn(message, stacklevel=3)
        if not check_bool("with_model", self.with_model):
            return tasks
        if not over_levels:
            raise TSPError(
                "A VQE curve keeps no circuits for a model to run. Leave with_model out. To let "
                "the model train too, run on tsp.noisy with calibration= the machine's folder."
            )
        return with_models(tasks, MODELLED_CURVE)

    def _encodings(self, usual: tuple[str, ...]) -> list[EncodingChoice]:
        """Return each encoding, once for each relative penalty."""
        choices = encoding_choices(
            self.encodings, usual, penalty=self.penalty, fix_first=self.fix_first
        )
        if self.relative_penalty is None:
            return choices
        given = (check_real("relative_penalty", each) for each in many(self.relative_penalty, []))
        penalties = sorted(set(map(float, given)))
        return [
            replace(choice, options=choice.options | {RELATIVE_PENALTY: penalty})
            for choice, penalty in product(choices, penalties)
        ]

    def _qaoa_settings(self) -> Record:
        self._refuse("QAOA curves are trained exactly and take no", "budget")
        protocol = check_choice("protocol", self.protocol or PROTOCOLS[0], PROTOCOLS)
        levels = check_int("levels", 10 if self.levels is None else self.levels, 1, MAX_LEVELS)
        check_one_round(self._given)
        mixer = QAOASettings.mixer if self.mixer is None else self.mixer
        settings = {"protocol": protocol, "mixer": mixer, "levels": levels} | self._given
        if protocol == "paper":
            if many(mixer, []) != [QAOASettings.mixer]:
                raise TSPError("The paper's protocol uses the x mixer. Leave mixer out.")
            for key in self._given.keys() - {"repair", "shuffle_cities", "copies", "copy_gap"}:
                raise TSPError(f"The paper's protocol fixes the training. Leave {key} out.")
            settings |= {} if self.problem is None else {"rescaled": True}
        if self.device is None:
            self._refuse("Without a device the rates are exact, and take no", "shots")
            return settings
        return settings | {"shots": ComparisonSettings.shots if self.shots is None else self.shots}

    def _vqe_settings(self) -> Record:
        self._refuse("VQE curves run over shots and take no", "levels", "protocol", "mixer")
        shots = {} if self.shots is None else {"shots": self.shots}
        return (
            {"budget": TRAINING_BUDGET if self.budget is None else self.budget}
            | shots
            | self._given
        )

    @property
    def _given(self) -> Record:
        return given_options(self.options, CURVE_OPTIONS)

    def _instances(self) -> tuple[str, list[tuple[int, Problem]]]:
        if self.problem is not None:
            self._refuse("A given problem takes no", "cities", "weights", "instances")
            problem = load_if_named(self.problem)
            return problem.name, [(0, problem)]
        sizes = [check_int("cities", n, 3, MAX_CITIES) for n in many(self.cities, [3, 4, 5])]
        count = check_int("instances", 3 if self.instances is None else self.instances, 1, 10_000)
        if check_choice("weights", self.weights or "random", ("zero", "random")) == "zero":
            if self.instances not in (None, 1):
                warnings.warn("Zero weights are a single instance, which runs once.", stacklevel=2)
            return "zero", [(0, Problem(np.zeros((n, n)), name="zero")) for n in sizes]
        problems = []
        for n, i in product(sizes, range(count)):
            x = np.random.default_rng([self.seed, n, i]).random((n, n))
            problems.append((i, Problem(x + x.T, name="random")))
        return "random", problems

    def _refuse(self, reason: str, *names: str) -> None:
        for name in names:
            if getattr(self, name) is not None:
                raise TSPError(f"{reason} {name}. Leave it out.")


def _has_no_curve(setup: Setup, error: UnfitError) -> str:
    method = recordable(setup.settings.get("mixer") or setup.settings.get("ansatz"))
    name = f"{setup.encoding.kind.name} with {method}" if method else setup.encoding.kind.name
    return f"{name} has no curve: {error}"
