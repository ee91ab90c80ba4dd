"""How an outcome becomes a JSON document, and is read from one of any format.

This is the one way from a saved file to the code for earlier formats.
"""

from copy import deepcopy
from dataclasses import fields
from typing import Self

from tsp_encodings import __version__
from tsp_encodings.problems.problem import problem_from_record, problem_record
from tsp_encodings.results import legacy
from tsp_encodings.results.result_fields import ResultFields
from tsp_encodings.storage.documents import FORMAT_VERSION, Record, Saveable, report_damage


class Upgradable(Saveable):
    """An outcome whose earlier formats open as today's, and are saved again as they were."""

    _as_read: Record | None = None  # the document, if it was of an earlier format

    @classmethod
    def from_dict(cls, document: Record) -> Self:
        """Open a JSON document that `to_dict` gave, in this release or an earlier one."""
        with report_damage(cls.KIND):
            if document["format_version"] >= FORMAT_VERSION:
                return cls.from_content(document)
            opened = cls.from_content(legacy.upgraded(cls.KIND, document))
        object.__setattr__(opened, "_as_read", deepcopy(document))
        return opened

    def to_dict(self) -> Record:
        """Return the JSON document."""
        return deepcopy(self._as_read) if self._as_read else super().to_dict()


def content_from(values: Record) -> Record:
    """Return the content of a result's or a score's document, given its attributes."""
    public = {key: value for key, value in values.items() if not key.startswith("_")}
    return public | {"problem": problem_record(values["problem"])}


def values_from(record_class: type, content: Record) -> Record:
    """Return the attributes of a result or a score, given its document."""
    names = [each.name for each in fields(record_class)]
    values = {name: content[name] for name in names if name in content or not name.startswith("_")}
    values["problem"] = problem_from_record(values["problem"])
    values["tour"] = values["tour"] and tuple(values["tour"])
    return values


def parts_beyond_the_record(result: ResultFields) -> dict[str, str]:
    """Return the user's parts and devices that a run needs again, and its record cannot hold."""
    options, release = result.settings["device_options"], result.versions["tsp-encodings"]
    if release != __version__ and legacy.may_hide_a_noise_model(result.device, options, release):
        return result.own | {"device": result.device}
    return result.own
