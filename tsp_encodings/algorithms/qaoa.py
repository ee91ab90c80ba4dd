"""QAOA: train the angles, then sample the gate circuit."""

from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from tsp_encodings.algorithms import strategies
from tsp_encodings.algorithms.assessment import Judge
from tsp_encodings.algorithms.objectives import Objective
from tsp_encodings.algorithms.progress import progress_bar
from tsp_encodings.algorithms.qaoa_model import QAOAModel
from tsp_encodings.algorithms.result import Result
from tsp_encodings.algorithms.seeds import Streams
from tsp_encodings.algorithms.training import Sample, Scorer
from tsp_encodings.backends.sampler import MAX_SHOTS, Bill, Sampler
from tsp_encodings.backends.simulator import check_simulable
from tsp_encodings.circuits.mixers import RegisterMixer
from tsp_encodings.encodings.base import Encoding, check_encoding
from tsp_encodings.errors import TooLargeError, TSPError, check_choice, check_int

TRAINING = ("simulator", "adjoint", "shots")
MAX_LEVELS = 1000
_LIGHTNING_QUBITS = 22  # beyond, sampling the gates takes minutes where the subspace takes none
_TRAINING_SHOTS = 500


def qaoa(
    encoding: Encoding,
    levels: int = 5,
    mixer: str = "x",
    seed: int = 0,
    *,
    device: Any = None,
    shots: int = 10_000,
    strategy: str = "interpolate",
    objective: str | Objective | None = None,
    tighten: bool | None = None,
    train: str = "simulator",
    budget: int | None = None,
    progress: bool = False,
) -> Result:
    """Train QAOA's angles and sample the circuit. Ctrl-C keeps the last finished level.

    Args:
        mixer: "x", or one that keeps each register valid: "xy" (one-hot only) or "grover".
        device: samples the trained gate circuit. By default Lightning; beyond 22 qubits the xy
            and grover mixers draw from their simulated subspace instead, named "tsp.subspace".
        shots: of the trained circuit.
        strategy: "interpolate" from level to level, a fixed "ramp", or "random" restarts.
        objective: as for `vqe`. By default "mean" with the x mixer and "gibbs" with the others.
        tighten: build the circuit from W less its row and column minima, with a smaller penalty.
            Objective and lengths stay the user's. On by default for xy and grover, unless the
            encoding was given a penalty.
        train: on the fast "simulator", or on the device by "adjoint" or from "shots".
        budget: with train="shots", all shots of the run; 200,000 by default.
        progress: show a bar on standard error.
    """
    streams = Streams.from_seed(seed)
    plan = QAOAPlan(
        encoding, levels, mixer, device, shots, strategy, objective, tighten, train, budget
    )
    model, sampler = plan.model, Sampler(plan.device, encoding, streams.device)
    scorer, judge = Scorer(encoding, sampler), Judge.of(encoding)
    if train == "shots":
        refine = model.from_shots(levels, scorer, streams.training, _TRAINING_SHOTS, plan.steps)
    elif train == "adjoint":
        refine = model.by_adjoint(levels, sampler.adapter.adjoint_device())
    else:
        refine = model.on_simulator(levels)

    path: list[np.ndarray] = []
    interrupted = False
    with progress_bar(progress, "levels", levels) as update, threadpool_limits(1, "blas"):
        try:
            for angles in plan.strategy(
                strategies.Search(levels, model.unit, refine, streams.training)
            ):
                path.append(angles)
                update(angles.shape[1])
        except KeyboardInterrupt:
            if not path or sampler.adapter.cloud:  # nothing more is spent after Ctrl-C
                raise
            interrupted = True
        exact = _exact_figures(model, judge, path, levels)
        if plan.from_subspace:
            final = scorer.score(sampler.draw(model.simulator, path[-1], plan.shots))
        else:
            model.release()
            (final,) = scorer.measure([model.gates(path[-1])], plan.shots)

    return judge.result(
        scorer,
        final,
        seed,
        algorithm="qaoa",
        interrupted=interrupted,
        parameters=path[-1],
        **(exact or _sampled_figures(model, judge, path[-1], final)),
        settings={
            "levels": path[-1].shape[1],
            "mixer": mixer,
            "strategy": strategy,
            **model.objective.settings(),
            "tighten": model.tightened,
            "circuit_penalty": model.mixer.encoding.penalty,
            "train": train,
            "budget": plan.budget,
            "shots": plan.shots,
        },
    )


