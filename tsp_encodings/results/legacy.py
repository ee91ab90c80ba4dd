"""What the documents of earlier formats lack."""

from collections.abc import Mapping

from tsp_encodings.storage.documents import Record

_SINCE_FORMAT_2 = {
    "result": "stopped shots_to_best own gates qubits optimum_reachable agreed warm_start",
    "curve": "device device_options noiseless peak",
    "row": "cities untrained uniform_tours training_shots best_length best_seen_ratio "
    "best_seen_ratio_interval saw_optimum first_optimum_shots level qubits from_table "
    "trained_on_device device_chosen runs by_level",
}


_READINGS = "repaired p_optimal_valid uniform_valid"
_SINCE_FORMAT_3 = {
    "result": f"{_READINGS} p_optimal_valid_interval",
    "curve": f"{_READINGS} mixer ansatz",
    "row": f"{_READINGS} p_optimal_valid_interval mixer ansatz method_number uses_distances "
    "level_chosen_apart",
    "comparison": "break_even",
}
_SINCE_FORMAT_4 = {
    "result": "p_feasible_interval p_optimal_interval valid_shots mean_ratio uniform_tours "
    "prepared_best_shot last_trained last_trained_lengths untrained_source city_order chip "
    "frequent_tours",
    "score": "valid_shots uniform_tours city_order read_as control_shots repaired_shots "
    "frequent_tours versions",
    "curve": "uniform_tours prepared_best_shot ancillas by_run",
    "curves": "left_out x_axis versions",
    "comparison": "versions",
    "row": "valid_shots last_trained prepared_best_shot annealing untrained_source "
    "shots_per_optimum runs_with_optimum saw_optimum_interval resolved_settings "
    "seed_changes_training ancillas",
}
_NEW_KEYS = {2: _SINCE_FORMAT_2, 3: _SINCE_FORMAT_3, 4: _SINCE_FORMAT_4}
_FEW_VALID = 0.5
_PREPARING = {"ansatz": "registers", "optimizer": "natural"}


def keys_lacking(kind: str, version: int) -> list[str]:
    later = [keys for first, keys in _NEW_KEYS.items() if version < first]
    return [key for keys in later for key in keys.get(kind, "").split()]


def as_written(kind: str, version: int, content: Mapping[str, object]) -> Record:
    """Leave out the keys that came later, so that an old document is saved as it was."""
    return {key: value for key, value in content.items() if key not in keys_lacking(kind, version)}


def saved_conclusions(comparison: Record) -> Record:
    """Return an earlier format's verdict and break-even, to be saved again as they stand."""
    if comparison["format_version"] >= 4:
        return {}
    return {key: comparison[key] for key in ("verdict", "break_even") if key in comparison}


def prepared_its_best_shot(settings: Mapping[str, object]) -> bool:
    """Tell whether a run of format 3 with these settings reported its best shot, prepared again."""
    used = {"ansatz": settings.get("ansatz"), "optimizer": settings.get("optimizer") or "natural"}
    return used == _PREPARING


def kept_only_its_prepared_shot(outcome: Record, settings: Mapping[str, object]) -> bool:
    """Tell whether a stored result or run of a comparison lacks its last trained circuit."""
    used = {**settings, **outcome, **outcome.get("settings", {})}
    return "prepared_best_shot" not in outcome and prepared_its_best_shot(used)


def may_have_kept_an_early_state(outcome: Record, settings: Mapping[str, object]) -> bool:
    """Tell whether a stored VQE run of a format before 4 ended on a state that is now finished."""
    used = {**settings, **outcome.get("settings", {})}
    feasible = (outcome.get("noiseless") or outcome)["p_feasible"]
    at_the_end = feasible[-1] if isinstance(feasible, list) else feasible
    usual = _PREPARING["optimizer"]
    is_natural = used.get("optimizer", usual) == usual and not prepared_its_best_shot(used)
    is_vqe = "budget" in used and "levels" not in used
    return is_vqe and is_natural and not used.get("repair") and 0 < at_the_end < _FEW_VALID


def marked_if_prepared(outcome: Record, settings: Mapping[str, object]) -> Record:
    """Return a stored run of a comparison, with a word on whether it prepared its best shot.

    Format 3 counted the gates of that shot, which say nothing of the training, and are dropped.
    """
    if not kept_only_its_prepared_shot(outcome, settings):
        return outcome
    counts = ("two_qubit_gates", "depth", "logical_two_qubit_gates", "logical_depth")
    return outcome | dict.fromkeys(counts) | {"prepared_best_shot": True}


def opened_row(row: Record) -> Record:
    """Return a row of a saved comparison, with a word on whether it prepared its best shot."""
    prepared = not row["reason"] and prepared_its_best_shot(
        row["settings"].get("training", {}) | row
    )
    return {"prepared_best_shot": prepared} | row


def opened_curve(curve: Record) -> Record:
    """Return a saved curve, with a word on whether it followed the prepared shots."""
    return {"prepared_best_shot": prepared_its_best_shot(curve["settings"] | curve)} | curve


def circuit_kept_far_roads(version: int) -> bool:
    """Format 1 made a tightened QAOA circuit from the distances as they were."""
    return version < 2


def may_hide_a_noise_model(device: str, options: Record, release: str) -> bool:
    """Tell whether a stored run may have had noise that its record does not show.

    Of an open Aer device, releases up to 0.2 recorded neither the noise nor that it had any.
    """
    return device == "qiskit.aer" and "memory" in options and release.startswith(("0.1.", "0.2."))
