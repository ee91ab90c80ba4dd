"""What the shots themselves say about how they should be read. It never chooses a reading."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.problems.problem import random_tour_lengths
from tsp_encodings.shots.counts import bitstrings
from tsp_encodings.shots.readers.outcomes import Outcomes

_LOOKED_AT = 4000  # shots
_STANDARD_ERRORS = 4  # a smaller difference may be chance
_MORE_VALID = 1.5  # times as many
_FAR_SHORTER = 0.5  # standard deviations of the lengths of random tours


class _Shots(NamedTuple):
    """Some shots of one reading."""

    lengths: np.ndarray
    familiarity: np.ndarray  # the logarithm of how often the result itself saw each, plus one


class Evidence(NamedTuple):
    """An encoding, and the counts of the run whose circuit the shots are of, if there is one."""

    encoding: Encoding
    own_counts: Mapping[str, int]

    def reason_for(self, other: Outcomes, usual: Outcomes, by_length: bool = False) -> str | None:
        """Return why the other reading seems right and the usual one wrong, if it does.

        Args:
            by_length: shorter tours count too. They are a weaker sign, as poor shots do exist.
        """
        then, now = self._shots(other), self._shots(usual)
        valid_then, valid_now = np.isfinite(then.lengths), np.isfinite(now.lengths)
        if _is_above(valid_then, valid_now) and valid_then.mean() > _MORE_VALID * valid_now.mean():
            return f"{valid_then.mean():.0%} of them would be valid, against {valid_now.mean():.0%}"
        if _is_above(then.familiarity, now.familiarity):
            return "they would be far more like the result's own counts"
        is_against = _is_above(valid_now, valid_then) or _is_above(
            now.familiarity, then.familiarity
        )
        if is_against or not by_length:
            return None
        shorter, longer = then.lengths[valid_then], now.lengths[valid_now]
        if _is_above(longer, shorter) and longer.mean() - shorter.mean() > self._far():
            return f"their mean tour would be {shorter.mean():.4g} long, not {longer.mean():.4g}"
        return None

    def _shots(self, reading: Outcomes) -> _Shots:
        """Return the reading's shots, or an even selection of them."""
        count = min(reading.shots or _LOOKED_AT, _LOOKED_AT)
        sums = np.cumsum(reading.weights)
        bits = reading.bits[np.searchsorted(sums, (np.arange(count) + 0.5) * (sums[-1] / count))]
        seen = [self.own_counts.get(key, 0) for key in bitstrings(bits)]
        return _Shots(self.encoding.lengths(bits), np.log1p(seen))

    def _far(self) -> float:
        lengths = random_tour_lengths(self.encoding.problem, _LOOKED_AT)
        valid = lengths[np.isfinite(lengths)]
        return _FAR_SHORTER * float(valid.std()) if len(valid) else 0.0


def _is_above(values: np.ndarray, others: np.ndarray) -> bool:
    """Tell whether the mean of the values is above that of the others, beyond chance."""
    if not len(values) or not len(others):
        return False
    spread = np.concatenate([values, others]).std()
    error = spread * np.sqrt(1 / len(values) + 1 / len(others))
    lead = values.mean() - others.mean()
    return bool(lead > _STANDARD_ERRORS * error + 1e-9 * abs(others.mean()))
