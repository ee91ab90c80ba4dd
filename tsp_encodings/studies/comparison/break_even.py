"""The error rate at which a row is no better than uniformly drawn tours.

Noise takes P(optimal) down to that of uniform bits, and not to 0. It is the *excess* over that
floor which decays, about exponentially, between two error rates of a sweep.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypedDict

from tsp_encodings.storage.hashing import content_hash
from tsp_encodings.studies.comparison.row import Row
from tsp_encodings.tables import Table, format_number, with_options

_ERROR_OPTIONS = ("two_qubit_error", "one_qubit_error", "readout_error", "error_scale")
STEEPEST_FALL = 5  # if the excess falls by more between two error rates, the sweep is too coarse


class BreakEven(TypedDict):
    """P(optimal) of all shots falls to that of uniform tours where the `option` has this `value`.

    The `value` is None where the sweep does not show it. If that is because it lies outside the
    `swept` range, `outside` says whether "below" or "above". If the sweep is too coarse, the 95%
    `interval` is the bracket of two swept values. An end that the sweep does not bound is None.
    """

    label: str
    device: str
    cities: int | None
    option: str
    swept: list[float]
    value: float | None
    interval: list[float | None]
    outside: str | None


class ExcessAtRate(NamedTuple):
    """P(optimal) at one error rate, with its 95% interval, less that of uniform bits."""

    error: float
    excess: float
    low: float
    high: float


class Crossing(NamedTuple):
    """Where the excess falls to a level."""

    value: float | None
    low: float | None
    high: float | None


def break_even(rows: Sequence[Row]) -> Iterator[BreakEven]:
    """Yield the break-even of each row and swept option."""
    for option in _ERROR_OPTIONS:
        sweeps: dict[str, list[Row]] = {}
        for row in rows:
            has_rates = row.p_optimal_interval and _uniform_tours(row)
            if has_rates and isinstance(row.device_options.get(option), int | float):
                key = content_hash(
                    [row.label, row.method_number, row.cities, _device_without(row, option)]
                )
                sweeps.setdefault(key, []).append(row)
        yield from (_of_sweep(sweep, option) for sweep in sweeps.values() if len(sweep) > 1)


def break_even_table(found: Sequence[BreakEven]) -> Table:
    headings = ["encoding", "on", "option", "equals uniform tours at", "95% interval"]
    return Table(headings, list(map(_cells, found)), left=3)


def crossing(points: Sequence[ExcessAtRate], level: float) -> Crossing:
    """Return where the excess falls to `level`. The points are in the order of their errors.

    The lower end follows the lower ends of the points, and a decay that is steeper at first than an
    exponential one, as a mixture of those is. The upper end follows their upper ends.
    """
    errors = [point.error for point in points]
    means, lows, highs = zip(*(point[1:] for point in points), strict=True)
    count = len(points)
    # The first point that is not shown to be above the level, and the first shown to be below it.
    doubtful = next((k for k in range(count) if lows[k] <= level), count)
    below = next((k for k in range(count) if highs[k] <= level), count)
    fallen = next((k for k in range(count) if means[k] <= level), count)

    def is_resolved(k: int) -> bool:
        """Tell whether the sweep is fine enough to interpolate between point k and the last."""
        return 0 < k < count and lows[k] > 0 and means[k - 1] <= STEEPEST_FALL * means[k]

    def between(k: int, heights: Sequence[float], scale: Callable[[float], float]) -> float:
        start, end = scale(heights[k - 1]), scale(heights[k])
        share = (scale(level) - start) / (end - start)
        return errors[k - 1] + share * (errors[k] - errors[k - 1])

    low = errors[doubtful - 1] if doubtful else None
    high = errors[below] if below < count else None
    if not is_resolved(fallen):
        return Crossing(None, low, high)
    if is_resolved(doubtful):
        low = between(doubtful, lows, lambda height: 1 / height)
    if is_resolved(below):
        high = between(below, highs, math.log)
    return Crossing(between(fallen, means, math.log), low, high)


def _uniform_tours(row: Row) -> float | None:
    return row.uniform_tours["p_optimal"] if row.uniform_tours else None


def _device_without(row: Row, option: str) -> str:
    return with_options(row.device, {k: v for k, v in row.device_options.items() if k != option})


def _of_sweep(rows: list[Row], option: str) -> BreakEven:
    rows = sorted(rows, key=lambda row: row.device_options[option])
    first = rows[0]
    floor = (first.uniform["p_optimal"] or 0) if first.uniform else 0
    points = []
    for row in rows:
        rates = (row.p_optimal or 0, *(row.p_optimal_interval or ()))
        points.append(ExcessAtRate(row.device_options[option], *(rate - floor for rate in rates)))
    value, low, high = crossing(points, (_uniform_tours(first) or 0) - floor)
    least, most = points[0].error, points[-1].error
    outside = None
    if high == least:
        outside = "below"
    elif low == most:
        outside = "above"
    return BreakEven(
        label=first.label,
        device=_device_without(first, option),
        cities=first.cities,
        option=option,
        swept=[least, most],
        value=value,
        interval=[low, high],
        outside=outside,
    )


def _cells(found: BreakEven) -> list[str]:
    least, most = map(format_number, found["swept"])
    low, high = found["interval"]
    ends = " to ".join("?" if end is None else f"{end:.2g}" for end in (low, high))
    if found["value"] is not None:
        value = f"{found['value']:.2g}"
    elif found["outside"]:
        value = f"{least} or less" if found["outside"] == "below" else f"over {most}"
        ends = "-"
    else:
        value = "too few shots or runs" if None in (low, high) else "sweep too coarse"
    where = f"{found['device']}, {found['cities']} cities"
    return [found["label"], where, found["option"], value, ends]
