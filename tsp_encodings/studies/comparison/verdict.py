"""What the rows of one device and size show, and no more."""

from collections.abc import Callable

import numpy as np

from tsp_encodings.algorithms.judge import Rate
from tsp_encodings.studies.comparison.row import Row
from tsp_encodings.studies.comparison.statistics import is_above_zero, unit_means

Score = Callable[[Row], np.ndarray]  # of each run; more is better

_REPEAT = "Another may differ: repeat it with --seeds or --instances."


def verdict(rows: list[Row]) -> str:
    ran = [row for row in rows if row.reason is None]
    if len(ran) < 2:
        return f"only {ran[0].label} ran." if ran else "no encoding ran."
    if len({row.algorithm for row in ran}) > 1:
        return "these rows mix QAOA and VQE, so they rank no encodings. Run compare again."
    if ran[0].algorithm == "qaoa" or not all(row.training_shots for row in ran):
        return _by_rate(ran)
    if not ran[0].trained_on_device:
        return (
            "these VQE circuits learnt their answers without noise, so they test little but "
            f"readout, and rank no encodings{_beside_uniform(_by_mean_rate(ran)[1])}. "
            "Compare them with --train shots."
        )
    return _by_tours(ran)


def _by_mean_rate(rows: list[Row]) -> tuple[Rate, Row]:
    rate: Rate = "p_optimal" if rows[0].p_optimal is not None else "p_feasible"
    return rate, max(rows, key=lambda row: getattr(row, rate))


def _by_rate(rows: list[Row]) -> str:
    rate, first = _by_mean_rate(rows)
    name, label = f"P({rate[2:]})", f"{first.label} ({first.algorithm.upper()})"
    if len(first.runs) > 1:
        first, close = _leader(rows, lambda row: np.array([run[rate] for run in row.runs]))
        if close:
            return f"{_over(first)}, {_listed([first, *close])} cannot be told apart in {name}."
        return f"{label} is ahead in {name}, {_over(first)}{_beside_uniform(first)}."
    low = getattr(first, f"{rate}_interval")[0]
    close = [row for row in rows if getattr(row, f"{rate}_interval")[1] >= low]
    if len(close) > 1:
        return f"in this one training, the 95% intervals of {name} overlap for {_listed(close)}."
    return (
        f"in this one training, {label} had the highest {name}{_beside_uniform(first)}. {_REPEAT}"
    )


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
    if single and close:
        return f"in this one training, {_listed(tied)} found equally short tours. {_REPEAT}"
    label, caveat = f"{first.label} (VQE)", _beside_tours(first)
    if single:
        return f"in this one training, {label} found the shortest tour{caveat}. {_REPEAT}"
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

    def is_behind(row: Row) -> bool:
        differences = unit_means([run["instance"] for run in first.runs], score(first) - score(row))
        if len(differences) == 1:
            return bool(differences[0] > 0)
        return is_above_zero(differences, len(others))

    return first, [row for row in others if not is_behind(row)]


def _beside_uniform(row: Row) -> str:
    rate: Rate = "p_optimal" if row.p_optimal is not None else "p_feasible"
    low = getattr(row, f"{rate}_interval")[0]
    for control, name in (
        (row.uniform, "its own uniform bits"),
        (row.uniform_tours, "uniform tours"),
    ):
        if control and (level := control.get(rate)) is not None and low <= level:
            if row.algorithm == "vqe" and not row.trained_on_device and row.training_shots:
                return f"; the best is no better than {name}"
            return f", but no better than {name}"
    return ""


def _beside_tours(row: Row) -> str:
    for control, name in ((row.uniform_tours, "uniform tours"), (row.untrained, "untrained shots")):
        if control and (ratio := control["best_ratio"]) and ratio <= (row.best_seen_ratio or 0):
            return f", but no better than as many {name}"
    return ""


def _over(row: Row) -> str:
    instances, seeds = (len({run[key] for run in row.runs}) for key in ("instance", "seed"))
    if instances == 1:
        return f"paired over {seeds} seeds on this one instance"
    return f"paired over {instances} instances" + f" with {seeds} seeds each" * (seeds > 1)


def _listed(rows: list[Row]) -> str:
    return f"{', '.join(row.label for row in rows[:-1])} and {rows[-1].label}"
