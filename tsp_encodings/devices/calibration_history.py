"""Which calibration a run goes by, while the machine's own changes from day to day."""

from collections.abc import Callable, Sequence
from functools import partial

from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.base import Adapter
from tsp_encodings.devices.cloud.job_queue import CalibrationChanged
from tsp_encodings.devices.job_options import Identity
from tsp_encodings.devices.journal import Journal
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import content_hash

RunFacts = Sequence[object]  # what tells a run from any other, and is hashed to name it


class CalibrationHistory:
    """A run that has paid keeps its calibration, since another would make other jobs.

    The journal keeps each one that a run of this name began with. A run tries them in turn until it
    finds its jobs. If it has none, it ends on today's.
    """

    def __init__(
        self,
        adapter: Adapter,
        journal: Journal | None,
        training_cache: dict[str, Record],
        today: Callable[[], Chip | None],
    ) -> None:
        self._adapter = adapter
        self._journal, self._training_cache, self._today = journal, training_cache, today
        self._run_facts: RunFacts | None = None
        self._chip: Chip | None = None

    def chip(self, run_facts: RunFacts) -> Chip | None:
        self._run_facts = run_facts
        if kept := self._load(self._number):
            self._chip = Chip.from_record(kept)
        else:
            self._chip = self._today()
            if self._journal and self._chip:
                self._journal.save_for_device(
                    partial(self._name, self._number), self._chip.record()
                )
        return self._chip

    def decide_once(self, question: str, decide: Callable[[], bool]) -> bool:
        """Keep an answer that rests on the calibration together with it."""
        if not (self._journal and self._chip):
            return decide()

        def name_for(device: Identity) -> str:
            return content_hash([self._name(self._number, device), question])

        kept = self._journal.load_for_device(name_for) or {"answer": decide()}
        return self._journal.save_for_device(name_for, kept)["answer"]

    def check_is_the_latest(self) -> None:
        """Raise `CalibrationChanged` before a run's first job, if there is a later calibration."""
        if self._chip is None:
            return
        today = self._today() or self._chip
        later = self._load(self._number + 1)
        if later or content_hash(today.record()) != content_hash(self._chip.record()):
            self._training_cache[self._in_memory] = {"number": self._number + 1}
            raise CalibrationChanged

    def out_of_order(self, placed: MappedCircuit) -> str | None:
        """Name a qubit or a coupling of the circuit that does not work today."""
        qubits = placed.physical_qubits
        if not (qubits or placed.read_from) or (today := self._today()) is None:
            return None
        if today.readout and (down := set(placed.read_from or qubits) - today.readout.keys()):
            return f"qubit {min(down)}"
        pairs = {gate.wires for gate in placed.gates if len(gate.wires) == 2 and qubits}
        for a, b in sorted(sorted(qubits[wire] for wire in pair) for pair in pairs):
            if (a, b) not in today.errors:
                return f"the coupling {a}-{b}"
        return None

    @property
    def _number(self) -> int:
        return self._training_cache.get(self._in_memory, {}).get("number", 0)

    @property
    def _in_memory(self) -> str:
        return self._name(0, self._adapter.identity if self._journal else None)

    def _name(self, number: int, device: Identity | None) -> str:
        later = [number] if number else []
        return content_hash(["chip", device, self._run_facts, *later])

    def _load(self, number: int) -> list | None:
        if self._journal is None:
            return None
        return self._journal.load_for_device(partial(self._name, number))
