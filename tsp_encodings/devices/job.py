"""What a run asks of its device at once."""

from collections.abc import Sequence
from typing import NamedTuple

from tsp_encodings.circuits.routing.layout import MappedCircuit


class Job(NamedTuple):
    """Some circuits of one layout, each with the same shots."""

    circuits: Sequence[MappedCircuit]
    shots: int
    seed: int
    qubits: tuple[int, ...]  # if we chose them
