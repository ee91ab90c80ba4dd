"""`repeat`."""

from typing import Any

from tsp_encodings.algorithms.catalogue import ALGORITHMS, make_plan
from tsp_encodings.algorithms.finishing import announced
from tsp_encodings.algorithms.replay import encoding_of
from tsp_encodings.algorithms.result import Result
from tsp_encodings.backends.backend import Backend
from tsp_encodings.circuits.routing.chip import OF_THE_DEVICE
from tsp_encodings.errors import TSPError


def repeat(result: Result, **changes: Any) -> Result:
    """Run a result again from its own record.

    Args:
        changes: any argument of `vqe` or `qaoa`, such as another `seed` or `device`. A record
            holds no code and no credentials, so give your own objects again (`encoding=` takes
            the class), and a cloud device as a `Backend` with your consent.

    >>> import tsp_encodings as te
    >>> result = te.qaoa(te.HOBO(te.load("europe4")), 2, "grover")
    >>> repeat(result) == result
    True
    """
    for key in sorted(result.own.keys() - changes.keys()):
        raise TSPError(
            f"This result ran with your own {key}, {result.own[key]}. Give it again as {key}=."
        )
    encoding = encoding_of(result, changes.pop("encoding", None))
    device = changes.pop("device", Backend(result.device, result.settings["device_options"]))
    seed = changes.pop("seed", result.seed)
    running = {key: changes.pop(key) for key in ("progress", "callback") if key in changes}
    options = ALGORITHMS[result.algorithm].settings.options_in(result.settings)
    if options.get("coupling") == OF_THE_DEVICE:  # as it is by default, on any device
        del options["coupling"]
    if "objective" in changes:
        options |= {"cvar_alpha": None, "eta": None}
    plan = make_plan(result.algorithm, encoding, options | changes, device, seed)
    return announced(plan.run(**running))
