"""A result, for people."""

from collections.abc import Mapping

from tsp_encodings.circuits.gates import gates_from_record, wire_count
from tsp_encodings.devices.job_record import jobs_summary
from tsp_encodings.problems.problem import Problem, Tour
from tsp_encodings.results.controls import UntrainedSource, uniform_tours
from tsp_encodings.results.copies import copies_report
from tsp_encodings.results.hints import hint
from tsp_encodings.results.metrics import RATES, Rates, among_valid, rates_of
from tsp_encodings.results.result_fields import ResultFields
from tsp_encodings.results.top_tours import top_tours_table
from tsp_encodings.storage.documents import Json
from tsp_encodings.tables import Report, Table, format_number, qubit_count, rate


def result_report(result: ResultFields) -> Report:
    """Return what ran, the best tour beside the controls, and the rates of its states."""
    warm, repair = result.warm_start, bool(result.repaired)
    found = {f"best {result.algorithm.upper()} shot{_repaired(repair)}": result.length}
    if warm and warm["tour"]:
        found[f"warm start ({warm['source']})"] = warm["length"]
    baselines = baseline_lines(result.baselines, result.shots_used, repair, result.untrained_source)
    title = (
        f"{result.algorithm.upper()} with {result.encoding} on {qubits_of(result)} qubits: "
        f"{result.shots_used:,} shots on {result.device}, seed {result.seed}"
    )
    if warm:
        title += ", warm start"
    if result.city_order:
        title += ", cities shuffled"
    final = final_circuit_label(result)
    return [
        title,
        "\n".join(_notes(result)),
        lengths_table(found, result.optimum, baselines),
        _rates_table(result),
        *_sample_size(result),
        *copies_report(result.copies),
        *top_tours_table(f"Most frequent tours ({final})", result.frequent_tours, result.problem),
        *filter(None, [hint(result)]),
        *jobs_summary(result.jobs),
    ]


def qubits_of(result: ResultFields) -> str:
    """Write the encoding's qubits and the ancillas of the circuit that ran."""
    wires = wire_count(gates_from_record(result.gates or ()), result.n_qubits)
    return qubit_count(result.n_qubits, wires - result.n_qubits)


def tour_line(tour: Tour | None, problem: Problem) -> str:
    return f"Tour: {' → '.join(problem.names[city] for city in (*tour, 0))}" if tour else ""


def baseline_lines(
    baselines: Mapping[str, float | None],
    shots: int | None,
    repair: bool,
    untrained: UntrainedSource = "uniform bits",
) -> dict[str, float | None]:
    """Return the lengths of the controls and the heuristics, each under its label."""
    labels = {}
    if shots:
        labels = {
            "annealing": f"annealing: best of {shots:,} tries",
            "uniform": f"uniform tours: best of {shots:,}",
            "untrained": f"{untrained}: best of {shots:,}{_repaired(repair)}",
        }
    labels |= {
        "nearest_neighbour": "nearest neighbour",
        "greedy_edge": "greedy edge",
        "two_opt": "2-opt",
    }
    return {label: baselines[key] for key, label in labels.items() if key in baselines}


def lengths_table(
    found: dict[str, float | None], optimum: float | None, baselines: dict[str, float | None]
) -> Table:
    """Return the lengths that were found, the optimum and the baselines, each with its gap."""
    name = "optimum" if optimum is not None else "optimum (out of reach)"
    rows = [
        [
            label,
            format_number(length),
            f"{gap_of(length, optimum):.2%}" if optimum and length else "-",
        ]
        for label, length in (found | {name: optimum} | baselines).items()
    ]
    return Table(["", "length", "gap"], rows)


def gap_of(length: float | None, optimum: float | None) -> float | None:
    if length is None or not optimum:
        return 0.0 if length == optimum == 0 else None
    return max(0.0, length / optimum - 1)


def final_circuit_label(result: ResultFields) -> str:
    """Say what the circuit of `counts` is. In a run of an earlier release it may be untrained."""
    return "best shot, prepared again" if result.prepared_best_shot else "final state"


def trained_circuit(result: ResultFields) -> Mapping[str, Json] | None:
    """Return the measures of the trained circuit; None if an older file does not hold them."""
    return result.last_trained if result.prepared_best_shot else vars(result)


def rates_of_tours(stored: Rates | None, problem: Problem, optimum: float | None) -> Rates:
    """Return the rates of a uniform tour, which are worked out if a file does not hold them."""
    return stored or rates_of(uniform_tours(problem, optimum))


def _repaired(repair: bool) -> str:
    return ", repaired" if repair else ""


def _notes(result: ResultFields) -> list[str]:
    notes = []
    if result.interrupted:
        notes.append("Interrupted: this is the best so far.")
    if result.stopped:
        notes.append("The callback stopped the training.")
    if result.agreed:
        notes.append(
            f"Training ended when {result.settings['agree']} attempts had found this tour."
        )
    if not result.optimum_reachable:
        verb = "may be" if result.optimum_reachable is None else "is"
        notes.append(
            f"The optimal tour {verb} beyond these candidate roads. More neighbours reach further."
        )
    notes.append(
        tour_line(result.tour, result.problem)
        or "No valid tour was sampled. Try repair, more shots or levels, or fewer qubits."
    )
    return notes


def _rates_table(result: ResultFields) -> Table:
    final = final_circuit_label(result)
    trained = result.last_trained if result.prepared_best_shot else None
    states: dict[str, Mapping[str, Json] | None] = {
        "last trained circuit": trained,
        final: vars(result),
        "final state, exact without noise": result.noiseless,
        "before training": result.initial,
        "uniform bits": result.uniform,
        "uniform tours": rates_of_tours(result.uniform_tours, result.problem, result.optimum),
        "last trained circuit, repaired": trained and trained["repaired"],
        f"{final}, repaired": result.repaired,
        "uniform bits, repaired": result.repaired and result.repaired["uniform"],
    }
    rows = [
        [name, *(rate(rates[key]) for key in RATES), rate(among_valid(rates))]
        for name, rates in states.items()
        if rates
    ]
    return Table(["", "P(feasible)", "P(optimal)", "among valid shots"], rows)


def _sample_size(result: ResultFields) -> list[str]:
    """Return a line on the trained circuit and its shots, if the result knows them."""
    trained = result.last_trained
    if trained is None:
        return []
    line = (
        f"Trained circuit: {trained['two_qubit_gates']:,} two-qubit gates, "
        f"{trained['valid_shots']:,} of {trained['shots']:,} shots valid"
    )
    if interval := trained["p_optimal_interval"]:
        line += f", P(optimal) {' to '.join(map(rate, interval))} (95%)"
    return [line]
