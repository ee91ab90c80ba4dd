"""Making the result of a run that has taken its last shots."""

from collections.abc import Sequence
from typing import NamedTuple

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.circuits.gates import gates_record, two_qubit_count
from tsp_encodings.circuits.routing.chip import OF_THE_DEVICE
from tsp_encodings.circuits.routing.layout import Layout
from tsp_encodings.circuits.routing.tiling import Tiling
from tsp_encodings.devices.connection import Connection
from tsp_encodings.encodings.catalogue import is_ours
from tsp_encodings.results.controls import baselines, best_of_controls
from tsp_encodings.results.evaluation import evaluate_sample, last_trained_record
from tsp_encodings.results.history import training_measures
from tsp_encodings.results.reference import Reference
from tsp_encodings.results.result import Result
from tsp_encodings.results.top_tours import most_frequent
from tsp_encodings.runs.copies import copy_records
from tsp_encodings.shots.sample import Best, Sample
from tsp_encodings.storage.documents import Record, to_jsonable, versions
from tsp_encodings.storage.user_code import full_name, recordable


class Round(NamedTuple):
    """Most runs train and sample once. A warm start from their own samples makes that several."""

    plan: Plan
    trained: Trained
    last: Sample  # the shots of the trained circuit
    best: Best  # of the run so far


def make_result(rounds: Sequence[Round], connection: Connection, reference: Reference) -> Result:
    """Hold the run's shots against the optimum and the controls, and record what ran."""
    plan, trained, last, best = rounds[-1]
    encoding, problem, adapter = plan.encoding, plan.numbering.given, connection.adapter
    first = rounds[0]
    log = plan.trainer.log(trained, last)
    log = log._replace(initial=first.plan.trainer.log(first.trained, first.last).initial)
    shots, rng = connection.shots_used, connection.streams.baselines
    controls = best_of_controls(
        reference, shots, rng, bool(last.repair), plan.circuit.untrained_draw
    )
    sent = None if trained.interrupted else connection.jobs.sent
    placed = plan.circuit.place(trained.angles)
    as_run = plan.circuit.as_run(connection, trained.angles, sent)
    gates, layout = as_run.gates, as_run.layout
    settings = plan.record() | {"device_options": plan.device.options}
    if "levels" in settings:  # it may have been cut short
        settings["levels"] = trained.angles.shape[1]
    if placed.layout and settings["coupling"] is None:
        settings["coupling"] = OF_THE_DEVICE
    own = {} if is_ours(type(encoding)) else {"encoding": full_name(encoding)}
    own |= {key: full_name(part) for key, part in plan.trainer.settings.own().items()}
    if not adapter.is_in_record():
        given = adapter.backend.device
        own["device"] = adapter.name if isinstance(given, str) else full_name(type(given))
    tour = None if best.tour is None else plan.numbering.to_given(best.tour)
    qubits = connection.qubits_of(layout, sent)
    provenance = connection.books.provenance()
    counts = last.raw.counts
    histogram = last.histogram()
    frequent = most_frequent(
        counts.bits, counts.counts, last.raw.lengths, (encoding, plan.numbering)
    )
    return Result(
        algorithm=plan.trainer.settings.algorithm,
        encoding=encoding.name,
        encoding_options=recordable(encoding.recorded_options()),
        n_qubits=encoding.n_qubits,
        problem=problem,
        device=plan.device.name,
        seed=int(plan.seed),
        shots_used=shots,
        city_order=to_jsonable(plan.numbering.order),
        tour=tour,
        length=None if tour is None else problem.tour_length(tour),
        shots_to_best=best.shots_to_best,
        optimum=reference.optimum,
        optimum_reachable=reference.optimum_reachable(best.length),
        **to_jsonable(evaluate_sample(last, reference).record()),
        **to_jsonable(training_measures(log, reference)._asdict()),
        last_trained=to_jsonable(last_trained_record(last, two_qubit_count(gates), reference)),
        last_trained_lengths=histogram.record(),
        baselines=to_jsonable(baselines(problem, controls)),
        untrained_source=controls.untrained_source,
        settings=to_jsonable(settings),
        warm_start=to_jsonable(plan.trainer.warm_start()),
        own=own,
        parameters=trained.angles.tolist(),
        interrupted=trained.interrupted,
        stopped=trained.stopped,
        agreed=trained.agreed,
        gates=gates_record(gates),
        qubits=qubits,
        chip=to_jsonable(_patched_chip(layout, connection.tiling) if qubits else None),
        counts=counts.to_mapping(),
        final_lengths=histogram.record(),
        versions=versions() | provenance.versions,
        frequent_tours=frequent,
        methods_version=plan.methods_version,
        jobs=provenance.jobs,
        calibrations=provenance.calibrations,
        sent_circuit=sent.text if sent else None,
        copies=to_jsonable(copy_records(connection, placed, last, reference)),
    )


def _patched_chip(layout: Layout | None, tiling: Tiling | None) -> Record | None:
    """Return the chip's couplings with the qubits of each copy, or else of each register."""
    if tiling and tiling.chip:
        return {"couplings": sorted(tiling.chip.errors), "patches": tiling.places}
    if layout and layout.patches and layout.physical:
        return {"couplings": layout.chip_edges, "patches": layout.patches}
    return None
