"""Making the result of a run that has taken its last shots."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import NamedTuple

from tsp_encodings import __version__
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.readings import repaired_reading, tour_lengths, valid_reading
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.backends.connection import Connection
from tsp_encodings.circuits.gates import gates_record
from tsp_encodings.circuits.routing.chip import OF_THE_DEVICE
from tsp_encodings.encodings.catalogue import is_ours
from tsp_encodings.own import full_name, recordable
from tsp_encodings.results.reference import Judge
from tsp_encodings.results.result import Result
from tsp_encodings.shots.sample import Best, Sample
from tsp_encodings.storage import plain


class Round(NamedTuple):
    """Most runs train and sample once. A warm start from their own samples makes that several."""

    plan: Plan
    trained: Trained
    last: Sample  # the shots of the trained circuit
    best: Best  # of the run so far


def make_result(rounds: Sequence[Round], connection: Connection, judge: Judge) -> Result:
    plan, trained, last, best = rounds[-1]
    encoding, problem, adapter = plan.encoding, plan.encoding.problem, connection.adapter
    figures, first = plan.figures(judge, trained, last), rounds[0]
    if len(rounds) > 1:
        initial = first.plan.figures(judge, first.trained, first.last).initial
        figures = figures._replace(initial=initial)
    shots, rng = connection.shots_used, connection.streams.baselines
    untrained = judge.untrained_lengths(shots, rng, bool(last.repair))
    baselines = judge.baselines(untrained, rng)
    gates, layout, _ = plan.place(trained.angles)
    settings = plan.record() | {"device_options": plan.device.options}
    if "levels" in settings:  # it may have been cut short
        settings["levels"] = trained.angles.shape[1]
    if layout and settings["coupling"] is None:
        settings["coupling"] = OF_THE_DEVICE
    own = {} if is_ours(type(encoding)) else {"encoding": full_name(encoding)}
    own |= {key: full_name(part) for key, part in plan.settings.own().items()}
    if not adapter.is_in_record():
        own["device"] = adapter.name if adapter.given is None else full_name(type(adapter.given))
    repaired = (
        repaired_reading(judge, last.lengths, last.counts.counts, untrained)
        if last.repair
        else None
    )
    rates, uniform = (
        judge.sample_rates(last),
        judge.uniform_rates(None if last.repair else untrained),
    )
    return Result(
        algorithm=plan.settings.algorithm,
        encoding=encoding.name,
        encoding_options=recordable(encoding.recorded_options()),
        n_qubits=encoding.n_qubits,
        problem=problem,
        device=plan.device.name,
        seed=int(plan.seed),
        shots_used=shots,
        tour=best.tour,
        length=None if best.tour is None else problem.tour_length(best.tour),
        shots_to_best=best.shots_to_best,
        optimum=judge.optimum,
        optimum_reachable=judge.optimum_reachable(best.length),
        p_feasible=last.glimpse().p_feasible,
        p_optimal=rates["p_optimal"],
        **plain(valid_reading(rates, last.counts.shots, uniform)),
        **plain(figures._asdict()),
        uniform=uniform,
        baselines=plain(baselines),
        settings=plain(settings),
        warm_start=plain(plan.warm_start()),
        own=own,
        parameters=trained.angles.tolist(),
        interrupted=trained.interrupted,
        stopped=trained.stopped,
        agreed=trained.agreed,
        gates=gates_record(gates),
        qubits=adapter.qubits_of(layout),
        counts=last.raw.counts.to_mapping(),
        final_lengths=tour_lengths(last.lengths, last.counts.counts),
        repaired=plain(repaired),
        versions={"tsp-encodings": __version__}
        | {name: version(name) for name in ("pennylane", "numpy", "scipy")},
    )
