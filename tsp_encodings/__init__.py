"""Space-efficient encodings of the Travelling Salesman Problem for PennyLane.

The names exported here, and those of `tsp_encodings.plots`, are the public interface. They are
imported on first use, because PennyLane takes seconds to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.5.0"

if TYPE_CHECKING:
    from tsp_encodings.algorithms.qaoa.parts import cost_layer as cost_layer
    from tsp_encodings.algorithms.qaoa.parts import initial_state as initial_state
    from tsp_encodings.algorithms.qaoa.parts import mixer_layer as mixer_layer
    from tsp_encodings.algorithms.qaoa.parts import n_ancillas as n_ancillas
    from tsp_encodings.algorithms.qaoa.resources import resources as resources
    from tsp_encodings.algorithms.qaoa.simulator import QAOASimulator as QAOASimulator
    from tsp_encodings.devices.backend import Backend as Backend
    from tsp_encodings.encodings.base import Encoding as Encoding
    from tsp_encodings.encodings.catalogue import make_encoding as make_encoding
    from tsp_encodings.encodings.conformance import check_encoding as check_encoding
    from tsp_encodings.encodings.domain_wall import DomainWall as DomainWall
    from tsp_encodings.encodings.edges import Edges as Edges
    from tsp_encodings.encodings.factoradic import Factoradic as Factoradic
    from tsp_encodings.encodings.hobo import HOBO as HOBO
    from tsp_encodings.encodings.hobo import CompactHOBO as CompactHOBO
    from tsp_encodings.encodings.insertion import Insertion as Insertion
    from tsp_encodings.encodings.lehmer import Lehmer as Lehmer
    from tsp_encodings.encodings.mixed import Mixed as Mixed
    from tsp_encodings.encodings.qubo import QUBO as QUBO
    from tsp_encodings.encodings.ranked import Ranked as Ranked
    from tsp_encodings.encodings.register_code import RegisterCode as RegisterCode
    from tsp_encodings.errors import Queued as Queued
    from tsp_encodings.errors import TSPError as TSPError
    from tsp_encodings.problems.loading import load as load
    from tsp_encodings.problems.problem import Problem as Problem
    from tsp_encodings.results.result import Result as Result
    from tsp_encodings.results.score import Score as Score
    from tsp_encodings.runs.qaoa import qaoa as qaoa
    from tsp_encodings.runs.quote import Quote as Quote
    from tsp_encodings.runs.repeat import repeat as repeat
    from tsp_encodings.runs.sample_cost import sample_cost as sample_cost
    from tsp_encodings.runs.score import score as score
    from tsp_encodings.runs.vqe import vqe as vqe
    from tsp_encodings.shots.objectives import CVaR as CVaR
    from tsp_encodings.shots.objectives import Gibbs as Gibbs
    from tsp_encodings.studies.comparison.outcome import Comparison as Comparison
    from tsp_encodings.studies.comparison.run import compare as compare
    from tsp_encodings.studies.dry_run import dry_run as dry_run
    from tsp_encodings.studies.feasibility.outcome import Curves as Curves
    from tsp_encodings.studies.feasibility.run import feasibility as feasibility
    from tsp_encodings.studies.sweep.outcome import Study as Study
    from tsp_encodings.studies.sweep.run import run_study as run_study

_HOMES = {
    "CVaR": "shots.objectives",
    "Gibbs": "shots.objectives",
    "qaoa": "runs.qaoa",
    "repeat": "runs.repeat",
    "Result": "results.result",
    "score": "runs.score",
    "Score": "results.score",
    "sample_cost": "runs.sample_cost",
    "vqe": "runs.vqe",
    "Backend": "devices.backend",
    "QAOASimulator": "algorithms.qaoa.simulator",
    "initial_state": "algorithms.qaoa.parts",
    "cost_layer": "algorithms.qaoa.parts",
    "mixer_layer": "algorithms.qaoa.parts",
    "n_ancillas": "algorithms.qaoa.parts",
    "RegisterCode": "encodings.register_code",
    "check_encoding": "encodings.conformance",
    "resources": "algorithms.qaoa.resources",
    "Encoding": "encodings.base",
    "make_encoding": "encodings.catalogue",
    "DomainWall": "encodings.domain_wall",
    "Edges": "encodings.edges",
    "Factoradic": "encodings.factoradic",
    "HOBO": "encodings.hobo",
    "CompactHOBO": "encodings.hobo",
    "Insertion": "encodings.insertion",
    "Lehmer": "encodings.lehmer",
    "Mixed": "encodings.mixed",
    "QUBO": "encodings.qubo",
    "Ranked": "encodings.ranked",
    "Queued": "errors",
    "TSPError": "errors",
    "load": "problems.loading",
    "Problem": "problems.problem",
    "compare": "studies.comparison.run",
    "Comparison": "studies.comparison.outcome",
    "Curves": "studies.feasibility.outcome",
    "feasibility": "studies.feasibility.run",
    "Study": "studies.sweep.outcome",
    "run_study": "studies.sweep.run",
    "dry_run": "studies.dry_run",
    "Quote": "runs.quote",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module(f"{__name__}.plots")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*_HOMES, "plots"])
