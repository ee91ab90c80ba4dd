"""The shots in plain Python: lists, arrays, dictionaries, and the JSON that libraries write."""

from collections.abc import Collection, Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.shots.readers import libraries, saved
from tsp_encodings.shots.readers.cells import of_samples, outcomes_in
from tsp_encodings.shots.readers.columns import Column
from tsp_encodings.shots.readers.labels import label_in
from tsp_encodings.shots.readers.outcomes import (
    NO_SHOTS,
    MeasurementLayout,
    Outcomes,
    from_source,
    that_fit,
)
from tsp_encodings.shots.readers.tables import of_table
from tsp_encodings.shots.readers.vectors import of_vector
from tsp_encodings.shots.readers.weights import as_shares, weighted
from tsp_encodings.storage.documents import Json

# The keys under which a document may hold its shots, the most exact first.
_HOLDERS = (
    *("counts", "measurement_counts", "histogram", "samples", "measurements", "memory"),
    *("probabilities", "measurementProbabilities", "measurement_probabilities", "registers"),
)
_Container = Mapping | list | tuple | np.ndarray
_QUBIT_LABELS = ("measuredQubits", "measured_qubits", "qubits")
_BIT_LABELS = ("wires", "variables", "variable_labels", "labels")


def readings_of(shots: Any, layout: MeasurementLayout) -> list[Outcomes]:
    """Return every way to read an object, whichever library made it."""
    if reader := libraries.reader_for(shots):
        return reader(shots, layout)
    if isinstance(shots, Mapping):
        return _of_mapping(shots, layout)
    if isinstance(shots, str) or not isinstance(shots, Iterable):
        raise TSPError(
            "shots must be an array, a list of bitstrings, a dictionary of counts or a sampler's "
            f"result, got {type(shots).__name__}. For one bitstring, give a list of it."
        )
    if hasattr(shots, "__array__"):
        return _of_array(np.asarray(shots), layout)
    return _of_list(list(shots), layout)


def _of_array(array: np.ndarray, layout: MeasurementLayout) -> list[Outcomes]:
    if array.dtype.names:
        return of_table([Column.of(name, array[name]) for name in array.dtype.names], layout)
    if array.ndim == 1 and array.dtype.kind in "biufc" and array.size:
        return of_vector(array + 0, layout)
    if array.ndim < 2:
        return _of_list(
            array.astype(str if array.dtype.kind == "S" else object).ravel().tolist(), layout
        )
    return from_source(outcomes_in(array, layout), "an array")


def _of_list(items: list[Any], layout: MeasurementLayout) -> list[Outcomes]:
    first = items[0] if items else ""
    if isinstance(first, Number) and all(isinstance(item, Number) for item in items):
        return of_vector(np.array(items) + 0, layout)
    if libraries.reader_for(first) and len(items) == 1:
        return readings_of(first, layout)
    if isinstance(first, Mapping) and not _is_sample(first, layout):
        return _of_mappings(items, layout)
    if all(_is_pair(item) for item in items) and items:
        return _of_counts([key for key, _ in items], [count for _, count in items], layout)
    return from_source(outcomes_in(items, layout), "a list")


def _of_mappings(items: list[Any], layout: MeasurementLayout) -> list[Outcomes]:
    """Read a list of dictionaries: the rows of a table, or the counts of one circuit."""
    first = items[0]
    if _is_record(first):
        if not all(isinstance(item, Mapping) and item.keys() == first.keys() for item in items):
            raise TSPError("The entries of the list have different keys. Give each the same.")
        return _of_columns({key: [item[key] for item in items] for key in first}, layout)
    if len(items) > 1:
        raise TSPError(f"The list holds {len(items)} sets of shots. Give those of one circuit.")
    return _of_mapping(first, layout)


def _of_mapping(mapping: Mapping[Any, Any], layout: MeasurementLayout) -> list[Outcomes]:
    if reader := saved.reader_for(mapping):
        return saved.read(reader, mapping, layout)
    if any(issubclass(kind, _Container) for kind in set(map(type, mapping.values()))):
        return _of_document(mapping, layout)

    def read(as_sample: bool) -> list[Outcomes]:
        if as_sample:
            return [
                each.first("one sample, with a bit under each key", "sample")
                for each in of_samples([mapping])
            ]
        return _of_counts(list(mapping), list(mapping.values()), layout)

    return that_fit(read, [True, False] if _is_sample(mapping, layout) else [False])


def _of_counts(keys: list[Any], counts: list[Any], layout: MeasurementLayout) -> list[Outcomes]:
    readings = weighted(outcomes_in(keys, layout), counts, keys)
    return [each.first("outcomes with their weights", "counts") for each in readings]


