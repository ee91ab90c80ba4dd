"""The encoding and the trained circuit of a result, built again."""

import numpy as np

from tsp_encodings.algorithms.result import Result
from tsp_encodings.circuits.ansatz import ANSATZE
from tsp_encodings.circuits.chain import ChainAnsatz
from tsp_encodings.circuits.gates import Gate
from tsp_encodings.circuits.mixers import make_mixer, qaoa_gates
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import make_encoding
from tsp_encodings.encodings.tightening import tightened
from tsp_encodings.errors import TSPError


def encoding_of(result: Result) -> Encoding:
    return make_encoding(result.encoding, result.problem, **result.encoding_options)


def trained_gates(result: Result, ancillas: bool = False) -> list[Gate]:
    settings, params = result.settings, np.array(result.parameters)
    if result.algorithm == "qaoa":
        options = result.encoding_options | {"penalty": settings["circuit_penalty"]}
        encoding = make_encoding(result.encoding, result.problem, **options)
        encoding = tightened(encoding, 1) if settings["tighten"] else encoding
        return qaoa_gates(make_mixer(settings["mixer"], encoding), params[0], params[1], ancillas)
    if ancillas:
        raise TSPError("Only a QAOA circuit has a form with ancillas. Drop --ancillas.")
    if settings["ansatz"] not in ANSATZE:
        raise TSPError(
            f"The result does not hold the code of your ansatz {settings['ansatz']!r}. "
            "Apply it to result.parameters and use qml.to_openqasm."
        )
    return ChainAnsatz(result.n_qubits, settings["layers"]).gates(params)
