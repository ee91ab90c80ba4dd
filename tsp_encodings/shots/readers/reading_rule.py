"""The rule: take the one reading that remains, or refuse and name those that do."""

import math
import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.shots.counts import distinct_rows
from tsp_encodings.shots.histogram import LengthHistogram
from tsp_encodings.shots.readers.evidence import Evidence
from tsp_encodings.shots.readers.files import readings_of_file
from tsp_encodings.shots.readers.layout import encodings_bits
from tsp_encodings.shots.readers.objects import readings_of
from tsp_encodings.shots.readers.one_hot import BY_CITY, OTHER_LAYOUT, in_layout
from tsp_encodings.shots.readers.outcomes import (
    PENNYLANE,
    QISKIT,
    MeasurementLayout,
    Outcomes,
    Plausibility,
    ReadingStep,
    that_fit,
)
from tsp_encodings.shots.readers.weights import ROUNDING

_OTHER_ORDER = {PENNYLANE: QISKIT, QISKIT: PENNYLANE}


def read_shots(
    shots: object,
    layout: MeasurementLayout,
    evidence: Evidence,
    order: str | None,
    reading: str | None,
    one_hot: str | None = None,
) -> Outcomes:
    """Return the distinct bitstrings of the encoding in some shots, with their weights.

    Args:
        order, reading: the user's word on the order of the bits, and on what else is in doubt.
        one_hot: for a one-hot encoding whose layout may not be ours, the layout to take.
    """
    order = None if order is None else check_choice("order", order, _OTHER_ORDER)
    is_file = isinstance(shots, os.PathLike) or (isinstance(shots, str) and shots.strip("01 "))
    parsed = readings_of_file(Path(str(shots)), layout) if is_file else readings_of(shots, layout)
    known = parsed[0].order
    if order and known and order != known:
        raise TSPError(f"These shots are in {known}'s order. Leave order out.")

    def in_order(order: str | None) -> list[Outcomes]:
        found = that_fit(partial(encodings_bits, order=order, layout=layout), parsed)
        return [in_layout(each, one_hot) if one_hot else each for each in _named(found, reading)]

    readings = in_order(order)
    needs_order = not known and any(_is_by_position(each) for each in readings)
    if is_file and needs_order and not order:
        raise TSPError(
            "This file does not say which end of a bitstring is the first qubit, and the wrong "
            "end gives valid but wrong tours. Give --order qiskit for Qiskit's counts, or "
            "--order pennylane for PennyLane's, Braket's or dimod's."
        )
    chosen = _the_one(readings, evidence, reading)
    if needs_order:
        other = _OTHER_ORDER[order or PENNYLANE]
        with suppress(TSPError):  # the registers may fit only one order
            _warn_of_order(min(in_order(other), key=lambda each: each.standing), chosen, evidence)
    elif order and not known:
        chosen = chosen.after("so that order has no part")
    if one_hot:
        _warn_of_layout(chosen, OTHER_LAYOUT[one_hot], evidence)
    return _tallied(chosen)


def description(reading: Outcomes) -> str:
    """Return in words how the shots were read."""
    return ", ".join(step.text for step in reading.steps)


def _names(reading: Outcomes) -> list[str]:
    return [step.name for step in reading.steps if step.name]


def _is_by_position(reading: Outcomes) -> bool:
    return "labels" not in _names(reading)


def _named(readings: list[Outcomes], wanted: str | None) -> list[Outcomes]:
    """Return the readings that have every name that the user gave, with commas between."""
    if wanted is None:
        return readings
    known = list(dict.fromkeys(name for each in readings for name in _names(each)))
    names = {check_choice("reading", name.strip(), known) for name in str(wanted).split(",")}
    kept = [each for each in readings if names <= set(_names(each))]
    if not kept:
        raise TSPError(f"The readings {wanted} exclude each other. Give one of them.")
    return kept


def _the_one(readings: list[Outcomes], evidence: Evidence, answered: str | None) -> Outcomes:
    """Return the reading, if all that remain give the same measures."""
    best = min(each.standing for each in readings)
    first, *rivals = (each for each in readings if each.standing == best)
    if best == Plausibility.ON_REQUEST and not answered and not rivals:
        raise _question([first], answered)
    remaining = [first]
    for rival in rivals:
        if not any(_give_the_same(rival, each, evidence.encoding) for each in remaining):
            remaining.append(rival)
    if len(remaining) > 1:
        raise _question(remaining, answered)
    for other in readings:
        is_possible = best < other.standing == Plausibility.POSSIBLE
        if is_possible and (reason := evidence.reason_for(other, first)):
            raise _question([first, other], answered, f" By the second, {reason}.")
    return first


def _give_the_same(one: Outcomes, other: Outcomes, encoding: Encoding) -> bool:
    """Tell whether two readings have the same measures, which invalid shots enter when repaired."""
    if one.shots != other.shots:
        return False
    tallies = [distinct_rows(each.bits, each.weights) for each in (one, other)]
    if all(map(np.array_equal, *tallies)):
        return True
    first, second = (
        LengthHistogram.of_counts(encoding.lengths(bits), weights) for bits, weights in tallies
    )
    all_valid = all(np.isfinite(encoding.lengths(bits)).all() for bits, _ in tallies)
    return all_valid and first.record() == second.record()


def _question(readings: Sequence[Outcomes], answered: str | None, hint: str = "") -> TSPError:
    """Return the error that names the readings, and the option that chooses each."""
    options = []
    for each in readings:
        steps = _telling_steps(each, [other for other in readings if other is not each])
        names = ",".join(filter(None, [answered, *(step.name for step in steps)]))
        amount = "probabilities" if each.shots is None else f"shots: {each.shots:,}"
        options.append(f"--reading {names} takes {', '.join(s.text for s in steps)} ({amount})")
    return TSPError(
        f"These shots can be read in more than one way.{hint} Choose one, in Python with "
        f"reading=: {'; '.join(options)}."
    )


def _telling_steps(reading: Outcomes, others: Sequence[Outcomes]) -> list[ReadingStep]:
    """Return the first few decisions that set a reading apart from the others."""
    named = [step for step in reading.steps if step.name]
    steps = []
    for step in named:
        alike = [other for other in others if step.name in _names(other)]
        if len(alike) < len(others):
            steps.append(step)
            others = alike
    return steps or named[:1]


def _warn_of_order(other: Outcomes, chosen: Outcomes, evidence: Evidence) -> None:
    if reason := evidence.reason_for(other, chosen, by_length=True):
        warnings.warn(
            f"These shots seem to be in {other.order}'s order: {reason}. Try that order.",
            stacklevel=4,
        )


def _warn_of_layout(chosen: Outcomes, other: str, evidence: Evidence) -> None:
    transposed = in_layout(chosen, BY_CITY)  # which leads from either layout to the other
    if reason := evidence.reason_for(transposed, chosen, by_length=True):
        warnings.warn(
            f"These shots seem to be laid out {other} by {other}: {reason}. Try --layout {other}.",
            stacklevel=4,
        )


def _tallied(reading: Outcomes) -> Outcomes:
    """Return each outcome once, and probabilities that add up to 1."""
    bits, weights = distinct_rows(reading.bits, reading.weights)
    if reading.shots is None:
        total = math.fsum(weights)
        if total < 1 - ROUNDING:
            warnings.warn(
                f"The probabilities add up to {total:.3g}, and are scaled to 1. If outcomes were "
                "left out, that flatters the rest.",
                stacklevel=4,
            )
        weights = weights / total
    return replace(reading, bits=bits, weights=weights)
