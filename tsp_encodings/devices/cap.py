"""A cap on what the runs of one command may spend."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

from tsp_encodings.devices.prices import Amount, Charge, dollars_text, seconds_text
from tsp_encodings.errors import TSPError

_ROUNDING = 1 + 1e-9


class Cap(NamedTuple):
    """The most that may be spent. None is no limit."""

    max_seconds: float | None = None
    max_cost: float | None = None

    @classmethod
    def lowest(cls, caps: Iterable["Cap"]) -> Self:
        """Return the cap that keeps to all of these."""
        listed = list(caps)
        seconds = _least(cap.max_seconds for cap in listed)
        return cls(seconds, _least(cap.max_cost for cap in listed))

    @property
    def is_set(self) -> bool:
        return self != Cap()

    def excess(self, charge: Charge) -> str | None:
        """Say how the charge passes the cap, if it does. Raise if we cannot tell."""
        if self.max_cost is not None and charge.cost_usd is None:
            raise TSPError(
                "The cost is unknown, so max_cost cannot be kept, and nothing more was sent. Give "
                "your own rates, such as --rate shot=0.01 or Backend(rates=), or drop the cap."
            )
        if self.max_seconds is not None and charge.qpu_seconds is None:
            raise TSPError(
                "The QPU seconds are unknown on this device, so max_seconds cannot be kept, and "
                "nothing more was sent. Cap the dollars instead, with --max-cost."
            )
        if _passes(charge.cost_usd, self.max_cost):
            return f"{dollars_text(charge.cost_usd)}, over --max-cost {self.max_cost:g}"
        if _passes(charge.qpu_seconds, self.max_seconds):
            return f"{seconds_text(charge.qpu_seconds)}, over --max-seconds {self.max_seconds:g}"
        return None


@dataclass(frozen=True)
class CommandScope:
    """The paid runs of one command or call, which share a cap.

    Attributes:
        runs: the names that their tickets carry.
        journals: where those tickets lie.
        untracked, untracked_jobs: their jobs that have no such ticket, at our estimate.
        most_jobs: that they will have in the end.
    """

    runs: frozenset[str]
    journals: tuple[Path, ...]
    cap: Cap
    untracked: Charge = field(default_factory=Charge)
    untracked_jobs: int = 0
    most_jobs: int | None = None


def _least(limits: Iterable[float | None]) -> float | None:
    return min((limit for limit in limits if limit is not None), default=None)


def _passes(amount: Amount, limit: float | None) -> bool:
    return amount is not None and limit is not None and amount > limit * _ROUNDING
