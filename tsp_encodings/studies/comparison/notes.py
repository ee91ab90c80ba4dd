"""What a reader must know to read a comparison's measures right."""

from collections.abc import Collection, Sequence

from tsp_encodings.results.copies import uneven_copies_warning
from tsp_encodings.storage.documents import Json
from tsp_encodings.storage.hashing import content_hash
from tsp_encodings.studies.comparison.row import Row

_FLAG_NAMES = {"alpha": "cvar_alpha", "shots": "shots a step"}


def notes(groups: Collection[Sequence[Row]]) -> str:
    """Return a line for each caveat. The rows of each group are compared with each other."""
    rows = [row for group in groups for row in group]
    lines = [f"{row.label} did not run: {row.reason}" for row in rows if row.reason]
    lines += _on_settings(groups)
    if listed := _variants([row for row in rows if row.from_table]):
        lines.append(
            f"The cost layer of {listed} is built from a table of all tours, which already shows "
            "the optimum."
        )
    if any(row.level_chosen_apart is False for row in rows):
        lines.append("Some levels were chosen on the shots that report them, which flatters them.")
    lines += uneven_copies_warning([row.label for row in rows if row.runs_with_uneven_copies])
    lines += _on_prepared_shots([row for row in rows if row.prepared_best_shot])
    return "\n".join(dict.fromkeys(lines))


def differing_settings(rows: Sequence[Row]) -> dict[str, list[Json]]:
    """Return each setting in which the rows differ, defaults included, with each row's value."""
    settings = [row.resolved_settings or {} for row in rows]
    known = [each for each in settings if each]
    return {
        _FLAG_NAMES.get(key, key): [each.get(key) for each in settings]
        for key in dict.fromkeys(key for each in known for key in each)
        if len({content_hash(each.get(key)) for each in known}) > 1
    }


def _on_settings(groups: Collection[Sequence[Row]]) -> list[str]:
    words: dict[str, dict[str, None]] = {}
    for group in groups:
        for key, values in differing_settings(group).items():
            names = (value for value in values if isinstance(value, str))
            words.setdefault(key, {}).update(dict.fromkeys(names))
    if not words:
        return []
    named = (f"{key} ({', '.join(names)})" if names else key for key, names in words.items())
    return [f"The rows differ in these settings, which --full shows: {', '.join(named)}."]


def _on_prepared_shots(rows: Sequence[Row]) -> list[str]:
    """Return the caveats of rows whose final circuit, in an earlier release, was untrained."""
    unsampled = [row for row in rows if row.last_trained and not row.last_trained["shots"]]
    older = [row for row in rows if not row.last_trained]
    lines = []
    if unsampled:
        lines.append(
            f"The device only prepared the best shot of {_variants(unsampled)} again, so the "
            "trained circuit has no rates on it. Add --train shots."
        )
    if older:
        lines.append(
            f"An earlier release ran {_variants(older)}, and kept only the best shot, prepared "
            "again. For the trained circuit's rates, move runs/ out of the study's folder and "
            "repeat the command, which replays any paid jobs."
        )
    return lines


def _variants(rows: Sequence[Row]) -> str:
    return ", ".join(dict.fromkeys(row.variant for row in rows))
