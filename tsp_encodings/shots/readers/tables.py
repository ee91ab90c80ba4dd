"""Shots in a table: which columns are the outcomes, and which one weighs them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.shots.readers.cells import bit_values, of_matrix, of_samples, outcomes_in
from tsp_encodings.shots.readers.columns import Column
from tsp_encodings.shots.readers.labels import label_in, registers_of
from tsp_encodings.shots.readers.outcomes import (
    NO_SHOTS,
    MeasurementLayout,
    Outcomes,
    Plausibility,
    of_registers,
    shown,
    that_fit,
)
from tsp_encodings.shots.readers.vectors import of_vector
from tsp_encodings.shots.readers.weights import ROUNDING, as_shares, weighted, weighted_by_shares

_OF_DIMOD = "num_occurrences"
_ALSO_OF_ROWS = ("n", "shots", "p")  # headings that are also given to the numbers of the rows
_NAMELESS_SERIES = "0"  # as pandas heads it


class ColumnRoles(NamedTuple):
    """The columns that hold the outcomes, and the one that weighs them."""

    outcomes: list[Column]
    weights: Column | None = None


def of_table(columns: Sequence[Column], layout: MeasurementLayout) -> list[Outcomes]:
    """Return every reading of a table that accounts for all of its columns."""
    empty = [column for column in columns if column.is_empty]
    columns = [column for column in columns if column not in empty]
    if not columns:
        raise TSPError(NO_SHOTS)
    lacking = [column.heading for column in empty if column.is_called_weights]
    if lacking and not any(column.is_called_weights for column in columns):
        raise TSPError(
            f"The column {lacking[0]!r} is empty. Fill it in, or remove it if each row is a shot."
        )
    if columns[0].heading is None:
        return that_fit(partial(_by_position, columns, layout), _roles_by_position(list(columns)))
    ways = list(_roles_by_heading(columns, layout))
    if not ways:
        headings = ", ".join(repr(column.heading) for column in columns[:8])
        raise TSPError(f"None of the columns {headings} holds the bits. Head their column 'bits'.")
    return that_fit(partial(_by_heading, columns, layout), ways)


# A table without headings.


def _roles_by_position(columns: list[Column]) -> Iterator[ColumnRoles]:
    """Yield the likeliest roles first: the last or the first column may weigh, or number rows."""
    first, last = columns[0], columns[-1]
    if len(columns) == 1:
        yield ColumnRoles(columns)
        return
    can_only_weigh = not (last.holds_bitstrings or last.holds_single_bits)
    if _may_weigh(last) or can_only_weigh:
        yield ColumnRoles(columns[:-1], last)
    yield ColumnRoles(columns)
    if _may_weigh(first):
        yield ColumnRoles(columns[1:], first)
    if first.numbers_the_rows and not first.holds_single_bits:
        yield ColumnRoles(columns[1:])
        if len(columns) > 2 and _may_weigh(last):
            yield ColumnRoles(columns[1:-1], last)


def _may_weigh(column: Column) -> bool:
    """Tell whether this column may hold the outcomes' weights.

    A column of bits does not, since it would drop the shots in which it is 0.
    """
    is_bits = column.holds_single_bits and not (column.numbers == 1).all()
    return column.holds_quantities and not is_bits


def _by_position(
    columns: Sequence[Column], layout: MeasurementLayout, roles: ColumnRoles
) -> list[Outcomes]:
    readings = _weighted_outcomes(roles, layout)
    if roles.weights:
        side = "last" if roles.weights is columns[-1] else "first"
        readings = [
            each.first(f"the {side} column as the weights", f"counts-{side}") for each in readings
        ]
    elif len(columns) > 1:
        readings = [each.first("each line as one shot", "lines") for each in readings]
    if columns[0] not in (*roles.outcomes, roles.weights):
        readings = [each.first("the first column as row numbers", "numbered") for each in readings]
    return readings


# A table with headings.


def _roles_by_heading(
    columns: Sequence[Column], layout: MeasurementLayout
) -> Iterator[ColumnRoles]:
    called = [column for column in columns if column.is_called_weights]
    called.sort(key=lambda column: not column.is_called_counts)
    rest = [column for column in columns if column not in called and not column.is_about_the_shot]
    if not rest and len(called) == 1:
        yield ColumnRoles(called)
    for outcomes in _outcome_columns(rest, layout):
        others = [column for column in rest if column not in outcomes]
        numbers = [c for c in others if c.holds_quantities and not _is_surely_an_index(c, outcomes)]
        weighing = _without_repeats(called) or numbers
        yield from (ColumnRoles(outcomes, weights) for weights in weighing)
        may_be_rows = all(_may_number_the_rows(column, outcomes) for column in called)
        if may_be_rows and (outcomes[0].holds_bitstrings or not outcomes[0].is_index):
            yield ColumnRoles(outcomes)


def _is_surely_an_index(column: Column, outcomes: list[Column]) -> bool:
    """Tell whether a column is called an index, and its values do not speak against that."""
    if not column.is_index:
        return False
    if column.name in ("", "unnamed: 0") or column.numbers_the_rows:  # pandas keeps any subset
        return True
    return not column.has_repeats and _lists_single_shots(outcomes)


def _may_number_the_rows(column: Column, outcomes: list[Column]) -> bool:
    """Tell whether the values of a column that is called the weights speak against that."""
    if not column.ascends:
        return False
    could_be_counts = column.name not in _ALSO_OF_ROWS and column.numbers[0] > 0
    if column.numbers_the_rows and not could_be_counts:
        return True
    return _lists_single_shots(outcomes)


def _lists_single_shots(outcomes: list[Column]) -> bool:
    """Tell whether some outcome comes twice, as it would not in a table of counts."""
    rows = list(zip(*(map(str, column.cells.tolist()) for column in outcomes), strict=True))
    return len(set(rows)) < len(rows)


def _outcome_columns(columns: list[Column], layout: MeasurementLayout) -> Iterator[list[Column]]:
    """Yield the sets of columns that may hold the outcomes."""
    n = layout.n_qubits
    others = [column for column in columns if not column.is_index]
    single = [column for column in others if column.holds_single_bits]
    labelled = [column for column in single if label_in(column.name)]
    whole = [column for column in columns if column.may_hold_whole_outcomes(n)]
    registers = [each for each in others if each.holds_bitstrings or each.holds_single_bits]
    if len(single) >= n:
        yield labelled if len(labelled) >= n else single
    if whole:
        yield from ([column] for column in whole)
    elif len(single) < n and len(registers) > 1:
        yield registers
    elif len(single) < n:  # each outcome is a number
        yield from ([each] for each in [c for c in others if c.holds_quantities] or others[:1])
        for index in (column for column in columns if column.is_index):
            lists_all = len(index.cells) in [2**width for width in layout.widths]
            if lists_all or not index.numbers_the_rows:
                yield [index]


def _by_heading(
    columns: Sequence[Column], layout: MeasurementLayout, roles: ColumnRoles
) -> list[Outcomes]:
    """Read the table with these roles. Numbers of unknown meaning are for the user to explain."""
    outcomes, weights = roles
    is_dimod = any(column.name == _OF_DIMOD for column in columns)
    readings = _weighted_outcomes(roles, layout, is_dimod)
    left_out = [column for column in columns if column not in (*outcomes, weights)]
    if len(outcomes) == 1:
        text = f"the column {outcomes[0].heading!r}" if outcomes[0].name else "the index"
        name = f"bits-in-{_option_name(outcomes[0]) or 'index'}"
        readings = [each.first(f"{text} as the outcomes", name) for each in readings]
    if weights:
        text, name = f"the column {weights.heading!r} as the weights", _option_name(weights)
        is_sure = weights.is_called_weights or weights.name == _NAMELESS_SERIES
    else:
        text, name = "each row as one shot", "rows"
        is_sure = not any(_may_matter(column, outcomes, layout) for column in left_out)
    standing = Plausibility.PRESUMED if is_sure else Plausibility.ON_REQUEST
    readings = [each.first(text, name, standing) for each in readings]
    if left_out:
        listed = ", ".join(column.heading or "the index" for column in left_out)
        readings = [each.after(f"without {listed}") for each in readings]
    return readings


def _may_matter(column: Column, outcomes: list[Column], layout: MeasurementLayout) -> bool:
    """Tell whether a column that is left out could be the counts, or the outcomes."""
    if column.may_hold_whole_outcomes(layout.n_qubits):
        return True
    if column.is_called_weights:  # and yet it is left out, since it may number the rows
        return False
    is_explained = _is_surely_an_index(column, outcomes) or column.is_about_the_shot
    return column.holds_quantities and not is_explained


def _without_repeats(columns: list[Column]) -> list[Column]:
    """Return the columns of weights, less those that only repeat an earlier one as shares."""
    shares = {column: column.numbers / (column.numbers.sum() or 1) for column in columns}
    kept: list[Column] = []
    for column in columns:
        if not any(np.allclose(shares[column], shares[k], ROUNDING, ROUNDING / 4) for k in kept):
            kept.append(column)
    return kept


def _option_name(column: Column) -> str:
    return "counts" if column.name == _NAMELESS_SERIES else re.sub(r"[\s,]+", "-", column.name)


# Either kind.


def _weighted_outcomes(
    roles: ColumnRoles, layout: MeasurementLayout, is_dimod: bool = False
) -> list[Outcomes]:
    columns, weights = roles
    first = columns[0]
    if len(columns) > 1 or (layout.n_qubits == 1 and first.holds_single_bits):
        readings = _of_several(columns, layout, is_dimod, may_be_vector=weights is None)
    elif isinstance(first.cells[0], Mapping):
        readings = of_samples(first.cells.tolist(), is_dimod)
    elif weights is None and first.holds_quantities and not first.holds_bitstrings:
        readings = of_vector(first.numbers, layout, first.is_called_weights)
        if first.is_called_shares:
            readings = as_shares(readings)
    else:
        readings = outcomes_in(first.cells, layout)
    if weights is None:
        return readings
    weigh = weighted_by_shares if weights.is_called_shares else weighted
    return weigh(readings, weights.cells, first.cells)


def _of_several(
    columns: list[Column], layout: MeasurementLayout, is_dimod: bool, may_be_vector: bool
) -> list[Outcomes]:
    """Read columns of a bit or a register each, or one line with a weight for every bitstring."""
    is_one_line = len(columns[0].cells) == 1 and columns[0].heading is None
    lists_all = len(columns) in [2**width for width in layout.widths if width > 1]
    if may_be_vector and is_one_line and lists_all:
        return of_vector(
            np.concatenate([column.numbers for column in columns]), layout, is_weights=True
        )
    if all(column.holds_single_bits for column in columns):
        headings = [column.name for column in columns if column.heading is not None]
        rows = np.stack([bit_values(column.cells) for column in columns], axis=1)
        return of_matrix(rows, registers_of(headings) if headings else (), is_dimod)
    parts = [_register_in(column, layout) for column in columns]
    if columns[0].heading is None:
        return [of_registers([("", bits) for bits in parts])]
    return [Outcomes.of_rows(np.hstack(parts))]  # no column with a heading is passed over


def _register_in(column: Column, layout: MeasurementLayout) -> np.ndarray:
    if column.holds_single_bits:
        return np.maximum(bit_values(column.cells), 0)[:, None]
    reading = outcomes_in(column.cells.astype(str), layout)[0]
    if reading.steps:  # they were numbers, whose width only a whole outcome shows
        raise TSPError(
            f"The column with {shown(column.cells[0])} holds neither bits nor the counts. Leave it "
            "out, or give the table headings such as 'bits' and 'count'."
        )
    return reading.bits
