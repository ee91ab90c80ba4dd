"""The steps that bring a result, a score, a comparison or curves to today's format.

Each step adds what its format introduced, mostly as null, and replaces nothing. A row and a curve
need no nulls, since their later attributes have defaults.
"""

from collections.abc import Callable, Mapping

from tsp_encodings.problems.exact import optimal_length
from tsp_encodings.problems.problem import Problem, problem_from_record
from tsp_encodings.results.controls import uniform_tours
from tsp_encodings.results.metrics import rates_of
from tsp_encodings.storage.documents import FORMAT_VERSION, Record

_PREPARING = {"ansatz": "registers", "optimizer": "natural"}


def upgraded(kind: str, document: Record) -> Record:
    """Return a document of an earlier format with the keys of today's."""
    for version in range(document["format_version"] + 1, FORMAT_VERSION + 1):
        if step := _STEPS.get((kind, version)):
            document = step(document)
    return document


def prepared_its_best_shot(settings: Mapping[str, object]) -> bool:
    """Tell whether a run of format 3 with these settings reported its best shot, prepared again."""
    used = {"ansatz": settings.get("ansatz"), "optimizer": settings.get("optimizer") or "natural"}
    return used == _PREPARING


def kept_only_its_prepared_shot(outcome: Record, settings: Mapping[str, object]) -> bool:
    """Tell whether a stored result or run of a comparison lacks its last trained circuit."""
    used = {**settings, **outcome, **outcome.get("settings", {})}
    return "prepared_best_shot" not in outcome and prepared_its_best_shot(used)


def may_hide_a_noise_model(device: str, options: Record, release: str) -> bool:
    """Tell whether a stored run may have had noise that its record does not show.

    Of an open Aer device, releases up to 0.2 recorded neither the noise nor that it had any.
    """
    return device == "qiskit.aer" and "memory" in options and release.startswith(("0.1.", "0.2."))


def _nulls(keys: str) -> Record:
    return dict.fromkeys(keys.split())


def _result_to_2(result: Record) -> Record:
    added = _nulls("shots_to_best gates qubits warm_start")
    added |= {"stopped": False, "agreed": False, "own": {}, "optimum_reachable": True}
    return added | result | {"_tightened_far_roads": True}


def _result_to_3(result: Record) -> Record:
    return _nulls("repaired p_optimal_valid p_optimal_valid_interval uniform_valid") | result


def _result_to_4(result: Record) -> Record:
    added = _nulls(
        "p_feasible_interval p_optimal_interval valid_shots mean_ratio uniform_tours last_trained "
        "last_trained_lengths city_order chip frequent_tours"
    )
    added["untrained_source"] = "uniform bits"
    added["prepared_best_shot"] = prepared_its_best_shot(result["settings"])
    return added | result


def _result_to_5(result: Record) -> Record:
    return _nulls("methods_version sent_circuit") | _with_no_jobs(_on_all_orders(result))


def _on_all_orders(judged: Record) -> Record:
    """Return a result or a score with today's uniform tours."""
    if not (
        judged.get("uniform_tours") and any(None in row for row in judged["problem"]["distances"])
    ):
        return judged
    return with_todays_uniform_tours(judged, problem_from_record(judged["problem"]))


def with_todays_uniform_tours(outcome: Record, problem: Problem) -> Record:
    """Return a stored run with the rates of a random order of the cities.

    Before format 5, they were those of a tour drawn from the ones that take no missing road.
    """
    stored = outcome.get("uniform_tours")
    if not (stored and problem.missing_roads):
        return outcome
    optimum = outcome.get("optimum")
    if optimum is None and stored["p_optimal"] is not None:
        optimum = optimal_length(problem)
    return outcome | {"uniform_tours": stored | rates_of(uniform_tours(problem, optimum))}


def _with_no_jobs(document: Record) -> Record:
    return {"jobs": [], "calibrations": {}} | document


def _comparison_to_5(comparison: Record) -> Record:
    return {"circuits": []} | _with_no_jobs(comparison)


def _score_to_4(score: Record) -> Record:
    added = _nulls(
        "valid_shots uniform_tours city_order read_as control_shots repaired_shots frequent_tours"
    )
    return added | {"versions": {}} | score


def _comparison_to_4(comparison: Record) -> Record:
    def marked(row: Record) -> Record:
        settings = row["settings"].get("training", {}) | row
        return {"prepared_best_shot": not row["reason"] and prepared_its_best_shot(settings)} | row

    return {"versions": {}} | comparison | {"rows": list(map(marked, comparison["rows"]))}


def _curves_to_4(curves: Record) -> Record:
    def marked(curve: Record) -> Record:
        return {"prepared_best_shot": prepared_its_best_shot(curve["settings"] | curve)} | curve

    added = {"left_out": [], "x_axis": "levels", "versions": {}}
    return added | curves | {"curves": list(map(marked, curves["curves"]))}


# By the kind of document, and the format that the step leads to.
_STEPS: dict[tuple[str, int], Callable[[Record], Record]] = {
    ("result", 2): _result_to_2,
    ("result", 3): _result_to_3,
    ("result", 4): _result_to_4,
    ("result", 5): _result_to_5,
    ("score", 4): _score_to_4,
    ("score", 5): _on_all_orders,
    ("comparison", 4): _comparison_to_4,
    ("comparison", 5): _comparison_to_5,
    ("curves", 4): _curves_to_4,
    ("curves", 5): _with_no_jobs,
}
