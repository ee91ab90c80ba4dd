"""The widths of figures in a paper."""

from contextlib import suppress

from tsp_encodings.errors import TSPError

Width = str | float  # a name, or inches
_NAMED = {"column": 3.4, "page": 7.0}
_NARROWEST, _WIDEST = 2.3, 30  # below, a panel cannot hold text of 7 points


def inches(width: Width | None) -> float | None:
    """Return the width in inches; None stands for a figure on a screen."""
    if width is None:
        return None
    if isinstance(width, str) and width in _NAMED:
        return _NAMED[width]
    with suppress(TypeError, ValueError):
        if _NARROWEST <= float(width) <= _WIDEST:
            return float(width)
    raise TSPError(
        f"width must be column, page, or {_NARROWEST} to {_WIDEST} inches; got {width!r}."
    )
