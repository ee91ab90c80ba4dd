"""What we know of the clouds' machines without asking, as a dry run must.

A real run goes by what the service states. docs/rules/devices.md gives the sources.
"""

import math
from typing import NamedTuple


class IBMMachine(NamedTuple):
    qubits: int | None
    delay: float  # the seconds between two shots


HERON = IBMMachine(156, 250e-6)
_NIGHTHAWK = IBMMachine(120, 4e-3)
IBM_MACHINES = {
    **{f"ibm_{name}": HERON for name in ("aachen", "boston", "fez", "kingston")},
    **{f"ibm_{name}": HERON for name in ("marrakesh", "pittsburgh")},
    **{f"ibm_{name}": _NIGHTHAWK for name in ("berlin", "miami")},
    "ibm_phoenix": IBMMachine(None, 1 / 110_000),
}
IBM_RETIRED = {"ibm_torino": "1 April 2026"}

FORTE_QUBITS = 36
IONQ_SIMULATOR_QUBITS = 29


class BraketMachine(NamedTuple):
    usd_a_shot: float | None = None
    gates: float = math.inf  # in one circuit
    reserved_gates: float = math.inf  # the same, in a reservation


# The first whose key is in the machine's ARN, in lower case.
_BRAKET_MACHINES = {
    "/rigetti/cepheus-1-108q": BraketMachine(0.000425),
    "/rigetti/ankaa-3": BraketMachine(0.0009, 20_000, 20_000),
    "/iqm/garnet": BraketMachine(0.00145),
    "/iqm/emerald": BraketMachine(0.0016),
    "/aqt/ibex": BraketMachine(0.0235, 2000, 2000),
    "/ionq/forte": BraketMachine(0.08, 2000, 5000),
    "/ionq/": BraketMachine(None, 2000, 5000),
}


def braket_machine(arn: str) -> BraketMachine:
    known = (facts for key, facts in _BRAKET_MACHINES.items() if key in arn.lower())
    return next(known, BraketMachine())