class QAOAPlan:
    """The checked settings of a run, and the shots that it will ask for. Opens no device."""

    def __init__(
        self,
        encoding: Encoding,
        levels: int = 5,
        mixer: str = "x",
        device: Any = None,
        shots: int = 10_000,
        strategy: str = "interpolate",
        objective: str | Objective | None = None,
        tighten: bool | None = None,
        train: str = "simulator",
        budget: int | None = None,
    ) -> None:
        levels, self.shots = (
            check_int("levels", levels, 1, MAX_LEVELS),
            check_int("shots", shots, 1, MAX_SHOTS),
        )
        self.strategy = strategies.STRATEGIES[
            check_choice("strategy", strategy, strategies.STRATEGIES)
        ]
        check_encoding(encoding)
        if not encoding.has_hamiltonian():
            encoding.ising_terms()  # explains why there is none
        self.model = QAOAModel.of(encoding, mixer, objective, tighten)
        check_choice("train", train, TRAINING)
        self.from_subspace = (
            device is None
            and train == "simulator"
            and isinstance(self.model.mixer, RegisterMixer)
            and encoding.n_qubits > _LIGHTNING_QUBITS
        )
        if train == "simulator":
            check_simulable(self.model.mixer)
        self.device = "tsp.subspace" if self.from_subspace else device or "lightning.qubit"
        starts = strategies.refinements(self.strategy, levels)
        if train != "simulator" and not starts:
            raise TSPError(f"The {strategy} strategy trains nothing. Leave train out.")
        self.budget, self.steps = budget, 0
        if train == "shots":
            self.budget = check_int("budget", 200_000 if budget is None else budget, 1, MAX_SHOTS)
            self.steps = (self.budget - self.shots) // (2 * _TRAINING_SHOTS * starts)
            if self.steps < 1:
                least = self.shots + 2 * _TRAINING_SHOTS * starts
                raise TSPError(f"This run needs a budget of at least {least:,} shots. Raise it.")
        elif budget is not None:
            raise TSPError("A budget applies only to train='shots'. Set shots instead.")
        self._batches = [(2, _TRAINING_SHOTS)] * (self.steps * starts) + [(1, self.shots)]

    @property
    def bill(self) -> Bill:
        return Bill.of(self.device, self._batches)


def _exact_figures(
    model: QAOAModel, judge: Judge, path: list[np.ndarray], levels: int
) -> dict[str, Any] | None:
    """What the simulator says of each level; None if it cannot hold the state."""
    try:
        initial = model.rates(judge, model.distribution(np.empty((2, 0))))
    except TooLargeError:
        return None
    values, rates = [], []
    for angles in path:
        distribution = model.distribution(angles)
        values.append(model.value(distribution, model.objective_for(angles.shape[1], levels)))
        rates.append(model.rates(judge, distribution))
    history = {
        "level": [angles.shape[1] for angles in path],
        "objective": values,
        **{key: [rate[key] for rate in rates] for key in initial},
    }
    return {"initial": initial, "noiseless": rates[-1], "history": history}


def _sampled_figures(
    model: QAOAModel, judge: Judge, angles: np.ndarray, final: Sample
) -> dict[str, Any]:
    rates = judge.sample_rates(final)
    row = {"level": angles.shape[1], "objective": final.value(model.objective.at(1)), **rates}
    history = {key: [value] for key, value in row.items()}
    return {"initial": dict.fromkeys(rates), "noiseless": None, "history": history}
