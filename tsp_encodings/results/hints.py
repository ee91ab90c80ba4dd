"""One line of advice for a weak run, where an option is known to mend it."""

from contextlib import suppress

from tsp_encodings.algorithms.options import has_levels
from tsp_encodings.algorithms.qaoa.settings import QAOASettings
from tsp_encodings.algorithms.settings import BUDGET
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TSPError
from tsp_encodings.results.metrics import among_valid
from tsp_encodings.results.replay import encoding_of
from tsp_encodings.results.result_fields import ResultFields

_FEW_VALID = 0.5  # of the final shots
_FAR = 1.05  # times the optimum, or the best tour that a classical baseline found
_LITTLE_GAIN = 2  # times a uniform tour's chance of being optimal


def hint(result: ResultFields) -> str:
    """Return the advice, or nothing. docs/results/ has the measurements behind each."""
    if result.interrupted or result.stopped or result.own.keys() - {"device"}:
        return ""
    with suppress(TSPError):  # an old file's encoding may not build again
        advise = _for_qaoa if has_levels(result.algorithm) else _for_vqe
        if advice := advise(result, encoding_of(result)):
            return f"Hint: {advice}."
    return ""


def _for_vqe(result: ResultFields, encoding: Encoding) -> str:
    known = [length for length in (result.optimum, *result.baselines.values()) if length]
    is_far = result.length is None or result.length > _FAR * min(known, default=result.length)
    is_weak = is_far or result.p_feasible < _FEW_VALID
    takes_registers = result.settings["ansatz"] != encoding.default_ansatz
    if encoding.register_codes is not None:
        if is_weak and not (result.repaired and takes_registers):
            return "this encoding trains far better with --repair --ansatz registers"
    elif is_far and not (encoding.insertion_digits or encoding.uses_distances):
        return "--encoding insertion finds far shorter tours, on few more qubits"
    if is_far and result.settings["budget"] < BUDGET:
        return "a larger --budget finds shorter tours"
    return ""


def _for_qaoa(result: ResultFields, encoding: Encoding) -> str:
    has_registers = encoding.register_codes is not None
    has_better_mixers = has_registers or encoding.insertion_digits is not None
    if result.settings["mixer"] == QAOASettings.mixer and has_better_mixers:
        exact = result.noiseless or {"p_feasible": result.p_feasible, "p_optimal": result.p_optimal}
        gained = among_valid(exact) or 0
        is_blind = gained < _LITTLE_GAIN * (result.uniform_valid or 0) < 1
        if is_blind or (exact["p_feasible"] or 0) < _FEW_VALID:
            other = " or, with little noise, --mixer reversal" if has_registers else ""
            return f"the x mixer hardly favours short tours. Try --mixer grover{other}"
    if has_registers and result.p_feasible < _FEW_VALID and not result.repaired:
        return "most shots are no tours, and --repair mends them"
    return ""
