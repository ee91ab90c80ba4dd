"""What one QAOA cost layer takes, counted from the real circuits."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from tsp_encodings.algorithms.qaoa.settings import MixerLike, QAOASettings
from tsp_encodings.circuits import shuffle
from tsp_encodings.circuits.cost import cost_gates
from tsp_encodings.circuits.gates import GENERIC_ANGLE, Gate, depth, two_qubit_count, wire_count
from tsp_encodings.circuits.routing.chip import NONE, Chip, Coupling, Edges, checked_coupling
from tsp_encodings.circuits.routing.layer import routed_cost
from tsp_encodings.devices.backend import Device
from tsp_encodings.encodings.base import Encoding, require_encoding
from tsp_encodings.errors import TSPError, UnfitError, check_real
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import Record

MAX_EXACT_RANGE_QUBITS = 22


@dataclass(frozen=True)
class Resources:
    """The counts of one encoding. Those of the circuit are None if it is too large to build.

    Attributes:
        terms: of the Hamiltonian, with the offset; None if there are too many to list.
        cnots, depth: of one cost layer in CNOTs and one-qubit gates, on the
            `coupling` or all-to-all wires.
        volume: depth times wires, ancillas included.
        energy_range: highest minus lowest energy; an upper bound unless `range_is_exact`.
        shots: by Hoeffding, range² ln(2/δ) / (2 error²) with δ = 1 − confidence. The paper
            misprints this without the square of the range.
        mixer: if one was given, `cnots` and `depth` are those of a whole level, and
            `preparation_cnots` those of its initial state.
        most_cities: with a `device`, the most cities of this encoding whose qubits it holds, all
            linked. With a `mixer`, the most that QAOA can run, with its ancillas.
        most_cities_in_patches: the same with a patch of its chip for each register, as VQE's
            registers ansatz takes them.
        most_copies: the most copies of one level, with the `mixer` or else with x, that fit the
            device side by side. None if it takes no copies.
        fidelity_kept: their mean chance of no error, over that of the best single place.
        paper: the paper's formulas for `n_qubits`, `terms`, `depth` and `volume`.
    """

    encoding: str
    bits: int | None
    cities: int
    n_qubits: int
    ancillas: int
    terms: int | None
    cnots: int | None
    depth: int | None
    volume: int | None
    energy_range: float
    range_is_exact: bool
    error: float
    confidence: float
    shots: int
    paper: dict[str, int]
    coupling: str | Edges | None = None
    mixer: str | None = None
    preparation_cnots: int | None = None
    device: str | None = None
    most_cities: int | None = None
    most_cities_in_patches: int | None = None
    most_copies: int | None = None
    fidelity_kept: float | None = None


@short_signature
def resources(
    encoding: Encoding,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    ancillas: bool = False,
    coupling: Coupling | None = None,
    mixer: MixerLike | None = None,
    device: Device | None = None,
    copies: int | None = None,
    copy_gap: int | None = None,
) -> Resources:
    """Count an encoding's qubits, gates and shots.

    Args:
        encoding: whose cost layer is counted.
        error: how near the mean energy must be estimated; a tenth of the longest road by default.
        confidence: the probability of being that near.
        ancillas: count the cost layer with ancillas, as `cost_layer` describes it.
        coupling: count a layer made for this graph, as `qaoa` takes it.
        mixer: count a whole level with this mixer, as `qaoa` runs it.
        device: also find the most cities, and the most copies, that fit it. This opens it, and
            sends no job.
        copies: give the `fidelity_kept` of so many, instead of the most that fit.
        copy_gap: the idle qubits between two copies; 1 by default.

    Returns:
        A record with `n_qubits`, `ancillas`, `terms`, `cnots`, `depth`, `volume` (qubits times
        depth) and `shots`, and under `paper` the values of the paper's formulas.

    Raises:
        TSPError: if an argument is wrong, or the mixer does not suit the encoding.

    Examples:
        >>> import tsp_encodings as te
        >>> counted = te.resources(te.HOBO(te.load("europe4")))
        >>> counted.n_qubits, counted.terms, counted.cnots
        (6, 31, 36)
    """
    require_encoding(encoding)
    if (coupling := checked_coupling(coupling)) == NONE:
        coupling = None
    if coupling and ancillas:
        raise TSPError(
            "The layer with ancillas is for all-to-all wires. Drop ancillas or coupling."
        )
    default_error = encoding.problem.longest_road / 10 or 0.1
    error = check_real("error", default_error if error is None else error, above=True)
    if check_real("confidence", confidence, 0, 1, above=True) == 1:
        raise TSPError("No number of shots gives a confidence of 1. Ask for less, such as 0.99.")
    terms = cnots = layers = volume = None
    more: Record = {}
    wires, exact = encoding.n_qubits, False
    low, high = encoding.energy_bounds()
    if encoding.has_hamiltonian():
        ising = encoding.ising_terms()
        terms = len(ising.terms)
        if exact := encoding.n_qubits <= MAX_EXACT_RANGE_QUBITS:
            energies = ising.diagonal()
            low, high = float(energies.min()), float(energies.max())
    if has_circuit(encoding, ancillas, mixer):
        if mixer is not None:
            name, first, gates = _level(encoding, mixer, coupling, ancillas)
            more = {"mixer": name, "preparation_cnots": two_qubit_count(first)}
        elif coupling:
            gates = routed_cost(encoding, 1.0, coupling)[0]
        else:
            gates = cost_gates(encoding, 1.0, ancillas)
        wires = wire_count(gates, wires)
        cnots = two_qubit_count(gates)
        layers = depth(gates)
        volume = layers * wires
    if high - low > 1e100 * error:
        raise TSPError(f"An error of {error:g} is too small to count shots for. Raise it.")
    paper = encoding.paper_counts()
    return Resources(
        encoding=encoding.name,
        bits=encoding.bunch_bits,
        cities=encoding.problem.n_cities,
        n_qubits=encoding.n_qubits,
        ancillas=wires - encoding.n_qubits,
        terms=terms,
        cnots=cnots,
        depth=layers,
        volume=volume,
        energy_range=high - low,
        range_is_exact=exact,
        error=error,
        confidence=confidence,
        shots=math.ceil(((high - low) / error) ** 2 * math.log(2 / (1 - confidence)) / 2),
        coupling=coupling,
        **more,
        **_on_device(encoding, device, mixer, copies, copy_gap),
        paper=paper | ({"volume": paper["n_qubits"] * paper["depth"]} if "depth" in paper else {}),
    )


def _on_device(
    encoding: Encoding,
    device: Device | None,
    mixer: MixerLike | None,
    copies: int | None,
    copy_gap: int | None,
) -> Record:
    if device is None:
        check_needs_no_device(copies, copy_gap)
        return {}
    from tsp_encodings.algorithms.qaoa.on_a_device import DeviceSurvey  # which loads PennyLane

    survey = DeviceSurvey.of(device, mixer, copies, copy_gap)
    return survey.cities_that_fit(encoding) | survey.copies_that_fit(encoding)


def check_needs_no_device(copies: int | None, copy_gap: int | None) -> None:
    """Refuse the options that have no meaning without a device."""
    if copies is not None or copy_gap is not None:
        raise TSPError("Copies are counted on a device. Add one, or leave copies and copy_gap out.")


def has_circuit(encoding: Encoding, ancillas: bool, mixer: MixerLike | None) -> bool:
    """Tell whether `resources` builds a circuit, which takes time for a large problem."""
    if encoding.has_hamiltonian():
        return True
    if not encoding.insertion_digits or encoding.problem.n_cities > shuffle.MAX_CITIES:
        return False
    if mixer is None:
        return ancillas
    from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer  # which loads PennyLane

    with suppress(UnfitError):
        return not make_mixer(mixer, encoding).from_table or ancillas
    return False


def _level(
    encoding: Encoding, given: MixerLike, coupling: str | Edges | None, paper_form: bool
) -> tuple[str, list[Gate], list[Gate]]:
    """Return the mixer's name, the gates of its initial state, and those of a level."""
    from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer  # which loads PennyLane
    from tsp_encodings.algorithms.qaoa.model import QAOAModel
    from tsp_encodings.algorithms.qaoa.routing import RoutedQAOA

    if encoding.has_hamiltonian():
        mixer = QAOAModel.of(encoding, QAOASettings(mixer=given)).mixer
    else:  # a shuffle has the same gates for any distances
        mixer = make_mixer(given, encoding)
    circuit: Callable[[np.ndarray], list[Gate]] = partial(mixer.gates, paper_form=paper_form)
    if coupling:
        circuit = RoutedQAOA.of(
            mixer, Chip.of(coupling, encoding.n_qubits + mixer.ancillas)
        ).on_sites
    first, one, two = (circuit(np.full((2, levels), GENERIC_ANGLE)) for levels in range(3))
    return mixer.settings()["mixer"], first, two[len(one) :]
