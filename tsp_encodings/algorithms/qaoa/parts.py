"""The parts of QAOA's circuit, as quantum functions for any QNode.

They queue the very gates that `qaoa` runs, since both take them from the same `Mixer`.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tsp_encodings.algorithms.qaoa.mixers.base import Mixer
from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer
from tsp_encodings.algorithms.qaoa.settings import MixerLike, QAOASettings
from tsp_encodings.circuits.cost import cost_gates
from tsp_encodings.circuits.gates import (
    GENERIC_ANGLE,
    Angle,
    Gate,
    Operator,
    operations_on,
    wire_count,
)
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.wires import WireLabels
from tsp_encodings.errors import TSPError
from tsp_encodings.signatures import short_signature


@short_signature
def initial_state(
    encoding: Encoding,
    mixer: MixerLike = QAOASettings.mixer,
    *,
    bias: ArrayLike | None = None,
    wires: WireLabels | None = None,
) -> list[Operator]:
    """Queue the gates that take all zeros to the state from which a mixer starts.

    That is an even superposition: of all bitstrings for x, of each register's valid codes for xy
    and grover, and of all tours for the other mixers.

    Args:
        encoding: whose qubits the circuit has.
        mixer: its name, as for `qaoa`.
        bias: of a warm start, as in `result.warm_start["bias"]`. For x it is each qubit's chance of
            a 1. For xy and grover it is a row of weights for each register, one for each code.
        wires: labels for the encoding's qubits, and then for the ancillas that `n_ancillas` counts.
            By default they are 0, 1, 2 and so on.

    Returns:
        The operations, which are queued if a QNode is recording.

    Raises:
        TSPError: if the mixer does not suit the encoding, or the bias or the wires do not fit.

    Examples:
        >>> import tsp_encodings as te
        >>> initial_state(te.Factoradic(te.load("europe4")), wires=["a", "b", "c"])
        [H('a'), H('b'), H('c')]
    """
    _require_encoding_first(encoding, "initial_state(encoding, mixer)")
    return operations_on(_mixer_on(encoding, mixer, bias).prepare(), encoding.n_qubits, wires)


@short_signature
def cost_layer(
    encoding: Encoding,
    gamma: Angle,
    *,
    mixer: MixerLike | None = None,
    ancillas: bool = False,
    wires: WireLabels | None = None,
) -> list[Operator]:
    """Queue exp(−iγH), exact up to a global phase, as CNOTs and one-qubit gates.

    Args:
        encoding: gives H. For a result's angles, take `result.circuit_encoding()`.
        gamma: the angle, which autograd or JAX may be tracing.
        mixer: give the layer that `qaoa` runs with this mixer. It is exact on the states that the
            mixer reaches, and may be far shorter.
        ancillas: borrow further wires, and leave them in |0⟩. For `insertion` that is a shuffle of
            O(N² log N) gates, in place of a table of all tours. For the others it is the paper's
            construction, which is much deeper than the default.
        wires: as for `initial_state`.

    Returns:
        The operations, which are queued if a QNode is recording.

    Raises:
        TSPError: if the layer is too large to build, or the wires are too few.

    Examples:
        >>> import tsp_encodings as te
        >>> gates = cost_layer(te.CompactHOBO(te.load("europe4")), 0.001)
        >>> sorted({gate.name for gate in gates})
        ['CNOT', 'RZ']
    """
    _require_encoding_first(encoding, "cost_layer(encoding, gamma)", "qml.qaoa.cost_layer")
    return operations_on(_cost_gates(encoding, gamma, mixer, ancillas), encoding.n_qubits, wires)


@short_signature
def mixer_layer(
    encoding: Encoding,
    beta: Angle,
    mixer: MixerLike = QAOASettings.mixer,
    *,
    bias: ArrayLike | None = None,
    wires: WireLabels | None = None,
) -> list[Operator]:
    """Queue one layer exp(−iβM) of a mixer.

    Args:
        encoding: whose qubits the circuit has.
        beta: the angle, which autograd or JAX may be tracing. A mixer whose name begins with
            "multi-" also takes a list, with one for each of its moves or digits.
        mixer: its name, as for `qaoa`.
        bias: as for `initial_state`, and the same.
        wires: as for `initial_state`.

    Returns:
        The operations, which are queued if a QNode is recording.

    Raises:
        TSPError: if the mixer does not suit the encoding, or an argument does not fit it.

    Examples:
        >>> import tsp_encodings as te
        >>> mixer_layer(te.Factoradic(te.load("europe4")), 0.25)
        [RX(0.5, wires=[0]), RX(0.5, wires=[1]), RX(0.5, wires=[2])]
    """
    _require_encoding_first(encoding, "mixer_layer(encoding, beta, mixer)", "qml.qaoa.mixer_layer")
    made = _mixer_on(encoding, mixer, bias)
    return operations_on(made.layer(_checked_beta(beta, made)), encoding.n_qubits, wires)


@short_signature
def n_ancillas(
    encoding: Encoding, mixer: MixerLike | None = None, *, ancillas: bool = False
) -> int:
    """Count the wires beyond the encoding's that the three parts need.

    Args:
        encoding: whose qubits come first.
        mixer: as you give it to the parts. Without one, only the cost layer counts.
        ancillas: as you give it to `cost_layer`.

    Returns:
        The number of ancillas. They start in |0⟩, and each of our parts leaves them so.

    Raises:
        TSPError: if the mixer does not suit the encoding, or the cost layer is too large to build.

    Examples:
        >>> import tsp_encodings as te
        >>> encoding = te.CompactHOBO(te.load("europe4"))
        >>> n_ancillas(encoding, "grover"), n_ancillas(encoding, "reversal")
        (0, 1)
    """
    _require_encoding_first(encoding, "n_ancillas(encoding, mixer)")
    of_mixer = 0 if mixer is None else _mixer_on(encoding, mixer, None).ancillas
    if not ancillas:
        return of_mixer
    gates = _cost_gates(encoding, GENERIC_ANGLE, mixer, ancillas)
    return max(of_mixer, wire_count(gates, encoding.n_qubits) - encoding.n_qubits)


def _cost_gates(
    encoding: Encoding, gamma: Angle, mixer: MixerLike | None, ancillas: bool
) -> list[Gate]:
    if mixer is None:
        return cost_gates(encoding, gamma, ancillas)
    return _mixer_on(encoding, mixer, None).cost_layer(gamma, ancillas)


def _mixer_on(encoding: Encoding, mixer: MixerLike, bias: ArrayLike | None) -> Mixer:
    """Return the mixer. One of ours is kept, since a training calls for it at every step."""
    if isinstance(mixer, str):
        made = encoding.memoized(("mixer", mixer), lambda: make_mixer(mixer, encoding))
    else:
        made = make_mixer(mixer, encoding)
    return made if bias is None else replace(made, bias=_checked_bias(bias, made))


def _checked_bias(bias: ArrayLike, mixer: Mixer) -> np.ndarray:
    any_tour = mixer.encoding.encode(range(mixer.encoding.problem.n_cities))
    shape = mixer.bias_towards(any_tour[None], np.ones(1), 0).shape  # or it says that it takes none
    try:
        values = np.array(bias, float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    are_chances = values.ndim == 1
    is_sound = values.shape == shape and np.isfinite(values).all() and values.min() >= 0
    if not (is_sound and (values.max() <= 1 if are_chances else values.any(axis=1).all())):
        kind = "chances from 0 to 1" if len(shape) == 1 else "weights, in rows that are not all 0"
        raise TSPError(
            f"The bias of the {mixer.name} mixer must be {kind}, of the shape {shape}; got "
            f"{bias!r:.60}."
        )
    return values


def _checked_beta(beta: Angle, mixer: Mixer) -> Angle:
    """Return one angle, or a list with one for each move."""
    if not (isinstance(beta, list | tuple) or np.ndim(beta)):
        return beta
    if len(beta) not in (1, mixer.betas):
        several = f", or {mixer.betas}" if mixer.betas > 1 else ""
        raise TSPError(f"A layer of this mixer takes one beta{several}, got {len(beta)}.")
    return beta[0] if len(beta) == 1 else [beta[move] for move in range(mixer.betas)]


def _require_encoding_first(encoding: object, call: str, pennylanes: str = "") -> None:
    if not isinstance(encoding, Encoding):
        name = call.partition("(")[0]
        other = f" For a Hamiltonian, use {pennylanes}." if pennylanes else ""
        raise TSPError(f"{name} takes the encoding first and then the rest: {call}.{other}")
