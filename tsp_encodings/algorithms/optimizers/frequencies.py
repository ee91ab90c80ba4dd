"""The natural gradient of the registers ansatz, which needs no linear algebra."""

from typing import NamedTuple, cast

import numpy as np

from tsp_encodings.algorithms.optimizers.training import SampledCircuit, Training
from tsp_encodings.circuits.ansatz.registers import RegisterAnsatz
from tsp_encodings.shots.objectives import Objective
from tsp_encodings.shots.sample import Sample

EMPTY = 0.01  # a branch with less than this, over the number of remembered shots, is dropped
BEST_A_REGISTER = 10  # an attempt remembers at most so many shots, times the number of registers
_LARGE_STEP = 20  # a step is large if it has so many times the shots that an attempt remembers
_STEPS_OF_A_RESTART = 6  # with fewer left, a new attempt would not get far


class Tuning(NamedTuple):
    """How the optimiser moves, and when it begins again."""

    rate: float = 0.5
    reopened: float = 0.7  # registers of a shot, on average, that take a branch chosen at random
    patience: int = 4  # steps without progress that end an attempt
    progress: float = 5e-4  # of the energy: a smaller gain is no progress
    subtracts_noise: bool = False
    kept_share: float = 0  # of each register's weight that a new attempt puts on the best shot


# Chosen on random instances of 12 to 52 cities, apart from those whose results are reported.
WITHOUT_NOISE = Tuning()
WITH_NOISE = Tuning(subtracts_noise=True)
# Noise itself reopens branches, and a large step's frequencies can be trusted in full.
LARGE_NOISY_STEPS = Tuning(1, 0, 1, 5e-3, subtracts_noise=True, kept_share=0.2)


class _Best(NamedTuple):
    """The best distinct shots of an attempt, best first."""

    codes: np.ndarray  # [shot, register], with −1 where a register is not valid
    energies: np.ndarray
    weights: np.ndarray


def follow_frequencies(training: Training, params: np.ndarray, noisy: bool = False) -> np.ndarray:
    """Move each register's distribution towards its frequencies in the attempt's best shots.

    When those stop improving, the attempt ends. If it has found the best shot so far, one more step
    tries the state that gives only that shot.
    """
    ansatz, rng = cast(RegisterAnsatz, training.ansatz), training.rng
    tuning = _tuning_for(training, ansatz) if noisy else WITHOUT_NOISE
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
            if mean < level * (1 - tuning.progress):
                level = mean
                stalled = 0
            else:
                stalled += 1
            steps_left = training.steps - 1 - step
            is_late = tuning.kept_share > 0 and 1 < steps_left <= _STEPS_OF_A_RESTART
            if (stalled < tuning.patience or is_late) and steps_left != 1:
                shares = _moved(shares, params, best, sample, ansatz, tuning)
                params = ansatz.params_for(_reopened(shares, ansatz, tuning, rng))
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
        params = _next_start(training, ansatz, tuning)
        best = None
        is_closing = False
        shares = ansatz.shares(params)
        level = np.inf
        least = np.inf
        stalled = 0
    return training.kept.params


def _tuning_for(training: Training, ansatz: RegisterAnsatz) -> Tuning:
    """Return the tuning for a device with noise."""
    if training.shots < _LARGE_STEP * BEST_A_REGISTER * len(ansatz.sizes):
        return WITH_NOISE
    # Attempts that are to agree must be independent.
    return LARGE_NOISY_STEPS._replace(kept_share=0) if training.agree else LARGE_NOISY_STEPS


def _moved(
    shares: np.ndarray,
    params: np.ndarray,
    best: _Best,
    sample: Sample,
    ansatz: RegisterAnsatz,
    tuning: Tuning,
) -> np.ndarray:
    """Return the shares after one step. `params` are those of the circuit that gave the sample.

    Noise adds codes to all shots, the best ones too. Learning those would keep every branch open,
    and so the circuit long. So we subtract what all shots have beyond the circuit's own shares.
    """
    wanted = _frequencies(best, ansatz, shares)
    if tuning.subtracts_noise:
        codes = ansatz.encoding.code_numbers(sample.bits_read)
        seen = _frequencies(_Best(codes, sample.energies, sample.probabilities), ansatz, shares)
        wanted -= seen - ansatz.shares(params)
    moved = shares + tuning.rate * (wanted - shares)
    moved[moved < EMPTY / max(len(best.weights), ansatz.sizes.max())] = 0
    if tuning.subtracts_noise:  # shares below 0 were dropped
        moved /= np.add.reduceat(moved, ansatz.starts).repeat(ansatz.sizes)
    return moved


def _next_start(training: Training, ansatz: RegisterAnsatz, tuning: Tuning) -> np.ndarray:
    """Return the parameters from which a new attempt starts."""
    params = ansatz.initial(training.rng)
    if not tuning.kept_share:
        return params
    best_shot = ansatz.shares(training.kept.params)
    shares = tuning.kept_share * best_shot + (1 - tuning.kept_share) * ansatz.shares(params)
    return ansatz.params_for(shares)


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


def _reopened(
    shares: np.ndarray, ansatz: RegisterAnsatz, tuning: Tuning, rng: np.random.Generator
) -> np.ndarray:
    """Give one code of each register a little more, so that a dropped one can return."""
    shares = shares.copy()
    shares[ansatz.starts + rng.integers(ansatz.sizes)] += tuning.reopened / len(ansatz.sizes)
    return shares
