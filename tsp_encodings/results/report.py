"""A result, for people."""

from tsp_encodings.algorithms.readings import among_valid
from tsp_encodings.problems.problem import Problem, Tour
from tsp_encodings.results.findings import Findings
from tsp_encodings.results.reference import Rates
from tsp_encodings.tables import Report, Table, figure, rate


def result_report(result: Findings) -> Report:
    shots = f"{result.shots_used:,}"
    notes = ["Interrupted: this is the best so far."] * result.interrupted
    notes += ["The callback stopped the training."] * result.stopped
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
    warm, repair = result.warm_start, bool(result.repaired)
    found = {
        f"best {result.algorithm.upper()} shot{', repaired' * repair}": result.length,
        **({f"warm start ({warm['source']})": warm["length"]} if warm and warm["tour"] else {}),
    }
    states = {
        "final state": Rates(p_feasible=result.p_feasible, p_optimal=result.p_optimal),
        "final state, exact without noise": result.noiseless,
        "before training": result.initial,
        "uniform bits": result.uniform,
        "final state, repaired": result.repaired,
        "uniform bits, repaired": result.repaired and result.repaired["uniform"],
    }
    return [
        f"{result.algorithm.upper()} with {result.encoding} on {result.n_qubits} qubits: "
        f"{shots} shots on {result.device}, seed {result.seed}{', warm start' * bool(warm)}",
        "\n".join(notes),
        lengths_table(found, result.optimum, result.baselines, result.shots_used, repair),
        Table(
            ["", "P(feasible)", "P(optimal)", "among valid shots"],
            [
                [name, *map(rate, (rates["p_feasible"], rates["p_optimal"], among_valid(rates)))]
                for name, rates in states.items()
                if rates
            ],
        ),
    ]


def tour_line(tour: Tour | None, problem: Problem) -> str:
    return f"Tour: {' → '.join(problem.names[city] for city in (*tour, 0))}" if tour else ""


def lengths_table(
    found: dict[str, float | None],
    optimum: float | None,
    baselines: dict[str, float | None],
    shots: int | None,
    repair: bool,
) -> Table:
    lengths = found | {"optimum" if optimum is not None else "optimum (out of reach)": optimum}
    if shots:
        mended = ", repaired" * repair
        lengths[f"uniform: best of {shots:,} random tours"] = baselines["uniform"]
        lengths[f"untrained: best of {shots:,} random bitstrings{mended}"] = baselines["untrained"]
    lengths["nearest neighbour"] = baselines["nearest_neighbour"]
    lengths |= {"greedy edge": greedy} if (greedy := baselines.get("greedy_edge")) else {}
    lengths["2-opt"] = baselines["two_opt"]
    rows = [
        [name, figure(length), f"{gap_of(length, optimum):.2%}" if optimum and length else "-"]
        for name, length in lengths.items()
    ]
    return Table(["", "length", "gap"], rows)


def gap_of(length: float | None, optimum: float | None) -> float | None:
    if length is None or not optimum:
        return 0.0 if length == optimum == 0 else None
    return max(0.0, length / optimum - 1)
