"""The bits in a sequence of outcomes: bitstrings, rows, numbers, or samples with labels."""

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from numbers import Integral
from typing import Any

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.shots.readers.labels import registers_of
from tsp_encodings.shots.readers.outcomes import (
    NO_SHOTS,
    MeasurementLayout,
    Outcomes,
    Plausibility,
    Register,
    shown,
)
from tsp_encodings.shots.readers.weights import Cells, is_grouped

_WITH_A_BASE = re.compile(r"0x[\da-f]+|0b[01]+")
_PUNCTUATION = str.maketrans("_,[]()|⟩>'\"", " " * 11)
_TRUTHS = {"true": "1", "false": "0"}


def outcomes_in(cells: Cells, layout: MeasurementLayout) -> list[Outcomes]:
    """Return the readings of these outcomes, as a shot each."""
    if not len(cells):
        raise TSPError(NO_SHOTS)
    if isinstance(cells, np.ndarray) and cells.ndim > 1:
        return of_matrix(cells)
    items: list[Any] = cells.tolist() if isinstance(cells, np.ndarray) else list(cells)
    kinds = set(map(type, items))
    if all(issubclass(kind, str) for kind in kinds):
        return _of_texts(items, layout)
    if all(issubclass(kind, Integral) for kind in kinds):
        return _of_numbers(list(map(int, items)), layout)
    if all(issubclass(kind, Mapping) for kind in kinds):
        return of_samples(items)
    try:
        rows = np.array(items)
    except ValueError:
        raise TSPError("The shots differ in length. Give those of one circuit.") from None
    if rows.ndim < 2:
        raise _no_bitstring(items[0])
    return of_matrix(rows)


def of_matrix(
    rows: np.ndarray, registers: Sequence[Register] = (), from_dimod: bool = False
) -> list[Outcomes]:
    """Return the readings of rows of bits, or of ±1."""
    if rows.ndim > 2 and rows.size == len(rows) * rows.shape[-1]:
        rows = rows.reshape(len(rows), -1)
    if rows.ndim != 2 or not rows.size:
        raise TSPError(
            f"The shots have the shape {rows.shape}. Give a row for each shot of one circuit."
        )
    values = bit_values(rows)
    ones, others = values == 1, values != 1
    if (ones | (values == 0)).all():
        return [Outcomes.of_rows(ones, registers)]
    if not (ones | (values == -1)).all():
        raise _no_bitstring(rows[(others & (values != 0)).any(axis=1).argmax()].tolist())
    spins = Outcomes.of_rows(ones, registers)
    if from_dimod:
        return [spins.after("the spin +1 as the bit 1")]
    eigenvalues = Outcomes.of_rows(others, registers)
    return [
        spins.after(
            "±1, which is no bitstring, as spins with +1 for 1", "spins", Plausibility.ON_REQUEST
        ),
        eigenvalues.after("±1 as eigenvalues of Z, with +1 for 0", "z", Plausibility.ON_REQUEST),
    ]


def of_samples(
    samples: Sequence[Mapping[object, object]], from_dimod: bool = False
) -> list[Outcomes]:
    """Return the readings of shots that each give the bit under each label."""
    labels = list(samples[0])
    if any(sample.keys() != set(labels) for sample in samples):
        raise TSPError("The samples have different labels. Give those of one circuit or model.")
    rows = np.array([[sample[label] for label in labels] for sample in samples], object)
    return of_matrix(rows, registers_of(list(map(str, labels))), from_dimod)


def bit_values(cells: np.ndarray) -> np.ndarray:
    """Return the number in each cell, which may be a text such as "1", "-1.0e+00" or "True"."""
    if cells.dtype.kind in "biuf":
        return cells
    texts = cells.astype(str)
    values = np.select([texts == "0", texts == "1"], [0.0, 1.0], np.nan)
    rest = np.isnan(values)
    distinct, places = np.unique(texts[rest], return_inverse=True)
    values[rest] = np.array(list(map(_bit_value, distinct.tolist())), float)[places]
    return values


def numbers_as_bits(numbers: Sequence[int], width: int) -> np.ndarray:
    """Return the binary digits of each number, the most significant first."""
    size = (width + 7) // 8
    octets = np.frombuffer(b"".join(number.to_bytes(size) for number in numbers), np.uint8)
    return np.unpackbits(octets.reshape(len(numbers), size), axis=1)[:, 8 * size - width :]


def _bit_value(text: str) -> float:
    text = _TRUTHS.get(text.strip().lower(), text.strip())
    if (len(text) > 1 and text.isdecimal()) or is_grouped(text):
        return np.nan
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan


def _of_texts(texts: list[str], layout: MeasurementLayout) -> list[Outcomes]:
    if plain := _of_bitstrings(texts):
        return [plain]
    tidy = [" ".join(text.lower().translate(_PUNCTUATION).split()) for text in texts]
    if plain := _of_bitstrings(tidy):
        return [plain]
    if all(map(_WITH_A_BASE.fullmatch, tidy)):
        return _of_numbers([int(text, 0) for text in tidy], layout)
    if all(text.isascii() and text.isdecimal() for text in tidy):
        return _of_digits(tidy, layout)
    rows = [text.split() for text in tidy]
    if len(set(map(len, rows))) == 1 and len(rows[0]) > 1:
        return of_matrix(np.array(rows))
    raise _no_bitstring(next((text for text in texts if text.strip("01 ")), min(texts, key=len)))


