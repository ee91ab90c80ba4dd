"""Building the parts of a result again from its settings. Only our own can be, by their names."""

import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Protocol

import numpy as np

from tsp_encodings.algorithms.energies import TrainingEnergies
from tsp_encodings.algorithms.options import has_levels
from tsp_encodings.circuits.gates import Angle, Gate, gates_from_record, wire_count
from tsp_encodings.circuits.routing.chip import Chip, Edges
from tsp_encodings.circuits.routing.layout import Layout
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import ENCODINGS, encoding_class, make_encoding, takes_option
from tsp_encodings.errors import TSPError
from tsp_encodings.problems.problem import Problem, checked_tour
from tsp_encodings.problems.renumbering import Renumbering
from tsp_encodings.results.result_fields import ResultFields
from tsp_encodings.storage.documents import Record

if TYPE_CHECKING:
    from tsp_encodings.algorithms.qaoa.mixers.base import Mixer
    from tsp_encodings.algorithms.qaoa.model import QAOAModel
_OF_THE_CIRCUIT = ("encoding", "mixer", "initial_state", "ansatz")  # among a user's own parts


class Encoded(Protocol):
    """What a result and a score both say of their encoding."""

    @property
    def encoding(self) -> str: ...

    @property
    def encoding_options(self) -> Record: ...

    @property
    def n_qubits(self) -> int: ...

    @property
    def problem(self) -> Problem: ...

    @property
    def city_order(self) -> list[int] | None: ...


def decoder_of(result: Encoded, own: str | type[Encoding] | None) -> tuple[Encoding, Renumbering]:
    """Return all that turns the result's bits into the user's tours."""
    return encoding_of(result, own), numbering_of(result)


def numbering_of(result: Encoded) -> Renumbering:
    """Return how the run numbered the user's cities."""
    if result.city_order is None:
        return Renumbering(result.problem)
    order = checked_tour(result.city_order, result.problem.n_cities)
    return Renumbering(result.problem, tuple(order.tolist()))


def encoding_of(result: Encoded, own: str | type[Encoding] | None = None) -> Encoding:
    """Return the encoding that the result's bits are of.

    Args:
        own: the user's class, which a result of theirs names but never imports.
    """
    named = getattr(result, "own", {}).get("encoding")
    if own is None and (named or result.encoding not in ENCODINGS):
        raise TSPError(
            f"This result ran on your own encoding {named or result.encoding}, "
            "whose code it does not hold. Name the class: --encoding module:Class, or encoding=."
        )
    kind = ENCODINGS[result.encoding] if own is None else encoding_class(own)
    options = {k: v for k, v in result.encoding_options.items() if takes_option(kind, k)}
    with warnings.catch_warnings(action="ignore"):  # the run has already given them
        encoding = make_encoding(kind, numbering_of(result).problem, **options)
        encoding.penalty = result.encoding_options["penalty"]
    if encoding.n_qubits != result.n_qubits:
        raise TSPError(
            f"{kind.name} has not the result's {result.n_qubits} qubits. Give its class."
        )
    return encoding


def gates_of(result: ResultFields) -> list[Gate]:
    """Return the circuit that ran.

    If the file did not hold the gates, they are built again from the settings.
    """
    return rebuilt_gates(result) if result.gates is None else gates_from_record(result.gates)


def rebuilt_gates(
    result: ResultFields, ancillas: bool = False, own: str | type[Encoding] | None = None
) -> list[Gate]:
    """Return the trained circuit; with `ancillas`, in the paper's form of the cost layer."""
    from tsp_encodings.circuits.ansatz.catalogue import ANSATZE
    from tsp_encodings.circuits.ansatz.entangling import ChainAnsatz

    settings, params = result.settings, np.array(result.parameters)
    if not has_levels(result.algorithm):
        if ancillas:
            raise TSPError("Only a QAOA circuit has a form with ancillas. Drop --ancillas.")
        if settings["ansatz"] not in ANSATZE or params.shape != (
            settings["layers"] + 1,
            result.n_qubits,
        ):
            raise TSPError(
                f"This result's format did not keep your ansatz {settings['ansatz']!r}"
                ". Apply it to result.parameters and use qml.to_openqasm."
            )
        return ChainAnsatz(result.n_qubits, settings["layers"]).gates(params)
    if result.own.keys() & {"mixer", "initial_state"}:
        raise TSPError("The result holds your mixer's circuit only as it ran. Drop --ancillas.")
    return _mixer_of(result, own).gates(params, ancillas)


