"""The price of some work, before it is done."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from itertools import chain
from typing import TypedDict

from tsp_encodings.devices.bill import Bill, describe_counts
from tsp_encodings.devices.prices import Amount, Charge, dollars_text, seconds_text
from tsp_encodings.runs.copy_savings import bill_without_copies, copies_that_pay
from tsp_encodings.runs.paying import Account
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import Record
from tsp_encodings.tables import Report, Reporting, Table, wrapped

_WORTH_NAMING = 0.5  # an option that leaves at most this share of the price
_LEAST_SAVING = 0.005  # of the price; less would show as 0%


class Priced(TypedDict):
    qpu_seconds: float | None
    cost_usd: float | None


class EncodingShare(Priced):
    """One encoding's part of a bill. It bears the fee of a shared job by its circuits."""

    circuits: int
    shots: int


class SomeJobs(Priced):
    jobs: int


class CheaperWay(Priced):
    option: str


class WithoutCopies(SomeJobs):
    """The bill of the same runs, if they had no copies."""

    shots: int


@short_signature
@dataclass(frozen=True, repr=False)
class Quote(Reporting):
    """What `dry_run` returns. The attributes are the keys of its JSON.

    Every price is an estimate. One that we do not know is None, and that of a free device is 0.

    Attributes:
        circuits, jobs, shots: of the runs that are not finished. `jobs` is an upper bound.
        cloud: whether some of them go to a cloud.
        qpu_seconds, cost_usd: their price, in seconds of the quantum processor and in dollars.
        for_jobs, for_shots: the same two, split into the fees for jobs, and the rest.
        by_encoding: each encoding's `circuits`, `shots` and price.
        paid, left: the `jobs` and the price of what was sent before, and of what is still to send.
        cheaper: an `option` that would halve the price, with the new price.
        notes: where the prices are from.
        without_copies: with copies, the `jobs`, `shots` and price that the runs would have
            without. Our own `shots` are then executions, each of which gives a sample of each copy.
    """

    circuits: int
    jobs: int
    shots: int
    cloud: bool
    qpu_seconds: float | None
    cost_usd: float | None
    for_jobs: Priced
    for_shots: Priced
    by_encoding: dict[str, EncodingShare]
    paid: SomeJobs
    left: SomeJobs
    cheaper: CheaperWay | None
    notes: list[str]
    without_copies: WithoutCopies | None = None

    def to_dict(self) -> Record:
        """Return the JSON document."""
        return asdict(self) | {"is_estimate": True}

    def report(self) -> Report:
        """Return the counts, and the price if there is one."""
        where = ", in the cloud" if self.cloud else ""
        return [
            f"{describe_counts(self.circuits, self.jobs, self.shots)}{where}.",
            *price_report(self),
        ]

    def __str__(self) -> str:
        return self.describe()

    def __repr__(self) -> str:
        price = Charge(self.qpu_seconds, self.cost_usd)
        return f"Quote({describe_counts(self.circuits, self.jobs, self.shots)}; estimated: {price})"


def quote_of(account: Account, alternatives: Iterable[tuple[str, Bill]] = ()) -> Quote:
    """Price the account's work.

    Args:
        alternatives: options with their bills. The first that halves the price is named.
    """
    whole, left = account.whole, account.left
    shots = (charge for price in whole.prices for charge in price.circuits)
    return Quote(
        circuits=whole.circuits,
        jobs=whole.jobs,
        shots=whole.shots,
        cloud=whole.cloud,
        **_priced(whole.charge),
        for_jobs=_priced(Charge.total(price.fee for price in whole.prices)),
        for_shots=_priced(Charge.total(shots)),
        by_encoding=_by_encoding(whole),
        paid={"jobs": account.paid_jobs, **_priced(account.paid)},
        left={"jobs": left.jobs, **_priced(left.charge)},
        cheaper=_first_to_halve(account, alternatives),
        notes=whole.notes,
        without_copies=_without_copies(account),
    )


def price_report(quote: Quote) -> Report:
    """Return what a dry run and the question before a run say of money; nothing if it is free."""
    lines = []
    if quote.notes:
        lines.append(f"Estimated price: {_text(quote.to_dict())}{_split(quote)}.")
    if quote.without_copies:
        lines.append(_saving(quote, quote.without_copies))
    if quote.paid["jobs"]:
        paid, left = quote.paid, quote.left
        lines.append(f"Paid already: {_jobs(paid)}, {_text(paid)}.")
        lines.append(f"Left to pay: {_jobs(left)}, estimated at {_text(left)}.")
    if cheaper := quote.cheaper:
        lines.append(f"With {cheaper['option']}, the estimate is {_text(cheaper)}.")
    parts: Report = [wrapped("\n".join(lines))] if lines else []
    if len(quote.by_encoding) > 1:
        rows = [
            [name, f"{share['circuits']:,}", f"{share['shots']:,}", *_cells(share)]
            for name, share in quote.by_encoding.items()
        ]
        parts.append(Table(["encoding", "circuits", "shots", "QPU seconds", "cost"], rows))
    return [*parts, wrapped("\n".join(quote.notes))] if quote.notes else parts


