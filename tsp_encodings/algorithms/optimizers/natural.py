"""The optimiser that learns from every shot of one circuit a step."""

import numpy as np
import scipy.linalg

from tsp_encodings.algorithms.objectives import Objective
from tsp_encodings.algorithms.optimizers.training import Training
from tsp_encodings.algorithms.scoring import Sample
from tsp_encodings.circuits.ansatz import Ansatz

# Chosen on random instances of 8 to 52 cities, apart from those whose results are reported.
RATE = 0.7
DAMPING = 0.2
MAX_TURN = 1.0  # radians that an angle may move in a step
PATIENCE = 10  # steps without progress that end an attempt
COLLAPSED = 0.99  # the share of shots on one energy that ends an attempt
# A score this large marks a bit that the circuit gives once in 10⁸ shots: it is the device's noise,
# which says nothing of the angles and would swamp the Fisher matrix.
NOISE_SCORE = 1e4


def natural_gradient(training: Training, params: np.ndarray) -> np.ndarray:
    """Move the circuit's distribution towards its own best samples; restart when it collapses.

    With s(x) = ∇ log p(x), computed classically for each sampled x, a step solves
    (F + λ) δ = ⟨s⟩_preferred − ⟨s⟩_all, where F is the covariance of s over the shots. The state
    kept is the one whose shots had the best objective and, among equals, the lowest mean.
    """
    ansatz = training.ansatz
    judge = training.objective.at(1)
    record = (np.inf, np.inf)
    attempt, stalled = (np.inf, np.inf), 0
    for step in range(training.steps):
        (sample,) = training.measure(params)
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
            params, attempt, stalled = ansatz.initial(training.rng), (np.inf, np.inf), 0
        else:
            params = params + _step(ansatz, params, sample, training.objective_at(step))
    return training.kept[0]


def _step(ansatz: Ansatz, params: np.ndarray, sample: Sample, objective: Objective) -> np.ndarray:
    seen = sample.probabilities
    preferred = seen * objective.preference(sample.energies, seen)
    if not preferred.any():
        return np.zeros_like(params)
    rate = RATE
    if np.ptp(sample.energies[preferred > 0]) <= 1e-12 * sample.energies.min():
        # Only ties are left, such as a tour and its reverse, which a shallow chain cannot hold
        # together. Go for the commonest, and at full speed since there is no more to learn.
        preferred, rate = np.arange(len(seen)) == preferred.argmax(), 1.0
    scores = ansatz.scores(params, sample.counts.bits)
    scores[np.abs(scores) > NOISE_SCORE] = 0
    scores -= seen @ scores
    pull = preferred @ scores / preferred.sum()
    scores *= np.sqrt(seen)[:, None]
    fisher = scores.T @ scores + DAMPING * np.eye(params.size)
    turn = rate * scipy.linalg.solve(fisher, pull, assume_a="pos")
    return (turn * MAX_TURN / max(MAX_TURN, np.abs(turn).max())).reshape(params.shape)
