"""The curves of each machine, held against those of its model."""

from collections.abc import Iterator, Sequence

from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.agreement import Case, Difference, RunRates, difference_of
from tsp_encodings.studies.device_names import DeviceNames
from tsp_encodings.studies.feasibility.curve import Curve
from tsp_encodings.tables import with_options

_COLUMNS = {  # of a run, by the rate's name in a `Difference`
    "p_feasible": "p_feasible",
    "p_optimal": "p_optimal",
    "p_optimal_repaired": "repaired_p_optimal",
}
_SHARED = ("encoding", "encoding_options", "cities", "weights", "settings", "seed")


def differences_of(curves: Sequence[Curve], names: DeviceNames) -> Iterator[Difference]:
    """Yield each rate at each level of each curve that has a model."""
    for model in curves:
        for machine in curves:
            is_alike = all(getattr(machine, key) == getattr(model, key) for key in _SHARED)
            if is_alike and machine.where == model.model_of:
                yield from _along(machine, model, names[machine.where])


def _along(machine: Curve, model: Curve, device: str) -> Iterator[Difference]:
    label = with_options(model.encoding, model.encoding_options)
    shots = model.settings["shots"]
    if model.mixer != "x":
        label += f"/{model.mixer}"
    for place, level in enumerate(model.levels or ()):
        case = Case(device=device, encoding=label, cities=model.cities, level=level)
        firsts, seconds = _shown(machine, place), _shown(model, place)
        instances = sorted(firsts.keys() & seconds.keys())
        for key, column in _COLUMNS.items():
            rates = [
                [runs[each][column][place] for each in instances if column in runs[each]]
                for runs in (firsts, seconds)
            ]
            if rates[0] and None not in (*rates[0], *rates[1]):
                pair = RunRates(rates[0], shots), RunRates(rates[1], shots)
                yield difference_of(case, key, *pair, instances)


def _shown(curve: Curve, place: int) -> dict[int, Record]:
    """Return for each instance the run that the curve shows: the most feasible without noise."""
    ran = [run for run in curve.by_run or () if run["p_feasible"][place] is not None]
    best_first = sorted(ran, key=lambda run: -run["noiseless_p_feasible"][place])
    return {run["instance"]: run for run in reversed(best_first)}
