"""The error rate at which a row is no better than uniformly drawn tours."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TypedDict

from tsp_encodings.identity import name_of
from tsp_encodings.studies.comparison.row import Row
from tsp_encodings.tables import Table, figure, with_options

_ERROR_OPTIONS = ("two_qubit_error", "one_qubit_error", "readout_error", "error_scale")


class BreakEven(TypedDict):
    """P(optimal) of all shots falls to that of uniform tours where the `option` has this `value`.

    The `interval` is where the two ends of its 95% interval do. A value that lies outside the
    `swept` range is None, and `outside` then says whether it is "below" or "above".
    """

    label: str
    device: str
    cities: int | None
    option: str
    swept: list[float]
    value: float | None
    interval: list[float | None]
    outside: str | None


def break_even(rows: Sequence[Row]) -> Iterator[BreakEven]:
    for option in _ERROR_OPTIONS:
        sweeps: dict[str, list[Row]] = {}
        for row in rows:
            has_rates = row.p_optimal_interval and _uniform(row)
            if has_rates and isinstance(row.device_options.get(option), int | float):
                key = name_of([row.label, row.method_number, row.cities, _device(row, option)])
                sweeps.setdefault(key, []).append(row)
        yield from (_of_sweep(sweep, option) for sweep in sweeps.values() if len(sweep) > 1)


def break_even_table(found: Sequence[BreakEven]) -> Table:
    def cells(each: BreakEven) -> list[str]:
        (least, most), (low, high) = map(figure, each["swept"]), each["interval"]
        outside = f"{least} or less" if each["outside"] == "below" else f"over {most}"
        value = outside if each["value"] is None else f"{each['value']:.2g}"
        ends = ["?" if end is None else f"{end:.2g}" for end in (low, high)]
        spread = "-" if low is None and high is None else " to ".join(ends)
        where = f"{each['device']}, {each['cities']} cities"
        return [each["label"], where, each["option"], value, spread]

    headings = ["encoding", "on", "option", "equals uniform tours at", "95% interval"]
    return Table(headings, list(map(cells, found)), left=3)


def _uniform(row: Row) -> float | None:
    return row.uniform_tours["p_optimal"] if row.uniform_tours else None


def _device(row: Row, option: str) -> str:
    return with_options(row.device, {k: v for k, v in row.device_options.items() if k != option})


def _of_sweep(rows: list[Row], option: str) -> BreakEven:
    rows = sorted(rows, key=lambda row: row.device_options[option])
    errors = [row.device_options[option] for row in rows]
    rates = [[row.p_optimal or 0, *(row.p_optimal_interval or ())] for row in rows]
    levels = [_uniform(row) or 1 for row in rows]
    mean, *ends = (
        [rate / level for rate, level in zip(column, levels, strict=True)]
        for column in zip(*rates, strict=True)
    )
    value = _crossing(errors, mean)
    return BreakEven(
        label=rows[0].label,
        device=_device(rows[0], option),
        cities=rows[0].cities,
        option=option,
        swept=[errors[0], errors[-1]],
        value=value,
        interval=[_crossing(errors, gains) for gains in ends],
        outside=None if value is not None else "above" if mean[0] > 1 else "below",
    )


def _crossing(errors: list[float], gains: list[float]) -> float | None:
    """Return where the gain first falls to 1. Between two rates it decays exponentially."""
    for (low, above), (high, below) in pairwise(zip(errors, gains, strict=True)):
        if above <= 1:
            return None
        if below <= 1:
            share = math.log(above) / math.log(above / below) if below else 1 - 1 / above
            return low + share * (high - low)
    return None
