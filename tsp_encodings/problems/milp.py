"""The exact optimum by integer programming, with subtours cut as they appear.

This is the formulation of Dantzig, Fulkerson and Johnson, solved by SciPy's HiGHS.
"""

import time

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components, depth_first_order

from tsp_encodings.problems.problem import Problem, Tour

_INFEASIBLE = 2


def solve(problem: Problem, seconds: float) -> Tour | None:
    """Return a proven shortest tour; no cities if there is no tour; None if the time ran out."""
    deadline = time.monotonic() + seconds
    n = problem.n_cities
    symmetric = problem.symmetric
    usable = np.isfinite(problem.distances) & ~np.eye(n, dtype=bool)
    tails, heads = np.nonzero(np.triu(usable) if symmetric else usable)
    # HiGHS's tolerances are absolute, so the costs are brought to a size far above them.
    costs = problem.distances[tails, heads] * (1e6 / (problem.longest_road or 1))
    leaving, entering = (sparse.eye_array(n, format="csc")[:, ends] for ends in (tails, heads))
    if symmetric:
        constraints = [LinearConstraint(leaving + entering, 2, 2)]
    else:
        constraints = [LinearConstraint(sparse.vstack([leaving, entering]), 1, 1)]

    whole = False  # the relaxation finds most of the cuts, and far faster
    while (left := deadline - time.monotonic()) > 0:
        options = {"time_limit": left, "mip_rel_gap": 0}
        found = milp(
            costs,
            integrality=int(whole),
            bounds=Bounds(0, 1),
            constraints=constraints,
            options=options,
        )
        if not found.success:
            return () if found.status == _INFEASIBLE else None
        used = found.x > (0.5 if whole else 1e-6)
        roads = sparse.csr_array((np.ones(used.sum()), (tails[used], heads[used])), shape=(n, n))
        count, part = connected_components(roads, directed=False)
        if count == 1 and whole:
            return tuple(depth_first_order(roads, 0, not symmetric, False).tolist())
        whole |= count == 1
        if count > 1:
            inside = np.flatnonzero(part[tails] == part[heads])
            cuts = sparse.csr_array(
                (np.ones(len(inside)), (part[tails[inside]], inside)), shape=(count, len(costs))
            )
            constraints.append(LinearConstraint(cuts, 0, np.bincount(part) - 1))
    return None
