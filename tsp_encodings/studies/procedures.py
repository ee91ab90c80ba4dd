"""The kinds of run that a study can hold."""

from typing import Any

import numpy as np

from tsp_encodings.algorithms import strategies
from tsp_encodings.algorithms.assessment import Judge
from tsp_encodings.algorithms.objectives import objective_from_options
from tsp_encodings.algorithms.paper_protocol import paper_run
from tsp_encodings.algorithms.qaoa import QAOAPlan, qaoa
from tsp_encodings.algorithms.qaoa_model import QAOAModel
from tsp_encodings.algorithms.result import Result
from tsp_encodings.algorithms.vqe import VQEPlan, vqe
from tsp_encodings.backends.sampler import Bill
from tsp_encodings.circuits.gates import two_qubit_count
from tsp_encodings.studies.task import Procedure, Task

OBJECTIVE_KEYS = ("objective", "cvar_alpha", "eta")


def arguments(task: Task) -> dict[str, Any]:
    """The task's settings as keywords for `vqe` or `qaoa`."""
    settings = dict(task.settings)
    name, alpha, eta = (settings.pop(key, None) for key in OBJECTIVE_KEYS)
    start, end = alpha if isinstance(alpha, list) and len(alpha) == 2 else (alpha, None)
    objective = objective_from_options(name, alpha=start, final_alpha=end, eta=eta)
    return settings | {"objective": objective, "device": task.device}


def finished(result: Result) -> Result:
    """A run that Ctrl-C cut short is not stored as done."""
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def _run_vqe(task: Task) -> dict[str, Any]:
    return finished(vqe(task.build_encoding(), seed=task.seed, **arguments(task))).to_dict()


def _vqe_bill(task: Task) -> Bill:
    return VQEPlan(task.build_encoding(), **arguments(task)).bill


def _run_qaoa(task: Task) -> dict[str, Any]:
    return finished(qaoa(task.build_encoding(), seed=task.seed, **arguments(task))).to_dict()


def _qaoa_bill(task: Task) -> Bill:
    return QAOAPlan(task.build_encoding(), **arguments(task)).bill


def check_curve(task: Task) -> None:
    """Refuse a curve that cannot be computed, before any other starts."""
    encoding = task.build_encoding()
    if task.procedure == QAOA_CURVE:
        QAOAPlan(encoding, mixer=task.settings["mixer"])
    else:
        task.procedure.bill(task)


def _run_qaoa_curve(task: Task) -> dict[str, Any]:
    """The exact rates at every level, for one run on one instance."""
    encoding, settings = task.build_encoding(), task.settings
    levels, judge = settings["levels"], Judge.of(encoding)
    model = QAOAModel.of(encoding, settings["mixer"])
    rng = np.random.default_rng([task.seed, settings["instance"], settings["run"]])
    if settings["protocol"] == "paper":
        path, rejected = zip(*paper_run(model.simulator, levels, rng), strict=True)
    else:
        search = strategies.Search(levels, model.unit, model.on_simulator(levels), rng)
        path, rejected = tuple(strategies.interpolate(search, settings["run"] > 0)), (0,) * levels
    rates = [
        {} if angles is None else model.rates(judge, model.distribution(angles)) for angles in path
    ]
    none, one = (two_qubit_count(model.gates(np.ones((2, count)))) for count in (0, 1))
    return {
        "n_qubits": encoding.n_qubits,
        "uniform": judge.uniform_rates(),
        "levels": list(range(1, levels + 1)),
        "two_qubit_gates": none + (one - none) * np.arange(1, levels + 1),
        **{key: [rate.get(key) for rate in rates] for key in ("p_feasible", "p_optimal")},
        "rejected": rejected,
    }


def _run_vqe_curve(task: Task) -> dict[str, Any]:
    """The rates of the state that VQE would keep, after each step."""
    settings = task.settings
    seed = np.random.default_rng([task.seed, settings["instance"], settings["run"]]).integers(2**31)
    result = finished(vqe(task.build_encoding(), budget=settings["budget"], seed=int(seed)))
    columns = {key: result.history[key] for key in ("shots", "p_feasible", "p_optimal")}
    return {"n_qubits": result.n_qubits, "uniform": result.uniform, **columns}


def _vqe_curve_bill(task: Task) -> Bill:
    return VQEPlan(task.build_encoding(), budget=task.settings["budget"]).bill


def _no_bill(task: Task) -> Bill:
    return Bill()


VQE = Procedure("vqe", _run_vqe, _vqe_bill)
QAOA = Procedure("qaoa", _run_qaoa, _qaoa_bill)
QAOA_CURVE = Procedure("qaoa-curve", _run_qaoa_curve, _no_bill)
VQE_CURVE = Procedure("vqe-curve", _run_vqe_curve, _vqe_curve_bill)
