"""What the rows of one device and size show, and no more."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tsp_encodings import tables
from tsp_encodings.algorithms.options import ends_on_one_tour
from tsp_encodings.results.metrics import Rate
from tsp_encodings.results.pooling import Repeats
from tsp_encodings.studies.comparison.brief import gap
from tsp_encodings.studies.comparison.row import Row
from tsp_encodings.studies.comparison.statistics import is_above_zero

Score = Callable[[Row], np.ndarray]  # of each run; more is better


def verdict(rows: list[Row]) -> str:
    """Say which rows do best, as far as the runs show it.

    Rows that use the distances in decoding, or a table of all tours, are judged apart.
    """
    ran = [row for row in rows if row.reason is None]
    return " ".join(filter(None, [_on_the_rows(ran), _on_their_copies(ran)]))


def _on_their_copies(rows: list[Row]) -> str:
    """Say what each row loses to its copies, since that is not the same for all."""
    shares = [f"{row.label} {row.fidelity_kept:.0%}" for row in rows if row.fidelity_kept]
    if not shares:
        return ""
    caveat = " A lead within those differences may be due to the copies." if len(shares) > 1 else ""
    return (
        "By the calibration, the copies keep this much of a single copy's chance of no error: "
        f"{', '.join(shares)}.{caveat}"
    )


def _on_the_rows(ran: list[Row]) -> str:
    if len(ran) < 2:
        return (
            f"only {ran[0].label} ran. {_beside_annealing(ran)}".strip()
            if ran
            else "no encoding ran."
        )
    if len({row.algorithm for row in ran}) > 1:
        return "these rows mix QAOA and VQE, so they rank no encodings. Run compare again."
    by_tours = ends_on_one_tour(ran[0].algorithm) and all(row.training_shots for row in ran)
    if by_tours and not ran[0].trained_on_device:
        return (
            "these VQE circuits learnt their answers without noise, so they test little but "
            "readout, and rank no encodings. Compare them with --train shots."
        )
    judged = _by_tours if by_tours else _by_rate
    plain, informed = ([row for row in ran if row.is_informed is kind] for kind in (False, True))
    sentences = [judged(plain or informed), _across_methods(plain or informed, by_tours)]
    if plain and informed:
        helped = "a table of all tours" if informed[0].from_table else "the distances in decoding"
        sentences.append(f"Apart, with {helped}: {judged(informed)}")
    sentences += [_beside_annealing(ran), _advice(ran)]
    return " ".join(filter(None, sentences))


def ranking(rows: list[Row]) -> str:
    """Say which of several rows does best; nothing if their measures cannot tell."""
    by_tours = ends_on_one_tour(rows[0].algorithm) and all(row.training_shots for row in rows)
    if by_tours:
        return _by_tours(rows) if all(row.trained_on_device for row in rows) else ""
    return _by_rate(rows) if all(row.p_feasible is not None for row in rows) else ""


def _advice(rows: list[Row]) -> str:
    """Return how to repeat a single run, so that the repeats can come out otherwise."""
    if len(rows[0].runs) > 1:
        return ""
    if any(row.seed_changes_training or row.training_shots for row in rows):
        return "Another training may differ: repeat it with --seeds or --instances."
    return "Another problem may differ: try several, as with --cities and --instances."


def _beside_annealing(rows: list[Row]) -> str:
    """Return how the best of the VQE rows stands to annealing."""
    best = min(rows, key=lambda row: row.best_seen_ratio or np.inf)
    ratio = best.annealing["best_ratio"] if best.annealing else None
    if not ends_on_one_tour(best.algorithm) or not ratio or not best.best_seen_ratio:
        return ""
    if ratio == best.best_seen_ratio == 1:
        return "Annealing with as many tries finds the optimum too."
    return (
        f"Annealing with as many tries ends at {gap(ratio)}, and {best.label} at "
        f"{gap(best.best_seen_ratio)}."
    )


class _Reading(NamedTuple):
    """A row is ranked by its repaired P(optimal), its plain one or, failing those, P(feasible)."""

    name: str
    key: str  # among the measures of a run
    value: float
    interval: list[float]
    controls: dict[str, float | None]


def _reading(row: Row) -> _Reading:
    rate: Rate = "p_optimal" if row.p_optimal is not None else "p_feasible"
    tours, bits = (each.get(rate) if each else None for each in (row.uniform_tours, row.uniform))
    name = f"P({rate[2:]})"
    key = str(rate)
    measures = vars(row)
    if row.repaired and row.p_optimal is not None:
        name, key, measures = "repaired P(optimal)", "p_optimal_repaired", {**row.repaired}
        bits = row.repaired["uniform"]["p_optimal"]
    controls = {"its own uniform bits": bits, "uniform tours": tours}
    return _Reading(name, key, measures[rate], measures[f"{rate}_interval"], controls)


def _mean_rate(row: Row) -> float:
    return _reading(row).value


def _by_rate(rows: list[Row]) -> str:
    first = max(rows, key=_mean_rate)
    name, key, value, (low, _), _ = _reading(first)
    label = f"{first.label} ({first.algorithm.upper()})"
    if len(rows) == 1:
        return f"{label} has a {name} of {tables.rate(value)}{_beside_uniform(first)}."
    if len(first.runs) > 1:
        first, close = _leader(rows, lambda row: np.array([{**run}[key] for run in row.runs]))
        if close:
            return f"{_over(first)}, {_listed([first, *close])} cannot be told apart in {name}."
        return f"{label} is ahead in {name}, {_over(first)}{_beside_uniform(first)}."
    close = [row for row in rows if _reading(row).interval[1] >= low]
    if len(close) > 1:
        return f"in this one training, the 95% intervals of {name} overlap for {_listed(close)}."
    return f"in this one training, {label} had the highest {name}{_beside_uniform(first)}."


def _across_methods(rows: list[Row], by_tours: bool) -> str:
    """Say whether any two encodings change places, by their means, from one method to another."""
    means: dict[int | None, dict[str, float]] = {}
    for row in rows:
        mean = -(row.best_seen_ratio or np.inf) if by_tours else _mean_rate(row)
        means.setdefault(row.method_number, {})[row.variant] = mean
    rankings = {number: each for number, each in means.items() if len(each) > 1}
    if len(rankings) < 2:
        return ""
    ahead = {(a, b) for each in rankings.values() for a in each for b in each if each[a] > each[b]}
    names, kinds = (
        {row.method_number: row.method for row in rows},
        "ansätze" if by_tours else "mixers",
    )
    orders = (
        f"with {names[number]}, {', '.join(sorted(each, key=lambda name: -each[name]))}"
        for number, each in rankings.items()
    )
    holds = "does not hold" if any((b, a) in ahead for a, b in ahead) else "holds"
    listed = "; ".join(orders)
    return f"By their means, the order of the encodings {holds} across the {kinds}: {listed}."


def _by_tours(rows: list[Row]) -> str:
    """Rank by the best tour at equal shots, and then by how soon the optimum was found."""

    def lengths(row: Row) -> np.ndarray:
        return np.array(
            [np.inf if r["best_length"] is None else r["best_length"] for r in row.runs]
        )

    shortest = np.min([lengths(row) for row in rows], axis=0)
    if np.isinf(shortest).all():
        return "no encoding found a valid tour."

    def nearness(row: Row) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(np.where(lengths(row) == 0, 1, shortest / lengths(row))).round(12)

    first, close = _leader(rows, nearness)
    tied, single = [first, *close], len(first.runs) == 1
    label, caveat = f"{first.label} (VQE)", _beside_tours(first)
    if len(rows) == 1:
        above = (
            f"{first.best_seen_ratio - 1:.1%} above the optimum" if first.best_seen_ratio else ""
        )
        return f"{label} found tours {above or 'whose gap is unknown'}{caveat}."
    if single and close and all(row.first_optimum_shots for row in tied):
        soonest, *_, latest = sorted(tied, key=lambda row: row.first_optimum_shots or 0)
        return (
            f"in this one training, {_listed(tied)} all saw the optimum: {soonest.label} after "
            f"{soonest.first_optimum_shots:,} shots, and {latest.label} after "
            f"{latest.first_optimum_shots:,}."
        )
    if single and close:
        return f"in this one training, {_listed(tied)} found equally short tours."
    if single:
        return f"in this one training, {label} found the shortest tour{caveat}."
    if not close:
        return f"{label} is ahead in the best tour at equal shots, {_over(first)}{caveat}."
    if all(row.saw_optimum == 1 for row in tied):
        soonest, rivals = _leader(
            tied, lambda row: -np.log([r["first_optimum_shots"] or 1 for r in row.runs])
        )
        then = "none clearly sooner" if rivals else f"{soonest.label} soonest"
        return f"{_over(first)}, {_listed(tied)} always saw the optimum, {then}."
    return f"{_over(first)}, {_listed(tied)} cannot be told apart in the best tour at equal shots."


def _leader(rows: list[Row], score: Score) -> tuple[Row, list[Row]]:
    """Return the row with the best mean, and those that a paired test does not put behind it."""
    first, *others = sorted(rows, key=lambda row: -score(row).mean())
    repeats = Repeats([run["instance"] for run in first.runs])

    def is_behind(row: Row) -> bool:
        differences = repeats.unit_means(score(first) - score(row))
        if len(differences) == 1:
            return bool(differences[0] > 0)
        return is_above_zero(differences, len(others))

    return first, [row for row in others if not is_behind(row)]


def _beside_uniform(row: Row) -> str:
    """Return a caveat, unless the row is shown to beat both controls."""
    reading = _reading(row)
    levels = {name: level for name, level in reading.controls.items() if level is not None}
    for name, level in levels.items():
        if reading.value <= level:
            return f", but no better than {name}"
    for name, level in levels.items():
        if reading.interval[0] <= level:
            return f", but too few {_scarce(row)} to tell whether it beats {name}"
    return ""


def _scarce(row: Row) -> str:
    """Return what there would have to be more of, for a narrower interval."""
    if len({run["instance"] for run in row.runs}) > 1:
        return "instances"
    return "seeds" if len(row.runs) > 1 and row.seed_changes_training else "shots"


def _beside_tours(row: Row) -> str:
    controls = {
        "as many uniform tours": row.uniform_tours,
        f"as many shots of its {row.untrained_source}": row.untrained,
    }
    for name, control in controls.items():
        ratio = control["best_ratio"] if control else None
        if ratio and ratio <= (row.best_seen_ratio or 0):
            return f", but no better than {name}"
    return ""


def _over(row: Row) -> str:
    instances, seeds = (len({run[key] for run in row.runs}) for key in ("instance", "seed"))
    if instances == 1:
        return f"paired over {seeds} seeds on this one instance"
    paired = f"paired over {instances} instances"
    return f"{paired} with {seeds} seeds each" if seeds > 1 else paired


def _listed(rows: list[Row]) -> str:
    return f"{', '.join(row.label for row in rows[:-1])} and {rows[-1].label}"
