"""`vqe`."""

import math
import time
import warnings
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from tsp_encodings.algorithms.callback import Step, Stopped, step_reporter
from tsp_encodings.algorithms.finishing import announced, make_result
from tsp_encodings.algorithms.judge import Judge
from tsp_encodings.algorithms.objectives import Objective, make_objective
from tsp_encodings.algorithms.optimizers.catalogue import make_optimizer
from tsp_encodings.algorithms.optimizers.fisher import WHOLE, Fisher
from tsp_encodings.algorithms.optimizers.training import Training
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.result import Result
from tsp_encodings.algorithms.scoring import Scorer
from tsp_encodings.algorithms.seeds import Streams
from tsp_encodings.algorithms.vqe.schedule import Schedule
from tsp_encodings.algorithms.vqe.settings import VQESettings
from tsp_encodings.algorithms.warm_start import WarmStart
from tsp_encodings.backends.adapters.registry import adapter_for
from tsp_encodings.backends.backend import Backend
from tsp_encodings.backends.bill import Bill
from tsp_encodings.backends.chain.choice import default_device, quickest_device
from tsp_encodings.backends.coupling import place_anyhow
from tsp_encodings.backends.memory import check_fits
from tsp_encodings.backends.sampler import (
    CLOUD_LEAST_SHOTS,
    Sampler,
    has_format_1_jobs,
    is_queued,
    sampling_time,
)
from tsp_encodings.circuits.ansatze import make_ansatz
from tsp_encodings.circuits.gates import Gate, wire_count
from tsp_encodings.circuits.routing.layout import Layout
from tsp_encodings.encodings.base import Encoding, check_encoding
from tsp_encodings.errors import TSPError
from tsp_encodings.estimate import Estimate
from tsp_encodings.progress import progress_bar

MAX_QUBITS = 20_000  # on any device: beyond, one batch of samples takes gigabytes
_FORMAT_1_LIGHTNING_QUBITS = 20


def vqe(
    encoding: Encoding,
    device: Any = None,
    budget: int = VQESettings.budget,
    seed: int = 0,
    *,
    ansatz: str | Callable[..., Any] = VQESettings.ansatz,
    layers: int | None = None,
    params: Any = None,
    objective: Any = None,
    optimizer: Any = None,
    shots: int | None = None,
    coupling: Any = None,
    warm_start: Any = None,
    agree: int | None = None,
    optimum: float | None = None,
    callback: Callable[[Step], object] | None = None,
    progress: bool = False,
) -> Result:
    """Train a circuit so that its samples are short tours. Ctrl-C returns the best so far.

    Args:
        device: a name, a PennyLane device or a `Backend`. By default Lightning up to 12
            qubits, and beyond that tsp.chain if the ansatz is a shallow chain.
        budget: all shots of the run, the checks before and after training included.
        ansatz: "entangling", "product", or a quantum function, QNode or template that takes the
            parameters and, if it likes, `wires` and `encoding`. Further wires are ancillas.
        layers: of the entangling ansatz or a template; 1 by default.
        params: starting parameters. By default the run starts from the uniform state.
        objective: "mean", "cvar", "gibbs", a `CVaR` or `Gibbs`, or a function of
            (energies, probabilities) or of the shots' energies; by default the optimiser's best.
        optimizer: "natural" (the default where it applies), "spsa", "adam", "cobyla", or a
            PennyLane optimiser such as `qml.AdamOptimizer(0.2)`.
        shots: for each training circuit; by default a share of the budget.
        coupling: as for `qaoa`. Our ansätze are laid along a path of good qubits.
        warm_start: start around a tour, as numbers from 0 or as names, or around that of
            "nearest_neighbour", "greedy_edge" or "two_opt". The result says so.
        agree: end the training once so many attempts of "natural" have found its best tour.
        optimum: the optimal length, if you know it. It only scores the run, and spares the search.
        callback: called after each step with its `number`, `parameters`, `objective`,
            `shots_used`, and the best `tour` and `length`. Returning True ends the training.
        progress: show a bar on standard error.
    """
    settings = VQESettings(
        budget,
        ansatz,
        layers,
        params,
        objective,
        optimizer,
        shots,
        coupling,
        warm_start,
        agree,
        optimum,
    )
    return announced(VQEPlan(encoding, settings, device, seed).run(progress, callback))


