"""Which rates and sizes the figure of some curves shows."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

from tsp_encodings.plots.choices import FigureChoices
from tsp_encodings.plots.sheet import most_panels
from tsp_encodings.plots.style import RATE_LABELS, READINGS
from tsp_encodings.studies.feasibility.curve import Curve

Family = Sequence[Curve]  # of one method and one kind of problem


class CurvePanels(NamedTuple):
    """The rates and the sizes that get a panel.

    Without `rates`, each family shows its own. A size of None stands for all in one panel.
    """

    rates: Sequence[str]
    sizes: Sequence[int | None]

    def rates_of(self, family: Family) -> Sequence[str]:
        if self.rates:
            return self.rates
        if family[0].weights == "zero":  # every valid route is optimal, so one rate says all
            return ["p_feasible"]
        return [*RATE_LABELS, "repaired"] if family[0].repaired else list(RATE_LABELS)

    def count_for(self, families: Sequence[Family]) -> int:
        return len(self.sizes) * sum(len(self.rates_of(family)) for family in families)


def chosen_panels(
    families: list[list[Curve]], choices: FigureChoices, by_size: bool
) -> CurvePanels:
    """Return the user's rates and sizes, or as many as a page holds.

    Args:
        by_size: the cities are on the x-axis, and so have no panels of their own.
    """
    cities = [] if by_size else sorted({curve.cities for family in families for curve in family})
    chosen = choices.panels_among([*READINGS, *map(str, cities)])
    rates = [each for each in chosen if each in READINGS]
    sizes = [int(each) for each in chosen if each not in READINGS]
    whole = CurvePanels(rates, sizes or cities or [None])
    if choices.width is None or whole.count_for(families) <= most_panels(choices.width):
        return whole
    fewer = whole._replace(rates=rates or ["p_feasible"])
    while not sizes and fewer.sizes[1:] and fewer.count_for(families) > most_panels(choices.width):
        fewer = fewer._replace(sizes=fewer.sizes[1:])
    if fewer.count_for(families) <= most_panels(choices.width):
        largest = f", from {fewer.sizes[0]} cities on" if fewer.sizes != whole.sizes else ""
        warnings.warn(
            f"To fit a page, the figure shows only {', '.join(fewer.rates)}{largest}. Choose other "
            "rates or sizes with --panels, such as p_optimal,4.",
            stacklevel=2,
        )
    return fewer
