"""`qaoa`: train the angles, then sample the gate circuit."""

from numpy.typing import ArrayLike

from tsp_encodings.algorithms.callback import Callback
from tsp_encodings.algorithms.plan import Plan
from tsp_encodings.algorithms.qaoa.plan import qaoa_plan
from tsp_encodings.algorithms.qaoa.settings import InitialState, MixerLike, QAOASettings
from tsp_encodings.algorithms.settings import WarmStartFrom, checked_params
from tsp_encodings.circuits.routing.chip import Coupling
from tsp_encodings.devices.backend import Device
from tsp_encodings.encodings.base import Encoding, Penalty
from tsp_encodings.results.result import Result
from tsp_encodings.runs.pipeline import solve_or_warn, with_journal_city_order
from tsp_encodings.shots.objectives import ObjectiveLike
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import Record


@short_signature
def qaoa(
    encoding: Encoding,
    levels: int | None = None,
    mixer: MixerLike = QAOASettings.mixer,
    seed: int = 0,
    *,
    device: Device | None = None,
    shots: int = QAOASettings.shots,
    initial_state: InitialState | None = None,
    params: ArrayLike | None = None,
    strategy: str = QAOASettings.strategy,
    objective: ObjectiveLike | None = None,
    tighten: bool | None = None,
    circuit_penalty: Penalty | None = None,
    train: str = QAOASettings.train,
    budget: int | None = None,
    coupling: Coupling | None = None,
    warm_start: WarmStartFrom | None = None,
    rounds: int | None = None,
    repair: bool = False,
    shuffle_cities: bool = False,
    copies: int | None = None,
    copy_gap: int | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Result:
    """Train the angles of QAOA, and sample its circuit.

    This is the quantum approximate optimisation algorithm. Ctrl-C keeps the last finished level.

    Args:
        encoding: a problem in one of the encodings, such as `CompactHOBO(problem)`.
        levels: the number p of layers; by default as many as `params` has, or else 5.
        mixer: "x"; one that keeps each register valid, "xy" (one-hot only) or "grover"; or one that
            keeps every state a tour, "swap" or "reversal", or with a β for each move "multi-swap"
            or "multi-reversal". With `insertion`, "grover" keeps every state a tour and needs no
            table of them; "multi-grover" gives it a β for each digit. Or your own: a Hermitian
            PennyLane operator, or a quantum function of β that may also take `wires` and
            `encoding`. Further wires are ancillas.
        device: samples the trained gate circuit. By default Lightning; but beyond 22 qubits xy and
            grover, beyond 14 the tour mixers, and beyond 5 those of `insertion` draw from their
            simulation, "tsp.subspace".
        shots: of the trained circuit; 10,000 by default.
        seed: decides every random choice, so that the same seed gives the same result.
        initial_state: a quantum function or PennyLane operations; by default the mixer's own, and
            |+⟩ for yours.
        params: starting angles [gammas, betas]. With fewer levels, they are interpolated. A mixer
            with a β for each move also takes [gammas, betas of the first move, …].
        strategy: "interpolate" from level to level, a fixed "ramp", "random" restarts, or
            "transfer" from small subsets of the cities. "ramp" runs `params` untrained, and so does
            any strategy where the circuit is too large to simulate.
        objective: as for `vqe`. By default "mean" with x or your mixer, and otherwise "gibbs". With
            swap and reversal, its η is 3/σ, or 10/σ for their "multi-" forms, where σ is the
            standard deviation of the tours' lengths. With `insertion` it is 20/σ, or 100/σ for
            "multi-grover".
        tighten: build the circuit from W less its row and column minima, with a smaller penalty.
            Objective and lengths stay the user's. On by default for our mixers but x, unless the
            encoding has another penalty than its default, or all tours are about equally long.
        circuit_penalty: the penalty in the circuit alone. By default the encoding's, or that which
            `tighten` chooses.
        train: on the fast "simulator", or on the device by "adjoint" or from "shots".
        budget: with train="shots", all shots of the run; as many as `vqe` has by default.
        coupling: make the circuit for "line", "grid", "heavy-hex", "all" or a list of edges. By
            default for the device's own graph, if it tells one; "none" leaves routing to it.
        warm_start: bias the initial state, and the mixer to match, towards a tour or a heuristic's
            as in `vqe`; or with "samples", towards the best shots of the round before.
        rounds: with "samples", how often to train and take `shots`; 5 by default.
        repair: train on, and report, the tours that `encoding.repair` makes of the shots. The
            result's `p_feasible` and `p_optimal` stay those of the raw shots; see its `repaired`.
        shuffle_cities: as for `vqe`.
        copies: as for `vqe`.
        copy_gap: as for `vqe`.
        callback: as for `vqe`, after each step of the optimiser.
        progress: show a bar on standard error.

    Returns:
        A `Result`, with the trained `parameters`, and the rates and the best `tour` of the shots.
        `print(result.describe())` shows its report.

    Raises:
        TSPError: if an argument is wrong, the circuit does not fit the device, the device fails, or
            a cloud would be used without consent or past its cap.
        Queued: if a cloud's jobs are still queued, and its `Backend` has `wait=False`.

    Examples:
        >>> import tsp_encodings as te
        >>> result = te.qaoa(te.CompactHOBO(te.load("europe4")), levels=3, mixer="grover")
        >>> round(result.initial["p_feasible"], 2), round(result.noiseless["p_feasible"], 2)
        (0.22, 0.86)
    """
    return solve_or_warn(plan_of_qaoa(locals()), progress, callback)


def plan_of_qaoa(arguments: Record) -> Plan:
    """Return the run that these arguments of `qaoa` ask for."""
    levels, params = arguments["levels"], arguments["params"]
    if levels is None and params is not None:
        levels = [None, *checked_params("params", params).shape][-1]
    settings = QAOASettings.from_arguments(arguments | {"levels": levels})
    plan = qaoa_plan(arguments["encoding"], settings, arguments["device"], arguments["seed"])
    return with_journal_city_order(plan)
