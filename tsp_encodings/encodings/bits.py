"""Numbers as bits and back. The leftmost bit is the most significant."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from tsp_encodings.errors import TSPError


def width_for(count: int) -> int:
    """Return ⌈log₂ count⌉, exactly: the bits that tell `count` things apart."""
    return (count - 1).bit_length()


def bits_of(values: ArrayLike, width: int) -> np.ndarray:
    """Return the bits of each value, along a new last axis."""
    octets = np.asarray(values).astype(">i8")[..., None].view(np.uint8)
    return np.unpackbits(octets, axis=-1)[..., 64 - width :].copy()


def value_of(bits: np.ndarray) -> np.ndarray:
    """Return the number that up to 63 bits along the last axis spell."""
    if bits.shape[-1] > 8:
        return bits @ (1 << np.arange(bits.shape[-1] - 1, -1, -1, dtype=np.int64))
    values = np.zeros(bits.shape[:-1], np.uint8)  # for short rows, far quicker than a product
    for column in np.moveaxis(bits.astype(np.uint8, copy=False), -1, 0):
        values = values + values + column
    return values.astype(np.int64)


def all_bitstrings(width: int) -> np.ndarray:
    return bits_of(np.arange(2**width), width)


def differing_bits(rows: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Return [row, code] → their Hamming distance."""
    ones = codes.astype(np.float32)
    table = np.vstack([1 - 2 * ones.T, ones.sum(axis=1)])
    padded = np.ones((len(rows), len(table)), np.float32)
    padded[:, :-1] = rows
    return padded @ table


def checked_bits(samples: ArrayLike, n_qubits: int) -> np.ndarray:
    """Return samples of any numeric type, or as texts like "0110", in an array of uint8."""
    if isinstance(samples, Mapping):
        raise TSPError("These are counts. Use score(encoding, counts), or give list(counts).")
    try:
        bits = np.asarray(samples)
        if bits.dtype.kind in "UO" and all(isinstance(each, str) for each in bits.flat):
            rows = [[int(c) for c in text.replace(" ", "")] for text in bits.flat]
            bits = np.array(rows, int).reshape(*bits.shape, -1)
    except ValueError:
        raise TSPError("samples must be rows of 0 and 1, all equally long.") from None
    if bits.ndim == 0 or bits.shape[-1] != n_qubits:
        raise TSPError(f"samples must have {n_qubits} bits a row, got shape {bits.shape}.")
    if bits.dtype.kind in "biu":
        binary = 0 <= np.bitwise_or.reduce(bits, axis=None) <= 1
    else:
        binary = bits.dtype.kind == "f" and bool(((bits == 0) | (bits == 1)).all())
    if not binary:
        raise TSPError("samples must hold only 0 and 1. Convert Z eigenvalues with (1 - z) // 2.")
    return bits.astype(np.uint8, copy=False)
