"""VQE on sampled bitstrings."""

from collections.abc import Callable
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from tsp_encodings.algorithms.assessment import Judge
from tsp_encodings.algorithms.objectives import Objective, make_objective
from tsp_encodings.algorithms.progress import progress_bar
from tsp_encodings.algorithms.result import Result
from tsp_encodings.algorithms.schedule import OPTIMIZERS, Schedule, choose_optimizer
from tsp_encodings.algorithms.seeds import Streams
from tsp_encodings.algorithms.training import Scorer, Training
from tsp_encodings.backends.chain.choice import default_device
from tsp_encodings.backends.memory import check_fits
from tsp_encodings.backends.sampler import Bill, Sampler
from tsp_encodings.circuits.ansatz import make_ansatz
from tsp_encodings.encodings.base import Encoding, check_encoding

MAX_QUBITS = 20_000  # on any device: beyond, one batch of samples takes gigabytes


def vqe(
    encoding: Encoding,
    device: Any = None,
    budget: int = 200_000,
    seed: int = 0,
    *,
    ansatz: str | Callable[..., Any] = "entangling",
    layers: int | None = None,
    params: Any = None,
    objective: str | Objective | None = None,
    optimizer: str | None = None,
    shots: int | None = None,
    progress: bool = False,
) -> Result:
    """Train a circuit so that its samples are short tours. Ctrl-C returns the best so far.

    Args:
        device: a name, a PennyLane device or a `Backend`. By default Lightning up to 20
            qubits, and beyond that tsp.chain if the ansatz is a shallow chain.
        budget: all shots of the run, the checks before and after training included.
        ansatz: "entangling", "product", or a quantum function or template that takes the
            parameters and, if it likes, `wires`.
        layers: of the entangling ansatz or a template; 1 by default.
        params: starting parameters. By default the run starts from the uniform state.
        objective: "mean", "cvar", "gibbs", or a `CVaR` or `Gibbs`; by default the optimiser's best.
        optimizer: "natural" (the default where it applies), "spsa", "adam" or "cobyla".
        shots: for each training circuit; by default a share of the budget.
        progress: show a bar on standard error.
    """
    plan = VQEPlan(
        encoding, device, budget, seed, ansatz, layers, params, objective, optimizer, shots
    )
    schedule, sampler = plan.schedule, Sampler(plan.device, encoding, plan.streams.device)
    judge = Judge.of(encoding)

    # One BLAS thread: faster on matrices this small, and the same sums on every machine size.
    with progress_bar(progress, "shots", schedule.total) as update, threadpool_limits(1, "blas"):
        scorer = Scorer(encoding, sampler, update)
        (before,) = scorer.measure([plan.ansatz.gates(plan.start)], schedule.first)
        training = Training(
            scorer,
            plan.ansatz,
            plan.objective,
            plan.streams.training,
            schedule.shots,
            schedule.steps,
        )
        training.keep(plan.start, before)
        interrupted = False
        try:
            training.record(0, before)
            trained = OPTIMIZERS[plan.optimizer].minimize(training, plan.start)
            (final,) = scorer.measure([plan.ansatz.gates(trained)], schedule.last)
        except KeyboardInterrupt:
            (trained, final), interrupted = training.kept, True

    return judge.result(
        scorer,
        final,
        seed,
        algorithm="vqe",
        initial=judge.sample_rates(before),
        noiseless=None,
        interrupted=interrupted,
        parameters=trained,
        history=judge.history(training.history),
        settings={
            "ansatz": plan.ansatz.name,
            "layers": plan.ansatz.layers,
            **plan.objective.settings(),
            "optimizer": plan.optimizer,
            "budget": budget,
            "shots": schedule.shots,
        },
    )


class VQEPlan:
    """The checked settings of a run, and the shots that it will ask for. Opens no device."""

    def __init__(
        self,
        encoding: Encoding,
        device: Any = None,
        budget: int = 200_000,
        seed: int = 0,
        ansatz: str | Callable[..., Any] = "entangling",
        layers: int | None = None,
        params: Any = None,
        objective: str | Objective | None = None,
        optimizer: str | None = None,
        shots: int | None = None,
    ) -> None:
        check_encoding(encoding)
        check_fits(encoding, MAX_QUBITS, "VQE")
        self.streams = Streams.from_seed(seed)
        self.ansatz = make_ansatz(ansatz, encoding.n_qubits, layers)
        self.start = (
            self.ansatz.initial(self.streams.training)
            if params is None
            else np.array(params, float)
        )
        self.optimizer = choose_optimizer(optimizer, self.ansatz)
        method = OPTIMIZERS[self.optimizer]
        if objective is None or objective == method.objective.settings()["objective"]:
            objective = method.objective
        self.objective = make_objective(objective, encoding.problem)
        circuits = method.circuits(self.ansatz, self.start)
        self.schedule = Schedule.within(budget, shots, circuits, method)
        self.device = device or default_device(encoding.n_qubits, self.ansatz.gates(self.start))

    @property
    def bill(self) -> Bill:
        return Bill.of(self.device, self.schedule.batches)
