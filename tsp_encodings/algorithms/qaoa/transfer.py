"""Angles for a problem that is too large to train, from small subsets of its own cities."""

from dataclasses import replace

import numpy as np

from tsp_encodings.algorithms.qaoa import strategies
from tsp_encodings.algorithms.qaoa.model import QAOAModel
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError, UnfitError
from tsp_encodings.problems.problem import Problem

SUBSETS, MOST_CITIES = 5, 7
_SECONDS_A_LEVEL = 0.02  # a subset is the largest whose simulation is this quick


def check_transferable(model: QAOAModel, settings: QAOASettings) -> None:
    if settings.params is not None:
        raise TSPError("transfer finds its own angles. Leave params out, or run them with ramp.")
    if settings.own().keys() & {"mixer", "initial_state"}:
        raise TSPError("transfer cannot tell how your mixer scales. Give its angles as params.")
    if model.mixer.betas > 1:
        raise UnfitError("Angles for single moves fit no other size. Transfer swap or reversal.")


def subset_size(model: QAOAModel, settings: QAOASettings) -> int:
    for size in range(min(MOST_CITIES, model.encoding.problem.n_cities), 3, -1):
        if _on(np.arange(size), model, settings).mixer.seconds_a_level <= _SECONDS_A_LEVEL:
            return size
    return 3


def transfer_angles(
    model: QAOAModel,
    settings: QAOASettings,
    levels: int,
    rng: np.random.Generator,
    warms: bool = True,
) -> np.ndarray:
    """Train on random subsets, scale their angles to the whole problem, and take the medians."""
    cities = model.encoding.problem.n_cities
    size = subset_size(model, settings)
    found = []
    for _ in range(SUBSETS if size < cities else 1):
        chosen = np.sort(rng.permutation(cities)[:size])
        small = _on(chosen, model, replace(settings, levels=levels))
        if warms and model.warm:
            small = small.warmed(
                small.encoding.encode(_tour_within(chosen, model.encoding, model.warm.bits)),
                model.warm.share,
            )
        refine = small.on_simulator(lambda angles, value: None)
        *_, angles = strategies.interpolate(
            strategies.AngleSearch(levels, small.mixer.units, refine, rng)
        )
        found.append(model.mixer.carried_over(angles, small.mixer))
    return np.median(found, axis=0)


def _tour_within(cities: np.ndarray, encoding: Encoding, bits: np.ndarray) -> np.ndarray:
    """Return the tour of these sorted cities, numbered from 0, in the order that the bits give."""
    route = encoding.to_routes(bits[None])[0][0]
    return np.searchsorted(cities, route[np.isin(route, cities)])


def _on(cities: np.ndarray, model: QAOAModel, settings: QAOASettings) -> QAOAModel:
    whole = model.energies.encoding
    problem = Problem(whole.problem.distances[np.ix_(cities, cities)])
    penalty = None if whole.has_default_penalty() else whole.penalty
    return QAOAModel.of(whole.rebuilt_with(problem, penalty), settings, minds_ties=model.has_ties)