def _priced(charge: Charge) -> Priced:
    def tidy(amount: Amount) -> Amount:
        return None if amount is None else float(f"{amount:.12g}")

    return {"qpu_seconds": tidy(charge.qpu_seconds), "cost_usd": tidy(charge.cost_usd)}


def _by_encoding(bill: Bill) -> dict[str, EncodingShare]:
    charges: dict[str, list[Charge]] = {}
    shots: dict[str, list[int]] = {}
    for job, price in zip(bill.paid_jobs, bill.prices, strict=True):
        fee = Charge(*(None if each is None else each / len(job.loads) for each in price.fee))
        for label, load, charge in zip(job.labels, job.loads, price.circuits, strict=True):
            charges.setdefault(label, []).extend([fee, charge])
            shots.setdefault(label, []).append(load.shots)
    return {
        label: {"circuits": len(each), "shots": sum(each), **_priced(Charge.total(charges[label]))}
        for label, each in shots.items()
    }


def _first_to_halve(
    account: Account, alternatives: Iterable[tuple[str, Bill]]
) -> CheaperWay | None:
    """Return the first option that halves the price. Copies come first, as they keep all shots."""
    charge = account.left.charge
    in_dollars = bool(charge.cost_usd)
    amount = charge.cost_usd if in_dollars else charge.qpu_seconds
    if not amount:
        return None

    def halves(bill: Bill) -> bool:
        other = bill.charge.cost_usd if in_dollars else bill.charge.qpu_seconds
        return other is not None and other <= _WORTH_NAMING * amount

    for option, bill in chain(copies_that_pay(account.unfinished, halves), alternatives):
        if halves(bill):
            return {"option": option, **_priced(bill.charge)}
    return None


def _without_copies(account: Account) -> WithoutCopies | None:
    bill = bill_without_copies(account.unfinished)
    if bill is None:
        return None
    return {"jobs": bill.jobs, "shots": bill.shots, **_priced(bill.charge)}


def _saving(quote: Quote, without: WithoutCopies) -> str:
    """Say what the copies save, in dollars or else in seconds."""
    text = f"With copies, {quote.shots:,} executions take the place of {without['shots']:,}."
    ours, theirs = quote.cost_usd, without["cost_usd"]
    if not theirs:
        ours, theirs = quote.qpu_seconds, without["qpu_seconds"]
    if ours is None or not theirs:
        return text
    text += f" Without copies the estimate is {_text(without)}"
    if (saved := 1 - ours / theirs) >= _LEAST_SAVING:
        return f"{text}, so they save {saved:.0%}."
    return (
        f"{text}, so they save nothing: this price goes by the gates or the jobs, and not by the "
        "executions. Leave copies out."
    )


def _split(quote: Quote) -> str:
    """Say how much of the price is the fee for jobs, in dollars or else in seconds."""
    fees, shots = quote.for_jobs, quote.for_shots
    if quote.cost_usd and fees["cost_usd"] is not None:
        share = fees["cost_usd"] / quote.cost_usd
        texts = dollars_text(fees["cost_usd"]), dollars_text(shots["cost_usd"])
    elif quote.qpu_seconds and fees["qpu_seconds"] is not None:
        share = fees["qpu_seconds"] / quote.qpu_seconds
        texts = seconds_text(fees["qpu_seconds"]), seconds_text(shots["qpu_seconds"])
    else:
        return ""
    return f". Of that, {texts[0]} ({share:.0%}) is the fee for jobs, and {texts[1]} is for shots"


def _text(priced: Priced | Record) -> str:
    return str(Charge(priced["qpu_seconds"], priced["cost_usd"]))


def _jobs(some: SomeJobs) -> str:
    return "1 job" if some["jobs"] == 1 else f"{some['jobs']:,} jobs"


def _cells(priced: Priced) -> list[str]:
    seconds, dollars = priced["qpu_seconds"], priced["cost_usd"]
    return [
        "unknown" if seconds is None else f"{seconds:,.1f}",
        "unknown" if dollars is None else dollars_text(dollars),
    ]
