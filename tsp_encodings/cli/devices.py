"""Device flags, dry runs, and asking before money is spent."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import product
from typing import TYPE_CHECKING

from tsp_encodings import progress
from tsp_encodings.cli.printing import remark, say, say_json
from tsp_encodings.devices.backend import Backend
from tsp_encodings.errors import TSPError
from tsp_encodings.storage.documents import Json, Record
from tsp_encodings.tables import as_text

if TYPE_CHECKING:
    from tsp_encodings.runs.paying import Account
    from tsp_encodings.runs.quote import Quote


def backend(device: str | None, options: list[str] | None) -> Backend | None:
    if device is None and options:
        raise TSPError("--device-option needs a device. Add --device NAME.")
    return None if device is None else Backend(device, options_of(options))


def options_of(flags: list[str] | None) -> Record:
    return dict(map(_option, flags or ()))


def swept_backends(
    args: list[str], devices: list[str] | None, options: list[str] | None
) -> list[Backend] | None:
    """Return a backend for each device and each value of its swept options.

    Each option belongs to the --device before it, and a list of values sweeps that device.
    """
    if not devices and not options:
        return None
    devices, options = devices or ["lightning.qubit"], options or []
    starts = (arg.split("=")[0] for arg in args)
    flags = [flag for flag in starts if flag in ("--device", "--device-option")]
    owners = [
        max(0, flags[:i].count("--device") - 1) for i, f in enumerate(flags) if f != "--device"
    ]
    backends = []
    for number, names in enumerate(devices):
        sweeps: dict[str, list[Json]] = {}
        for key, value in (
            _option(o) for o, owner in zip(options, owners, strict=True) if owner == number
        ):
            parts = map(_value, value.split(",")) if isinstance(value, str) else [value]
            sweeps.setdefault(key, []).extend(parts)
        for name, *values in product(names.split(","), *sweeps.values()):
            backends.append(Backend(name, dict(zip(sweeps, values, strict=True))))
    return backends


def print_dry_run(quote: "Quote", account: "Account", as_json: bool) -> None:
    """Print the price, and then refuse it if it is over the cap, as the run would."""
    if as_json:
        say_json(quote.to_dict())
    else:
        counts, *price = quote.report()
        say(as_text([f"Dry run: {counts} Nothing was sent.", *price]))
    account.check_cap()


@contextmanager
def confirm_cost(quote_of: Callable[[], tuple["Quote", "Account"]], yes: bool) -> Iterator[None]:
    """Show the price of work in a cloud, and ask unless the user has said yes.

    The runs within are held to the answer.
    """
    from tsp_encodings.devices.bill import allow_asking_services, describe_counts
    from tsp_encodings.devices.cloud.consent import at_most
    from tsp_encodings.runs.quote import price_report

    with allow_asking_services() if yes or _someone_may_answer() else nullcontext():
        quote, account = quote_of()
        remark(as_text(price_report(quote)))
        account.check_cap()
        if yes:
            yield
            return
        sent = describe_counts(quote.circuits, quote.jobs, quote.shots)
        _ask(f"This sends {sent} to a cloud device, less what its journal holds. Go on? [y/N] ")
        with at_most(quote.jobs, quote.shots):
            yield


def _ask(question: str) -> None:
    print(question, end="", file=sys.stderr, flush=True)
    with progress.step(None):
        answer = sys.stdin.readline() if sys.stdin else ""
    if not answer.endswith("\n"):
        print(file=sys.stderr)
    if answer.strip().lower() not in ("y", "yes"):
        raise TSPError("Nothing was sent. Answer y, or pass --yes, to run in the cloud.")


def _someone_may_answer() -> bool:
    """Tell whether a question on the standard input could be answered.

    With an empty file as its input, the command contacts no service.
    """
    if not sys.stdin or sys.stdin.isatty() or not sys.stdin.seekable():
        return bool(sys.stdin)
    place = sys.stdin.tell()
    first = sys.stdin.read(1)
    sys.stdin.seek(place)
    return bool(first)


def _option(text: str) -> tuple[str, object]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip().isidentifier():  # the text may be a token, so it isn't shown
        raise TSPError("--device-option takes KEY=VALUE, such as backend=fake_guadalupe.")
    return key.strip(), _value(value)


def _value(text: str) -> object:
    try:
        return json.loads(text.lower() if text in ("True", "False") else text)
    except ValueError:
        try:
            return float(text) if text.startswith(".") else text
        except ValueError:
            return text
