"""What this machine holds, and refusing a simulation that cannot fit before it starts."""

import math
import os
from contextlib import suppress
from pathlib import Path

import psutil

from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.catalogue import every_encoding
from tsp_encodings.errors import TooLargeError


def available_bytes() -> int:
    """Return free memory, within the limits of a container or of `ulimit -v`."""
    limits = [psutil.virtual_memory().available]
    for file in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", file).read_text()))
    with suppress(AttributeError):  # only some systems have rlimit
        process = psutil.Process()
        if (cap := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
            limits.append(cap - process.memory_info().vms)
    return max(min(limits), 1)


def qubits_in_memory(bytes_per_amplitude: int) -> int:
    return max(0, int(math.log2(available_bytes() / bytes_per_amplitude)))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_threads() -> int:
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    return int(wanted) if wanted.isdecimal() and int(wanted) else usable_cores()


def check_fits(
    encoding: Encoding, limit: float, holder: str, for_qaoa: bool = False, ancillas: int = 0
) -> None:
    """Raise if the encoding has more than `limit` qubits, and name those that would fit."""
    if encoding.n_qubits + ancillas <= limit:
        return
    if encoding.n_qubits <= limit:
        raise TooLargeError(
            f"The circuit needs {encoding.n_qubits} qubits and {ancillas} ancillas, but {holder} "
            f"holds {limit}. Use fewer cities or a larger device. If the ancillas are your own, "
            f"number them from {encoding.n_qubits} on."
        )
    fitting = [
        f"{other.name} ({other.n_qubits} qubits)"
        for other in every_encoding(encoding.problem, encoding.fix_first)
        if other.n_qubits <= limit and (other.has_hamiltonian() or not for_qaoa)
    ]
    advice = f"These would fit: {', '.join(fitting)}." if fitting else "No encoding would fit."
    raise TooLargeError(
        f"{encoding.name} needs {encoding.n_qubits} qubits for {encoding.problem.n_cities} "
        f"cities, but {holder} holds {limit}. {advice} Change the encoding, the device or the size."
    )