def rerouted(
    result: ResultFields, coupling: str | Edges, own: str | type[Encoding] | None = None
) -> tuple[list[Gate], Layout]:
    """Return the trained circuit for a coupling graph.

    Of a user's parts only the gates are known.
    """
    from tsp_encodings.algorithms.qaoa.routing import RoutedQAOA

    known = not result.own.keys() & {"mixer", "initial_state", *(() if own else ["encoding"])}
    if has_levels(result.algorithm) and known:
        mixer = _mixer_of(result, own)
        params = np.array(result.parameters)
        routed = RoutedQAOA.of(mixer, Chip.of(coupling, result.n_qubits + mixer.ancillas))
        return routed.gates(params), routed.layout(params.shape[1])
    gates = gates_of(result)
    wires = wire_count(gates, result.n_qubits)
    layout = Layout.best(Chip.of(coupling, wires), gates, wires)
    return layout.fit(gates), layout


def _energies_of(result: ResultFields, own: str | type[Encoding] | None) -> TrainingEnergies:
    encoding = encoding_of(result, own)
    was_reduced = "length_offset" in result.settings
    return TrainingEnergies.reduced(encoding) if was_reduced else TrainingEnergies(encoding)


def circuit_encoding_of(result: ResultFields, own: str | type[Encoding] | None) -> Encoding:
    """Return the encoding whose cost layer a run trained; for VQE, that of its bits."""
    from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer
    from tsp_encodings.algorithms.qaoa.settings import QAOASettings

    if not has_levels(result.algorithm):
        return encoding_of(result, own)
    encoding, settings = _energies_of(result, own).encoding, result.settings
    problem = encoding.problem
    if settings["tighten"] and result._tightened_far_roads:
        problem = encoding.tightened_problem()
    elif settings["tighten"]:
        # A user's own mixer is tightened as the default one is.
        is_own = result.own.keys() & {"mixer", "initial_state"}
        mixer = make_mixer(QAOASettings.mixer if is_own else settings["mixer"], encoding)
        problem = mixer.tightened_problem(problem)
    return encoding.rebuilt_with(problem, settings["circuit_penalty"])


def _mixer_of(
    result: ResultFields, own: str | type[Encoding] | None, parts: Record | None = None
) -> "Mixer":
    from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer

    parts = parts or {}
    given = parts["mixer"] if "mixer" in parts else result.settings["mixer"]
    mixer = make_mixer(given, circuit_encoding_of(result, own), parts.get("initial_state"))
    return replace(mixer, bias=np.array(result.warm_start["bias"])) if result.warm_start else mixer


def gates_at_any_angles(result: ResultFields, parts: Record) -> Callable[[Angle], list[Gate]]:
    """Return what gives the result's circuit, unrouted, at other angles.

    Args:
        parts: the user's own objects that shaped the circuit, by their arguments' names.
    """
    from tsp_encodings.circuits.ansatz.catalogue import make_ansatz

    own = {key: name for key, name in result.own.items() if key in _OF_THE_CIRCUIT}
    require_own_parts(own, parts)
    for key in sorted(parts.keys() - own.keys()):
        raise TSPError(f"This result's circuit has no {key} of yours. Leave {key} out.")
    if has_levels(result.algorithm):
        return partial(_levels_at, _mixer_of(result, parts.get("encoding"), parts))
    encoding = encoding_of(result, parts.get("encoding"))
    if "ansatz" in parts:
        return make_ansatz(parts["ansatz"], encoding, None, has_params=True).gates
    layers = result.settings["layers"] or None
    return make_ansatz(result.settings["ansatz"], encoding, layers, has_params=True).gates


def require_own_parts(own: Mapping[str, str], given: Collection[str]) -> None:
    """Raise unless each of the user's objects that a run had is given again."""
    for key in sorted(own.keys() - given):
        raise TSPError(f"This result ran with your own {key}, {own[key]}. Give it again as {key}=.")


def _levels_at(mixer: "Mixer", angles: Angle) -> list[Gate]:
    try:
        is_sound = len(angles) in (2, 1 + mixer.betas) and len({len(row) for row in angles}) == 1
    except TypeError:
        is_sound = False
    if not is_sound:
        more = f", or the gammas and {mixer.betas} rows of betas" if mixer.betas > 1 else ""
        raise TSPError(f"params must be [gammas, betas]{more}, with a number for each level.")
    return mixer.gates(angles)


def model_of(result: ResultFields) -> "QAOAModel":
    """Return what a QAOA run trained."""
    from tsp_encodings.algorithms.qaoa.model import QAOAModel
    from tsp_encodings.algorithms.qaoa.settings import QAOASettings
    from tsp_encodings.shots.objectives import make_objective

    if not has_levels(result.algorithm) or result.own.keys() - {"device"}:
        raise TSPError("This needs a QAOA result that ran with none of your own parts. Give one.")
    settings = QAOASettings.from_options(
        QAOASettings.options_in(result.settings) | {"params": None}
    )
    objective = make_objective(settings.objective or "mean", result.problem, settings.shots)
    mixer = _mixer_of(result, None)
    tightened = bool(settings.tighten)
    repairs = bool(settings.repair)
    return QAOAModel(
        encoding_of(result),
        _energies_of(result, None),
        mixer,
        objective,
        tightened,
        settings.levels,
        repairs,
    )
