"""Which calibration a run goes by, while the machine's own changes from day to day."""

from collections.abc import Callable
from functools import partial

from tsp_encodings.circuits.routing.chip import Chip
from tsp_encodings.circuits.routing.layout import MappedCircuit
from tsp_encodings.devices.adapters.base import Adapter
from tsp_encodings.devices.cloud.job_queue import Replan
from tsp_encodings.devices.job_options import Identity
from tsp_encodings.devices.journal import Journal
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import name_of


class CalibrationHistory:
    """A run that has paid keeps its calibration, since another would make other jobs.

    The journal keeps each one that a run of this name began with. A run tries them in turn until it
    finds its jobs. If it has none, it ends on today's.
    """

    def __init__(
        self,
        adapter: Adapter,
        journal: Journal | None,
        memory: dict[str, Record],
        today: Callable[[], Chip | None],
    ) -> None:
        self._adapter = adapter
        self._journal, self._memory, self._today = journal, memory, today
        self._run: object = None
        self._chip: Chip | None = None

    def chip(self, run: object) -> Chip | None:
        self._run = run
        if kept := self._kept(self._number):
            self._chip = Chip.from_record(kept)
        else:
            self._chip = self._today()
            if self._journal and self._chip:
                self._journal.keep_for_device(
                    partial(self._name, self._number), self._chip.record()
                )
        return self._chip

    def decided(self, question: str, decide: Callable[[], bool]) -> bool:
        """Keep an answer that rests on the calibration together with it."""
        if not (self._journal and self._chip):
            return decide()

        def name_for(device: Identity) -> str:
            return name_of([self._name(self._number, device), question])

        kept = self._journal.kept_for_device(name_for) or {"answer": decide()}
        return self._journal.keep_for_device(name_for, kept)["answer"]

    def check_is_the_latest(self) -> None:
        """Raise `Replan` before a run's first job, if there is a later calibration."""
        if self._chip is None:
            return
        today = self._today() or self._chip
        later = self._kept(self._number + 1)
        if later or name_of(today.record()) != name_of(self._chip.record()):
            self._memory[self._in_memory] = {"number": self._number + 1}
            raise Replan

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
        return self._memory.get(self._in_memory, {}).get("number", 0)

    @property
    def _in_memory(self) -> str:
        return self._name(0, self._adapter.identity if self._journal else None)

    def _name(self, number: int, device: Identity | None) -> str:
        later = [number] if number else []
        return name_of(["chip", device, self._run, *later])

    def _kept(self, number: int) -> list | None:
        if self._journal is None:
            return None
        return self._journal.kept_for_device(partial(self._name, number))
