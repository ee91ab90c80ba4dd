"""Opening a device, and the checks that come before its first job."""

import warnings
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.devices.adapters.base import Adapter
from tsp_encodings.devices.adapters.limits import split
from tsp_encodings.devices.adapters.registry import adapter_for
from tsp_encodings.devices.device_info import DeviceInfo
from tsp_encodings.devices.failures import report_opening_failures
from tsp_encodings.devices.fitting import check_copies_fit, check_width
from tsp_encodings.devices.job_options import Identity
from tsp_encodings.devices.journal import Journal
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import RunFailedError, TooLargeError, TSPError
from tsp_encodings.shots.copies import executions_for
from tsp_encodings.storage import documents
from tsp_encodings.storage.hashing import content_hash

_USUAL_LIMITS = (1, 100_000)  # of the shots on a machine that can no longer be asked


class DeviceStatus(NamedTuple):
    """What opening a device has shown."""

    least_shots: int  # for a circuit
    most_shots: int
    retired: RunFailedError | None = None  # why the machine cannot be opened, if it is gone


def open_device(adapter: Adapter, journal: Journal | None, encoding: Encoding) -> DeviceStatus:
    """Open the device for a run. A retired machine is no error while a journal may answer."""
    adapter.check_installed()
    _check_terms(adapter, journal)
    service = adapter.service
    try:
        least, most = _checked_shots_range(adapter, encoding)
    except RunFailedError:
        if not (journal and service and service.is_retired()):
            raise
        least, most = stored_shots_range(journal) or _USUAL_LIMITS
        return DeviceStatus(least, most, _unlisted(adapter))
    if journal and service:
        # A limit that has grown since would split the shots into other jobs.
        _, most_at_first = journal.save_for_device(_name_of_limits, [least, most])
        most = min(most, most_at_first)
    return DeviceStatus(least, most)


def stored_shots_range(journal: Journal) -> tuple[int, int] | None:
    """Return the fewest and the most shots of a circuit, as the service first stated them."""
    stored = journal.load_for_device(_name_of_limits)
    return stored and tuple(stored)


def check_unopened(device: DeviceInfo, encoding: Encoding, ancillas: int, shots: set[int]) -> None:
    """Make the checks that need no contact with the device, for circuits of so many shots."""
    adapter = adapter_for(device.backend, encoding.n_qubits, ancillas)
    adapter.check_installed()
    if capacity := adapter.known_capacity():
        check_width(encoding, ancillas, capacity, lambda: None)
        if device.may_cost:
            check_copies_fit(device, encoding, adapter.n_wires, capacity)
    for each in shots:
        check_least_shots(device, each, device.limits.most_shots or each)


def check_least_shots(device: DeviceInfo, shots: int, limit: int) -> None:
    """Raise if splitting the shots within the limit on executions leaves a circuit too few."""
    least, copies = device.limits.least_shots, device.copies
    if copies > 1 and shots < least * copies:
        raise TSPError(
            f"{copies} copies on {device.backend} give at least {least * copies:,} shots a "
            f"circuit, but one is to have {shots:,}. Raise the shots, or ask for fewer copies."
        )
    if (fewest := min(split(executions_for(shots, copies), limit))) < least:
        raise TSPError(
            f"{device.backend} takes at least {least:,} shots a circuit, but "
            f"one would get {fewest:,}. Raise the shots."
        )


def check_gates(device: DeviceInfo, gates: int) -> None:
    """Raise if a circuit has more gates than the machine takes."""
    if gates > device.limits.gates:
        raise TooLargeError(
            f"{device.backend} takes {device.limits.gates:,.0f} gates in a circuit, but this run's "
            f"deepest has {gates:,}. Use fewer levels or cities."
        )


def _unlisted(adapter: Adapter) -> RunFailedError:
    """Return the error for a missing machine. IBM's SDK raises the same after a passing fault."""
    return RunFailedError(
        f"{adapter.backend} could not be opened, since the service does not list it. The service "
        "may be down, so run the same command again later. If the machine is retired, or not in "
        "your plan, choose another."
    )


def _chip_of(adapter: Adapter) -> Chip | None:
    return adapter.target.chip() if adapter.target.has_chip else None


def _check_terms(adapter: Adapter, journal: Journal | None) -> None:
    """Raise unless the user has agreed to the costs, and the counts can be kept."""
    backend = adapter.backend
    if adapter.cloud and not backend.yes:
        raise TSPError(
            f"{backend} runs in the cloud and may cost money. To agree, pass --yes, "
            "or device=Backend(..., yes=True)."
        )
    if adapter.cloud and not adapter.service and (not backend.wait or backend.timeout):
        raise TSPError(f"{backend.name} submits and waits in one call. Drop wait and timeout.")
    if journal:
        documents.check_writable(journal.folder)
        if adapter.unknown:
            _warn_of_unknown(backend.name, journal.folder)


def _checked_shots_range(adapter: Adapter, encoding: Encoding) -> tuple[int, int]:
    with report_opening_failures(adapter.backend):
        ancillas = adapter.n_wires - adapter.n_qubits
        check_width(encoding, ancillas, adapter.capacity(), partial(_chip_of, adapter))
        adapter.check_device()
        shots_range = adapter.shots_range()
        if adapter.service:
            adapter.service.check_options()
    return shots_range


def _name_of_limits(device: Identity) -> str:
    return content_hash(["shot limits", device])


@cache
def _warn_of_unknown(name: str, journal: Path) -> None:
    warnings.warn(
        f"Nothing is known of the device {name}, so it runs without asking. If it sends jobs to a "
        f"cloud, they may cost money. Their counts are kept in {journal}.",
        stacklevel=3,
    )
