"""`score`: judging shots that were taken elsewhere."""

import os
import warnings
from pathlib import Path

import numpy as np

from tsp_encodings.backends.outside.bits import Measured, Weighed, weighed
from tsp_encodings.backends.outside.files import given_in_file
from tsp_encodings.backends.outside.objects import PENNYLANE, QISKIT, Given, given_in
from tsp_encodings.circuits.gates import wire_count
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import (
    MAX_SHOTS,
    TSPError,
    UnfitError,
    check_bool,
    check_choice,
    check_int,
)
from tsp_encodings.own import recordable
from tsp_encodings.problems.renumbering import Renumbering
from tsp_encodings.results import controls
from tsp_encodings.results.evaluation import evaluate
from tsp_encodings.results.reference import Reference
from tsp_encodings.results.replay import encoding_of, numbering_of
from tsp_encodings.results.result import Result
from tsp_encodings.results.score import Score
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.histogram import LengthHistogram
from tsp_encodings.shots.sample import scored
from tsp_encodings.storage import Record, plain

_TIE_BREAKS = 20_000  # in all: a probability is repaired as so large a share of that many shots


def score(
    result_or_encoding: Result | Encoding,
    shots: object,
    order: str | None = None,
    *,
    repair: bool | None = None,
    ancillas: int = 0,
    seed: int | None = None,
    encoding: str | type[Encoding] | None = None,
) -> Score:
    """Judge shots from any SDK or annealer as a run's own are judged.

    Args:
        result_or_encoding: the run whose circuit you ran, or the encoding that the bits are of.
        shots: an array with a row for each shot, a list of bitstrings, or a dictionary of counts or
            probabilities; Qiskit's `Counts`, `BitArray` or sampler result; Braket's result; dimod's
            `SampleSet`; or the path of a file in JSON or CSV, or with a shot on each line.
        order: "pennylane" if the first bit stands leftmost, or "qiskit" if it stands rightmost.
            Another library's object knows its order, and a list or a dictionary is in PennyLane's
            unless you say otherwise. A file needs one.
        repair: take the best tour from the repaired shots; by default as the result did. The
            repaired rates are given either way.
        ancillas: how many bits follow those of the encoding. A result knows its own.
        seed: of the controls and the repair; by default the result's, or 0.
        encoding: your own class, for a result that ran on it.

    Examples:
        >>> import tsp_encodings as te
        >>> score(te.Factoradic(te.load("europe4")), {"000": 30, "111": 10}).p_feasible
        0.75
    """
    result = result_or_encoding if isinstance(result_or_encoding, Result) else None
    encoded = encoding_of(result, encoding) if result else result_or_encoding
    if not isinstance(encoded, Encoding):
        raise TSPError(
            f"score needs a result or an encoding first, got {type(encoded).__name__}. Use "
            "score(encoding, shots)."
        )
    seed = check_int("seed", (result.seed if result else 0) if seed is None else seed, 0)
    repair = check_bool("repair", bool(result and result.repaired) if repair is None else repair)
    given, order = _with_its_order(shots, order)
    n, wires = encoded.n_qubits, wire_count(result.gate_list(), encoded.n_qubits) if result else 0
    wires = max(wires, n + check_int("ancillas", ancillas, 0))
    circuit = Measured(n, wires, result.qubits if result else None)
    seen = weighed(given, order, circuit)
    if given.order is None:
        _warn_if_reversed(seen, given, order, circuit, encoded, result)
    if result:
        reference = Reference(encoded, numbering_of(result), result.optimum)
    else:
        reference = Reference.of(encoded, Renumbering(encoded.problem))
    return Score(
        encoding=encoded.name,
        encoding_options=recordable(encoded.recorded_options()),
        n_qubits=n,
        problem=reference.numbering.given,
        city_order=plain(reference.numbering.order),
        order=order,
        seed=seed,
        repair=repair,
        noiseless=result.noiseless if result else None,
        **_figures(seen, reference, repair, seed),
    )


