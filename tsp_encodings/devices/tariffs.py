"""The prices of a device."""

from contextlib import suppress

from tsp_encodings.devices.adapters.base import Adapter
from tsp_encodings.devices.prices import Tariff


def tariff_of(adapter: Adapter, may_ask: bool) -> Tariff:
    """Return the user's rates, then what the service states, and then what we know.

    Args:
        may_ask: the service may be contacted, which costs nothing.
    """
    service = adapter.service
    tariff = service.usual_tariff() if service else Tariff("unknown for this plugin")
    if service and may_ask:
        with suppress(Exception):  # a fault that matters shows at the submission
            tariff = service.stated_tariff()
    return tariff.with_rates(adapter.backend.rates)
