"""`vqe`."""

from numpy.typing import ArrayLike

from tsp_encodings.algorithms.callback import Callback
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.settings import WarmStartFrom
from tsp_encodings.algorithms.vqe.plan import vqe_plan
from tsp_encodings.algorithms.vqe.settings import AnsatzLike, OptimizerLike, VQESettings
from tsp_encodings.circuits.routing.chip import Coupling
from tsp_encodings.devices.backend import Device
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.results.result import Result
from tsp_encodings.runs.pipeline import solve_or_warn, with_journal_city_order
from tsp_encodings.shots.objectives import ObjectiveLike
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import Record


@short_signature
def vqe(
    encoding: Encoding,
    device: Device | None = None,
    budget: int = VQESettings.budget,
    seed: int = 0,
    *,
    ansatz: AnsatzLike | None = None,
    layers: int | None = None,
    params: ArrayLike | None = None,
    objective: ObjectiveLike | None = None,
    optimizer: OptimizerLike | None = None,
    shots: int | None = None,
    coupling: Coupling | None = None,
    warm_start: WarmStartFrom | None = None,
    agree: int | None = None,
    optimum: float | None = None,
    repair: bool = False,
    shuffle_cities: bool = False,
    copies: int | None = None,
    copy_gap: int | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Result:
    """Train a circuit so that its samples are short tours.

    This is the variational quantum eigensolver. Ctrl-C returns the best so far.

    Args:
        encoding: a problem in one of the encodings. `Insertion(problem)` trains best.
        device: a name, a PennyLane device or a `Backend`. By default Lightning up to 12
            qubits, and beyond that tsp.chain if the ansatz is a shallow chain. The registers
            ansatz needs no state vector: its default, tsp.registers, samples each register apart.
        seed: decides every random choice, so that the same seed gives the same result.
        budget: all shots of the run, with those before and after training; 200,000 by default.
        ansatz: "entangling", "product", "registers", or a quantum function, QNode or template that
            takes the parameters and, if it likes, `wires` and `encoding`. Further wires are
            ancillas. The default is "registers" for `Insertion`, and otherwise "entangling".
        layers: of the entangling ansatz or a template; 1 by default.
        params: starting parameters. By default the run starts from the uniform state.
        objective: "mean", "cvar", "gibbs", a `CVaR` or `Gibbs`, or a function of
            (energies, probabilities) or of the shots' energies; by default the optimiser's best.
        optimizer: "natural" (the default where it applies), "spsa", "adam", "cobyla", or a
            PennyLane optimiser such as `qml.AdamOptimizer(0.2)`.
        shots: for each training circuit; by default a share of the budget.
        coupling: as for `qaoa`. On a chip, each register of the registers ansatz gets a patch of
            qubits, and our other ansätze lie along a path of good qubits.
        warm_start: start around a tour, as numbers from 0 or as names, or around that of
            "nearest_neighbour", "greedy_edge" or "two_opt". The result says so.
        agree: end the training once so many attempts of "natural" have found its best tour.
        optimum: the optimal length, if you know it. It only scores the run, and spares the search.
        repair: train on, and report, the tours that `encoding.repair` makes of the shots. The
            result's `p_feasible` and `p_optimal` stay those of the raw shots; see its `repaired`.
        shuffle_cities: give the cities random numbers, by the seed, before they are encoded. A file
            that lists them along a good tour then gives no hint. Tours keep your own numbers.
        copies: run so many copies of each circuit side by side, on a machine or on tsp.noisy.
            `shots` and `budget` still count samples, and the device executes that many times fewer.
        copy_gap: the idle qubits between two copies on a chip; 1 by default.
        callback: called after each step with its `number`, `parameters`, `objective`,
            `shots_used`, and the best `tour` and `length`. Returning True ends the training.
        progress: show a bar on standard error.

    Returns:
        A `Result`, with the best `tour` of all shots and the rates of the final circuit.
        `print(result.describe())` shows its report.

    Raises:
        TSPError: if an argument is wrong, the circuit does not fit the device, the device fails, or
            a cloud would be used without consent or past its cap.
        Queued: if a cloud's jobs are still queued, and its `Backend` has `wait=False`.

    Examples:
        >>> import tsp_encodings as te
        >>> result = te.vqe(te.Insertion(te.load("europe6")), budget=5000)
        >>> round(result.length), result.gap
        (5164, 0.0)
    """
    return solve_or_warn(plan_of_vqe(locals()), progress, callback)


def plan_of_vqe(arguments: Record) -> Plan:
    """Return the run that these arguments of `vqe` ask for."""
    settings = VQESettings.from_arguments(arguments)
    plan = vqe_plan(arguments["encoding"], settings, arguments["device"], arguments["seed"])
    return with_journal_city_order(plan)
