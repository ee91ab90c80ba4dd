"""The results of a Braket task.

We read their JSON ourselves. The SDK fetches a program set's parts with the default credentials,
gives up on all circuits if one is empty, and makes up as many shots as were asked for.
"""

import json
import posixpath
from collections.abc import Callable, Sequence

import numpy as np

from tsp_encodings.devices.cloud.service import counts_of
from tsp_encodings.devices.cloud.tickets import TicketLine
from tsp_encodings.shots.counts import Counts
from tsp_encodings.storage.documents import Json, Record

Fetch = Callable[[str, str], str]  # the text in S3, by its bucket and key
_DELIVERED = "numSuccessfulShots"


def fetch_whole_reply(text: str, fetch: Fetch, task: Record) -> str:
    """Return results.json with the parts to which it only points, and the shots that ran."""
    reply = _parsed(text)
    if not isinstance(reply, dict):
        return text
    if location := reply.get("s3Location"):
        reply = _with_its_parts(reply, fetch, *location)
    if task.get(_DELIVERED):
        reply[_DELIVERED] = task[_DELIVERED]
    return json.dumps(reply)


def read(text: str, lines: Sequence[TicketLine]) -> list[Counts | str | None]:
    """Return each circuit's counts, or why it failed, or None if its answer is unreadable."""
    reply = json.loads(text)
    circuits = list(map(_circuit_of, reply["programResults"])) if len(lines) > 1 else [reply]
    shots = _shots_behind_probabilities(reply, circuits)
    return [
        _counts(circuit, min(line.shots, shots or line.shots), line.seed_text)
        for circuit, line in zip(circuits, lines, strict=True)
    ]


def _parsed(text: str) -> Json:
    try:
        return json.loads(text)
    except ValueError:
        return text


def _with_its_parts(reply: Record, fetch: Fetch, bucket: str, folder: str) -> Record:
    """Return the reply with the files that it points to filled in.

    Each path starts from the folder of the file that holds it.
    """

    def part(start: str, path: Json) -> Json:
        return _parsed(fetch(bucket, f"{start}/{path}")) if isinstance(path, str) else path

    programs = []
    for path in reply.get("programResults") or ():
        program = part(folder, path)
        if isinstance(path, str) and isinstance(program, dict):
            start = posixpath.dirname(f"{folder}/{path}")
            executables = [part(start, each) for each in program.get("executableResults") or ()]
            program |= {
                "executableResults": executables,
                "source": part(start, program.get("source")),
            }
        programs.append(program)
    metadata = part(folder, reply.get("taskMetadata"))
    return reply | {"programResults": programs, "taskMetadata": metadata, "s3Location": None}


def _circuit_of(program: Json) -> Record:
    """Return the one circuit of a program of ours."""
    executables = program.get("executableResults") if isinstance(program, dict) else None
    return executables[0] if executables and isinstance(executables[0], dict) else {}


def _shots_behind_probabilities(reply: Record, circuits: Sequence[Record]) -> int | None:
    """Return the shots of each circuit that came back as probabilities alone.

    Braket counts the shots of a whole task, so circuits with only probabilities share them.
    """
    metadata = reply.get("taskMetadata")
    metadata = metadata if isinstance(metadata, dict) else {}
    told = reply.get(_DELIVERED), metadata.get(_DELIVERED), metadata.get("successfulShots")
    delivered = min(filter(None, told), default=0)
    rows = [len(each.get("measurements") or ()) for each in circuits]
    sharing = [
        each
        for each, count in zip(circuits, rows, strict=True)
        if each.get("measurementProbabilities") and not count
    ]
    if not sharing or delivered <= sum(rows):
        return None
    return max(1, (delivered - sum(rows)) // len(sharing))


def _counts(circuit: Record, shots: int, key: str) -> Counts | str | None:
    if failure := circuit.get("failureMetadata"):
        return failure.get("failureReason") or "no reason was given"
    if "cancellation" in str(circuit.get("braketSchemaHeader")):
        return "it was cancelled"
    try:
        if circuit.get("measurements"):
            counts = Counts.from_rows(np.array(circuit["measurements"]))
        else:
            counts = counts_of(circuit["measurementProbabilities"], shots, key, exact=False)
        order = np.argsort(circuit["measuredQubits"])
    except (AttributeError, LookupError, TypeError, ValueError):
        return None
    is_sound = counts.shots and counts.bits.shape[1] == len(order) and counts.bits.max() <= 1
    return Counts(counts.bits[:, order], counts.counts) if is_sound else None
