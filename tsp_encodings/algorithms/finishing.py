"""Making the result of a run that has taken its last shots."""

import warnings
from importlib.metadata import version
from typing import Any

import numpy as np

from tsp_encodings import __version__
from tsp_encodings.algorithms.judge import Judge
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.result import Result
from tsp_encodings.algorithms.scoring import Sample, Scorer
from tsp_encodings.algorithms.seeds import Streams
from tsp_encodings.circuits.gates import Gate, gates_record
from tsp_encodings.circuits.routing.chip import OF_THE_DEVICE
from tsp_encodings.encodings.catalogue import is_ours
from tsp_encodings.own import full_name, recordable
from tsp_encodings.problems import heuristics
from tsp_encodings.storage import plain


def make_result(
    plan: Plan, judge: Judge, scorer: Scorer, final: Sample, gates: list[Gate], **details: Any
) -> Result:
    """`final` are the shots of `gates`. `details` may hold `settings` that the run changed."""
    encoding, problem, backend = plan.encoding, plan.encoding.problem, scorer.sampler.backend
    shots, rng = scorer.sampler.shots_used, Streams.from_seed(plan.seed).baselines
    tour, untrained = scorer.best_tour, judge.untrained_lengths(shots, rng)
    baselines = {
        "uniform": heuristics.best_random_length(problem, shots, rng),
        "untrained": untrained.min(),
        **{
            name: problem.tour_length(make(problem)) for name, make in heuristics.HEURISTICS.items()
        },
    }
    settings = plan.record() | details.pop("settings", {})
    layout = scorer.sampler.adapter.layout
    if plan.coupling is None and layout:
        settings["coupling"] = OF_THE_DEVICE
    valid = np.isfinite(final.lengths)
    lengths, groups = np.unique(final.lengths[valid], return_inverse=True)
    tally = np.bincount(groups, final.counts.counts[valid]).astype(int)
    own_encoding = {} if is_ours(type(encoding)) else {"encoding": full_name(encoding)}
    return Result(
        algorithm=plan.settings.algorithm,
        encoding=encoding.name,
        encoding_options=recordable(encoding.recorded_options()),
        n_qubits=encoding.n_qubits,
        problem=problem,
        device=backend.name,
        seed=int(plan.seed),
        shots_used=shots,
        tour=tour,
        length=None if tour is None else problem.tour_length(tour),
        shots_to_best=scorer.shots_to_best,
        optimum=judge.optimum,
        optimum_reachable=judge.optimum_reachable(scorer.best[0]),
        **judge.sample_rates(final),
        uniform=judge.uniform_rates(untrained),
        baselines=plain(baselines),
        settings=plain(settings | {"device_options": scorer.sampler.adapter.recorded_options()}),
        own=own_encoding | plan.settings.own(),
        gates=gates_record(gates),
        qubits=list(layout.qubits) if layout else None,
        counts=final.counts.to_mapping(),
        final_lengths=plain({"length": lengths, "count": tally}),
        versions={"tsp-encodings": __version__}
        | {name: version(name) for name in ("pennylane", "numpy", "scipy")},
        **plain(details),
    )


def announced(result: Result) -> Result:
    """In a loop, Ctrl-C ends only the run in hand, which must not pass for a whole one."""
    if result.interrupted:
        warnings.warn_explicit(  # with no registry, so that it shows every time
            f"Ctrl-C cut short the {result.algorithm.upper()} run with seed {result.seed} after "
            f"{result.shots_used:,} shots. Its result is the best so far, and says `interrupted`.",
            UserWarning,
            __file__,
            0,
        )
    return result
