"""What tells results apart, so that a summary pools only seeds, and never settings or problems."""

from collections import defaultdict
from collections.abc import Sequence

from tsp_encodings.results.result import Result
from tsp_encodings.storage.documents import Record
from tsp_encodings.storage.hashing import content_hash, rounded

_IN_UNITS_OF_LENGTH = (
    "penalty",
    "circuit_penalty",
    "eta",
    "length_offset",
)  # their defaults follow the problem
_CLEARER = {"alpha": "cvar_alpha"}


def problem_labels(results: Sequence[Result]) -> list[str]:
    """Return each result's problem by name, with a number where different problems share one."""
    contents: dict[str, list[str]] = defaultdict(list)
    labels = []
    for problem in (result.problem for result in results):
        known, content = contents[problem.name], content_hash(problem.distances)
        if content not in known:
            known.append(content)
        number = known.index(content) + 1
        labels.append(problem.name if number == 1 else f"{problem.name} ({number})")
    return labels


def variant_labels(results: Sequence[Result]) -> list[str]:
    """Return what sets each result apart from others of its encoding, algorithm and levels."""
    problems = problem_labels(results)
    facts = list(map(_facts, results))
    peers = defaultdict(list)
    for number, result in enumerate(results):
        peers[result.encoding, result.algorithm].append(number)
    labels = [""] * len(results)
    for numbers in peers.values():
        group = [facts[number] for number in numbers]
        for key in _IN_UNITS_OF_LENGTH:
            _mark_defaults(group, [problems[number] for number in numbers], key)
        keys = _telling_keys(group)
        for number in numbers:
            labels[number] = ", ".join(
                f"{k}={facts[number][k]}" for k in keys if k in facts[number]
            )
    return labels


def _facts(result: Result) -> dict[str, str]:
    settings = dict(result.settings)
    apart = ("levels", "device_options", "optimizer_options")
    facts: Record = {"device": result.device, **settings["device_options"]}
    facts |= {_CLEARER.get(key, key): value for key, value in settings.items() if key not in apart}
    for source in (settings.get("optimizer_options", {}), result.encoding_options):
        facts |= {f"{key}'" if key in facts else key: value for key, value in source.items()}
    facts |= {f"own {key}": name for key, name in result.own.items()}
    facts["params"] = facts.get("params") and content_hash(facts["params"])[:6]
    last = [key for key in _IN_UNITS_OF_LENGTH[1:] if key in facts]  # they often follow the others
    keys = [*(key for key in facts if key not in last), *last]
    return {key: str(rounded(facts[key])) for key in keys if facts[key] is not None}


def _mark_defaults(group: list[dict[str, str]], problems: list[str], key: str) -> None:
    """Label the values that are only a problem's own default.

    A problem's one value that no other problem has is a default, and pools with theirs.
    """
    values: dict[str, set[str]] = defaultdict(set)
    for facts, problem in zip(group, problems, strict=True):
        if key in facts:
            values[problem].add(facts[key])
    owners = [value for each in values.values() for value in each]
    defaults = {}
    for problem, each in values.items():
        own = [value for value in each if owners.count(value) == 1]
        if all(len(other) == 1 for other in values.values()):
            defaults[problem] = min(each)
        elif len(own) == 1 < len(values):
            defaults[problem] = own[0]
    for facts, problem in zip(group, problems, strict=True):
        if key in facts and facts[key] == defaults.get(problem):
            facts[key] = "default"


def _telling_keys(group: list[dict[str, str]]) -> list[str]:
    """Return the keys, in order, that each split the group further than those before them."""
    keys: list[str] = []
    kinds = 1
    for key in dict.fromkeys(key for facts in group for key in facts):
        count = len({tuple(facts.get(k) for k in (*keys, key)) for facts in group})
        if count > kinds:
            keys.append(key)
        kinds = count
    return keys