class VQEPlan(Plan):
    settings: VQESettings
    _layout: Layout | None

    def __init__(self, encoding: Encoding, settings: VQESettings, device: Any, seed: int) -> None:
        check_encoding(encoding)
        check_fits(encoding, MAX_QUBITS, "VQE")
        self.encoding, self.settings, self.seed = encoding, settings, seed
        self.coupling, self._layout = settings.coupling, None
        self._streams, given = Streams.from_seed(seed), settings.params
        self.ansatz = make_ansatz(settings.ansatz, encoding, settings.layers, given is not None)
        self._warm = None
        if settings.warm_start is not None:
            self._warm = WarmStart.of(settings.warm_start, encoding)
            self.ansatz = self.ansatz.starting_near(self._warm.bits)
        self.start = self.ansatz.initial(self._streams.training) if given is None else given.copy()
        self._first = self.ansatz.gates(self.start)
        if "ansatz" in settings.own() and self._first == self.ansatz.gates(1.3 * self.start + 0.7):
            warnings.warn("No gate of the ansatz depends on its parameters.", stacklevel=3)
        self.optimizer = method = make_optimizer(settings.optimizer, self.ansatz, self.start)
        if settings.agree and not method.needs_scores:
            raise TSPError(f"{method.name} makes one attempt. Leave agree out, or use natural.")
        self._as_format_1 = False
        self._circuits, self._least, self.device = (
            method.circuits(self.ansatz, self.start),
            1,
            device,
        )
        objective = settings.objective
        if objective is None or objective == method.objective.settings()["objective"]:
            objective = method.objective
        self.objective = make_objective(objective, encoding.problem, self.schedule.shots)
        self._wires = wire_count(self._first, encoding.n_qubits)
        self.device = device or default_device(self._wires, self._first)

    @property
    def schedule(self) -> Schedule:
        """A cloud device tells its least shots only once it is open."""
        settings, queued = self.settings, is_queued(self.device)
        stated = adapter_for(Backend.of(self.device), 1).least_shots if self.device else 1
        least = max(self._least, stated, min(CLOUD_LEAST_SHOTS * queued, settings.budget // 20))
        return Schedule.within(
            settings.budget, settings.shots, self._circuits, self.optimizer, least, queued
        )

    @property
    def fisher(self) -> Fisher:
        return WHOLE if self._as_format_1 or has_format_1_jobs(self.device) else Fisher()

    def keep_to_format_1(self) -> None:
        import pennylane as qml

        name = default_device(self._wires, self._first, _FORMAT_1_LIGHTNING_QUBITS)
        self.device, self._as_format_1 = qml.device(name, wires=self._wires), True

    def judge(self, seconds: float = math.inf) -> Judge:
        return Judge.of(self.encoding, self.settings.optimum, seconds)

    def record(self) -> dict[str, Any]:
        whole = self.fisher.is_whole(self.encoding.n_qubits, self.schedule.shots)
        unusual = {key: getattr(self.settings, key) for key in ("warm_start", "agree", "optimum")}
        unusual["fisher"] = "blocks" if self.optimizer.needs_scores and not whole else None
        return {
            **{key: value for key, value in unusual.items() if value is not None},
            **self.ansatz.settings(),
            **self.objective.settings(),
            **self.optimizer.settings(),
            "budget": self.settings.budget,
            "shots": self.schedule.shots,
            "params": self.settings.params,
            "coupling": self.coupling,
        }

    def gates(self, params: Any) -> list[Gate]:
        gates = self.ansatz.gates(params)
        return self._layout.fit(gates) if self._layout else gates

    def open(self, device: Any, rng: np.random.Generator) -> Sampler:
        sampler = Sampler(device, self.encoding, rng, self._wires - self.encoding.n_qubits)
        place_anyhow(sampler, self.chip(sampler), self._first)
        self._layout = sampler.adapter.layout
        return sampler

    def some_parameters(self) -> Any:
        return self.start

    def trial(self) -> tuple[list[Gate], Objective]:
        return self.ansatz.gates(1.3 * self.start + 0.7), self.objective

    def bill(self) -> Bill:
        return Bill.of(self.device, self.schedule.batches)

    def estimate(self) -> Estimate:
        schedule, n = self.schedule, self.encoding.n_qubits
        circuit = sampling_time(self.device, self._first, n, schedule.shots)
        own = Estimate(2e-8 * n * schedule.total, "a smaller budget is quicker")
        return Estimate.total([circuit.times(schedule.circuits * schedule.steps + 2), own])

    def quickest_device(self) -> str:
        return quickest_device(self._first)

    def run(
        self, progress: bool = False, callback: Callable[[Step], object] | None = None
    ) -> Result:
        if progress:
            self.estimate().announce()
        encoding, streams = self.encoding, deepcopy(self._streams)
        sampler = self.open(self.device, streams.device)
        self._least = sampler.least_shots
        schedule = self.schedule
        sampler.check_shots(schedule.shots)
        if encoding.problem.missing_roads or self.settings.optimum is not None:
            self.judge(self.estimate().seconds)  # refuses, before any shot, what cannot be judged
        interrupted, stopped, began = False, False, time.monotonic()

        # One BLAS thread: faster on matrices this small, and the same sums on every machine size.
        with (
            progress_bar(progress, "shots", schedule.total) as update,
            threadpool_limits(1, "blas"),
        ):
            scorer = Scorer(encoding, sampler, update)
            training = Training(
                scorer,
                self.ansatz,
                self.objective,
                streams.training,
                schedule.shots,
                schedule.steps,
                step_reporter(callback, scorer),
                self.settings.agree,
                self.fisher,
            )
            (before,) = scorer.measure([self._first], schedule.first)
            training.keep(self.start, before)
            try:
                training.record(0, before)
                try:
                    trained = self.optimizer.minimize(training, self.start)
                except Stopped:
                    trained, stopped = training.kept[0], True
                (final,) = scorer.measure([self.ansatz.gates(trained)], schedule.last)
            except KeyboardInterrupt:
                (trained, final), interrupted = training.kept, True

        judge = self.judge(time.monotonic() - began).having_seen(scorer.best[0])
        return make_result(
            self,
            judge,
            scorer,
            final,
            self.gates(trained),
            initial=judge.sample_rates(before),
            noiseless=None,
            interrupted=interrupted,
            stopped=stopped,
            agreed=training.agreed,
            warm_start=self._warm and self._warm.record(),
            parameters=trained,
            history=judge.history(training.history),
        )
