"""The optimiser that learns from every shot of one circuit a step."""

import numpy as np

from tsp_encodings.algorithms.optimizers.training import OptimizerContext
from tsp_encodings.problems.exact import is_optimal
from tsp_encodings.shots.objectives import Objective
from tsp_encodings.shots.sample import Sample

# Chosen on random instances of 8 to 52 cities, apart from those whose results are reported.
RATE = 0.7
PATIENCE = 10  # steps without progress that end an attempt
COLLAPSED = 0.99  # the share of shots on one energy that ends an attempt
MOSTLY_VALID = 0.9  # a state with a smaller share of valid shots is unfinished
_FINISHING_STEPS = 5  # which take such a state to its best tour; at most a third of all steps


def natural_gradient(
    training: OptimizerContext, params: np.ndarray, finishing_steps: int = _FINISHING_STEPS
) -> np.ndarray:
    """Move the circuit's distribution towards its own best samples; restart when it collapses.

    Its scores s(x) = ∇ log p(x) are computed classically for the sampled x. The state kept is the
    one whose shots had the best objective and, among equals, the most shots on their lowest energy.

    After a restart, that may be an early state of an attempt, with a few good shots and mostly
    invalid ones. The last `finishing_steps` then go to that state.
    """
    ansatz = training.ansatz
    judge = training.objective.at(1)
    record = (np.inf, np.inf)
    attempt, stalled, least = (np.inf, np.inf), 0, np.inf
    finish_from = training.steps - min(finishing_steps, training.steps // 3)
    for step in range(training.steps):
        is_late = bool(training.ends) and step >= finish_from
        if is_late and _is_unfinished(training.best_circuit.sample):
            return _sharpen_best_tour(training, step)
        (sample,) = training.measure(params)
        least = min(least, sample.lengths.min())
        lowest = sample.energies <= sample.energies.min() * (1 + 1e-12)
        # Rounded, so that rounding in the objective breaks no tie.
        merit = (float(f"{sample.value(judge):.11e}"), -sample.share(lowest))
        if merit < record and not (is_late and _is_unfinished(sample)):
            record = merit
            training.set_best_circuit(params, sample)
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
    return training.best_circuit.params


def _valid_share(sample: Sample) -> float:
    return sample.share(np.isfinite(sample.lengths))


def _is_unfinished(sample: Sample) -> bool:
    return 0 < _valid_share(sample) < MOSTLY_VALID


def _sharpen_best_tour(training: OptimizerContext, first_step: int) -> np.ndarray:
    """Spend the remaining steps on making the kept state's best tour its usual shot."""
    params, sample = training.best_circuit
    wanted = sample.lengths.min()
    for step in range(first_step, training.steps):
        if not is_optimal(sample.lengths, wanted).any():  # the last step has lost it
            params, sample = training.best_circuit
        seen = sample.probabilities
        commonest = (seen * is_optimal(sample.lengths, wanted)).argmax()
        preferred = np.arange(len(seen)) == commonest
        bits = sample.counts.bits
        params = params + training.fisher.turn(training.ansatz, params, bits, seen, preferred, 1.0)
        (sample,) = training.measure(params)
        has_it = is_optimal(sample.lengths, wanted).any()
        if has_it and _valid_share(sample) > _valid_share(training.best_circuit.sample):
            training.set_best_circuit(params, sample)
        training.end_step(step, params, sample)
    return training.best_circuit.params


def _step(
    training: OptimizerContext, params: np.ndarray, sample: Sample, objective: Objective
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
