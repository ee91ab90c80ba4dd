"""The two ways to lay out a one-hot table of times and cities as a row of bits."""

from dataclasses import replace

import numpy as np

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.shots.readers.outcomes import Outcomes

BY_TIME, BY_CITY = "time", "city"
OTHER_LAYOUT = {BY_TIME: BY_CITY, BY_CITY: BY_TIME}


def is_one_hot(encoding: Encoding) -> bool:
    """Tell whether the encoding has one bit for each time and city, in that order."""
    codes = encoding.register_codes
    return codes is not None and np.array_equal(codes, np.eye(encoding.n_free))


def in_layout(reading: Outcomes, layout: str) -> Outcomes:
    """Return the outcomes in our own layout, time by time, given that they came in `layout`."""
    bits = reading.bits
    if layout == BY_CITY:
        side = round(bits.shape[1] ** 0.5)
        bits = bits.reshape(-1, side, side).swapaxes(1, 2).reshape(bits.shape)
    return replace(reading, bits=bits).after(f"laid out {layout} by {layout}")
