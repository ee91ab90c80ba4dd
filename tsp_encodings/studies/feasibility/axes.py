"""What feasibility can be drawn against."""

from collections.abc import Sequence

from tsp_encodings.errors import TSPError, check_choice
from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.engine.encoding_choice import RELATIVE_PENALTY
from tsp_encodings.studies.swept import varied_number

ALONG_A_CURVE = ("levels", "gates")
# Against these, each curve gives one point: its end.
ACROSS_CURVES = ("cities", "penalty", "error")
X_AXES = (*ALONG_A_CURVE, *ACROSS_CURVES)


def check_x_axis(
    x_axis: str, encodings: Sequence[Record], devices: Sequence[tuple[str, Record]]
) -> str | None:
    """Raise unless every curve has a place on this axis. Return the device's option, if it is one.

    Args:
        encodings: the options of each curve's encoding.
        devices: the name and the options of each curve's device.
    """
    check_choice("x-axis", x_axis, X_AXES)
    if x_axis == "penalty" and not all(RELATIVE_PENALTY in options for options in encodings):
        raise TSPError(
            "The x-axis penalty needs a relative penalty for every curve. Run feasibility with "
            "some, such as --relative-penalty 1,2,4."
        )
    if x_axis != "error":
        return None
    if option := varied_number(devices):
        return option
    raise TSPError(
        "The x-axis error needs devices that differ in one number. Run feasibility with such a "
        "sweep, as in --device tsp.noisy --device-option two_qubit_error=0,0.001,0.01."
    )
