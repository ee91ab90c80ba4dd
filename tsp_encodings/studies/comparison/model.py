"""A row's run on the model of its machine."""

from dataclasses import replace

import numpy as np

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.devices.model_calibration import MODEL
from tsp_encodings.results.reference import Reference
from tsp_encodings.runs.copies import copy_records
from tsp_encodings.runs.pipeline import reference_for
from tsp_encodings.shots.sample import Best, Sample, scored
from tsp_encodings.studies.comparison import run_metrics
from tsp_encodings.studies.comparison.procedure import ROW
from tsp_encodings.studies.comparison.row_run import RowRun, TourSearch
from tsp_encodings.studies.engine.modelling import ModelProcedure, ModelTask, stored_circuit
from tsp_encodings.studies.engine.task import Outcome


class ModelledRow(ModelProcedure):
    """The final circuit, with as many shots as the machine delivered."""

    def sample_on_model(self, plan: Plan, task: ModelTask, rng: np.random.Generator) -> Outcome:
        machine = RowRun.from_record(task.machine_run)
        connection, circuit = stored_circuit(plan, task.machine_run, rng, machine.copies)
        (counts,) = connection.sample([circuit], sum(machine.counts.values()))
        sample = scored(counts, plan.encoding, plan.repair_seed)
        reference = reference_for(plan)
        final = run_metrics.of_shots(reference, sample)
        trained = machine.last_trained and {**machine.last_trained, **final}
        run = replace(
            machine,
            final=final,
            split=machine.split and run_metrics.of_split_shots(plan, reference, sample, rng),
            counts=counts.to_mapping(),
            shots_used=counts.shots,
            mitigated=None,
            search=_among_final_shots(machine.search, plan, reference, sample),
            setup=replace(machine.setup, device=MODEL, trained_on_device=False),
            sent_circuit=None,
            copies=copy_records(connection, circuit, sample, reference),
        )
        kept = {"last_trained": trained} if trained else {}
        return run.to_record() | kept | connection.books.provenance().record()


def _among_final_shots(
    machine: TourSearch, plan: Plan, reference: Reference, sample: Sample
) -> TourSearch:
    """Return the model's best tour, beside the machine's controls for the final shots alone."""
    best = Best().after(sample, plan.encoding)
    saw_optimum = reference.is_optimal(best.length)
    as_many = machine.uniform["best_ratio"]
    return TourSearch(
        tour=None if best.tour is None else list(plan.numbering.to_given(best.tour)),
        training_shots=0,
        best_length=best.length,
        best_seen_ratio=reference.ratio(best.length),
        saw_optimum=None if saw_optimum is None else float(saw_optimum),
        first_optimum_shots=best.shots_to_best if saw_optimum else None,
        uniform=machine.uniform,
        untrained=machine.untrained and {**machine.untrained, "best_ratio": None},
        untrained_source=machine.untrained_source,
        uniform_tours=machine.uniform_tours and {**machine.uniform_tours, "best_ratio": as_many},
    )


MODELLED_ROW = ModelledRow(ROW)
