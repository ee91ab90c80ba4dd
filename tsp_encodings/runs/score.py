"""`score`: judging shots that were taken elsewhere."""

from dataclasses import replace

import numpy as np

from tsp_encodings.circuits.gates import wire_count
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError, UnfitError, check_bool, check_choice, check_int
from tsp_encodings.problems.renumbering import Renumbering
from tsp_encodings.results import controls
from tsp_encodings.results.evaluation import evaluate
from tsp_encodings.results.reference import Reference
from tsp_encodings.results.replay import encoding_of, numbering_of
from tsp_encodings.results.result import Result
from tsp_encodings.results.score import Score
from tsp_encodings.results.top_tours import most_frequent
from tsp_encodings.shots.counts import Counts, bitstrings
from tsp_encodings.shots.histogram import LengthHistogram
from tsp_encodings.shots.readers.evidence import Evidence
from tsp_encodings.shots.readers.one_hot import BY_TIME, OTHER_LAYOUT, is_one_hot
from tsp_encodings.shots.readers.outcomes import PENNYLANE, MeasurementLayout, Outcomes
from tsp_encodings.shots.readers.reading_rule import description, read_shots
from tsp_encodings.shots.sample import scored
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import Record, to_jsonable
from tsp_encodings.storage.user_code import recordable

MOST_REPAIRS = 100_000  # of more invalid shots, a random part gives the repaired rates
MOST_CONTROL_SHOTS = 1_000_000


