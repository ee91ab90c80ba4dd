"""The ends of feasibility curves, against the cities, the penalty or a device's option."""

import json
from collections.abc import Sequence
from dataclasses import replace

from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.engine.encoding_choice import RELATIVE_PENALTY
from tsp_encodings.studies.feasibility.curve import Curve


def swept_lines(
    curves: Sequence[Curve], x_axis: str, option: str | None
) -> list[list[tuple[float, Curve]]]:
    """Group the curves that differ in nothing but this axis, each with its place on it.

    The curves come back without that value, so that their labels leave it out.
    """
    lines: dict[str, list[tuple[float, Curve]]] = {}
    for curve in curves:
        place, rest = _taken_out(curve, x_axis, option)
        facts = [rest.encoding, rest.encoding_options, rest.where, rest.cities, rest.weights]
        lines.setdefault(json.dumps([*facts, rest.settings, rest.seed]), []).append((place, rest))
    return [sorted(line, key=lambda point: point[0]) for line in lines.values()]


def _taken_out(curve: Curve, x_axis: str, option: str | None) -> tuple[float, Curve]:
    if x_axis == "cities":
        return curve.cities, replace(curve, cities=0)
    if x_axis == "penalty":
        options = dict(curve.encoding_options)
        return options.pop(RELATIVE_PENALTY), replace(curve, encoding_options=options)
    of_device: Record = dict(curve.device_options or {})
    return of_device.pop(option or ""), replace(curve, device_options=of_device)
