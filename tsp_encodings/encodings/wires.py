"""A user's labels for the wires of our circuits."""

from collections.abc import Hashable, Iterable

import numpy as np

from tsp_encodings.errors import TSPError

WireLabels = Iterable[Hashable]  # of the encoding's qubits in their order, and then of any ancillas


def checked_labels(wires: WireLabels | None, n_qubits: int, n_wires: int) -> list[Hashable]:
    """Return a label for each wire: the user's, or else its number. Spare labels are left out."""
    if wires is None:
        return list(range(n_wires))
    labels: list[Hashable]
    if isinstance(wires, str) or not isinstance(wires, Iterable):
        labels = [wires]
    else:
        labels = wires.tolist() if isinstance(wires, np.ndarray) else list(wires)
    if len(labels) < n_wires:
        ancillas = f", and then {n_wires - n_qubits} for the ancillas" if n_wires > n_qubits else ""
        raise TSPError(
            f"wires has {len(labels)} labels. Give {n_qubits} for the encoding's qubits{ancillas}."
        )
    if len(set(labels)) < len(labels):
        raise TSPError(f"wires has a label twice, in {labels!r:.80}. Give each wire its own.")
    return labels[:n_wires]
