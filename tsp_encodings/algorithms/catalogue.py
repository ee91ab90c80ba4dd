"""The algorithms by name."""

from collections.abc import Callable
from typing import Any, NamedTuple

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa.run import QAOAPlan
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.algorithms.settings import Settings
from tsp_encodings.algorithms.vqe.run import VQEPlan
from tsp_encodings.algorithms.vqe.settings import VQESettings
from tsp_encodings.encodings.base import Encoding


class Algorithm(NamedTuple):
    settings: type[Settings]
    plan: Callable[..., Plan]


ALGORITHMS = {"vqe": Algorithm(VQESettings, VQEPlan), "qaoa": Algorithm(QAOASettings, QAOAPlan)}


def make_plan(
    algorithm: str, encoding: Encoding, options: dict[str, Any], device: Any = None, seed: int = 0
) -> Plan:
    """`options` are as `Settings.from_options` takes them."""
    settings, plan = ALGORITHMS[algorithm]
    return plan(encoding, settings.from_options(options), device, seed)
