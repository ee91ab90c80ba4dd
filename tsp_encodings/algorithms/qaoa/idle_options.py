"""Warnings about options that this QAOA run has no use for. Released programs may pass them."""

import warnings
from dataclasses import replace

import numpy as np

from tsp_encodings.algorithms.qaoa import strategies
from tsp_encodings.algorithms.qaoa.model import QAOAModel
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.storage.hashing import content_hash


def warn_of_idle_options(settings: QAOASettings, model: QAOAModel) -> None:
    """Warn of each option that was given, and changes neither the circuit nor its angles."""
    mixer = model.mixer
    if (
        strategies.STRATEGIES[settings.strategy] is strategies.ramp
        and settings.objective is not None
    ):
        usual = QAOAModel.of(model.encoding, replace(settings, objective=None), model.energies)
        if content_hash(usual.objective.settings()) != content_hash(model.objective.settings()):
            _warn("objective", "since ramp trains nothing", "use interpolate")
    if not mixer.needs_penalty and np.any(settings.circuit_penalty or 0):
        _warn(
            "circuit_penalty", f"since the {mixer.name} mixer keeps to tours", "use another mixer"
        )


def _warn(option: str, reason: str, advice: str) -> None:
    warnings.warn(
        f"{option} has no effect on the circuit, {reason}. Leave it out, or {advice}.", stacklevel=5
    )
