"""The limits of a device's jobs, and how shots are split to keep within them."""

import math
import sys
from typing import NamedTuple


class Limits(NamedTuple):
    """What a device takes in one job."""

    least_shots: int = 1  # for a circuit
    most_shots: int | None = None  # for a circuit, if the user or the plugin states a limit
    circuits: int = sys.maxsize
    gates: float = math.inf  # of a circuit
    least_planned_shots: int = 1  # for a circuit whose shots we choose, if that is more
    gate_shots: float = math.inf  # a job's gates times its shots
    other_gate_shots: tuple[float, ...] = ()  # for the same machine, booked on other terms

    @property
    def counts_gates(self) -> bool:
        return min(self.gates, self.gate_shots) < math.inf

    @property
    def planned_shots(self) -> int:
        """The fewest shots that a training gives a circuit, unless the user says otherwise."""
        return max(self.least_shots, self.least_planned_shots)

    def with_least_shots(self, shots: int) -> "Limits":
        """Return the limits with `least_shots` raised to at least this."""
        return self._replace(least_shots=max(self.least_shots, shots))


def split(shots: int, limit: int) -> list[int]:
    """Split the shots into as few and as even parts as the limit allows."""
    pieces = -(-shots // limit)
    return [shots // pieces + (i < shots % pieces) for i in range(pieces)]
