"""What a run found."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

from tsp_encodings import storage
from tsp_encodings.algorithms import replay
from tsp_encodings.algorithms.report import result_report
from tsp_encodings.circuits.gates import Gate, gates_from_record, operations
from tsp_encodings.circuits.qasm import to_qasm
from tsp_encodings.problems.problem import Problem, Tour, problem_from_record, problem_record
from tsp_encodings.tables import Report, Reporting

_SINCE_FORMAT_2 = (
    "stopped",
    "shots_to_best",
    "own",
    "gates",
    "qubits",
    "optimum_reachable",
    "agreed",
    "warm_start",
)


@dataclass(frozen=True, repr=False, eq=False)
class Result(storage.Saveable, Reporting):
    """The outcome of `vqe` or `qaoa`. The attributes are the keys of its JSON.

    Attributes:
        tour, length: the best valid tour among all shots of the run; None if there was none.
        optimum: the exact optimum; None where it is out of reach, and then so is `p_optimal`.
        p_feasible, p_optimal: of the final state, from the fresh shots in `counts`.
        initial, uniform: the same two rates before training, and for uniformly random bits.
        noiseless: the same two rates, exact, where a simulator gave them.
        baselines: best lengths of `uniform` (as many random tours as shots), `untrained` (as
            many random bitstrings of this encoding), `nearest_neighbour`, `greedy_edge` and
            `two_opt`.
        settings, encoding_options: what the run and its encoding were given, defaults included.
        parameters: the trained angles; for QAOA, [gammas, betas], or a row of betas a move.
        history: columns of equal length, with a row for each step (VQE) or level (QAOA).
        final_lengths: each `length` among the valid tours in `counts`, and its `count`.
        interrupted: Ctrl-C ended the run; VQE's `counts` are then its best training shots.
        stopped: the callback ended the training.
        shots_to_best: how many shots it took until a tour of `length` first came.
        own: the module:name of each of your own objects that ran. None is ever imported.
        gates: the circuit of `counts`, as [name, wires] or [name, wires, angle].
        qubits: with a coupling, the qubit of each wire. Wire i is the one that ends as bit i.
        optimum_reachable: whether some bitstring gives the optimal tour; None if that is unknown.
        agreed: the training ended because enough attempts had found the same tour.
        warm_start: the `source`, `tour` and `length` that the run started from, if any. QAOA adds
            the `bias` of its last initial state.
    """

    KIND = "result"

    algorithm: str
    encoding: str
    n_qubits: int
    device: str
    seed: int
    shots_used: int
    tour: Tour | None
    length: float | None
    optimum: float | None
    p_feasible: float
    p_optimal: float | None
    initial: dict[str, Any]
    uniform: dict[str, Any]
    noiseless: dict[str, Any] | None
    baselines: dict[str, float | None]
    interrupted: bool
    settings: dict[str, Any]
    encoding_options: dict[str, Any]
    problem: Problem
    parameters: list[Any]
    history: dict[str, list[Any]]
    counts: dict[str, int]
    final_lengths: dict[str, list[Any]]
    versions: dict[str, str]
    format_version: int = storage.FORMAT_VERSION
    stopped: bool = False
    shots_to_best: int | None = None
    own: dict[str, str] = field(default_factory=dict)
    gates: list[list[Any]] | None = None
    qubits: list[int] | None = None
    optimum_reachable: bool | None = True
    agreed: bool = False
    warm_start: dict[str, Any] | None = None

    @property
    def gap(self) -> float | None:
        """length / optimum − 1."""
        if self.length is None or not self.optimum:
            return 0.0 if self.length == self.optimum == 0 else None
        return max(0.0, self.length / self.optimum - 1)

    def circuit(self) -> list[Any]:
        """Queue the circuit that ran, and return its operations.

        Wires 0 to `n_qubits` − 1 are the encoding's bits, and any others are ancillas.
        """
        return operations(self.gate_list())

    def qasm(self) -> str:
        """The circuit that ran as OpenQASM 2, with bit i of the encoding measured into c[i]."""
        return to_qasm(self.gate_list(), self.n_qubits, self.qubits)

    def gate_list(self) -> list[Gate]:
        """Format 1 did not hold the gates, which are then built again from the settings."""
        return replay.rebuilt_gates(self) if self.gates is None else gates_from_record(self.gates)

    def report(self) -> Report:
        return result_report(self)

    def content(self) -> dict[str, Any]:
        later = _SINCE_FORMAT_2 if self.format_version < 2 else ()
        held = {key: value for key, value in vars(self).items() if key not in later}
        return held | {"problem": problem_record(self.problem)}

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> Self:
        later = _SINCE_FORMAT_2 if content["format_version"] < 2 else ()
        values = {each.name: content[each.name] for each in fields(cls) if each.name not in later}
        gates_from_record(values.get("gates") or ())
        values["problem"] = problem_from_record(values["problem"])
        values["tour"] = values["tour"] and tuple(values["tour"])
        return cls(**values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        found = "no valid tour" if self.length is None else f"length={self.length:.6g}"
        optimal = "" if self.p_optimal is None else f", p_optimal={self.p_optimal:.3f}"
        cut_short = ", interrupted" * self.interrupted + ", stopped" * self.stopped
        return (
            f"Result({self.algorithm}, {self.encoding}, {found}, "
            f"p_feasible={self.p_feasible:.3f}{optimal}{cut_short})"
        )