def _of_document(document: Mapping[str, Json], layout: MeasurementLayout) -> list[Outcomes]:
    """Read a dictionary of lists or dictionaries: the columns of a table, or shots under a key."""
    if {"columns", "data"} <= document.keys():
        return _of_columns(_split_frame(document), layout)
    labels = [key for key in (*_QUBIT_LABELS, *_BIT_LABELS) if document.get(key) is not None]
    parts = {
        key: value for key, value in document.items() if _is_filled(value) and key not in labels
    }
    if not parts and all(np.ndim(value) == 0 and np.size(value) for value in document.values()):
        return _of_counts(list(document), [np.asarray(n).item() for n in document.values()], layout)
    if not parts:
        raise TSPError(NO_SHOTS)
    holder = next((key for key in _HOLDERS if key in parts), None)
    model = parts[holder or next(iter(parts))]
    columns = {key: value for key, value in parts.items() if _are_parallel(value, model)}
    if len(columns) > 1 and (holder or len(columns) == len(parts)):
        readings = _of_columns(columns, layout)
    elif holder or len(parts) == 1:
        readings = from_source(
            readings_of(model, layout), f"the entry {holder or next(iter(parts))!r}"
        )
        if "probabilit" in (holder or "").lower():
            readings = as_shares(readings)
    else:
        raise TSPError(
            f"None of the entries {', '.join(map(repr, list(parts)[:8]))} is known to hold the "
            "shots. Give those alone, or put them under 'counts' or 'samples'."
        )
    if labels:
        return [
            saved.labelled(each, document[labels[0]], labels[0] in _QUBIT_LABELS)
            for each in readings
        ]
    return readings


def _split_frame(document: Mapping[str, Json]) -> dict[str, Json]:
    """Return the columns of a frame that pandas saved as its headings, its index and its rows."""
    headings, rows = document["columns"], document["data"]
    is_sound = isinstance(headings, list) and isinstance(rows, list)
    if not is_sound or any(not isinstance(row, list) or len(row) != len(headings) for row in rows):
        raise TSPError("The frame's data does not fit its columns. Save it again.")
    columns = {str(name): [row[k] for row in rows] for k, name in enumerate(headings)}
    index = document.get("index")
    return {"": index} | columns if isinstance(index, list) and len(index) == len(rows) else columns


def _of_columns(columns: Mapping[str, Any], layout: MeasurementLayout) -> list[Outcomes]:
    """Read columns that are lists, or a frame that is saved as a dictionary of dictionaries."""
    first = next(iter(columns.values()))
    if not isinstance(first, Mapping):
        table = [Column.of(name, cells) for name, cells in columns.items()]
        return from_source(of_table(table, layout), "a table")
    turned = {inner: {outer: columns[outer][inner] for outer in columns} for inner in first}
    ways = [(columns, "columns"), (turned, "index")]
    likeliest = max(_like_headings(frame, layout) for frame, _ in ways)

    def read(way: tuple[Mapping[str, Any], str]) -> list[Outcomes]:
        frame, name = way
        index = list(next(iter(frame.values())))
        lists = {heading: [column[key] for key in index] for heading, column in frame.items()}
        readings = _of_columns({"": index} | lists, layout)
        return [each.after(f"the outer keys as the {name}", f"orient-{name}") for each in readings]

    return that_fit(read, [way for way in ways if _like_headings(way[0], layout) == likeliest])


def _like_headings(keys: Collection[object], layout: MeasurementLayout) -> tuple[bool, bool]:
    """Tell how much these keys look like a frame's headings, and not like its index."""
    has_words = any(str(key)[:1].isalpha() for key in keys)
    return has_words, len(keys) in (1, *layout.widths)


def _is_filled(value: Any) -> bool:
    return isinstance(value, _Container) and np.iterable(value) and len(value) > 0


def _are_parallel(column: Any, other: Any) -> bool:
    if isinstance(column, Mapping) or isinstance(other, Mapping):
        both = isinstance(column, Mapping) and isinstance(other, Mapping)
        return both and column.keys() == other.keys()
    return len(column) == len(other)


def _is_sample(mapping: Mapping[Any, Any], layout: MeasurementLayout) -> bool:
    """Tell whether the dictionary may give the bit or the spin under each label."""
    if len(mapping) not in layout.widths:
        return False
    are_bits = all(np.ndim(value) == 0 and value in (-1, 0, 1) for value in mapping.values())
    labels = [label_in(str(key)) for key in mapping]
    numbers = sorted(label.number for label in labels if label)
    return are_bits and numbers in (list(range(len(mapping))), list(range(1, len(mapping) + 1)))


def _is_record(mapping: Mapping[Any, Any]) -> bool:
    """Tell whether the dictionary is a row of a table, whose keys are headings and no outcomes."""
    return any(isinstance(key, str) and key[:1].isalpha() for key in mapping)


def _is_pair(item: object) -> bool:
    """Tell whether this is a bitstring with its weight, as from `Counter.most_common`."""
    return (
        isinstance(item, list | tuple)
        and len(item) == 2
        and isinstance(item[0], str | list | tuple)
        and isinstance(item[1], Number)
    )
