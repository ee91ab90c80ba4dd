"""What a user may choose of a figure."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from tsp_encodings.errors import TSPError, check_choice


@dataclass(frozen=True)
class FigureChoices:
    """What the user chose for a figure, as `plots.figure` describes it. `width` is in inches."""

    width: float | None = None
    x_axis: str | None = None
    panels: Sequence[str] | None = None
    device_names: Sequence[str] | None = None

    def panels_among(self, known: Collection[str]) -> list[str]:
        """Return the panels that the user has chosen; none if the figure is to choose."""
        if self.panels is None:
            return []
        if isinstance(self.panels, str) or not len(self.panels):
            raise TSPError(f"panels must be a list of some of these: {', '.join(known)}.")
        return list(dict.fromkeys(check_choice("panel", str(each), known) for each in self.panels))
