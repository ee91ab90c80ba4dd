"""IonQ's prices, which go by contract."""

from collections.abc import Callable
from functools import cache

from tsp_encodings.devices.prices import Amount, Charge, CircuitWork, Load, Tariff
from tsp_encodings.storage.documents import Record

Ask = Callable[[Record], Record]  # from the query of GET jobs/estimate to its answer

_ONE_CONTRACT = {"one_qubit_gate": 0.000164, "two_qubit_gate": 0.001121, "minimum": 25.79}
_RATE_KEYS = {
    "one_qubit_gate": "cost_1q_gate",
    "two_qubit_gate": "cost_2q_gate",
    "minimum": "job_cost_minimum",
}
_SOME_LOAD = Load(1000, lambda: CircuitWork(2, 2, 1, 0))  # whose quote shows the account's rates


def usual_tariff(machine: str) -> Tariff:
    if "forte" not in machine:
        return Tariff("unknown for this machine")
    source = "one account's rates for Forte, as reported by December 2026; yours go by contract"
    return Tariff(source, _ONE_CONTRACT)


def stated_tariff(ask: Ask) -> Tariff:
    """Return a tariff that asks the service about each size of circuit once."""

    @cache
    def answer(shots: int, work: CircuitWork) -> Record:
        gates = {"1q_gates": work.one_qubit_gates, "2q_gates": work.two_qubit_gates}
        return ask({"qubits": work.qubits, "shots": shots, **gates})

    def quote(load: Load) -> Charge:
        try:
            found = answer(load.shots, load.work()._replace(seconds=0))
        except Exception:  # the rates then give the price, if they are known
            return Charge(None, None)
        milliseconds = found.get("estimated_execution_time")
        return Charge(None if milliseconds is None else milliseconds / 1000, _dollars_in(found))

    first = answer(_SOME_LOAD.shots, _SOME_LOAD.work())
    if _dollars_in(first) is None:
        return Tariff("unknown, since IonQ does not quote yours in dollars", quote=quote)
    return Tariff("as IonQ quotes them for your account", _rates_in(first), quote=quote)


def _dollars_in(answer: Record) -> Amount:
    """Read a quote. IonQ's own clients differ in the names of its keys."""
    unit = answer.get("estimated_unit") or answer.get("cost_unit") or "usd"
    cost = answer.get("estimated_total_cost", answer.get("estimated_cost"))
    return float(cost) if cost is not None and unit.lower() == "usd" else None


def _rates_in(answer: Record) -> dict[str, Amount]:
    cards = (answer.get("rate_card") or {}).get("rates") or [answer.get("rate_information") or {}]
    card = cards[0]
    if card.get("unit") == "compute_second":
        return {"second": card.get("unit_cost")}
    return {name: card[key] for name, key in _RATE_KEYS.items() if card.get(key) is not None}