@short_signature
def score(
    result_or_encoding: Result | Encoding,
    shots: object,
    order: str | None = None,
    *,
    reading: str | None = None,
    layout: str | None = None,
    repair: bool | None = None,
    ancillas: int = 0,
    seed: int | None = None,
    encoding: str | type[Encoding] | None = None,
) -> Score:
    """Judge shots from any SDK or annealer as a run's own are judged.

    Args:
        result_or_encoding: the run whose circuit you ran, or the encoding that the bits are of.
        shots: an array with a row for each shot, a list of bitstrings, a dictionary of counts or
            probabilities, or a vector of probabilities; a result of Qiskit, Braket, Cirq or dimod;
            a pandas frame or series; or the path of a file that holds any of these.
        order: "pennylane" if the first bit stands leftmost, or "qiskit" if it stands rightmost.
            Labels and another library's objects decide it themselves. A list or a dictionary is in
            PennyLane's order unless you say otherwise, and a file without labels needs one.
        reading: if the shots can be read in several ways, the name that the message gave yours.
        layout: for a one-hot encoding: "time" if the bits go time by time, as ours do and as is
            the default; or "city" if they go city by city, as in Qiskit's TSP.
        repair: take the best tour from the repaired shots; by default as the result did. The
            repaired rates are given either way.
        ancillas: how many bits follow those of the encoding. A result knows its own.
        seed: of the controls and the repair; by default the result's, or 0.
        encoding: your own class, for a result that ran on it.

    Returns:
        A `Score`, with the best tour, the rates and the baselines. `print` shows its report.

    Raises:
        TSPError: if the shots do not fit the encoding, or can be read in two ways.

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
    if seed is None:
        seed = result.seed if result else 0
    seed = check_int("seed", seed, 0)
    repair = check_bool("repair", bool(result and result.repaired) if repair is None else repair)
    measured = _measured_wires(encoded, result, check_int("ancillas", ancillas, 0))
    evidence = Evidence(encoded, result.counts if result else {})
    seen = read_shots(shots, measured, evidence, order, reading, _one_hot(encoded, result, layout))
    if result:
        reference = Reference(encoded, numbering_of(result), result.optimum)
    else:
        reference = Reference.of(encoded, Renumbering(encoded.problem))
    return Score(
        encoding=encoded.name,
        encoding_options=recordable(encoded.recorded_options()),
        n_qubits=encoded.n_qubits,
        problem=reference.numbering.given,
        city_order=to_jsonable(reference.numbering.order),
        order=seen.order or PENNYLANE,
        read_as=description(seen),
        seed=seed,
        repair=repair,
        noiseless=result.noiseless if result else None,
        **_measures(seen, reference, repair, seed),
    )


def _one_hot(encoding: Encoding, result: Result | None, layout: str | None) -> str | None:
    """Return the layout of one-hot bits; None if only ours can be meant."""
    if layout is None:
        return BY_TIME if is_one_hot(encoding) and not result else None
    if not is_one_hot(encoding):
        raise TSPError(f"layout is for one-hot bits, and {encoding.name} has none. Leave it out.")
    return check_choice("layout", layout, OTHER_LAYOUT)


def _measured_wires(encoding: Encoding, result: Result | None, ancillas: int) -> MeasurementLayout:
    n = encoding.n_qubits
    wires = max(wire_count(result.gate_list(), n) if result else 0, n + ancillas)
    qubits = result.qubits if result and result.qubits else range(wires)
    return MeasurementLayout(n, wires, qubits, has_ancillas=ancillas > 0)


def _measures(seen: Outcomes, reference: Reference, repair: bool, seed: int) -> Record:
    encoding, problem = reference.encoding, reference.numbering.given
    bits, lengths = seen.bits, encoding.lengths(seen.bits)
    tally = LengthHistogram.of_counts if seen.shots else LengthHistogram.of_probabilities
    raw = tally(lengths, seen.weights)
    frequent = most_frequent(bits, seen.weights, lengths, (encoding, reference.numbering))
    try:
        controls.uniform_bits(reference, repair=True)
        repaired, repaired_bits, repaired_lengths = _repaired(seen, lengths, encoding, seed)
    except UnfitError:
        if repair:
            raise
        repaired, repaired_bits, repaired_lengths = None, bits, lengths
    reference = reference.having_seen(min(lengths.min(), repaired_lengths.min()))
    final = raw
    if repair and repaired:
        bits = np.vstack([repaired_bits, bits])
        lengths = np.append(repaired_lengths, lengths)
        final = _scaled(repaired, raw.total)
    tour = encoding.decode(bits[lengths.argmin()])
    tour = None if tour is None else reference.numbering.to_given(tour)
    draws = seen.shots and min(seen.shots, MOST_CONTROL_SHOTS)
    rng = np.random.default_rng(seed)
    best = controls.best_of_controls(reference, draws, rng, repair) if draws else None
    found = {
        **evaluate(raw, repaired, reference).record(),
        "shots_used": seen.shots,
        "frequent_tours": frequent,
        "control_shots": draws,
        "repaired_shots": repaired.total if repaired and seen.shots else None,
        "length": tour and problem.tour_length(tour),
        "optimum": reference.optimum,
        "baselines": controls.baselines(problem, best),
    }
    counts = dict(zip(bitstrings(seen.bits), seen.weights.tolist(), strict=True))
    return to_jsonable(found) | {"tour": tour, "counts": counts, "final_lengths": final.record()}


def _repaired(
    seen: Outcomes, lengths: np.ndarray, encoding: Encoding, seed: int
) -> tuple[LengthHistogram, np.ndarray, np.ndarray]:
    """Return the histogram of the repaired shots, and their bits and lengths.

    A repair breaks ties at random, so each invalid shot is repaired by itself. Of very many, a
    random part stands for all, and the interval is that of the part.
    """
    is_invalid = np.isinf(lengths)
    invalid = seen.weights[is_invalid].sum()
    rng = np.random.default_rng(seed)
    if seen.shots is None:  # the valid outcomes keep their probabilities
        share = seen.weights * is_invalid / (invalid or 1)
        counts = np.where(is_invalid, rng.multinomial(MOST_REPAIRS if invalid else 0, share), 1)
    elif invalid > MOST_REPAIRS:
        counts = rng.binomial(seen.weights, MOST_REPAIRS / invalid)
    else:
        counts = seen.weights
    taken = counts > 0
    sample = scored(Counts(seen.bits[taken], counts[taken]), encoding, seed)
    if seen.shots:
        return sample.histogram(), sample.bits_read, sample.lengths
    copies = np.where(is_invalid, counts, 1)
    each = np.where(is_invalid, invalid / MOST_REPAIRS, seen.weights).repeat(copies)
    return LengthHistogram.of_probabilities(sample.lengths, each), sample.bits_read, sample.lengths


def _scaled(histogram: LengthHistogram, total: float) -> LengthHistogram:
    """Return the histogram of a part of the shots, scaled to all of them."""
    if histogram.total == total:
        return histogram
    return replace(histogram, weights=histogram.weights * (total / histogram.total))
