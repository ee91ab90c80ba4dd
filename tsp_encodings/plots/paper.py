"""Laying a finished figure out for its width in a paper.

Its panels get letters, its text one size, long lines are broken, and legends go below their panels.
The figure grows as high as all that needs, up to a page. Nothing is then cut off, and no text lies
on other text.
"""

import math
import string
import textwrap
import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from matplotlib.transforms import Bbox, ScaledTranslation

from tsp_encodings.plots.sheet import Sheet

POINTS = 7  # the least that journals take
_PAGE_HEIGHT = 9  # inches
_LABEL_POINTS = 8
_MARGIN = 0.15  # inches of a panel's width that no text takes
_BESIDE_AXES = 0.65  # inches of a panel's width that go to its y-axis
_ASPECT = 0.68  # the height of axes over their width
_AXES_HEIGHTS = (1.5, 3.0)  # the least and the most, in inches
_TWO_LINES = 0.23  # inches
_LEGEND = {"fontsize": POINTS, "frameon": False, "handlelength": 2.8, "columnspacing": 1.2}
_Entries = dict[str, Artist]  # of a legend, by label


def laid_out(sheet: Sheet) -> Sheet:
    """Return the sheet, laid out for its width if it is for a paper."""
    if not sheet.is_for_paper:
        return sheet
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _lay_out(sheet)
    return sheet


def _lay_out(sheet: Sheet) -> None:
    FigureCanvasAgg(sheet)
    shown = [ax for ax in sheet.axes if ax.get_visible()]
    grid = sheet.axes[0].get_gridspec()
    assert grid is not None
    panel_width = sheet.get_figwidth() / grid.ncols
    axes_width = panel_width - _BESIDE_AXES
    axes_height = float(np.clip(_ASPECT * axes_width, *_AXES_HEIGHTS))
    for title in sheet.texts:
        title.set_wrap(False)
        _wrap(title, sheet.get_figwidth() - _MARGIN, _LABEL_POINTS)
    _letter(shown)
    for ax in shown:
        _size_text(ax, axes_width, axes_height)
        _fit_names(ax, axes_width)
    _move_legends(sheet, shown, panel_width)
    sheet.set_figheight(grid.nrows * (axes_height + 6))  # so that nothing is squeezed at first
    for _ in range(3):
        sheet.draw_without_rendering()
        lowest = min(ax.get_position(original=True).height for ax in shown) * sheet.get_figheight()
        sheet.set_figheight(sheet.get_figheight() + grid.nrows * (axes_height - lowest))
    if sheet.get_figheight() > _PAGE_HEIGHT:
        _lower_to_a_page(sheet, shown)
    for ax in shown:
        if ax.get_aspect() != "auto":  # a map, whose limits have grown with each change of shape
            ax.autoscale()
        _thin_ticks(ax.xaxis)
        _thin_ticks(ax.yaxis)
    sheet.draw_without_rendering()
    for ax in shown:
        _hide_crowded_notes(ax)


def _letter(shown: Sequence[Axes]) -> None:
    """Begin the title of each of several panels with its letter."""
    for letter, ax in zip(string.ascii_lowercase, shown if len(shown) > 1 else (), strict=False):
        side: Literal["left", "center"] = "center" if ax.get_title() else "left"
        ax.set_title(f"({letter}) {ax.get_title(side)}".strip(), loc=side)


def _lower_to_a_page(sheet: Sheet, shown: Sequence[Axes]) -> None:
    """Take the excess from the axes, and break their labels anew."""
    sheet.set_figheight(_PAGE_HEIGHT)
    for _ in range(2):
        sheet.draw_without_rendering()
        for ax in shown:
            ax.set_ylabel(ax.get_ylabel().replace("\n", " "))
            height = ax.get_position(original=True).height * _PAGE_HEIGHT
            _wrap(ax.yaxis.label, height, _LABEL_POINTS)


def _inches(artist: Artist) -> Bbox:
    assert artist.figure is not None
    return artist.get_window_extent().transformed(artist.figure.dpi_scale_trans.inverted())


def _wrap(text: Text, inches: float, points: float) -> None:
    """Set the size of the text, and break its lines until none is longer than this."""
    text.set_fontsize(points)
    lines = text.get_text().splitlines()
    is_upright = text.get_rotation() % 180 == 90
    for letters in range(max(map(len, lines), default=0), 1, -1):
        text.set_text(_broken(lines, letters))
        box = _inches(text)
        if (box.height if is_upright else box.width) <= inches:
            return


def _broken(lines: Sequence[str], letters: int) -> str:
    return "\n".join(textwrap.fill(line, letters, break_on_hyphens=False) for line in lines)


def _size_text(ax: Axes, width: float, height: float) -> None:
    for title in (child for child in ax.get_children() if isinstance(child, Text)):
        if title in ax.texts:
            title.set_fontsize(POINTS)
        else:
            _wrap(title, width, _LABEL_POINTS)
    _wrap(ax.xaxis.label, width, _LABEL_POINTS)
    _wrap(ax.yaxis.label, height, _LABEL_POINTS)
    ax.tick_params(which="both", labelsize=POINTS)
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_offset_text().set_fontsize(POINTS)
        if axis.get_scale() != "linear":
            _without_exponents(axis)


