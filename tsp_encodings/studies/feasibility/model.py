"""A curve's run on the model of its machine."""

import numpy as np

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.results.evaluation import evaluate_sample
from tsp_encodings.results.metrics import RATES
from tsp_encodings.runs.copies import copy_records
from tsp_encodings.runs.pipeline import reference_for
from tsp_encodings.shots.sample import scored
from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.engine.modelling import ModelProcedure, ModelTask, stored_circuit
from tsp_encodings.studies.engine.task import Outcome
from tsp_encodings.studies.feasibility.procedures import QAOA_CURVE, REPAIRED

_MEASURED = {*RATES, *REPAIRED}


class ModelledCurve(ModelProcedure):
    """The circuit of each level, with the shots that the machine was asked for."""

    def sample_on_model(self, plan: Plan, task: ModelTask, rng: np.random.Generator) -> Outcome:
        reference = reference_for(plan)
        columns = [key for key in task.machine_run if key.removeprefix("repaired_") in _MEASURED]
        outcome = task.machine_run | {key: list(task.machine_run[key]) for key in columns}
        for stored in task.machine_run["circuits"]:
            connection, circuit = stored_circuit(plan, stored, rng, task.machine_run.get("copies"))
            (counts,) = connection.sample([circuit], plan.schedule.last)
            sample = scored(counts, plan.encoding, plan.repair_seed)
            found: Record = {**evaluate_sample(sample, reference).readings()}
            found |= {f"repaired_{key}": each for key, each in (found["repaired"] or {}).items()}
            for key in columns:
                outcome[key][stored["level"] - 1] = found[key]
            if copies := copy_records(connection, circuit, sample, reference):
                outcome["copies"] = copies
        return outcome


MODELLED_CURVE = ModelledCurve(QAOA_CURVE)
