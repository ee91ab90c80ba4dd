"""The options that shape a job on Aer and on IBM's machines."""

import inspect
import re
from functools import cache
from typing import Any

from tsp_encodings.devices.job_options import Shaping, is_aer
from tsp_encodings.storage.documents import Record

_IDLE_IN_TRANSPILING = ("circuits", "callback", "output_name", "num_processes")
# These are set by the run, or only say how Aer uses the processor and the memory.
_IDLE_IN_AER = re.compile(r"shots|seed_simulator|memory|executor|max_\w+|\w*(thread|parallel)\w*")
# The defaults are those of IBM's Sampler.
SAMPLER: Shaping = {
    "dynamical_decoupling": {
        "enable": False,
        "sequence_type": "XX",
        "extra_slack_distribution": "middle",
        "scheduling_method": "alap",
        "skip_reset_qubits": False,
    },
    "twirling": {
        "enable_gates": False,
        "enable_measure": False,
        "num_randomizations": "auto",
        "shots_per_randomization": "auto",
        "strategy": "active-accum",
    },
    "execution": {"init_qubits": True, "meas_type": "classified"},
    "simulator": None,
    "experimental": None,
}


@cache
def of_aer_and_the_transpiler() -> Shaping | None:
    """Ask the installed versions for theirs. Return None if there are none."""
    try:
        from qiskit import transpile
        from qiskit_aer import AerSimulator
    except ImportError:
        return None
    transpiling = {
        key: parameter.default
        for key, parameter in inspect.signature(transpile).parameters.items()
        if key not in _IDLE_IN_TRANSPILING
    }
    return held_by(AerSimulator()) | transpiling | {"compile_backend": None}


def held_by(machine: Any) -> Record:
    """Return the options that an Aer simulator keeps to itself, such as its noise model."""
    options = machine.options.items() if is_aer(machine) else ()
    return {key: value for key, value in options if not _IDLE_IN_AER.fullmatch(key)}
