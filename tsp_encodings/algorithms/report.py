"""A result, for people."""

from tsp_encodings.algorithms.findings import Findings
from tsp_encodings.algorithms.judge import Rates
from tsp_encodings.algorithms.readings import among_valid
from tsp_encodings.tables import Report, Table, figure, rate


def result_report(result: Findings) -> Report:
    shots, optimum = f"{result.shots_used:,}", result.optimum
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
    warm, mended = result.warm_start, ", repaired" * bool(result.repaired)
    if result.tour is None:
        notes.append(
            "No valid tour was sampled. Try repair, more shots or levels, or fewer qubits."
        )
    else:
        names = (result.problem.names[city] for city in (*result.tour, 0))
        notes.append(f"Tour: {' → '.join(names)}")
    lengths = {
        f"best {result.algorithm.upper()} shot{mended}": result.length,
        **({f"warm start ({warm['source']})": warm["length"]} if warm and warm["tour"] else {}),
        "optimum" if optimum is not None else "optimum (out of reach)": optimum,
        f"uniform: best of {shots} random tours": result.baselines["uniform"],
        f"untrained: best of {shots} random bitstrings{mended}": result.baselines["untrained"],
        "nearest neighbour": result.baselines["nearest_neighbour"],
        **({"greedy edge": greedy} if (greedy := result.baselines.get("greedy_edge")) else {}),
        "2-opt": result.baselines["two_opt"],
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
        Table(
            ["", "length", "gap"], [[k, figure(v), _gap(v, optimum)] for k, v in lengths.items()]
        ),
        Table(
            ["", "P(feasible)", "P(optimal)", "among valid shots"],
            [
                [name, *map(rate, (rates["p_feasible"], rates["p_optimal"], among_valid(rates)))]
                for name, rates in states.items()
                if rates
            ],
        ),
    ]


def _gap(length: float | None, optimum: float | None) -> str:
    return "-" if length is None or not optimum else f"{max(0, length / optimum - 1):.2%}"
