"""The runs of a comparison that format 1 stored."""

import numpy as np

from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.trained import Trained
from tsp_encodings.results.metrics import RATES
from tsp_encodings.runs.pipeline import reference_for
from tsp_encodings.shots.counts import Counts
from tsp_encodings.shots.sample import scored
from tsp_encodings.studies.comparison import run_metrics
from tsp_encodings.studies.engine.task import Outcome


def upgraded_row(plan: Plan, outcome: Outcome, rng: np.random.Generator) -> Outcome | None:
    """Return the row as it is today, if its figures follow from its angles and its counts."""
    if "reason" in outcome:
        return None
    reference = reference_for(plan)
    last = scored(Counts.from_mapping(outcome["counts"]), plan.encoding)
    now = run_metrics.of_shots(reference, last)
    pairs = [(now.get(key), outcome.get(key)) for key in ("p_optimal", "mean_ratio")]
    if exact := run_metrics.noiseless(
        reference, plan.circuit.gates(np.array(outcome["parameters"]))
    ):
        pairs += [(exact[key], outcome["noiseless"][key]) for key in RATES]
    found, stored = np.array(pairs, float).T
    if not np.allclose(found, stored, 1e-9, 1e-12, equal_nan=True):
        return None
    outcome = outcome | {"format_version": 1}
    if plan.trainer.traits.from_shots:
        return outcome  # of whose training nothing more is known
    trained = plan.trainer.with_exact_figures(plan, Trained([np.array(outcome["parameters"])]))
    whole_run = run_metrics.of_whole_run(plan, reference, trained, last, rng)
    return whole_run | outcome | run_metrics.of_setup(plan)
