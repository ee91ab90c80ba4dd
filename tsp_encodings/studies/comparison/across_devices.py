"""Which device does best. A comparison gives all devices the same problems and seeds."""

from collections.abc import Sequence
from dataclasses import replace

from tsp_encodings.studies.comparison.row import Row
from tsp_encodings.studies.comparison.verdict import ranking
from tsp_encodings.studies.swept import swept_option


def device_verdicts(rows: Sequence[Row]) -> list[str]:
    """Return a line for each encoding and size that ran on several devices.

    A sweep of one number, such as an error rate, is no choice among devices and gets none.
    """
    if swept_option(rows):
        return []
    several_sizes = len({row.cities for row in rows}) > 1
    groups: dict[str, list[Row]] = {}
    for row in rows:
        if row.reason is None and not row.model_of:
            title = f"{row.label}, {row.cities} cities" if several_sizes else row.label
            groups.setdefault(title, []).append(_named_by_its_device(row))
    sentences = {title: ranking(group) for title, group in groups.items() if len(group) > 1}
    return [
        f"Across devices, for {title}: {text}{_on_circuits(groups[title])}"
        for title, text in sentences.items()
        if text
    ]


def _on_circuits(rows: Sequence[Row]) -> str:
    """Return a caveat if the devices did not run the same circuit."""
    if len({(row.level, row.two_qubit_gates, row.depth) for row in rows}) == 1:
        return ""
    sizes = " and ".join(f"{row.two_qubit_gates} ({row.depth})" for row in rows)
    return f" But they ran different circuits: the two-qubit gates (and depths) are {sizes}."


def _named_by_its_device(row: Row) -> Row:
    return replace(row, encoding=row.where, encoding_options={}, method_number=None)
