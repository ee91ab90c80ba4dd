"""How a result or a score becomes a JSON document, and is read from one."""

from dataclasses import fields

from tsp_encodings.problems.problem import problem_from_record, problem_record
from tsp_encodings.results.legacy import as_written, keys_lacking
from tsp_encodings.storage.documents import Record


def content_from(kind: str, values: Record) -> Record:
    """Return the document's content, in the format that these attributes came in."""
    held = as_written(kind, values["format_version"], values)
    return held | {"problem": problem_record(values["problem"])}


def values_from(kind: str, record_class: type, content: Record) -> Record:
    """Return those attributes of the dataclass that the document's format has."""
    later = keys_lacking(kind, content["format_version"])
    names = [each.name for each in fields(record_class) if each.name not in later]
    values = {name: content[name] for name in names}
    values["problem"] = problem_from_record(values["problem"])
    values["tour"] = values["tour"] and tuple(values["tour"])
    return values
