"""`repeat`."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from tsp_encodings.algorithms.catalogue import make_plan
from tsp_encodings.algorithms.options import SETTINGS
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.circuits.routing.calibration_record import Calibration
from tsp_encodings.circuits.routing.chip import OF_THE_DEVICE
from tsp_encodings.devices.backend import Backend
from tsp_encodings.devices.model_calibration import MODEL
from tsp_encodings.errors import TSPError
from tsp_encodings.results.replay import encoding_of, require_own_parts
from tsp_encodings.results.result import Result
from tsp_encodings.results.saving import parts_beyond_the_record
from tsp_encodings.runs.pipeline import solve_or_warn
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import content_hash


def repeat(result: Result, **changes: Any) -> Result:
    """Run a result again from its own record.

    Args:
        result: of `vqe` or `qaoa`, perhaps loaded from a file.
        changes: any argument of `vqe` or `qaoa`, such as another `seed` or `mixer`. A setting that
            was at its default follows the change. A record holds no code and no credentials, so
            give your own objects again (`encoding=` takes the class), a device that was set up
            with some, and a cloud device as a `Backend` with your consent.

    Returns:
        A new `Result`.

    Raises:
        TSPError: if the record lacks something that you did not give again, or as the run would.

    Examples:
        >>> import tsp_encodings as te
        >>> result = te.qaoa(te.HOBO(te.load("europe4")), 2, "grover")
        >>> repeat(result) == result
        True
    """
    own = parts_beyond_the_record(result)
    require_own_parts(own, changes)
    encoding = encoding_of(result, changes.pop("encoding", None))
    if result.city_order:  # the run shuffles the user's order again
        encoding = encoding.rebuilt_with(result.problem, encoding.penalty)
    seed = changes.pop("seed", result.seed)
    show_progress = changes.pop("progress", False)
    callback = changes.pop("callback", None)
    options = SETTINGS[result.algorithm].options_in(result.settings)
    if options.get("coupling") == OF_THE_DEVICE:  # as it is by default, on any device
        del options["coupling"]
    options["device"] = _device_of(result)

    def plan_for(options: Record) -> Plan:
        settings = {key: value for key, value in options.items() if key != "device"}
        return make_plan(result.algorithm, encoding, settings, options.get("device"), seed)

    if changes:
        again = {key: changes[key] for key in own if key in changes}
        options = _without_defaults(options | again, plan_for)
    if "objective" in changes:
        options |= {"cvar_alpha": None, "eta": None}
    return solve_or_warn(plan_for(options | changes), show_progress, callback)


def _device_of(result: Result) -> Backend:
    """Return the result's device; a model comes with the very calibration that it had."""
    options = dict(result.settings["device_options"])
    if result.device == MODEL and result.calibrations:
        (record,) = result.calibrations.values()
        options["calibration"] = Calibration(options["calibration"], record)
    return Backend(result.device, options)


def _without_defaults(options: Record, plan_for: Callable[[Record], Plan]) -> Record:
    """Drop each option that the plan would fill in just so by itself."""

    def outcome(options: Record) -> str | None:
        with warnings.catch_warnings(action="ignore"), suppress(TSPError):
            plan = plan_for(options)
            return content_hash([plan.record(), str(plan.device.backend)])
        return None

    wanted = outcome(options)
    # An objective's numbers go before its name, since they would imply the name.
    for key in sorted(options, key=lambda key: key not in ("cvar_alpha", "eta")):
        fewer = {other: value for other, value in options.items() if other != key}
        if options[key] is None or (wanted and outcome(fewer) == wanted):
            options = fewer
    return options
