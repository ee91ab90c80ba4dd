"""Roughly how long work will take, so that a long run says so before it starts."""

import sys
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

LONG_SECONDS = 100


class TimeEstimate(NamedTuple):
    seconds: float = 0.0
    quicker: str = ""  # what would make it quicker

    def times(self, count: float) -> "TimeEstimate":
        return TimeEstimate(self.seconds * count, self.quicker)

    @classmethod
    def total(cls, parts: Iterable["TimeEstimate"]) -> "TimeEstimate":
        """Add up the estimates, and keep the advice that concerns most of the time."""
        seconds: Counter[str] = Counter()
        for part in parts:
            seconds[part.quicker] += round(1e3 * part.seconds)
        return cls(seconds.total() / 1e3, seconds.most_common(1)[0][0] if seconds else "")

    def announce(self) -> None:
        if self.seconds > LONG_SECONDS:
            minutes = self.seconds / 60
            span = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:,.0f} hours"
            print(f"This may take some {span}; {self.quicker}.", file=sys.stderr, flush=True)
