"""How far a machine and its model agree."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypedDict

import numpy as np
from scipy import special

from tsp_encodings.results.pooling import Repeats
from tsp_encodings.shots.intervals import TAIL, Interval, Proportion
from tsp_encodings.tables import Report, Table, listed, rate, wrapped

RATE_NAMES = {
    "p_feasible": "P(feasible)",
    "p_optimal": "P(optimal)",
    "p_optimal_repaired": "repaired P(optimal)",
}
TITLE = "Machine minus model, on the same circuits and calibration, with 95% intervals"


class Case(TypedDict):
    """What a machine and its model both ran."""

    device: str
    encoding: str
    cities: int | None
    level: int | None


class Difference(Case):
    """One `rate` on the machine and on its model. They `disagree` if the interval excludes 0."""

    rate: str
    machine: float
    model: float
    difference: float
    interval: Interval
    disagree: bool


class RunRates(NamedTuple):
    """A rate in each of several runs, which have so many shots each."""

    rates: Sequence[float]
    shots: int

    @property
    def pooled(self) -> Proportion:
        return Proportion(sum(self.rates) * self.shots, len(self.rates) * self.shots, True)


def difference_of(
    case: Case, key: str, machine: RunRates, model: RunRates, instances: Sequence[int]
) -> Difference:
    """Return the mean difference of paired runs.

    Its interval holds both Newcombe's, for the shots, and Student's, for how the runs differ.
    """
    first, second = (float(np.mean(each.rates)) for each in (machine, model))
    (first_low, first_high), (second_low, second_high) = (
        each.pooled.interval or (0, 1) for each in (machine, model)
    )
    below = math.hypot(first - first_low, second_high - second)
    above = math.hypot(first_high - first, second - second_low)
    units = Repeats(instances).unit_means(np.subtract(machine.rates, model.rates))
    reach = 0.0
    if (count := len(units)) > 1:
        reach = float(special.stdtrit(count - 1, 1 - TAIL) * units.std(ddof=1) / math.sqrt(count))
    difference = first - second
    low = max(-1.0, difference - max(below, reach))
    high = min(1.0, difference + max(above, reach))
    return {
        **case,
        "rate": key,
        "machine": first,
        "model": second,
        "difference": difference,
        "interval": [low, high],
        "disagree": not low <= 0 <= high,
    }


def agreement_table(differences: Sequence[Difference]) -> Table:
    headings = ["device", "encoding", "rate", "cities", "level", "machine", "model", "difference"]
    return Table([*headings, "95% interval"], list(map(_cells, differences)), left=3)


def agreement_report(differences: Sequence[Difference]) -> Report:
    """Return the table, and a sentence on where the two disagree; nothing if there is no model."""
    if not differences:
        return []
    apart = [_where(each) for each in differences if each["disagree"]]
    sentence = "Machine and model cannot be told apart in any of these rates."
    if apart:
        sentence = (
            f"Machine and model disagree in {len(apart)} of {len(differences)} rates, where chance "
            f"alone gives up to 1 in 20: {listed(apart)}."
        )
    return [TITLE, agreement_table(differences), wrapped(sentence)]


def _cells(each: Difference) -> list[str]:
    low, high = each["interval"]
    words = [each["device"], each["encoding"], RATE_NAMES[each["rate"]]]
    sizes = [str(each["cities"]), str(each["level"] or "-")]
    rates = [rate(each["machine"]), rate(each["model"]), f"{each['difference']:+.3f}"]
    return [*words, *sizes, *rates, f"{low:+.3f} to {high:+.3f}"]


def _where(each: Difference) -> str:
    level = f", level {each['level']}" if each["level"] else ""
    side = "higher" if each["difference"] < 0 else "lower"
    case = f"{each['encoding']} at {each['cities']} cities{level}"
    return f"{RATE_NAMES[each['rate']]} of {case} (the model is {side})"
