"""The samples in the outcomes of a circuit that is several copies side by side."""

import zlib

import numpy as np

from tsp_encodings.shots.counts import Counts


def executions_for(samples: int, copies: int) -> int:
    """Return how often a device must run so many copies, to give at least so many samples."""
    return -(-samples // copies)


def samples_in(outcomes: Counts, copies: int, wanted: int) -> Counts:
    """Cut each outcome into a sample of each copy, and add those up.

    Where `copies` does not divide `wanted`, the last copies each drop one sample at random, so
    that a run has the same number of samples with copies as without.
    """
    executions = executions_for(wanted, copies)
    surplus = executions * copies - wanted if outcomes.shots == executions else 0
    tallies = [outcomes.counts] * (copies - surplus)
    if surplus:
        tallies += [_less_one(outcomes)] * surplus
    bits = outcomes.bits.reshape(len(outcomes.bits), copies, -1).swapaxes(0, 1)
    pooled = Counts.from_rows(bits.reshape(-1, bits.shape[-1]), np.concatenate(tallies))
    return Counts(pooled.bits, pooled.counts, tuple(zip(bits, tallies, strict=True)))


def _less_one(outcomes: Counts) -> np.ndarray:
    """Return the counts without one execution. The outcomes seed the choice, so that it repeats."""
    rng = np.random.default_rng(zlib.crc32(np.packbits(outcomes.bits).tobytes()))
    fewer = outcomes.counts.copy()
    dropped = rng.integers(outcomes.shots)
    fewer[fewer.cumsum().searchsorted(dropped, side="right")] -= 1
    return fewer