def _with_its_order(shots: object, order: str | None) -> tuple[Given, str]:
    order = order and check_choice("order", order, (PENNYLANE, QISKIT))
    if isinstance(shots, os.PathLike) or (isinstance(shots, str) and shots.strip("01 ")):
        given = given_in_file(Path(shots))
        if not order:
            raise TSPError(
                "A file does not say which end of a bitstring is the first qubit, and the wrong "
                "end gives valid but wrong tours. Give --order qiskit for Qiskit's counts, or "
                "--order pennylane for PennyLane's, Braket's or dimod's."
            )
    else:
        given = given_in(shots)
    if order and given.order and order != given.order:
        raise TSPError(f"These shots are in {given.order}'s order. Leave order out.")
    return given, order or given.order or PENNYLANE


def _warn_if_reversed(
    seen: Weighed,
    given: Given,
    order: str,
    circuit: Measured,
    encoding: Encoding,
    result: Result | None,
) -> None:
    def fit(each: Weighed) -> np.ndarray:
        """Return the share of valid shots, and the overlap with the result's own."""
        shares, own = each.weights / each.weights.sum(), result.counts if result else {}
        theirs = np.array([own.get(key, 0) for key in each.to_mapping()]) / max(
            1, sum(own.values())
        )
        return np.array([shares @ encoding.feasible(each.bits), np.sqrt(shares * theirs).sum()])

    other = PENNYLANE if order == QISKIT else QISKIT
    try:
        with warnings.catch_warnings(action="ignore"):
            now, then = fit(seen), fit(weighed(given, other, circuit))
    except TSPError:  # their registers fit only one order
        return
    if then[0] > 1.5 * now[0] + 0.02 + 2 / (seen.shots or np.inf) ** 0.5:
        why = f"{then[0]:.0%} of them would be valid, against {now[0]:.0%}"
    elif then[1] > now[1] + 0.1:
        why = "they would be far more like the result's own counts"
    else:
        return
    warnings.warn(
        f"These shots seem to be in {other}'s order: {why}. Try that order.", stacklevel=3
    )


def _figures(seen: Weighed, reference: Reference, repair: bool, seed: int) -> Record:
    encoding, problem = reference.encoding, reference.numbering.given
    tally = LengthHistogram.of_counts if seen.shots else LengthHistogram.of_probabilities
    bits, lengths = seen.bits, encoding.lengths(seen.bits)
    raw, repaired = tally(lengths, seen.weights), None
    try:
        mended_bits, mended_weights, mended_lengths = _repaired(seen, encoding, seed)
        controls.uniform_bits(reference, repair=True)
    except UnfitError:
        if repair:
            raise
        reference = reference.having_seen(float(lengths.min()))
    else:
        repaired = tally(mended_lengths, mended_weights)
        reference = reference.having_seen(float(mended_lengths.min()))
        if repair:
            bits, lengths = mended_bits, mended_lengths
    tour = encoding.decode(bits[lengths.argmin()])
    tour = None if tour is None else reference.numbering.to_given(tour)
    best = None
    if seen.shots:
        draws = min(seen.shots, MAX_SHOTS)
        best = controls.best_of_controls(reference, draws, np.random.default_rng(seed), repair)
    found = {
        **evaluate(raw, repaired, reference).record(),
        "shots_used": seen.shots,
        "length": tour and problem.tour_length(tour),
        "optimum": reference.optimum,
        "baselines": controls.baselines(problem, best),
        "counts": seen.to_mapping(),
        "final_lengths": (repaired if repair and repaired else raw).record(),
    }
    return plain(found) | {"tour": tour}


def _repaired(seen: Weighed, encoding: Encoding, seed: int) -> tuple[np.ndarray, ...]:
    """Return the bits, the weights and the lengths of the repaired shots."""
    counts = seen.weights if seen.shots else np.ceil(seen.weights * _TIE_BREAKS).astype(np.int64)
    sample = scored(Counts(seen.bits, counts), encoding, seed)
    copies = np.where(np.isfinite(sample.raw.lengths), 1, counts)
    weights = sample.counts.counts if seen.shots else (seen.weights / copies).repeat(copies)
    return sample.bits_read, weights, sample.lengths
