"""A device together with how it may be used."""

import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Protocol, TypedDict

from tsp_encodings.devices.cap import CommandScope
from tsp_encodings.devices.prices import checked_rates
from tsp_encodings.errors import TSPError, check_bool, check_real
from tsp_encodings.signatures import short_signature
from tsp_encodings.storage.documents import Json, PathLike, Record, digest, to_jsonable
from tsp_encodings.storage.user_code import keywords_of
from tsp_encodings.tables import with_options

_SECRET = re.compile(r"token|key|secret|passw|credential|auth|session|prox(y|ies)", re.I)
_ACCOUNT = re.compile(rf"{_SECRET.pattern}|^instance$|crn", re.I)  # an instance names the account
_SECRET_VARIABLES = re.compile(r"TOKEN|_KEY|SECRET|PASSW|QISKIT_IBM_INSTANCE")
# How a job gets to its machine and back, which has no bearing on its outcome.
_TRANSPORT_OPTIONS = re.compile(
    r"poll_\w+|timeout|max_retries|retry_delay|max_connections|(max_)?parallel|min_shots|"
    r"max_execution_time|job_tags|environment|"
    r"parametrize_differentiable|s3_destination_folder|reservation_arn|job_name|metadata|tags|"
    r"instance|channel|name|account|filename|region|plans_preference|url|verify|private_endpoint"
)
# Those of them that say only how to wait for a job, or how to label it.
_WAITING = re.compile(
    r"poll_\w+|timeout|max_retries|retry_delay|max_connections|(max_)?parallel|min_shots|"
    r"job_tags|job_name|metadata|tags|verify"
)
_ACCOUNT_NUMBER = re.compile(r"(?<=[a-z\d][:-])\d{12}(?![\w.])")
_SET_BY_THE_RUN = ("self", "wires", "shots", "seed")


class OpenDevice(Protocol):
    """Whatever `qml.device` returns fits this."""

    def execute(self, circuits: Any) -> object: ...


@short_signature
@dataclass(frozen=True, repr=False, eq=False)
class Backend:
    """Give this as `device=` when a name or a PennyLane device alone is not enough.

    Args:
        device: a device's name, a Braket ARN, or a PennyLane device.
        options: keywords for `qml.device`; and `max_shots`, above which a circuit's shots are
            split over several jobs, and `min_shots`. Credentials are never stored or shown.
        journal: a folder that keeps each job from its submission on, so that the same run started
            again pays for none twice. A cloud device has ./tsp-encodings-journal unless given
            another.
        yes: consent to spend money. A cloud device refuses to run without it.
        wait: with False, a cloud run submits what it can and raises `Queued`. The same call
            collects those jobs later.
        timeout: the seconds to wait for a cloud job. It stays queued, for the same call to collect.
        max_cost: a cap in dollars on all runs of one call, on all its devices, with their earlier
            attempts. No job is sent past it.
        max_seconds: the same, in seconds of the quantum processor.
        rates: your own prices in dollars, which replace ours: for a "job", a "shot", a "second", a
            "one_qubit_gate" or a "two_qubit_gate" of each shot, and a circuit's "minimum".

    Examples:
        >>> Backend("ionq.qpu", {"backend": "forte-1", "api_key": "..."})
        Backend(ionq.qpu backend=forte-1)
    """

    device: str | OpenDevice
    options: Mapping[str, Json] = field(default_factory=dict)
    _: KW_ONLY
    journal: PathLike | None = None
    yes: bool = False
    wait: bool = True
    timeout: float | None = None
    max_cost: float | None = None
    max_seconds: float | None = None
    rates: Mapping[str, float] | None = None
    _scope: CommandScope | None = None

    def __post_init__(self) -> None:
        check_bool("wait", self.wait)
        for name in ("timeout", "max_cost", "max_seconds"):
            if (value := getattr(self, name)) is not None:
                check_real(name, value)
        if self.rates is not None:
            object.__setattr__(self, "rates", checked_rates(self.rates))
        for name in sorted(self.options.keys() & {"max_cost", "max_seconds"}):
            flag = name.replace("_", "-")
            raise TSPError(f"{name} is no option of a device. Give --{flag}, or Backend({name}=).")
        if isinstance(self.device, str):
            if self.device.startswith("arn:aws:braket:"):
                object.__setattr__(self, "options", {"device_arn": self.device, **self.options})
                object.__setattr__(self, "device", "braket.aws.qubit")
        elif not hasattr(self.device, "execute"):
            raise TSPError(
                f"device must be a name or a PennyLane device, got {type(self.device).__name__}."
            )
        elif self.options.keys() - {"max_shots", "min_shots"}:
            raise TSPError("This device is open already. Give its options to qml.device instead.")

    @classmethod
    def of(cls, device: "Device") -> "Backend":
        """Return the device as a `Backend`, which it may be already."""
        return device if isinstance(device, Backend) else cls(device)

    @property
    def name(self) -> str:
        """The device's name, as PennyLane knows it."""
        if isinstance(self.device, str):
            return self.device
        return str(getattr(self.device, "short_name", None) or getattr(self.device, "name", ""))

    @property
    def public_options(self) -> Record:
        """Return the options as JSON values, without credentials. An object stands as its name."""
        return without_credentials(self.all_options)

    @property
    def identity(self) -> list[Json]:
        """The name and the `hashed_options` that can change a job's outcome."""
        return [self.name, without_transport_options(self.hashed_options)]

    @property
    def hashed_options(self) -> Record:
        """As `public_options`, but an object that can list its content stands as a hash of that."""
        options = {
            key: digest(str(value.to_dict())) if hasattr(value, "to_dict") else value
            for key, value in self.all_options.items()
        }
        return without_credentials(options)

    @property
    def given_options(self) -> Record:
        """The options that were given here and an open device's machine, without secrets."""
        return _public({**self.options, **self._machine}, _SECRET)

    @property
    def format_1_identity(self) -> str:
        """Deprecated. The device's name and its given options, as one text."""
        warnings.warn(
            "Backend.format_1_identity is deprecated. Use str(backend), or its public_options.",
            DeprecationWarning,
            stacklevel=2,
        )
        return with_options(self.name, self.given_options)

    def redact(self, text: str) -> str:
        """Return `text` without the credentials of these options or of the environment."""
        account = {k: v for k, v in os.environ.items() if _SECRET_VARIABLES.search(k)}
        for secret in [*_secrets(self.all_options), *_secrets(account, inside=True)]:
            text = text.replace(secret, "***")
        text = re.sub(r"crn(:|%3A)v1[\w:/%.-]+", "***", text)
        return re.sub(r"(?i)\b(bearer|apikey) +[\w.~+/=-]{8,}", r"\1 ***", text)

    def __str__(self) -> str:
        return with_options(self.name, self.public_options)

    def __repr__(self) -> str:
        return f"Backend({self})"

    @property
    def _machine(self) -> dict[str, str]:
        """Tell which machine an open device stands for."""
        target = getattr(self.device, "backend", None) or getattr(self.device, "_device", None)
        target = getattr(target, "arn", None) or getattr(target, "name", target)
        return {"backend": target} if isinstance(target, str) else {}

    @property
    def all_options(self) -> Record:
        """The options, with the arguments that an open device keeps unless they are defaults."""
        if isinstance(self.device, str):
            return dict(self.options)
        device = getattr(self.device, "target_device", self.device)  # behind PennyLane's facade
        kept: Record = {}
        for key, parameter in keywords_of(type(device).__init__).items():
            value = vars(device).get(key)
            usual = value is None or (
                type(value) is type(parameter.default) and value == parameter.default
            )
            kept |= {} if usual or key in _SET_BY_THE_RUN else {key: value}
        for store in ("recorded_options", "_run_kwargs", "_transpile_args", "_kwargs", "run_args"):
            kept |= vars(device).get(store) or {}
        kept.pop("default_shots", None)
        return kept | dict(self.options) | self._machine


