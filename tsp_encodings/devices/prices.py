"""What a job costs, in seconds of a quantum processor (QPU) and in dollars.

None stands for a price that we do not know. It is never taken for zero, and makes a sum unknown.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from tsp_encodings.errors import TSPError, check_choice, check_real

# Dollars for each of these. A gate is paid in every shot, and the minimum for each circuit.
RATE_NAMES = ("job", "shot", "second", "one_qubit_gate", "two_qubit_gate", "minimum")
_LEAST_CIRCUIT_SECONDS = 30e-6  # with its reset; fitted to what IBM's users were charged
_GATE_RATES = ("one_qubit_gate", "two_qubit_gate")

Amount = float | None


class Charge(NamedTuple):
    """Time on a QPU, and money."""

    qpu_seconds: Amount = 0.0
    cost_usd: Amount = 0.0

    @classmethod
    def total(cls, charges: Iterable["Charge"]) -> Self:
        listed = list(charges)
        return cls(sum_of(c.qpu_seconds for c in listed), sum_of(c.cost_usd for c in listed))

    def __str__(self) -> str:
        seconds = seconds_text(self.qpu_seconds)
        dollars = dollars_text(self.cost_usd)
        if self.qpu_seconds is None:
            return "unknown" if self.cost_usd is None else f"{dollars} ({seconds})"
        return f"{seconds} ({dollars})" if self.cost_usd is None else f"{seconds}, {dollars}"


class Price(NamedTuple):
    """The price of one job: what it costs to have a job at all, and each circuit's shots."""

    fee: Charge
    circuits: list[Charge]

    @property
    def total(self) -> Charge:
        return Charge.total([self.fee, *self.circuits])


class CircuitWork(NamedTuple):
    """What one shot of a circuit asks of a machine."""

    qubits: int
    one_qubit_gates: int
    two_qubit_gates: int
    seconds: float  # on a superconducting chip

    @property
    def gates(self) -> int:
        return self.one_qubit_gates + self.two_qubit_gates


class Load(NamedTuple):
    """One circuit of a job. Its work is worked out only if the price depends on it."""

    shots: int
    work: Callable[[], CircuitWork]


@dataclass(frozen=True)
class Tariff:
    """How one machine's jobs are priced.

    Attributes:
        source: where the measures are from, for the user.
        rates: dollars by `RATE_NAMES`. With none, or one that is None, the cost is unknown.
        seconds_a_job, delay: the QPU's time for each job, and between shots.
        quote: asks the service what one circuit costs.
    """

    source: str
    rates: Mapping[str, Amount] = field(default_factory=dict)
    seconds_a_job: Amount = None
    delay: Amount = None
    quote: Callable[[Load], Charge] | None = None

    def with_rates(self, own: Mapping[str, float] | None) -> Self:
        """Return the tariff with the user's rates in the place of those of the same name."""
        if not own:
            return self
        rates = {**self.rates, **own}
        if own.keys() - {"job", "minimum"}:  # the user has said what the work itself costs
            rates = {name: rate for name, rate in rates.items() if rate is not None}
        listed = ", ".join(f"{name}={rate:g}" for name, rate in rates.items() if rate is not None)
        ask = self.quote
        quote = ask and (lambda load: ask(load)._replace(cost_usd=None))
        source = f"with the rates that you gave, in dollars: {listed}"
        return replace(self, source=source, rates=rates, quote=quote)

    def price(self, loads: Sequence[Load]) -> Price:
        """Estimate one job of these circuits."""
        parts = list(map(self._of_circuit, loads))
        seconds = 0.0 if self.quote else self.seconds_a_job
        fees = [fee for fee, _ in parts]
        cost = sum_of([self._rate("job"), self._cost_of_time(seconds), *fees])
        return Price(Charge(seconds, cost), [charge for _, charge in parts])

    @property
    def counts_gates(self) -> bool:
        return bool(self.quote) or any(name in self.rates for name in _GATE_RATES)

    def _of_circuit(self, load: Load) -> tuple[Amount, Charge]:
        """Return what a minimum adds to the circuit's cost, and the charge for its shots."""
        quoted = self.quote(load) if self.quote else Charge(None, None)
        seconds = quoted.qpu_seconds
        if self.delay is not None:
            seconds = load.shots * (self.delay + max(_LEAST_CIRCUIT_SECONDS, load.work().seconds))
        by_rates = self._cost_of_shots(load, seconds)
        if quoted.cost_usd is not None:
            cost = quoted.cost_usd if by_rates is None else min(by_rates, quoted.cost_usd)
            return quoted.cost_usd - cost, Charge(seconds, cost)
        if by_rates is None:
            return None, Charge(seconds, None)
        return max(0.0, self._rate("minimum") - by_rates), Charge(seconds, by_rates)

    def _cost_of_shots(self, load: Load, seconds: Amount) -> Amount:
        if not self.rates or None in self.rates.values():
            return None
        a_shot = self._rate("shot")
        if any(map(self._rate, _GATE_RATES)):
            work = load.work()
            a_shot += work.one_qubit_gates * self._rate("one_qubit_gate")
            a_shot += work.two_qubit_gates * self._rate("two_qubit_gate")
        return sum_of([load.shots * a_shot, self._cost_of_time(seconds)])

    def _cost_of_time(self, seconds: Amount) -> Amount:
        if not self._rate("second"):
            return 0.0
        return None if seconds is None else seconds * self._rate("second")

    def _rate(self, name: str) -> float:
        return self.rates.get(name) or 0.0


def checked_rates(rates: object) -> dict[str, float]:
    """Return the user's rates as numbers."""
    if not isinstance(rates, Mapping):
        raise TSPError(f'rates must be a table such as {{"shot": 0.08}}, got {rates!r}.')
    return {
        check_choice("rate", name, RATE_NAMES): check_real(f"The rate {name}", dollars)
        for name, dollars in rates.items()
    }


def sum_of(amounts: Iterable[Amount]) -> Amount:
    """Add up amounts. If one is unknown, so is the sum."""
    total = 0.0
    for amount in amounts:
        if amount is None:
            return None
        total += amount
    return total


def seconds_text(seconds: Amount) -> str:
    if seconds is None:
        return "QPU seconds unknown"
    return f"{seconds:,.{0 if seconds >= 100 else 1}f} QPU seconds"


def dollars_text(dollars: Amount) -> str:
    if dollars is None:
        return "cost unknown"
    return f"${dollars:,.{0 if dollars >= 1000 else 2}f}"
