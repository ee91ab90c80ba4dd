"""What each copy of a circuit gave, and whether the copies differ by more than they should."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from tsp_encodings.results.metrics import RATES, Rate, Rates
from tsp_encodings.tables import rate, wrapped

_FALSE_ALARMS = 0.001  # of the runs whose copies differ only as predicted
_STEEPEST = 2  # a machine may show the model's differences so many times as large
# No calibration is exact, so rates may scatter by about so much more. It is on the scale of
# `_evened`, and one percentage point at a rate of a half.
_LEEWAY = 0.01
_SLOPES = np.linspace(0, _STEEPEST, 41)[:, None]
_ADVICE = (
    "Some qubits may have drifted, or the copies may disturb each other: check with a small run "
    "without copies, or with a larger --copy-gap."
)


class SampledRates(Rates):
    """The two rates, and the number of shots behind them."""

    shots: int


class CopyRecord(SampledRates):
    """What one copy of the final circuit gave.

    Attributes:
        qubits: of each wire. None if the service chose them.
        fidelity_kept: its chance of no error, over that of the best single place, by the
            calibration. None without one.
        predicted: what our noise model gives on these qubits. None without a calibration, or if
            the circuit is too large to simulate.
    """

    qubits: list[int] | None
    fidelity_kept: float | None
    predicted: SampledRates | None


class PooledCopies(TypedDict):
    """What a row or a curve says of the copies in its runs."""

    copies: list[CopyRecord] | None
    fidelity_kept: float | None
    runs_with_uneven_copies: int | None


def mean_fidelity_kept(copies: Sequence[CopyRecord]) -> float | None:
    """Return the copies' mean chance of no error, over that of the best single place."""
    known = [copy["fidelity_kept"] for copy in copies if copy["fidelity_kept"] is not None]
    return float(np.mean(known)) if known else None


def uneven_rate(copies: Sequence[CopyRecord]) -> Rate | None:
    """Return a rate in which the copies differ by more than chance and their predictions do.

    The test is by χ². A machine may be better or worse than its model as a whole, so the rates are
    fitted as a constant plus a multiple of the predictions.
    """
    from scipy.special import chdtrc

    for key in RATES:
        if any(copy[key] is None for copy in copies):
            continue
        measured, variance = _evened(copies, key)
        predictions = [copy["predicted"] for copy in copies if copy["predicted"]]
        predicted, doubt = _evened(predictions, key) if predictions else np.zeros((2, len(copies)))
        rests = measured - _SLOPES * predicted
        weights = 1 / (variance + _SLOPES**2 * doubt + _LEEWAY**2)
        levels = np.average(rests, axis=1, weights=weights, keepdims=True)
        chi_squared = (weights * (rests - levels) ** 2).sum(axis=1).min()
        if chdtrc(len(copies) - 1, chi_squared) < _FALSE_ALARMS / len(RATES):
            return key
    return None


def pooled_copies(runs: Sequence[Sequence[CopyRecord] | None]) -> PooledCopies:
    """Join the copies of several runs. Their records are kept only if there is one run."""
    found = [copies for copies in runs if copies]
    if not found:
        return {"copies": None, "fidelity_kept": None, "runs_with_uneven_copies": None}
    return {
        "copies": list(found[0]) if len(found) == 1 else None,
        "fidelity_kept": mean_fidelity_kept([copy for copies in found for copy in copies]),
        "runs_with_uneven_copies": sum(uneven_rate(copies) is not None for copies in found),
    }


def copies_report(copies: Sequence[CopyRecord] | None) -> list[str]:
    """Return a result's lines on its copies; none for a run without."""
    if not copies:
        return []
    executions = max(copy["shots"] for copy in copies)
    text = (
        f"{len(copies)} copies side by side gave those shots in {executions:,} executions. Their "
        f"P(feasible) is {_span(copies, 'p_feasible')}."
    )
    if kept := mean_fidelity_kept(copies):
        text += f" By the calibration, they keep {kept:.0%} of a single copy's chance of no error."
    if key := uneven_rate(copies):
        causes = "chance and the calibration explain"
        if not copies[0]["predicted"]:
            causes = "chance explains, and we have no prediction for their qubits"
        text += (
            f"\nWarning: the copies' P({key.removeprefix('p_')}), {_span(copies, key)}, differs by "
            f"more than {causes}. {_ADVICE}"
        )
    return [wrapped(text)]


def uneven_copies_warning(labels: Sequence[str]) -> list[str]:
    """Return a line for the rows or curves whose copies differed in some run; none if none did."""
    if not labels:
        return []
    listed = ", ".join(dict.fromkeys(labels))
    return [
        f"Warning: the copies of {listed} differ by more than chance and any calibration explain. "
        f"{_ADVICE}"
    ]


def _span(copies: Sequence[CopyRecord], key: Rate) -> str:
    values = [copy[key] or 0.0 for copy in copies]
    return f"{rate(min(values))} to {rate(max(values))}"


def _evened(samples: Sequence[SampledRates], key: Rate) -> np.ndarray:
    """Return the rates on Anscombe's scale, and their variances, which there depend on no rate."""
    shots = np.array([each["shots"] for each in samples])
    hits = shots * np.array([each[key] or 0.0 for each in samples])
    angles = np.arcsin(np.sqrt((hits + 3 / 8) / (shots + 3 / 4)))
    return np.array([angles, 1 / (4 * shots + 2)])
