"""`dry_run`."""

import inspect
from collections.abc import Callable

from tsp_encodings.errors import TSPError
from tsp_encodings.runs.dry_run import check, quote_of_run
from tsp_encodings.runs.pipeline import account_of
from tsp_encodings.runs.qaoa import plan_of_qaoa, qaoa
from tsp_encodings.runs.quote import Quote
from tsp_encodings.runs.vqe import plan_of_vqe, vqe
from tsp_encodings.storage.documents import Record
from tsp_encodings.studies.comparison.run import compare, comparison_batch
from tsp_encodings.studies.feasibility.run import curves_batch, feasibility
from tsp_encodings.studies.sweep.run import run_study, study_batch

_PLANS: Record = {vqe.__name__: plan_of_vqe, qaoa.__name__: plan_of_qaoa}
_BATCHES: Record = {
    compare.__name__: comparison_batch,
    feasibility.__name__: curves_batch,
    run_study.__name__: study_batch,
}


def dry_run(function: Callable[..., object], /, *args: object, **kwargs: object) -> Quote:
    """Check and price a call, without making it. Nothing is sent, contacted or written.

    A cap is not held against the price, so that you can see a price that is over it.

    Args:
        function: `vqe`, `qaoa`, `compare`, `feasibility` or `run_study`.
        *args: its arguments. A cloud device needs no consent here.
        **kwargs: its keyword arguments.

    Returns:
        The circuits, jobs and shots, and the estimated `qpu_seconds` and `cost_usd`.

    Raises:
        TSPError: for whatever the call would refuse before its first job.

    Examples:
        >>> import tsp_encodings as te
        >>> quote = dry_run(te.vqe, te.Factoradic(te.load("europe4")), budget=10_000)
        >>> quote.shots, quote.cost_usd
        (10000, 0.0)
    """
    if function not in (vqe, qaoa, compare, feasibility, run_study):
        raise TSPError(
            "dry_run takes vqe, qaoa, compare, feasibility or run_study, and then its arguments, "
            "as in dry_run(te.vqe, encoding, device=device)."
        )
    call = inspect.signature(function).bind(*args, **kwargs)
    call.apply_defaults()
    arguments = dict(call.arguments)
    if make_plan := _PLANS.get(function.__name__):
        plan = make_plan(arguments)
        account = account_of(plan)
        check(plan)
        return quote_of_run(plan, account)
    batch = _BATCHES[function.__name__](arguments)
    return batch.quote(without=batch.left_out())[0]
