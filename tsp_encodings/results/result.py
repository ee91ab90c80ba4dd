"""What a run found."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from tsp_encodings.algorithms.options import SETTINGS
from tsp_encodings.circuits.gates import (
    Angle,
    Gate,
    Operator,
    gates_from_record,
    operations_on,
    wire_count,
)
from tsp_encodings.circuits.qasm import to_qasm
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.encodings.wires import WireLabels
from tsp_encodings.results import replay
from tsp_encodings.results.judged_shots import JudgedShots
from tsp_encodings.results.metrics import RATES
from tsp_encodings.results.report import result_report, trained_circuit
from tsp_encodings.results.result_fields import ResultFields
from tsp_encodings.results.saving import values_from
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.shapes import check_shapes
from tsp_encodings.tables import Report


@short_signature
@dataclass(frozen=True, repr=False, eq=False)
class Result(ResultFields, JudgedShots):
    """The outcome of `vqe` or `qaoa`. The attributes are the keys of its JSON.

    Attributes:
        tour, length: the best valid tour among all shots of the run; None if there was none.
        optimum: the exact optimum; None where it is out of reach, and then so is `p_optimal`.
        p_feasible, p_optimal: of the final circuit, which is the one that training ended on, from
            the fresh shots in `counts`. Each has a 95% `_interval`, which covers those shots and
            not another training.
        p_optimal_valid, mean_ratio: among the `valid_shots`, P(optimal) and the mean length over
            the optimum. `uniform_valid` is the former for random bits.
        initial, uniform, uniform_tours: the same two rates before training, for uniformly random
            bits, and for a uniformly random tour.
        noiseless: the same two rates, exact, where a simulator gave them.
        baselines: best lengths of `annealing` (with as many tries as shots), `uniform` (as many
            random tours), `untrained` (as many shots of the `untrained_source`, without noise),
            `nearest_neighbour`, `greedy_edge` and `two_opt`.
        city_order: with `shuffle_cities`, your number of each city as the bits number them.
        settings, encoding_options: what the run and its encoding were given, defaults included.
        parameters: the trained angles; for QAOA, [gammas, betas], or a row of betas a move.
        history: columns of equal length, with a row for each step (VQE) or level (QAOA).
        final_lengths: each `length` among the valid tours of `counts`, and its `count`.
        repaired: with `repair`, the two rates and the `mean_ratio` of the repaired final shots, and
            under `uniform` those of repaired random bits. The tour, `final_lengths` and the
            `untrained` baseline are then of repaired shots too.
        interrupted: Ctrl-C ended the run; VQE's `counts` are then its best training shots.
        stopped: the callback ended the training.
        shots_to_best: how many shots it took until a tour of `length` first came.
        own: the module:name of each of your own objects that ran, and of a device that the record
            cannot open again. None is ever imported.
        gates: the circuit of `counts`, as [name, wires] or [name, wires, angle].
        qubits: with a coupling, the qubit of each wire. Wire i is the one that ends as bit i.
        frequent_tours: the first 20 of `top_tours`.
        chip: if each register or each copy had a patch of a chip, its `couplings` and those
            `patches`.
        copies: with copies, a record of each: its `qubits`, `shots`, `p_feasible` and `p_optimal`,
            and by the calibration its `fidelity_kept` and `predicted` rates. `gates` and `qubits`
            are then those of the first, and `sent_circuit` has them all.
        optimum_reachable: whether some bitstring gives the optimal tour; None if that is unknown.
        agreed: the training ended because enough attempts had found the same tour.
        warm_start: the `source`, `tour` and `length` that the run started from, if any. QAOA adds
            the `bias` of its last initial state.
        methods_version: the version of our methods that made the run; None in older files.
        jobs: a record of each paid job, with its `id`, `machine`, dates, `shots`, `qpu_seconds` and
            `cost_usd`. `calibrations` holds those that the jobs name.
        sent_circuit: the final circuit as a cloud got it, after any compiler of its SDK.
        last_trained, last_trained_lengths, prepared_best_shot: the final circuit's measures again,
            with its `shots` and `two_qubit_gates`; its lengths again; and False. They tell more
            only of runs that an earlier release began.
    """

    KIND = "result"

    def circuit(
        self, params: Angle = None, *, wires: WireLabels | None = None, **own: object
    ) -> list[Operator]:
        """Queue the circuit that ran or, with `params`, the same circuit at other angles.

        Args:
            params: shaped as `parameters`; for QAOA, with any number of levels. Autograd or JAX may
                be tracing them. The circuit is then the one from before any routing.
            wires: labels for the encoding's qubits, and then for any ancillas. By default they are
                0, 1, 2 and so on.
            **own: with `params`, your own `encoding` (its class), `mixer`, `initial_state` or
                `ansatz` again, since a result holds no code.

        Returns:
            The operations, which are queued if a QNode is recording.

        Raises:
            TSPError: if the params or the wires do not fit, or a part of yours is not given.
        """
        if params is None:
            gates = self.gate_list()
        else:
            gates = (replay.gates_at_any_angles(self, own) if own else self._gates_at)(params)
        return operations_on(gates, self.n_qubits, wires)

    def circuit_encoding(self, encoding: str | type[Encoding] | None = None) -> Encoding:
        """Return the encoding whose cost layer was trained.

        Its distances and its penalty may differ from yours, since QAOA tightens them. Give it to
        `cost_layer`, so that the result's angles give the result's state. For VQE, which has no
        cost layer, it is the encoding of the result's bits.

        Args:
            encoding: your own class, if the result ran on one.
        """
        return replay.circuit_encoding_of(self, encoding)

    @cached_property
    def _gates_at(self) -> Callable[[Angle], list[Gate]]:
        """What gives the circuit at other angles. It is kept, as a training asks at every step."""
        return replay.gates_at_any_angles(self, {})

    def qasm(self) -> str:
        """Write the circuit that ran as OpenQASM 2. Bit i is measured into c[i]."""
        return to_qasm(self.gate_list(), self.n_qubits, self.qubits)

    def gate_list(self) -> list[Gate]:
        """Return the circuit that ran as plain records, without queueing it."""
        return replay.gates_of(self)

    def report(self) -> Report:
        return result_report(self)

    @classmethod
    def from_content(cls, content: Record) -> Self:
        values = values_from(cls, {"copies": None} | content)
        check_shapes(cls, values)
        _check_sizes(values)
        return cls(**values)

    def __repr__(self) -> str:
        state = (trained_circuit(self) or {}).items()
        rates = [f"{key}={value:.3f}" for key, value in state if key in RATES and value is not None]
        cut_short = [key for key in ("interrupted", "stopped") if getattr(self, key)]
        words = [self.algorithm, self.encoding, self._best_length(), *rates, *cut_short]
        return f"Result({', '.join(words)})"


def _check_sizes(values: Record) -> None:
    """Raise a ValueError if the parts of a saved result do not fit each other."""
    n = values["n_qubits"]
    if not values["counts"] or any(len(bits) != n or bits.strip("01") for bits in values["counts"]):
        raise ValueError(f"its counts are not of {n} bits")
    if values["tour"] and sorted(values["tour"]) != list(range(values["problem"].n_cities)):
        raise ValueError("its tour does not visit each city once")
    if values["algorithm"] not in SETTINGS:
        raise ValueError(f"its algorithm cannot be {values['algorithm']!r:.40}")
    SETTINGS[values["algorithm"]].check_record(
        values["settings"], np.array(values["parameters"], float)
    )
    if "penalty" not in values["encoding_options"]:
        raise KeyError("penalty")
    wires = wire_count(gates_from_record(values.get("gates") or ()), n)
    if values.get("qubits") and len(values["qubits"]) < wires:
        raise ValueError("it has fewer qubits than wires")