def _of_bitstrings(texts: list[str]) -> Outcomes | None:
    """Return the outcomes, if all texts are bits with their spaces in the same places."""
    joined = "".join(texts)
    if not joined.isascii() or len(set(map(len, texts))) > 1 or not texts[0].strip():
        return None
    letters = np.frombuffer(joined.encode(), np.uint8).reshape(len(texts), -1)
    is_space = letters[0] == ord(" ")
    bits = letters[:, ~is_space] - np.uint8(ord("0"))
    if bits.max() > 1 or (letters[:, is_space] != ord(" ")).any():
        return None
    widths = [len(register) for register in texts[0].split()]
    if max(widths) == 1:
        return Outcomes.of_rows(bits)
    ends = pairwise(accumulate(widths, initial=0))
    return Outcomes.of_rows(bits, [Register(range(*each)) for each in ends])


def _of_digits(texts: list[str], layout: MeasurementLayout) -> list[Outcomes]:
    """Read digits that are no bitstrings of one length: numbers, or bitstrings that lost zeros."""
    if any(len(text) > 1 and text.startswith("0") for text in texts):
        odd = next((text for text in texts if text.strip("01")), None)
        if odd:
            raise _no_bitstring(odd)
        raise _of_two_lengths(texts)
    if any(text.strip("01") for text in texts):
        return _of_numbers(list(map(int, texts)), layout)
    if padded := _with_zeros_restored(texts, layout):
        return [padded]
    raise _of_two_lengths(texts)


def _with_zeros_restored(texts: list[str], layout: MeasurementLayout) -> Outcomes | None:
    """Pad bitstrings that a spreadsheet took for numbers, if the longest shows their width."""
    width = max(map(len, texts))
    padded = _of_bitstrings([text.zfill(width) for text in texts])
    if padded and width in layout.widths and width > 1:
        return padded.after("with the leading zeros put back")
    return None


def _of_numbers(numbers: list[int], layout: MeasurementLayout) -> list[Outcomes]:
    """Return the readings of outcomes that are given as numbers.

    A number stands for its binary digits, of which all numbers have equally many.
    """
    if min(numbers) < 0:
        raise _no_bitstring(min(numbers))
    needed = max(numbers).bit_length()
    widths = [width for width in layout.widths if width >= needed]
    digits = list(map(str, numbers))
    lost_zeros = _may_have_lost_zeros(digits, layout)
    if lost_zeros and (padded := _with_zeros_restored(digits, layout)) and not widths:
        return [padded]
    if not widths and lost_zeros:
        raise _of_lost_zeros(digits, layout)
    if not widths:
        raise too_wide_or_narrow(f"{max(numbers):#x}", needed, layout)
    usual = layout.n_wires if layout.has_ancillas and layout.n_wires in widths else widths[0]
    readings = [
        Outcomes.of_rows(numbers_as_bits(numbers, width)).after(
            f"numbers of {width} bits",
            f"{width}-bits",
            Plausibility.PRESUMED if width == usual else Plausibility.POSSIBLE,
        )
        for width in widths
    ]
    if lost_zeros and (short := _of_bitstrings([each.zfill(usual) for each in digits])):
        readings.append(short.after("bitstrings that have lost their leading zeros", "zeros"))
    return readings


def _may_have_lost_zeros(digits: list[str], layout: MeasurementLayout) -> bool:
    """Tell whether these decimal numbers look like bitstrings that were taken for numbers."""
    longest = max(map(len, digits))
    return 1 < longest <= max(layout.widths) and not any(each.strip("01") for each in digits)


def _of_lost_zeros(digits: list[str], layout: MeasurementLayout) -> TSPError:
    return TSPError(
        f"The outcome {max(digits, key=len)} seems to be a bitstring that has lost its leading "
        f"zeros, since the encoding has {layout.n_qubits} bits. Read the column as text, as with "
        "pandas.read_csv(path, dtype=str), or score the file itself."
    )


def too_wide_or_narrow(outcome: str, width: int, layout: MeasurementLayout) -> TSPError:
    """Return the error for an outcome whose number of bits does not fit the circuit."""
    n, wires = layout.n_qubits, layout.n_wires
    more = f", or {wires} with its ancillas" if wires > n else ""
    advice = "Keep leading zeros" if width < n else "Score with the run's result, or give ancillas"
    return TSPError(
        f"The outcome {shown(outcome)} has {width} bits, but the encoding has {n}{more}. {advice}; "
        "or check the encoding."
    )


def _of_two_lengths(texts: list[str]) -> TSPError:
    short, long = min(texts, key=len), max(texts, key=len)
    return TSPError(
        f"The outcome {shown(short)} has {len(short)} bits, but {shown(long)} has {len(long)}. "
        "Keep leading zeros, and give the shots of one circuit."
    )


def _no_bitstring(outcome: object) -> TSPError:
    return TSPError(f"The outcome {shown(outcome)} is no bitstring. Give only 0 and 1.")
