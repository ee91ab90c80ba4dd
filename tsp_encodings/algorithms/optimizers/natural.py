"""The optimiser that learns from every shot of one circuit a step."""

import numpy as np

from tsp_encodings.algorithms.optimizers.training import Training
from tsp_encodings.shots.objectives import Objective
from tsp_encodings.shots.sample import Sample

# Chosen on random instances of 8 to 52 cities, apart from those whose results are reported.
RATE = 0.7
PATIENCE = 10  # steps without progress that end an attempt
COLLAPSED = 0.99  # the share of shots on one energy that ends an attempt


def natural_gradient(training: Training, params: np.ndarray) -> np.ndarray:
    """Move the circuit's distribution towards its own best samples; restart when it collapses.

    Its scores s(x) = ∇ log p(x) are computed classically for the sampled x. The state kept is the
    one whose shots had the best objective and, among equals, the most shots on their lowest energy.
    """
    ansatz = training.ansatz
    judge = training.objective.at(1)
    record = (np.inf, np.inf)
    attempt, stalled, least = (np.inf, np.inf), 0, np.inf
    for step in range(training.steps):
        (sample,) = training.measure(params)
        least = min(least, sample.lengths.min())
        lowest = sample.energies <= sample.energies.min() * (1 + 1e-12)
        # Rounded, so that rounding in the objective breaks no tie.
        merit = (float(f"{sample.value(judge):.11e}"), -sample.share(lowest))
        if merit < record:
            record = merit
            training.keep(params, sample)
        training.end_step(step, params, sample)
        attempt, stalled = (merit, 0) if merit < attempt else (attempt, stalled + 1)
        # An attempt that has settled above an earlier one is not worth finishing.
        beaten = merit[0] > record[0] and sample.share(lowest) > 0.3
        if stalled >= PATIENCE or beaten or sample.share(lowest) >= COLLAPSED:
            training.ends.append(least)
            if training.agreed:
                break
            params, attempt = ansatz.initial(training.rng), (np.inf, np.inf)
            stalled, least = 0, np.inf
        else:
            params = params + _step(training, params, sample, training.objective_at(step))
    return training.kept.params


def _step(
    training: Training, params: np.ndarray, sample: Sample, objective: Objective
) -> np.ndarray:
    seen = sample.probabilities
    preferred = seen * objective.preference(sample.energies, seen)
    if not preferred.any():
        return np.zeros_like(params)
    rate = RATE
    if np.ptp(sample.energies[preferred > 0]) <= 1e-12 * sample.energies.min():
        # Only ties are left, such as a tour and its reverse, which a shallow chain cannot hold
        # together. Go for the commonest, and at full speed since there is no more to learn.
        preferred, rate = np.arange(len(seen)) == preferred.argmax(), 1.0
    bits = sample.counts.bits
    if sample.repair:  # learn the mended bits, so that the raw shots become valid too
        bits = np.where(preferred[:, None] > 0, sample.bits_read, bits)
    return training.fisher.turn(training.ansatz, params, bits, seen, preferred, rate)
