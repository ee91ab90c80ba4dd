"""Feasibility curves as tables: a tidy one of all points, and a summary for people."""

from collections.abc import Iterator, Sequence

from tsp_encodings.errors import TSPError
from tsp_encodings.results.metrics import RATES
from tsp_encodings.shots.intervals import Proportion
from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.feasibility.curve import Curve, LeftOut
from tsp_encodings.studies.tidy import flattened
from tsp_encodings.tables import Table, qubit_count, rate, with_options

_LABELS = (
    *("encoding", "encoding_options", "mixer", "ansatz", "device", "device_options"),
    *("weights", "cities", "n_qubits", "ancillas", "seed"),
)
TELLING = ("device", "mixer", "ansatz", "weights")  # in print, if the curves differ in them
PRINTED = (
    *("cities", "n_qubits", "level", "shots", "p_feasible", "uniform_p_feasible", "p_optimal"),
    *("p_optimal_valid", "repaired_p_optimal", "uniform_tours_p_optimal"),
)


def tidy_lines(curve: Curve, per_run: bool) -> Iterator[Record]:
    """Yield a line for each point of the curve or, `per_run`, of each of its runs."""
    facts = {key: getattr(curve, key) for key in _LABELS} | {"settings": curve.settings}
    facts |= {key: facts[key] or {} for key in ("encoding_options", "device_options")}
    if not per_run:
        facts |= {"instances": curve.instances, "runs": curve.runs}
        controls: Record = {"uniform": curve.uniform, "uniform_tours": curve.uniform_tours or {}}
        yield from (facts | point | controls for point in _points(_columns(curve)))
        return
    if curve.by_run is None:
        raise TSPError(
            "An earlier release saved these curves without their runs. Open their folder with "
            "Study.load, or run the same command again."
        )
    for run in curve.by_run:
        columns = {key: value for key, value in run.items() if isinstance(value, list)}
        rest = {key: value for key, value in run.items() if key not in columns}
        yield from (facts | rest | point for point in _points(columns))


def line_in_print(curve: Curve, device: str) -> Record:
    """Return the flat line of the curve's end, with the intervals that `caption` describes."""
    line = flattened(list(tidy_lines(curve, per_run=False))[-1])
    shots = curve.settings.get("shots") if curve.levels else None
    for key in ("p_feasible", "p_optimal", "p_optimal_valid", "repaired_p_optimal"):
        if line.get(key) is not None and curve.instances > 1:
            line[f"{key}_low"], line[f"{key}_high"] = line[f"{key}_min"], line[f"{key}_max"]
        elif line.get(key) is not None and shots:
            trials = shots * line["p_feasible"] if key == "p_optimal_valid" else shots
            interval = Proportion(line[key] * trials, trials, True).interval
            line[f"{key}_low"], line[f"{key}_high"] = interval or (None, None)
    encoding = with_options(curve.encoding, curve.encoding_options)
    return line | {"encoding": encoding, "device": device}


def caption(curves: Sequence[Curve]) -> str:
    """Say what the ends of the curves rest on."""
    sampled = (curve.settings.get("shots") for curve in curves if curve.levels)
    shots = " or ".join(f"{count:,}" for count in sorted(set(filter(None, sampled))))
    words = ["The end of each feasibility curve."]
    if shots:
        words.append(f"Each circuit has {shots} shots.")
    if several := sorted({curve.instances for curve in curves} - {1}):
        counts = " or ".join(map(str, several))
        words.append(f"Brackets hold the range over {counts} instances.")
    if shots and any(curve.instances == 1 for curve in curves):
        words.append("For one instance, brackets hold the 95% interval of its shots.")
    return " ".join(words)


def left_out_line(each: LeftOut) -> Record:
    """Return the tidy line of a curve that could not be computed."""
    return {**each, "device_options": each["device_options"] or {}}


def summary(curves: Sequence[Curve], left_out: Sequence[LeftOut]) -> list[Table | str]:
    """Return the end of each curve and, on a device, its peak; then what was left out."""
    lines = [_cells(curve) for curve in curves]
    keys = list(dict.fromkeys(key for line in lines for key in line))
    rows = [[line.get(key, "-") for key in keys] for line in lines]
    headings = [key.partition(":")[0] for key in keys]
    reasons = "\n".join(f"Left out: {_name(each)}. {each['reason']}" for each in left_out)
    return [Table(headings, rows, left=2), *([reasons] if reasons else [])]


def _name(each: LeftOut) -> str:
    name = with_options(each["encoding"], each["encoding_options"])
    if method := each["mixer"] or each["ansatz"]:
        name += f" with {method}"
    if each["device"]:
        name += f" on {with_options(each['device'], each['device_options'] or {})}"
    return f"{name}, at {each['cities']} cities"


def _columns(curve: Curve) -> Record:
    """Return each figure of the curve as a list, with an entry for each point."""
    columns: Record = {
        "level": curve.levels,
        "two_qubit_gates": curve.two_qubit_gates,
        "shots": curve.shots,
    }
    readings = {
        "p_feasible": vars(curve),
        "p_optimal": curve.p_optimal,
        "p_optimal_valid": curve.p_optimal_valid,
        "repaired_p_optimal": curve.repaired and curve.repaired["p_optimal"],
    }
    for name, spread in readings.items():
        if spread:
            columns |= {name: spread["mean"], f"{name}_min": spread["min"]}
            columns[f"{name}_max"] = spread["max"]
    columns |= {f"noiseless_{key}": means for key, means in (curve.noiseless or {}).items()}
    return {key: values for key, values in columns.items() if values is not None}


def _points(columns: Record) -> Iterator[Record]:
    return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


def _cells(curve: Curve) -> dict[str, str]:
    cells = {
        "encoding": " ".join(
            filter(None, [with_options(curve.encoding, curve.encoding_options), curve.where])
        ),
        **{key: getattr(curve, key) for key in ("mixer", "ansatz") if getattr(curve, key)},
        "weights": curve.weights,
        "cities": str(curve.cities),
        "qubits": qubit_count(curve.n_qubits, curve.ancillas),
        "level" if curve.levels else "shots": str((curve.levels or curve.shots or [])[-1]),
    }
    for key, means in zip(RATES, (curve.mean, curve.p_optimal["mean"]), strict=True):
        cells |= {f"P({key[2:]})": rate(means[-1]), f"{key[2:]} bits": rate(curve.uniform[key])}
        if level := (curve.peak or {}).get(key):
            cells[f"peak:{key}"] = f"{rate(means[level - 1])} at level {level}"
    if curve.uniform_tours:
        cells["optimal tours"] = rate(curve.uniform_tours["p_optimal"])
    if curve.p_optimal_valid:
        cells["among valid"] = rate(curve.p_optimal_valid["mean"][-1])
    if curve.repaired:
        cells["repaired"] = rate(curve.repaired["p_optimal"]["mean"][-1])
        cells["repaired bits"] = rate(curve.repaired["uniform"]["p_optimal"])
    return cells
