"""The outcomes in a list, a dictionary or another library's result. No library is imported."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tsp_encodings.errors import TSPError

PENNYLANE, QISKIT = "pennylane", "qiskit"  # the first bit stands leftmost, or rightmost
Outcome = str | int | tuple[object, ...]


class Given(NamedTuple):
    """These are the outcomes as they came, each with its count or its probability."""

    weights: Mapping[Outcome, object]
    order: str | None = None  # if their source tells it
    qubits: Sequence[int] | None = None  # if their source tells which qubit each bit is of


def given_in(shots: Any) -> Given:
    libraries = {kind.__module__.partition(".")[0] for kind in type(shots).__mro__}
    if "qiskit" in libraries:
        return Given(_of_qiskit(shots), QISKIT)
    if "braket" in libraries:
        return _of_braket(shots)
    if "dimod" in libraries:
        return _of_dimod(shots)
    if isinstance(shots, Mapping):
        return Given(shots)
    if isinstance(shots, str) or not isinstance(shots, Iterable):
        raise TSPError(
            "shots must be an array, a list of bitstrings, a dictionary of counts or a sampler's "
            f"result, got {type(shots).__name__}. For one bitstring, give a list of it."
        )
    rows = shots.tolist() if hasattr(shots, "tolist") else list(shots)
    if rows and all(isinstance(row, int | float) for row in rows):
        raise TSPError("shots is one row of numbers. Give a row of bits for each shot.")
    try:
        return Given(Counter(row if isinstance(row, str) else tuple(row) for row in rows))
    except TypeError:
        raise TSPError(
            "shots holds something that is no shot. Give those of one circuit."
        ) from None


def _of_qiskit(shots: Any) -> Mapping[Outcome, object]:
    if isinstance(shots, Mapping) and type(shots).__name__ != "DataBin":
        return shots
    if getattr(shots, "shape", ()):
        raise TSPError("The result holds a sweep of parameters. Pick one, as in bits[0].")
    if hasattr(shots, "get_counts"):
        counts = shots.get_counts()
        return _only(counts) if isinstance(counts, list) else counts
    if hasattr(shots, "data"):
        return _of_qiskit(shots.data)
    if hasattr(shots, "values") and all(hasattr(r, "get_bitstrings") for r in shots.values()):
        registers = [register.get_bitstrings() for register in shots.values()]
        return Counter(map(" ".join, zip(*registers[::-1], strict=True)))
    if type(shots).__name__ == "PrimitiveResult":
        return _of_qiskit(_only(shots))
    raise TSPError(f"Qiskit's {type(shots).__name__} holds no shots. Give a sampler's result().")


def _of_braket(shots: Any) -> Given:
    if hasattr(shots, "entries"):  # a program set, or one program of it
        return _of_braket(_only(shots.entries))
    if getattr(shots, "measurements", None) is None:
        raise TSPError(f"Braket's {type(shots).__name__} holds no shots. Give a task's result().")
    rows = Counter[Outcome](map(tuple, np.asarray(shots.measurements).tolist()))
    return Given(rows, PENNYLANE, list(map(int, shots.measured_qubits)))


def _of_dimod(samples: Any) -> Given:
    """As in dimod, the spin +1 is the bit 1."""
    labels = list(getattr(samples, "variables", ()))
    if not hasattr(samples, "record") or set(labels) != set(range(len(labels))):
        raise TSPError(
            "Expected a SampleSet whose variables are the qubits 0, 1, 2 and so on. Sample the "
            "model of encoding.qubo(), or relabel yours."
        )
    rows = (samples.record.sample[:, np.argsort(labels)] > 0).astype(int).tolist()
    tally: Counter[Outcome] = Counter()
    for row, count in zip(rows, samples.record.num_occurrences.tolist(), strict=True):
        tally[tuple(row)] += count
    return Given(tally, PENNYLANE)


def _only(results: Sequence[Any]) -> Any:
    if len(results) != 1:
        raise TSPError(f"The result holds {len(results)} circuits. Pick one, as in result[0].")
    return results[0]
