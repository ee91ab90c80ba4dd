"""`qaoa`: train the angles, then sample the gate circuit."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from tsp_encodings.algorithms.callback import Step, Stopped, step_reporter
from tsp_encodings.algorithms.finishing import announced, make_result
from tsp_encodings.algorithms.judge import Judge
from tsp_encodings.algorithms.objectives import Objective
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa import strategies, warming
from tsp_encodings.algorithms.qaoa.model import TRAINING_SHOTS, QAOAModel
from tsp_encodings.algorithms.qaoa.routing import RoutedQAOA
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.algorithms.result import Result
from tsp_encodings.algorithms.scoring import Sample, Scorer
from tsp_encodings.algorithms.seeds import Streams
from tsp_encodings.algorithms.settings import checked_params
from tsp_encodings.backends.adapters.builtin import SIMULATOR, SUBSPACE
from tsp_encodings.backends.bill import Bill
from tsp_encodings.backends.coupling import use_if_better
from tsp_encodings.backends.journal import Journal
from tsp_encodings.backends.sampler import Sampler, is_queued, sampling_time
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.encodings.base import Encoding, check_encoding
from tsp_encodings.errors import TooLargeError, TSPError, check_choice
from tsp_encodings.estimate import Estimate
from tsp_encodings.progress import progress_bar

_QUEUED_STEPS = 24  # of SPSA from each start, in a cloud
_FEWER = "fewer levels, or encodings with fewer qubits, are quicker"
_RATES = ("p_feasible", "p_optimal")


def qaoa(
    encoding: Encoding,
    levels: int | None = None,
    mixer: Any = QAOASettings.mixer,
    seed: int = 0,
    *,
    device: Any = None,
    shots: int = QAOASettings.shots,
    initial_state: Any = None,
    params: Any = None,
    strategy: str = QAOASettings.strategy,
    objective: Any = None,
    tighten: bool | None = None,
    circuit_penalty: Any = None,
    train: str = QAOASettings.train,
    budget: int | None = None,
    coupling: Any = None,
    warm_start: Any = None,
    rounds: int | None = None,
    callback: Callable[[Step], object] | None = None,
    progress: bool = False,
) -> Result:
    """Train QAOA's angles and sample the circuit. Ctrl-C keeps the last finished level.

    Args:
        levels: by default as many as `params` has, or else 5.
        mixer: "x"; one that keeps each register valid, "xy" (one-hot only) or "grover"; or one that
            keeps every state a tour, "swap" or "reversal", or with a β for each move "multi-swap"
            or "multi-reversal". Or your own: a Hermitian PennyLane operator, or a quantum function
            of β that may also take `wires` and `encoding`. Further wires are ancillas.
        device: samples the trained gate circuit. By default Lightning; but beyond 22 qubits xy and
            grover, and beyond 14 the tour mixers, draw from their simulation, "tsp.subspace".
        shots: of the trained circuit.
        initial_state: a quantum function or PennyLane operations; by default the mixer's own, and
            |+⟩ for yours.
        params: starting angles [gammas, betas]. With fewer levels, they are interpolated. A mixer
            with a β for each move also takes [gammas, betas of the first move, …].
        strategy: "interpolate" from level to level, a fixed "ramp", or "random" restarts. "ramp"
            runs `params` untrained.
        objective: as for `vqe`. By default "mean" with x or your mixer, and otherwise "gibbs".
        tighten: build the circuit from W less its row and column minima, with a smaller penalty.
            Objective and lengths stay the user's. On by default for our mixers but x, unless the
            encoding has another penalty than its default.
        circuit_penalty: the penalty in the circuit alone. By default the encoding's, or that which
            `tighten` chooses.
        train: on the fast "simulator", or on the device by "adjoint" or from "shots".
        budget: with train="shots", all shots of the run; as many as `vqe` has by default.
        coupling: make the circuit for "line", "grid", "heavy-hex", "all" or a list of edges. By
            default for the device's own graph, if it tells one; "none" leaves routing to it.
        warm_start: bias the initial state, and the mixer to match, towards a tour or a heuristic's
            as in `vqe`; or with "samples", towards the best shots of the round before.
        rounds: with "samples", how often to train and take `shots`; 5 by default.
        callback: as for `vqe`, after each step of the optimiser.
        progress: show a bar on standard error.
    """
    if levels is None:
        start = checked_params(params)
        levels = start.shape[-1] if start is not None and start.ndim else QAOASettings.levels
    settings = QAOASettings(
        levels=levels,
        mixer=mixer,
        initial_state=initial_state,
        params=params,
        shots=shots,
        strategy=strategy,
        objective=objective,
        tighten=tighten,
        circuit_penalty=circuit_penalty,
        train=train,
        budget=budget,
        coupling=coupling,
        warm_start=warm_start,
        rounds=rounds,
    )
    return announced(QAOAPlan(encoding, settings, device, seed).run(progress, callback))


class QAOAPlan(Plan):
    settings: QAOASettings
    _routed: RoutedQAOA | None

    def __init__(self, encoding: Encoding, settings: QAOASettings, device: Any, seed: int) -> None:
        check_encoding(encoding)
        self.encoding, self.settings, self.seed = encoding, settings, seed
        self.coupling, self._routed = settings.coupling, None
        name = check_choice("strategy", settings.strategy, strategies.STRATEGIES)
        self.strategy = strategies.STRATEGIES[name]
        self.model, self._warm = warming.started(
            QAOAModel.of(encoding, settings), settings.warm_start
        )
        self._rounds = settings.rounds or 1
        can_draw = settings.train == "simulator" and self.model.mixer.penalty_share is not None
        wide = encoding.n_qubits > self.model.mixer.lightning_qubits
        self.device = device or (SUBSPACE if can_draw and wide else "lightning.qubit")
        self._start = self.model.mixer.start_from(settings.params)
        self._starts = strategies.refinements(self.strategy, settings.levels, self._start)
        if settings.train != "simulator" and not self._starts:
            raise TSPError(f"The {name} strategy trains nothing. Leave train out.")
        self.refined = {}
        self._least = 1
        self._schedule()

    def _schedule(self) -> tuple[int, int]:
        """SPSA's steps from each start, and the shots of each of their two circuits."""
        budget, final = self.settings.budget, self.settings.shots
        if budget is None:
            return 0, TRAINING_SHOTS
        shots = max(TRAINING_SHOTS, self._least)
        if is_queued(self.device):
            shots = max(shots, (budget - final) // (2 * self._starts * _QUEUED_STEPS))
        if (steps := (budget - final) // (2 * shots * self._starts)) < 1:
            least = final + 2 * shots * self._starts
            raise TSPError(f"This run needs a budget of at least {least:,} shots. Raise it.")
        return steps, shots

    def record(self) -> dict[str, Any]:
        settings, model = self.settings, self.model
        return {
            "levels": settings.levels,
            **model.mixer.settings(),
            "strategy": settings.strategy,
            **model.objective.settings(),
            "tighten": model.tightened,
            "circuit_penalty": model.mixer.encoding.penalty,
            **{key: getattr(settings, key) for key in ("train", "budget", "shots", "params")},
            "coupling": self.coupling,
            **{key: value for key in ("warm_start", "rounds") if (value := getattr(settings, key))},
        }

    def gates(self, params: np.ndarray) -> list[Gate]:
        return (self._routed or self.model.mixer).gates(params)

    def open(self, device: Any, rng: np.random.Generator) -> Sampler:
        mixer, angles = self.model.mixer, self.some_parameters()
        sampler = Sampler(device, self.encoding, rng, mixer.ancillas)
        chip = self.chip(sampler)
        self._routed = routed = RoutedQAOA.of(mixer, chip) if chip else None
        if routed is None:
            sampler.adapter.place(None)
        elif not use_if_better(
            sampler, routed.layout(self.settings.levels), routed.gates(angles), mixer.gates(angles)
        ):
            self._routed = None
        return sampler

    def lay_out(self, sampler: Sampler, levels: int) -> None:
        """Where the bits end depends on the number of levels."""
        if self._routed:
            sampler.adapter.place(self._routed.layout(levels))

    def some_parameters(self) -> np.ndarray:
        return np.full((2, self.settings.levels), 0.37)

    def trial(self) -> tuple[list[Gate], Objective]:
        mixer = self.model.mixer
        return mixer.prepare() + mixer.layer(0.37), self.model.objective

    def bill(self) -> Bill:
        self._check_trainable()
        steps, shots = self._schedule()
        training = [(2, shots)] * (steps * self._starts)
        return Bill.of(self.device, [*training, *[(1, self.settings.shots)] * self._rounds])

    def estimate(self) -> Estimate:
        settings, mixer = self.settings, self.model.mixer
        self._check_trainable()
        gates = [] if self.device in (SIMULATOR, SUBSPACE) else self.gates(self.some_parameters())
        final, step = (
            sampling_time(self.device, gates, self.encoding.n_qubits, shots)
            for shots in (settings.shots, TRAINING_SHOTS)
        )
        # L-BFGS takes about 10 steps, and 8 more for each level, from each start.
        steps = self._starts * (10 + 4 * settings.levels)
        training = {
            "simulator": Estimate(
                steps * (2e-4 + mixer.seconds_a_level * settings.levels * 0.6), _FEWER
            ),
            "adjoint": Estimate(3 * steps * step.seconds, "training on the simulator is quicker"),
            "shots": step.times(2 * self._schedule()[0] * self._starts),
        }
        return Estimate.total([final, training[settings.train]]).times(self._rounds)

    def quickest_device(self) -> str:
        return {"simulator": SIMULATOR, "shots": "tsp.noisy"}.get(self.settings.train, self.device)

    def sample(self, scorer: Scorer, params: np.ndarray, shots: int) -> Sample:
        self.lay_out(scorer.sampler, params.shape[1])
        if scorer.sampler.adapter.draws:
            return scorer.score(scorer.sampler.draw(self.model.state, params, shots))
        self.model.release()
        return super().sample(scorer, params, shots)

    def run(
        self, progress: bool = False, callback: Callable[[Step], object] | None = None
    ) -> Result:
        self._check_trainable()
        if progress:
            self.estimate().announce()
        streams, shots, first = Streams.from_seed(self.seed), self.settings.shots, self.model
        sampler = self.open(self.device, streams.device)
        sampler.check_shots(shots)
        self._least = sampler.least_shots
        scorer, judge = Scorer(self.encoding, sampler), self.judge()
        on_step, levels, initial = step_reporter(callback, scorer), self.settings.levels, None
        bar = progress_bar(progress, "levels", levels * self._rounds)
        with bar as update, threadpool_limits(1, "blas"):
            for done in range(self._rounds):
                steps = self._train(scorer, streams.training, on_step)
                path, ending = _followed(steps, sampler, update, done * levels)
                if (
                    sampler.journal
                    and self.settings.train == "simulator"
                    and not any(ending.values())
                ):
                    path = self._as_first_trained(path, sampler.journal, judge)
                exact = _exact_figures(self.model, judge, path)
                final = self.sample(scorer, path[-1], shots)
                figures = exact or _sampled_figures(self.model, judge, path[-1], final)
                initial = initial or figures["initial"]
                if any(ending.values()) or done + 1 == self._rounds:
                    break
                self._use(warming.refitted(self.model, final))

        result = make_result(
            self,
            judge,
            scorer,
            final,
            self.gates(path[-1]),
            **ending,
            parameters=path[-1],
            warm_start=self._warm and self._warm | {"bias": self.model.mixer.bias},
            settings={"levels": path[-1].shape[1]},
            **figures | {"initial": initial},
        )
        self._use(first)
        return result

    def _use(self, model: QAOAModel) -> None:
        if model is not self.model:
            self.model, self.refined = model, {}
            self._routed = self._routed and replace(self._routed, mixer=model.mixer)

    def _check_trainable(self) -> None:
        if self.settings.train == "simulator":
            self.model.mixer.check_simulable()

    def _train(
        self, scorer: Scorer, rng: np.random.Generator, on_step: strategies.OnStep
    ) -> Iterator[np.ndarray]:
        model, settings = self.model, self.settings
        refine: strategies.Refine
        if settings.train == "shots":
            from_shots = model.from_shots(on_step, self.gates, scorer, rng, *self._schedule())

            def laid_out(start: np.ndarray) -> tuple[float, np.ndarray]:
                self.lay_out(scorer.sampler, start.shape[1])
                return from_shots(start)

            refine = laid_out
        elif settings.train == "adjoint":
            refine = model.by_adjoint(on_step, scorer.sampler.adapter.adjoint_device())
        else:
            train = model.on_simulator(on_step)

            def once(start: np.ndarray) -> tuple[float, np.ndarray]:
                key = start.tobytes(), str(model.objective_for(start).settings())
                if key not in self.refined:
                    self.refined[key] = train(start)
                return self.refined[key]

            refine = once
        search = strategies.Search(settings.levels, model.mixer.units, refine, rng, self._start)
        return self.strategy(search)

    def _as_first_trained(
        self, path: list[np.ndarray], journal: Journal, judge: Judge
    ) -> list[np.ndarray]:
        """The angles that the journal's jobs ran, if they still give the same objective."""
        facts = [self.encoding.name, self.encoding.problem.distances, self.record(), self.seed]
        facts += [] if self._warm is None else [self.model.mixer.bias]
        if stored := journal.training(facts):
            before = list(map(np.array, stored["path"]))
            value = self.model.figures(judge, before[-1])["objective"]
            if math.isclose(value, stored["objective"], rel_tol=1e-9):
                return before
        value = self.model.figures(judge, path[-1])["objective"]
        journal.keep_training(facts, {"path": path, "objective": value})
        return path


def _followed(
    steps: Iterator[np.ndarray], sampler: Sampler, update: Callable[[int], None], done: int
) -> tuple[list[np.ndarray], dict[str, bool]]:
    """The angles of each level that the training reached, and what ended it early."""
    path: list[np.ndarray] = []
    ending = {"interrupted": False, "stopped": False}
    try:
        for angles in steps:
            path.append(angles)
            update(done + angles.shape[1])
    except Stopped as stop:
        path, ending["stopped"] = [*path, stop.parameters], True
    except KeyboardInterrupt:
        if not path or sampler.adapter.cloud:  # nothing more is spent after Ctrl-C
            raise
        ending["interrupted"] = True
    return path, ending


def _exact_figures(model: QAOAModel, judge: Judge, path: list[np.ndarray]) -> dict[str, Any] | None:
    """What the simulation says of each level; None if the memory cannot hold it."""
    try:
        first, *lines = (model.figures(judge, angles) for angles in (np.empty((2, 0)), *path))
    except TooLargeError:
        return None
    history = {"level": [angles.shape[1] for angles in path]}
    return {
        "initial": {key: first[key] for key in _RATES},
        "noiseless": {key: lines[-1][key] for key in _RATES},
        "history": history | {key: [line[key] for line in lines] for key in first},
    }


def _sampled_figures(
    model: QAOAModel, judge: Judge, angles: np.ndarray, final: Sample
) -> dict[str, Any]:
    rates = judge.sample_rates(final)
    row = {"level": angles.shape[1], "objective": final.value(model.objective.at(1)), **rates}
    history = {key: [value] for key, value in row.items()}
    return {"initial": dict.fromkeys(rates), "noiseless": None, "history": history}
