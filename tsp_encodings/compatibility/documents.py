"""What the documents of earlier formats lack."""

from collections.abc import Mapping

from tsp_encodings.storage import Record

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


def keys_lacking(kind: str, version: int) -> list[str]:
    later = [
        keys for first, keys in ((2, _SINCE_FORMAT_2), (3, _SINCE_FORMAT_3)) if version < first
    ]
    return [key for keys in later for key in keys.get(kind, "").split()]


def as_written(kind: str, version: int, content: Mapping[str, object]) -> Record:
    """Leave out the keys that came later, so that an old document is saved as it was."""
    return {key: value for key, value in content.items() if key not in keys_lacking(kind, version)}


def saved_verdict(comparison: Record) -> str | None:
    """Earlier formats judged by other rules, so their verdict is saved again as it stands."""
    return comparison["verdict"] if comparison["format_version"] < 3 else None


def circuit_kept_far_roads(version: int) -> bool:
    """Format 1 made a tightened QAOA circuit from the distances as they were."""
    return version < 2


def may_hide_a_noise_model(device: str, options: Record, release: str) -> bool:
    """Of an open Aer device, releases up to 0.2 recorded neither the noise nor that it had any."""
    return device == "qiskit.aer" and "memory" in options and release.startswith(("0.1.", "0.2."))
