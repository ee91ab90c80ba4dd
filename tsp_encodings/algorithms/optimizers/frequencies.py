"""The natural gradient of the registers ansatz, which needs no linear algebra."""

from typing import NamedTuple, cast

import numpy as np

from tsp_encodings.algorithms.optimizers.training import OptimizerContext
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


class RegisterAttempt:
    """One descent, from its first parameters until its best shots stop improving."""

    def __init__(self, training: OptimizerContext, tuning: Tuning, params: np.ndarray) -> None:
        self.params = params  # of the circuit to sample next
        self.shortest = np.inf  # the length of its best tour
        self._training, self._tuning = training, tuning
        self._ansatz = cast(RegisterAnsatz, training.ansatz)
        self._shares = self._ansatz.shares(params)
        self._best = _Best(np.empty((0, len(self._ansatz.sizes)), int), np.empty(0), np.empty(0))
        self._level = np.inf  # the mean energy of its best shots, when that last fell
        self._stalled = 0  # steps since then

    @property
    def lowest_energy(self) -> float:
        return self._best.energies[0]

    def take_in(self, sample: Sample, step: int) -> None:
        """Remember the best of the shots that `params` gave."""
        self.shortest = min(self.shortest, sample.lengths.min())
        objective = self._training.objective_at(step)
        self._best = _best_after(self._best, sample, self._ansatz, objective)
        mean = self._best.energies @ self._best.weights
        if mean < self._level * (1 - self._tuning.progress):
            self._level = mean
            self._stalled = 0
        else:
            self._stalled += 1

    def should_restart(self, steps_left: int) -> bool:
        is_late = self._tuning.kept_share > 0 and steps_left <= _STEPS_OF_A_RESTART
        return self._stalled >= self._tuning.patience and not is_late

    def move(self, sample: Sample) -> None:
        """Take one step towards the best shots."""
        ansatz, tuning = self._ansatz, self._tuning
        self._shares = _shares_after_step(
            self._shares, self.params, self._best, sample, ansatz, tuning
        )
        self.params = ansatz.params_for(
            _revive_one_code(self._shares, ansatz, tuning, self._training.rng)
        )

    def params_of_best_shot(self) -> np.ndarray:
        """Return the parameters of the circuit that gives only this attempt's best shot."""
        alone = _Best(self._best.codes[:1], self._best.energies[:1], np.ones(1))
        return self._ansatz.params_for(_frequencies(alone, self._ansatz, self._shares))

    def restarted(self) -> "RegisterAttempt":
        """Return a new attempt. If the tuning says so, it leans towards this one's best shot."""
        ansatz, kept_share = self._ansatz, self._tuning.kept_share
        params = ansatz.initial(self._training.rng)
        if kept_share:
            best_shot = ansatz.shares(self.params_of_best_shot())
            shares = kept_share * best_shot + (1 - kept_share) * ansatz.shares(params)
            params = ansatz.params_for(shares)
        return RegisterAttempt(self._training, self._tuning, params)


def follow_frequencies(
    training: OptimizerContext, params: np.ndarray, noisy: bool = False
) -> np.ndarray:
    """Move each register's distribution towards its frequencies in the attempt's best shots.

    When those stop improving, a new attempt begins. The answer is the last circuit of the attempt
    that found the best shot.
    """
    attempt = leader = RegisterAttempt(training, tuning_for(training, noisy), params)
    for step in range(training.steps):
        (sample,) = training.measure(attempt.params)
        attempt.take_in(sample, step)
        if attempt.lowest_energy < leader.lowest_energy:
            leader = attempt
        if attempt is leader:
            training.set_best_circuit(attempt.params, sample)
        training.end_step(step, attempt.params, sample)

        steps_left = training.steps - 1 - step
        if steps_left and not attempt.should_restart(steps_left):
            attempt.move(sample)
            continue
        training.ends.append(attempt.shortest)
        if training.agreed:
            break
        attempt = leader.restarted()
    return training.best_circuit.params


def tuning_for(training: OptimizerContext, noisy: bool) -> Tuning:
    """Return the tuning for the device's noise and the size of the steps."""
    if not noisy:
        return WITHOUT_NOISE
    registers = len(training.ansatz.registers)
    if training.shots < _LARGE_STEP * BEST_A_REGISTER * registers:
        return WITH_NOISE
    # Attempts that are to agree must be independent.
    return LARGE_NOISY_STEPS._replace(kept_share=0) if training.agree else LARGE_NOISY_STEPS


def _shares_after_step(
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


def _best_after(best: _Best, sample: Sample, ansatz: RegisterAnsatz, objective: Objective) -> _Best:
    """Return the best shots so far, with those of this sample.

    A shot that comes again counts once, or the distribution would collapse on it too soon.
    """
    most = BEST_A_REGISTER * len(ansatz.sizes)
    order = np.argsort(sample.energies, kind="stable")[:most]
    codes = np.vstack([best.codes, ansatz.encoding.code_numbers(sample.bits_read[order])])
    energies = np.append(best.energies, sample.energies[order])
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


def _revive_one_code(
    shares: np.ndarray, ansatz: RegisterAnsatz, tuning: Tuning, rng: np.random.Generator
) -> np.ndarray:
    """Give one code of each register a little more, so that a dropped one can return."""
    shares = shares.copy()
    shares[ansatz.starts + rng.integers(ansatz.sizes)] += tuning.reopened / len(ansatz.sizes)
    return shares
