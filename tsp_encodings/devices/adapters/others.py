"""Plugins for which we have no adapter of their own."""

from tsp_encodings.devices.adapters.plugin import PluginAdapter
from tsp_encodings.devices.backend import Backend, where_jobs_go
from tsp_encodings.storage.documents import Record

# Words in the name or the module of a device that sends its jobs away.
REMOTE = (
    *("aqt", "iqm", "scaleway", "quantuminspire", "oqc", "calculquebec", "monarq", "mqss"),
    *("openquantum", "qubestack", "qdmi", "pytket", "quantum_api", "quantumapi", "zksf"),
    *("honeywell", "quantinuum", "rigetti"),
)


class _ForeignAdapter(PluginAdapter):
    def unkeyed_options(self) -> Record:
        """Return options such as `region` and `url`, which here may choose another machine."""
        return where_jobs_go(self.backend.public_options)


class BlockingCloudAdapter(_ForeignAdapter):
    """A cloud plugin that submits and waits in one call, so that an abandoned job is lost."""

    cloud = True

    def __init__(self, backend: Backend, n_qubits: int, ancillas: int = 0) -> None:
        super().__init__(backend, n_qubits, ancillas)
        # A failure would lose a whole batch.
        self.limits = self.limits._replace(circuits=1)


class UnknownAdapter(_ForeignAdapter):
    """A plugin of which we cannot tell where its jobs go."""

    unknown = True
