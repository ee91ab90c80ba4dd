"""The shots in the JSON that IBM's service, Qiskit, Cirq, dimod and we ourselves save."""

import base64
import io
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tsp_encodings.errors import TSPError
from tsp_encodings.shots.readers import libraries
from tsp_encodings.shots.readers.cells import numbers_as_bits, outcomes_in
from tsp_encodings.shots.readers.labels import registers_of
from tsp_encodings.shots.readers.outcomes import (
    PENNYLANE,
    QISKIT,
    MeasurementLayout,
    Outcomes,
    from_source,
    of_registers,
)
from tsp_encodings.shots.readers.weights import weighted
from tsp_encodings.storage.documents import Json

Document = Mapping[str, Json]
Reader = Callable[[Document, MeasurementLayout], list[Outcomes]]


def reader_for(document: Document) -> Reader | None:
    """Return the reader for a document that says who wrote it."""
    if "__type__" in document:
        return _of_qiskits_encoder
    if isinstance(document.get("results"), list):
        return _of_ibms_results
    if "cirq_type" in document:
        return _of_cirq
    if "variable_labels" in document and "sample_data" in document:
        return _of_dimod
    if "format_version" in document and "kind" in document:
        return _of_ours
    return None


def read(reader: Reader, document: Document, layout: MeasurementLayout) -> list[Outcomes]:
    """Return what the reader finds, and one message if the document is not as it expects."""
    try:
        return reader(document, layout)
    except TSPError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, EOFError, zlib.error):
        raise TSPError(
            "This JSON is damaged, or holds no shots. Give the result of a sampler, or its counts."
        ) from None


def labelled(outcomes: Outcomes, labels: Json, of_qubits: bool) -> Outcomes:
    """Give the columns the labels that a document lists beside its shots."""
    if not isinstance(labels, Sequence) or isinstance(labels, str):  # such as a number of qubits
        return outcomes
    if len(labels) != outcomes.bits.shape[1]:
        raise TSPError(
            f"There are {len(labels)} labels for shots of {outcomes.bits.shape[1]} bits. Mend them."
        )
    prefix = "qubit " if of_qubits and all(isinstance(label, int) for label in labels) else ""
    return replace(outcomes, registers=registers_of([f"{prefix}{label}" for label in labels]))


def _of_qiskits_encoder(document: Document, layout: MeasurementLayout) -> list[Outcomes]:
    """Read what `RuntimeEncoder` writes, which is also what IBM's service gives for download."""
    while document["__type__"] != "DataBin" and document["__type__"] != "BitArray":
        value = document["__value__"]
        document = libraries.only(value["pub_results"]) if "pub_results" in value else value["data"]
    fields = {"": document}
    if document["__type__"] == "DataBin":
        value = document["__value__"]
        fields = {name: value["fields"][name] for name in reversed(value["field_names"])}
    registers = {}
    for name, field in fields.items():
        packed = zlib.decompress(base64.b64decode(field["__value__"]["array"]["__value__"]))
        octets = np.load(io.BytesIO(packed), allow_pickle=False)
        registers[name] = libraries.unpacked_bit_array(octets, field["__value__"]["num_bits"])
    return from_source([of_registers(registers.items())], "IBM's JSON", QISKIT)


def _of_ibms_results(document: Document, layout: MeasurementLayout) -> list[Outcomes]:
    """Read the hexadecimal shots in a reply of IBM's service, or in Qiskit's `Result.to_dict`."""
    result = libraries.only(document["results"])
    data = result["data"]
    if "counts" in data:
        header, keys = result["header"], list(data["counts"])
        bits = numbers_as_bits([int(key, 16) for key in keys], header["memory_slots"])
        outcomes = libraries.with_register_names(Outcomes.of_rows(bits), header.get("creg_sizes"))
        readings = weighted([outcomes], list(data["counts"].values()), keys)
        return from_source(readings, "Qiskit's JSON", QISKIT)
    registers = {
        name: numbers_as_bits([int(shot, 16) for shot in each["samples"]], each["num_bits"])
        for name, each in reversed(data.items())
    }
    return from_source([of_registers(registers.items())], "IBM's JSON", QISKIT)


def _of_cirq(document: Document, layout: MeasurementLayout) -> list[Outcomes]:
    records = {}
    for key, record in document["records"].items():
        bits = np.unpackbits(np.frombuffer(bytes.fromhex(record["packed_digits"]), np.uint8))
        if not record["binary"]:
            raise TSPError(f"The measurement {key!r} is not of qubits. Give only 0 and 1.")
        records[key] = bits[: np.prod(record["shape"])].reshape(record["shape"])
    readings = libraries.of_cirq_keys(libraries.measured_once(records))
    return from_source(readings, "Cirq's JSON", PENNYLANE)


def _of_dimod(document: Document, layout: MeasurementLayout) -> list[Outcomes]:
    labels, rows = document["variable_labels"], np.array(document["sample_data"]["data"])
    if document.get("sample_packed", True):  # 32 to a word, the first variable in its lowest bit
        octets = rows.astype("<u4").view(np.uint8)
        rows = np.unpackbits(octets, axis=1, count=len(labels), bitorder="little")
    counts = document["vectors"]["num_occurrences"]["data"]
    return from_source(libraries.of_dimod_rows(rows, labels, counts), "dimod's JSON", PENNYLANE)


def _of_ours(document: Document, layout: MeasurementLayout) -> list[Outcomes]:
    keys = list(document["counts"])
    counts = list(document["counts"].values())
    readings = weighted(outcomes_in(keys, layout), counts, keys)
    return from_source(readings, f"the counts of a saved {document['kind']}", PENNYLANE)
