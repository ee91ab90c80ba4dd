"""Roughly how long work will take, so that a long run says so before it starts."""

import sys
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

LONG_SECONDS = 100


class TimeEstimate(NamedTuple):
    seconds: float = 0.0
    quicker: str = ""  # what would make it quicker
    at_most: bool = False  # the work may well end far sooner

    def times(self, count: float) -> "TimeEstimate":
        return self._replace(seconds=self.seconds * count)

    @classmethod
    def total(cls, parts: Iterable["TimeEstimate"]) -> "TimeEstimate":
        """Add up the estimates, and keep the advice that concerns most of the time."""
        seconds: Counter[str] = Counter()
        at_most = False
        for part in parts:
            at_most |= part.at_most
            seconds[part.quicker] += round(1e3 * part.seconds)
        quicker = seconds.most_common(1)[0][0] if seconds else ""
        return cls(seconds.total() / 1e3, quicker, at_most)

    def announce(self) -> None:
        if self.seconds > LONG_SECONDS:
            minutes = self.seconds / 60
            span = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:,.0f} hours"
            bound = "at most" if self.at_most else "some"
            print(f"This may take {bound} {span}; {self.quicker}.", file=sys.stderr, flush=True)
