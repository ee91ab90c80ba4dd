"""Files that we do not read, but whose trouble we can name."""

import re
from collections.abc import Sequence

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.readers.cells import TableLine

# Such as d_0_1 = 12, d[0][1] = 12 or dist(A, B) = 12.
_ASSIGNMENT = re.compile(
    r"[^\W\d]\w*?(_[^\W_]+_[^\W_]+|(\[[^\[\]]+\]){2}|[\[(][^,()\[\]]+,[^,()\[\]]+[\])])\s*:?=\s*\d.*"
)


def refuse_assignments(text: str) -> None:
    lines = [line.strip() for line in text[: 2**14].splitlines() if line.strip()]
    found = [line for line in lines if len(line) < 100 and _ASSIGNMENT.fullmatch(line)]
    if len(found) > max(2, len(lines) / 2):
        raise TSPError(
            f"Lines such as {found[0]!r} assign one distance each, and no code is run. Write each "
            "as from,to,distance under that header, or give a matrix."
        )


def refuse_several_matrices(rows: Sequence[TableLine]) -> None:
    """Raise if the rows are square tables below each other, each with nothing on its diagonal."""
    rows, starts = [row for row in rows if len(row.numeric) > 1], []
    while rows:
        sizes = (
            size
            for size in (len(rows[0].numeric) + more for more in (0, 1, -1))
            if _is_matrix(rows[:size], size)
        )
        if not (size := next(sizes, 0)):
            return
        starts.append(rows[0].line)
        rows = rows[size:]
    if len(starts) > 1:
        raise TSPError(
            f"The file holds {len(starts)} matrices, from line {starts[0]} and from line "
            f"{starts[1]} on. Keep only the one that you want."
        )


def _is_matrix(rows: Sequence[TableLine], size: int) -> bool:
    if len(rows) != size or size < 3:
        return False
    labels = len(rows[0].trimmed().cells) - size
    return labels in (0, 1) and all(
        len(row.trimmed().cells) - labels in (size, size - (i == size - 1))
        and (not row.cell(labels + i) or not np.nan_to_num(row.values[labels + i]))
        for i, row in enumerate(rows)
    )
