"""How a VQE run divides its budget."""

from dataclasses import dataclass

from tsp_encodings.algorithms.optimizers.catalogue import Optimizer
from tsp_encodings.errors import TSPError

LEAST_STEPS = 20
# Each sample takes the budget divided by the first number, but no more shots than the second.
_FIRST_SAMPLE_DIVISOR, _MOST_FIRST_SHOTS = 50, 4000
_LAST_SAMPLE_DIVISOR, _MOST_LAST_SHOTS = 20, 10_000


@dataclass(frozen=True)
class VQEBudget:
    """The shots of a VQE run: a first sample, the steps of training, and a last sample."""

    first: int
    steps: int
    circuits: int  # in a step
    shots: int  # for each of those
    last: int
    parts: tuple[int, ...]  # the circuits in each batch of a step

    @classmethod
    def within(
        cls,
        budget: int,
        shots: int | None,
        circuits: int,
        method: Optimizer,
        least: int,
        queued: bool,
    ) -> "VQEBudget":
        """Divide the budget among the two looks and the steps.

        No circuit gets fewer than `least` shots. A run whose steps are `queued` takes few.
        """
        first = max(least, min(budget // _FIRST_SAMPLE_DIVISOR, _MOST_FIRST_SHOTS))
        last = max(least, min(budget // _LAST_SAMPLE_DIVISOR, _MOST_LAST_SHOTS))
        spare = budget - first - last
        if shots is None and queued:
            shots = max(least, spare // (method.queued_steps * circuits))
        elif shots is None:
            shots = min(max(spare // (method.steps * circuits), method.least_shots), 10_000)
            shots = max(least, min(shots, spare // (LEAST_STEPS * circuits)))
        if spare < (step := shots * circuits):
            raise TSPError(
                f"A budget of {budget:,} shots cannot pay for one step of {circuits} circuits × "
                f"{shots:,} shots and the two checks of the state. Raise it to at least "
                f"{int(step / 0.93) + 1 + 2 * least:,}."
            )
        return cls(first, spare // step, circuits, shots, last, method.batches or (circuits,))

    @property
    def batches(self) -> list[tuple[int, int]]:
        """Return the circuits, and the shots for each, of every batch that goes to the device."""
        return [
            (1, self.first),
            *[(count, self.shots) for count in self.parts] * self.steps,
            (1, self.last),
        ]

    @property
    def total(self) -> int:
        return sum(circuits * shots for circuits, shots in self.batches)
