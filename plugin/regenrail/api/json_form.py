"""``summary.json`` and ``cbtc.json``."""

import json
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import Any

from google.protobuf.message import Message

from cscpp.v1.cbtc_pb2 import CbtcTimetable
from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.result_pb2 import Result, Status


def status_word(result: Result) -> str:
    """The status in lower case, without its prefix."""
    return Status.Name(result.status).removeprefix("STATUS_").lower()


def summary_json(problem: Problem, result: Result, files: list[str]) -> str:
    """Everything in the result but its timetable, and the other files written with it."""
    summary = {
        "status": status_word(result),
        "regenrail_version": version("regenrail"),
        "name": problem.name,
        "service_date": problem.service_date,
        "trains": len(problem.trains),
        "files": files,
        **with_notes(result, ("status", "timetable", "cbtc")),
    }
    if lp := summary["lp"]:
        lp["objective"], lp["seconds"] = lp.pop("objective_kwh"), lp.pop("solve_time_s")
    return json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def with_notes(message: Any, without: tuple[str, ...] = ()) -> dict[str, Any]:
    """A message as plain data, with warnings as sentences and codes, and assumptions by name."""
    fields = plain(message, (*without, "warnings", "assumptions"))
    if fields.get("verification"):
        del fields["verification"]["warnings"]
    for part in fields.values():
        if isinstance(part, dict) and part.get("warnings") == part.get("assumptions") == []:
            del part["warnings"], part["assumptions"]
    assumed: dict[str, list[str]] = {}
    for assumption in getattr(message, "assumptions", ()):
        assumed.setdefault(assumption.name, []).append(assumption.value)
    return {
        "warnings": [notice.message for notice in message.warnings],
        "warning_codes": [notice.code for notice in message.warnings],
        "assumptions": {name: "; ".join(values) for name, values in assumed.items()},
        **fields,
    }


def cbtc_json(cbtc: CbtcTimetable) -> str:
    """Protobuf JSON with the fields' own names, and a line for each vehicle and profile."""
    lines = []
    for name, value in plain(cbtc).items():
        entries = value if isinstance(value, list) else [value]
        text = ",\n    ".join(json.dumps(entry, ensure_ascii=False) for entry in entries)
        lines.append(f'  "{name}": ' + (f"[\n    {text}\n  ]" if value is entries else text))
    return "{\n" + ",\n".join(lines) + "\n}\n"


def plain(message: Message, without: tuple[str, ...] = ()) -> dict[str, Any]:
    """Every field of a message by name: None where it is not set, and numbers as numbers."""
    return {
        name: None if optional and not message.HasField(name) else convert(getattr(message, name))
        for name, optional, convert in _fields(message.DESCRIPTOR)
        if name not in without
    }


@cache
def _fields(kind: Any) -> list[tuple[str, bool, Callable[[Any], Any]]]:
    """Each field's name, whether it can be unset, and what makes its value plain."""
    return [(field.name, field.has_presence, _converter(field)) for field in kind.fields]


def _converter(field: Any) -> Callable[[Any], Any]:
    one: Callable[[Any], Any] = plain
    if field.enum_type is not None:
        one = {value.number: value.name for value in field.enum_type.values}.__getitem__
    elif field.message_type is None:
        return (lambda values: values[:]) if field.is_repeated else (lambda value: value)
    return (lambda values: list(map(one, values[:]))) if field.is_repeated else one