class CloudOptions(TypedDict, total=False):
    """The keywords of `Backend` that say how a cloud may be used."""

    yes: bool
    wait: bool
    timeout: float | None
    max_cost: float | None
    max_seconds: float | None
    rates: Mapping[str, float] | None


Device = str | OpenDevice | Backend


def within(backend: Backend, scope: CommandScope) -> Backend:
    """Return the backend, with the runs of its command and their cap."""
    return replace(backend, _scope=scope)


def scope_of(backend: Backend) -> CommandScope | None:
    return backend._scope


def without_account_numbers(text: str) -> str:
    """Return the text without the number of an AWS account, which ARNs and buckets hold."""
    return _ACCOUNT_NUMBER.sub("***", text)


def is_transport_option(key: str) -> bool:
    return bool(_TRANSPORT_OPTIONS.fullmatch(key))


def without_transport_options(options: Mapping[str, Json]) -> Record:
    """Return the options without those that only carry a job, such as a time-out or a URL.

    Qiskit's plugin also takes its options together, under the key `options`.
    """
    kept = {key: value for key, value in options.items() if not is_transport_option(key)}
    if isinstance(kept.get("options"), dict):
        kept["options"] = without_transport_options(kept["options"])
    return {key: value for key, value in kept.items() if (key, value) != ("options", {})}


def where_jobs_go(options: Mapping[str, Json]) -> Record:
    """Return the transport options that may lead to another machine, such as `region` and `url`."""
    nested = options.get("options")
    given = {**options, **nested} if isinstance(nested, dict) else options
    return {k: v for k, v in given.items() if is_transport_option(k) and not _WAITING.fullmatch(k)}


def without_credentials(options: object) -> Record:
    """Return the options as JSON values, in which an object stands as its name."""
    return _public(options, _ACCOUNT)


def _public(value: object, hidden: re.Pattern[str]) -> Json:
    if isinstance(value, Mapping):
        return {str(k): _public(v, hidden) for k, v in value.items() if not hidden.search(str(k))}
    if isinstance(value := to_jsonable(value), list):
        return [_public(item, hidden) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    name = getattr(value, "name", None)
    return name if isinstance(name, str) else type(value).__name__


def _secrets(options: Mapping[str, Json], inside: bool = False) -> list[str]:
    found = []
    for key, value in options.items():
        secret = inside or bool(_ACCOUNT.search(str(key)))
        if isinstance(value, Mapping):
            found += _secrets(value, secret)
        elif secret and isinstance(value, str | int) and len(str(value)) > 3:
            found.append(str(value))
    return found
