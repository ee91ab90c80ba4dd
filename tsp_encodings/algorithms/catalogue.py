"""The algorithms by name."""

from collections.abc import Callable

from tsp_encodings.algorithms.options import SETTINGS
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa.plan import qaoa_plan
from tsp_encodings.algorithms.vqe.plan import vqe_plan
from tsp_encodings.devices.backend import Device
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.storage.documents import Record

_PLANS: dict[str, Callable[..., Plan]] = {"vqe": vqe_plan, "qaoa": qaoa_plan}


def make_plan(
    algorithm: str, encoding: Encoding, options: Record, device: Device | None, seed: int
) -> Plan:
    """Plan a run of the named algorithm. `options` are as `Settings.from_options` takes them."""
    return _PLANS[algorithm](encoding, SETTINGS[algorithm].from_options(options), device, seed)
