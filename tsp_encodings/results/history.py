"""The rates along a training, which are worked out once it is over."""

from typing import NamedTuple

from tsp_encodings.algorithms.trained import TrainingLog
from tsp_encodings.results.metrics import RATES, Rates, metrics
from tsp_encodings.results.reference import Reference
from tsp_encodings.storage.documents import Record


class TrainingMeasures(NamedTuple):
    """The measures of a training that a result reports."""

    initial: Rates
    noiseless: Rates | None
    history: Record  # columns of equal length


def training_measures(log: TrainingLog, reference: Reference) -> TrainingMeasures:
    """Hold the states that a training went through against the optimum."""
    lines = [reference.rates(state) for state in log.states]
    history = log.columns | {key: [line[key] for line in lines] for key in RATES}
    if log.repaired:
        repaired = [metrics(histogram, reference.optimum) for histogram in log.repaired]
        history["repaired_p_optimal"] = [each.optimal.value for each in repaired]
        history["repaired_mean_ratio"] = [each.mean_ratio for each in repaired]
    noiseless = reference.rates(log.exact) if log.exact else None
    return TrainingMeasures(reference.rates(log.initial), noiseless, history)
