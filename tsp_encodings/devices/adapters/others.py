"""Plugins for which we have no adapter of their own."""

import sys

from tsp_encodings.devices.adapters.generic import Adapter

# Words in the name or the module of a device that sends its jobs away.
REMOTE = (
    *("aqt", "iqm", "scaleway", "quantuminspire", "oqc", "calculquebec", "monarq", "mqss"),
    *("openquantum", "qubestack", "qdmi", "pytket", "quantum_api", "quantumapi", "zksf"),
    *("honeywell", "quantinuum", "rigetti"),
)


class BlockingCloudAdapter(Adapter):
    """A cloud plugin that submits and waits in one call, so that an abandoned job is lost."""

    first_circuits_per_job = sys.maxsize

    @property
    def cloud(self) -> bool:
        return True

    def circuits_per_job(self) -> int:
        """A failure would lose the whole batch."""
        return 1


class UnknownAdapter(Adapter):
    @property
    def unknown(self) -> bool:
        return True
