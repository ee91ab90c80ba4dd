"""The options of a device that go into a job's key.

A key must hold all that changes a job, or two jobs would be taken for one. It must hold nothing
else, or the same job would be paid for twice.
"""

from collections.abc import Mapping

from tsp_encodings.devices.backend import Backend, without_credentials, without_transport_options
from tsp_encodings.storage import documents
from tsp_encodings.storage.documents import Json, Record
from tsp_encodings.storage.hashing import content_hash

Identity = list[Json]  # a device's name, and the options that shape its jobs
Shaping = Mapping[str, Json]  # each option that changes a job, and its default


def job_options(backend: Backend) -> Record:
    """Return the options but `max_shots`, which splits jobs and does not change them."""
    return {key: value for key, value in backend.all_options.items() if key != "max_shots"}


def job_key_options_among(options: Mapping[str, object], shaping: Shaping | None) -> Record:
    """Return those options that shape a job and are not at their default, as JSON values.

    Without `shaping` we do not know the plugin, and so count all but its transport options.
    """
    if shaping is not None:
        options = {key: value for key, value in options.items() if key in shaping}
    contents = without_credentials(_content(options))
    return without_transport_options(contents) if shaping is None else _changed(contents, shaping)


def is_aer(value: object) -> bool:
    """Tell whether this is one of Aer's objects, such as a simulator or a noise model."""
    return any(kind.__module__.startswith("qiskit_aer") for kind in type(value).__mro__)


def _changed(options: Record, defaults: Shaping) -> Record:
    changed = {}
    for key, value in options.items():
        default = defaults.get(key)
        if isinstance(value, dict):
            value = _changed(value, default or {}) or None
        if value is not None and value != default:
            changed[key] = value
    return changed


def _content(value: object) -> object:
    """Let an object stand as a hash of what it holds, where it can list that."""
    if isinstance(value, Mapping):
        return {key: _content(item) for key, item in value.items()}
    if hasattr(value, "target"):  # a Qiskit backend, whose configuration changes from day to day
        return value
    if hasattr(value, "get_edges"):  # a Qiskit coupling map
        return sorted(value.get_edges())
    if not hasattr(value, "to_dict"):
        return value
    if not is_aer(value):
        return documents.digest(str(value.to_dict()))
    errors = value.to_dict(serializable=True)["errors"]
    # Aer gives each error of a noise model a random ID.
    return content_hash(sorted(content_hash(error | {"id": None}) for error in errors))
