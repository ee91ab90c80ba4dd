"""The natural gradient of the registers ansatz, which needs no linear algebra."""

from typing import NamedTuple, cast

import numpy as np

from tsp_encodings.algorithms.optimizers.training import SampledCircuit, Training
from tsp_encodings.circuits.ansatz.registers import RegisterAnsatz
from tsp_encodings.shots.objectives import Objective
from tsp_encodings.shots.sample import Sample

# Chosen on random instances of 12 to 52 cities, apart from those whose results are reported.
RATE = 0.5
BEST_A_REGISTER = 10  # an attempt remembers at most so many shots, times the number of registers
REOPENED = 0.7  # registers of a shot, on average, that take a branch chosen at random
EMPTY = 0.01  # a branch with less than this, over the number of remembered shots, is dropped
PATIENCE = 4  # steps without progress that end an attempt
PROGRESS = 5e-4  # of the energy: a smaller gain is no progress


class _Best(NamedTuple):
    """The best distinct shots of an attempt, best first."""

    codes: np.ndarray  # [shot, register], with −1 where a register is not valid
    energies: np.ndarray
    weights: np.ndarray


def follow_frequencies(training: Training, params: np.ndarray) -> np.ndarray:
    """Move each register's distribution towards its frequencies in the attempt's best shots.

    When those stop improving, the attempt ends. If it has found the best shot so far, one more step
    tries the state that gives only that shot.
    """
    ansatz, rng = cast(RegisterAnsatz, training.ansatz), training.rng
    shares, best = ansatz.shares(params), None
    record = kept_value = level = least = np.inf
    stalled, is_closing = 0, False
    last_trained = None  # the circuit before the closing step
    for step in range(training.steps):
        (sample,) = training.measure(params)
        value = sample.value(training.objective.at(1))
        least = min(least, sample.lengths.min())
        if is_closing or (record == np.inf and value < kept_value):
            kept_value = value
            training.keep(params, sample, last_trained if is_closing else None)
        training.end_step(step, params, sample)

        if not is_closing:
            best = _best_after(best, sample, ansatz, training.objective_at(step))
            mean = best.energies @ best.weights
            level, stalled = (mean, 0) if mean < level * (1 - PROGRESS) else (level, stalled + 1)
            if stalled < PATIENCE and step != training.steps - 2:
                shares += RATE * (_frequencies(best, ansatz, shares) - shares)
                shares[shares < EMPTY / max(len(best.weights), ansatz.sizes.max())] = 0
                params = ansatz.params_for(_reopened(shares, ansatz, rng))
                continue
            if best.energies[0] < record:
                record, is_closing = best.energies[0], True
                last_trained = SampledCircuit(params, sample)
                alone = _Best(best.codes[:1], best.energies[:1], np.ones(1))
                params = ansatz.params_for(_frequencies(alone, ansatz, shares))
                continue

        training.ends.append(least)
        if training.agreed:
            break
        params = ansatz.initial(rng)
        best = None
        is_closing = False
        shares = ansatz.shares(params)
        level = np.inf
        least = np.inf
        stalled = 0
    return training.kept.params


def _best_after(
    best: _Best | None, sample: Sample, ansatz: RegisterAnsatz, objective: Objective
) -> _Best:
    """Return the best shots so far, with those of this sample.

    A shot that comes again counts once, or the distribution would collapse on it too soon.
    """
    most = BEST_A_REGISTER * len(ansatz.sizes)
    order = np.argsort(sample.energies, kind="stable")[:most]
    codes, energies = (
        ansatz.encoding.code_numbers(sample.bits_read[order]),
        sample.energies[order],
    )
    if best:
        codes = np.vstack([best.codes, codes])
        energies = np.append(best.energies, energies)
    places = {codes[k].tobytes(): k for k in np.argsort(energies, kind="stable")}
    order = np.array(list(places.values()))[:most]

    # The objective sees them as the best of one circuit's shots, whose others are all bad.
    seen = np.full(len(order), 1 / max(sample.counts.shots, len(order)))
    bad = max(sample.energies.max(), energies.max())
    liked = objective.preference(
        np.append(energies[order], bad), np.append(seen, max(0, 1 - seen.sum()))
    )[:-1]
    order, liked = (order[liked > 0], liked[liked > 0]) if liked.any() else (order[:1], np.ones(1))
    weights = liked * np.log((len(order) + 0.5) / np.arange(1, len(order) + 1))
    return _Best(codes[order], energies[order], weights / weights.sum())


def _frequencies(best: _Best, ansatz: RegisterAnsatz, shares: np.ndarray) -> np.ndarray:
    """Return how often each code of each register comes among the best shots.

    A register that is not valid in a shot counts as its present distribution.
    """
    weights = best.weights[:, None] * (best.codes >= 0)
    found = np.bincount((ansatz.starts + best.codes.clip(0)).ravel(), weights.ravel(), len(shares))
    return found + shares * (best.weights @ (best.codes < 0)).repeat(ansatz.sizes)


def _reopened(shares: np.ndarray, ansatz: RegisterAnsatz, rng: np.random.Generator) -> np.ndarray:
    """Give one code of each register a little more, so that a dropped one can return."""
    shares = shares.copy()
    shares[ansatz.starts + rng.integers(ansatz.sizes)] += REOPENED / len(ansatz.sizes)
    return shares
