"""A result, for people."""

from typing import TYPE_CHECKING

from tsp_encodings.cli.printing import figure, rate, say, table

if TYPE_CHECKING:
    from tsp_encodings.algorithms.result import Result


def print_result(result: "Result") -> None:
    shots, optimum = f"{result.shots_used:,}", result.optimum
    say(
        f"{result.algorithm.upper()} with {result.encoding} on {result.n_qubits} qubits: "
        f"{shots} shots on {result.device}, seed {result.seed}\n"
    )
    if result.interrupted:
        say("Interrupted: this is the best so far.")
    if result.tour is None:
        say(
            "No valid tour was sampled. Try more shots or levels, or an encoding with fewer qubits."
        )
    else:
        say("Tour: " + " → ".join(result.problem.names[city] for city in (*result.tour, 0)))
    lengths = {
        f"best {result.algorithm.upper()} shot": result.length,
        "optimum" if optimum is not None else "optimum (out of reach)": optimum,
        f"uniform: best of {shots} random tours": result.baselines["uniform"],
        f"untrained: best of {shots} random bitstrings": result.baselines["untrained"],
        "nearest neighbour": result.baselines["nearest_neighbour"],
        "2-opt": result.baselines["two_opt"],
    }
    say()
    table(["", "length", "gap"], ([k, figure(v), _gap(v, optimum)] for k, v in lengths.items()))
    states = {
        "final state": vars(result),
        "final state, exact without noise": result.noiseless,
        "before training": result.initial,
        "uniform bits": result.uniform,
    }
    say()
    table(
        ["", "P(feasible)", "P(optimal)"],
        ([k, rate(v["p_feasible"]), rate(v["p_optimal"])] for k, v in states.items() if v),
    )


def _gap(length: float | None, optimum: float | None) -> str:
    return "-" if length is None or not optimum else f"{max(0, length / optimum - 1):.2%}"
