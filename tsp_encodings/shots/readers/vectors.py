"""A plain row of numbers: the weight of every bitstring, or the outcome of each shot."""

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.shots.readers.cells import numbers_as_bits, outcomes_in
from tsp_encodings.shots.readers.outcomes import MeasurementLayout, Outcomes
from tsp_encodings.shots.readers.weights import weighted

_EXACT_FLOATS = 2**53


def of_vector(
    values: np.ndarray, layout: MeasurementLayout, is_weights: bool = False
) -> list[Outcomes]:
    """Return the readings of a row of numbers.

    Args:
        is_weights: a heading says that they are counts or probabilities.
    """
    if values.dtype.kind == "c":
        raise TSPError("These are complex amplitudes. Give the probabilities, abs(state) ** 2.")
    readings = []
    width = len(values).bit_length() - 1
    if len(values) == 2**width and width in layout.widths:
        readings += _as_weights(values, width)
    are_outcomes = (values % 1 == 0).all() and values.max(initial=0) > 1 and values.min() >= 0
    if values.dtype.kind == "f" and values.max(initial=0) >= _EXACT_FLOATS:
        are_outcomes = False
    if are_outcomes and not is_weights:
        shots = outcomes_in([int(value) for value in values.tolist()], layout)
        readings += [each.after("each number as one shot", "shots") for each in shots]
    if not readings:
        raise TSPError(
            f"The shots are one row of {len(values):,} numbers. Give a row of bits for each shot, "
            f"or the probabilities of all {2**layout.n_qubits:,} bitstrings."
        )
    return readings


def _as_weights(values: np.ndarray, width: int) -> list[Outcomes]:
    values = np.where(np.abs(values) < 1e-14, 0, values)  # a simulator's rounding may be below 0
    seen = np.flatnonzero(values)
    every = Outcomes.of_rows(numbers_as_bits(seen.tolist(), width))
    readings = weighted([every], values[seen], seen)
    return [each.after("a weight for every bitstring", "weights") for each in readings]
