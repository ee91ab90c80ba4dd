"""QAOA's warm starts.

One leans towards a tour (Egger, Mareček and Woerner, 2021). The other is refitted to each round's
own shots (after Bucher and others, arXiv 2604.02083).
"""

import numpy as np

from tsp_encodings.algorithms.qaoa.model import QAOAModel
from tsp_encodings.algorithms.qaoa.settings import SAMPLES
from tsp_encodings.algorithms.warm_start import WarmStart
from tsp_encodings.problems.renumbering import Renumbering
from tsp_encodings.shots.sample import Sample
from tsp_encodings.storage.documents import Record

# The rest of the initial state's weight stays even, so that every tour can still be reached.
TOUR_SHARE = 0.5
SAMPLES_SHARE = 0.8


def start_warm(
    model: QAOAModel, warm_start: str | tuple[int | str, ...] | None, numbering: Renumbering
) -> tuple[QAOAModel, Record | None]:
    """Return the model of the first round, and what a result says of it."""
    if warm_start is None:
        return model, None
    if warm_start == SAMPLES:
        any_tour = model.encoding.to_bits(np.arange(model.encoding.problem.n_cities))
        even = model.warmed(np.asarray(any_tour), 0)
        return even, {"source": SAMPLES, "tour": None, "length": None}
    warm = WarmStart.of(warm_start, model.encoding, numbering)
    return model.warmed(warm.bits, TOUR_SHARE), warm.record()


def bias_towards_best_shots(model: QAOAModel, sample: Sample) -> QAOAModel:
    """Bias the model towards the commonest of the best valid shots.

    A product state cannot hold two tours, such as one and its reverse, without their crossings.
    """
    valid = np.isfinite(sample.lengths)
    if not valid.any():
        return model
    shortest = sample.counts.counts * (sample.lengths == sample.lengths.min())
    return model.warmed(sample.counts.bits[shortest.argmax()], SAMPLES_SHARE)
