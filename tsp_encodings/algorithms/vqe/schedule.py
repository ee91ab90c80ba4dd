"""How a VQE run divides its budget."""

from dataclasses import dataclass

from tsp_encodings.algorithms.optimizers.catalogue import Optimizer
from tsp_encodings.errors import TSPError

_LEAST_STEPS = 20


@dataclass(frozen=True)
class Schedule:
    """Every shot of a run, fixed before it starts: a first look, training, and a last look."""

    first: int
    steps: int
    circuits: int  # in a step
    shots: int  # for each of those
    last: int

    @classmethod
    def within(cls, budget: int, shots: int | None, circuits: int, method: Optimizer) -> "Schedule":
        first, last = min(max(budget // 50, 1), 4000), min(max(budget // 20, 1), 10_000)
        spare = budget - first - last
        if shots is None:
            shots = min(max(spare // (method.steps * circuits), method.least_shots), 10_000)
            shots = max(1, min(shots, spare // (_LEAST_STEPS * circuits)))
        step = shots * circuits
        if spare < step:
            raise TSPError(
                f"A budget of {budget:,} shots cannot pay for one step of {circuits} circuits × "
                f"{shots:,} shots and the two checks of the state. Raise it to at least "
                f"{int(step / 0.93) + 3:,}."
            )
        return cls(first, spare // step, circuits, shots, last)

    @property
    def batches(self) -> list[tuple[int, int]]:
        """The circuits, and the shots for each, of every batch that goes to the device."""
        return [(1, self.first), *[(self.circuits, self.shots)] * self.steps, (1, self.last)]

    @property
    def total(self) -> int:
        return sum(circuits * shots for circuits, shots in self.batches)