def _without_exponents(axis: Axis) -> None:
    """Write the numbers of a logarithmic axis out, since raised exponents are smaller text."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log" and (decades := math.log10(high / low)) < 2:
        few = MaxNLocator(4, steps=[1, 2, 5, 10])
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if decades > 0.8 else few)
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _fit_names(ax: Axes, width: float) -> None:
    """Turn the names along the x-axis upright, if they are too wide to stand side by side."""
    names = ax.get_xticklabels()
    if not (names and isinstance(ax.xaxis.get_major_locator(), FixedLocator)):
        return
    room = width / (len(names) + 0.5)
    if max(_inches(name).width for name in names) > room:
        # The first line is the name, and the others go beside it if there is room.
        joint = "\n" if room > _TWO_LINES else ", "
        parts = (name.get_text().partition("\n") for name in names)
        texts = [joint.join(filter(None, [a, b.replace("\n", ", ")])) for a, _, b in parts]
        ax.set_xticks(ax.get_xticks(), texts, rotation=90, multialignment="right")


def _thin_ticks(axis: Axis) -> None:
    """Keep every second number of the axis, until none touches the next."""
    while True:
        low, high = sorted(axis.get_view_interval())
        ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
        boxes = {
            at: label.get_window_extent().padded(1) for at, label in ticks if low <= at <= high
        }
        are_names = any(label.get_rotation() for label in axis.get_majorticklabels())
        if are_names or not any(a.overlaps(b) for a, b in pairwise(boxes.values())):
            return
        formatter = axis.get_major_formatter()
        axis.set_major_locator(FixedLocator(list(boxes)[::2]))
        axis.set_major_formatter(formatter)


def _move_legends(sheet: Sheet, shown: list[Axes], panel_width: float) -> None:
    """Put each legend below its panel, or one below the figure if all would be alike."""
    legends = {ax: ax.get_legend() for ax in shown}
    own = {ax: _taken(legend) for ax, legend in legends.items() if legend}
    common: _Entries = {}
    for legend in list(sheet.legends):
        common |= _taken(legend)
    if len(own) > 1 and _are_nested(list(own.values())):
        longest = max(own.values(), key=len)
        common |= longest
        own = {}
    if common:
        _fitted_legend(
            lambda *entries, **style: sheet.legend(*entries, loc="outside lower center", **style),
            common,
            sheet.get_figwidth() - _MARGIN,
        )
    for ax, entries in own.items():
        _legend_below(ax, entries, panel_width - 2 * _MARGIN)


def _taken(legend: Legend) -> _Entries:
    """Remove the legend, and return its entries."""
    handles, labels = [], []
    owners = [legend.axes] if legend.axes else legend.figure.axes
    for ax in owners:
        more_handles, more_labels = ax.get_legend_handles_labels()
        handles += more_handles
        labels += more_labels
    legend.remove()
    return dict(zip(labels, handles, strict=True))


def _are_nested(legends: list[_Entries]) -> bool:
    longest = max(legends, key=len)
    return all(each.keys() <= longest.keys() for each in legends)


def _legend_below(ax: Axes, entries: _Entries, width: float) -> None:
    inches = ax.figure.dpi_scale_trans
    below_axis = ax.xaxis.get_tightbbox()
    drop = (ax.bbox.y0 - below_axis.y0) / ax.figure.dpi if below_axis else 0
    place = {
        "loc": "upper right",
        "bbox_to_anchor": (1, 0),
        "bbox_transform": ax.transAxes + ScaledTranslation(0, -drop - 0.03, inches),
        "borderaxespad": 0,
    }
    _fitted_legend(lambda *entries, **style: ax.legend(*entries, **place, **style), entries, width)


def _fitted_legend(make: Callable[..., Legend], entries: _Entries, width: float) -> None:
    """Make the legend with as many columns as fit, and with broken labels if not even one does."""
    for columns in range(min(len(entries), 5), 0, -1):
        legend = make(list(entries.values()), list(entries), ncols=columns, **_LEGEND)
        excess = _inches(legend).width - width
        if excess <= 0:
            return
        if columns > 1:
            legend.remove()
    longest = max(_inches(label).width for label in legend.get_texts())
    for label in legend.get_texts():
        _wrap(label, longest - excess, POINTS)


def _hide_crowded_notes(ax: Axes) -> None:
    """Hide each note within the axes, such as a city's name, that would lie on an earlier one."""
    taken = [_inches(each) for each in (ax.title, *ax.get_xticklabels()) if each.get_text()]
    for note in (each for each in ax.texts if each.get_text()):
        box = _inches(note)
        if any(box.overlaps(other) for other in taken):
            note.set_visible(False)
        else:
            taken.append(box)
