"""A Problem as a file: protobuf's JSON or its binary form."""

import json
import reprlib
from collections import Counter
from pathlib import Path
from typing import Any

from google.protobuf import json_format
from google.protobuf.message import DecodeError
from google.protobuf.message_factory import GetMessageClass

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.text import read_bytes, read_text
from regenrail_common.errors import InputError
from regenrail_common.wording import suggestion

BINARY_SUFFIXES = (".binpb", ".pb", ".bin")

_PARSE_ERRORS = (json_format.Error, TypeError, ValueError, OverflowError, SystemError)


def problem_bytes(problem: Problem, suffix: str) -> bytes:
    """The content of a file with this suffix: ``.json``, or one of ``BINARY_SUFFIXES``.

    JSON has the fields' own names, and one line for each train, track or other entry.
    """
    if suffix.lower() in BINARY_SUFFIXES:
        return problem.SerializeToString(deterministic=True)
    if suffix.lower() != ".json":
        raise InputError(
            f"suffix {suffix!r}", "a problem is written as .json or .binpb. Use one of the two."
        )
    fields = json_format.MessageToDict(problem, preserving_proto_field_name=True)
    entries = (f"  {json.dumps(name)}: {_json_text(value)}" for name, value in fields.items())
    return ("{\n" + ",\n".join(entries) + "\n}\n").encode()


def _json_text(value: object) -> str:
    if not isinstance(value, list):
        return json.dumps(value, ensure_ascii=False)
    return "[\n" + ",\n".join(f"    {_json_text(entry)}" for entry in value) + "\n  ]"


def read_binary_problem(path: Path) -> Problem:
    """The problem in a .binpb file."""
    try:
        return Problem.FromString(read_bytes(path))
    except (DecodeError, UnicodeError):
        raise InputError(
            path.name, "is not a cscpp.v1.Problem in binary form, or is cut short. Export it again."
        ) from None


def read_json_problem(path: Path, encoding: str | None = None) -> Problem:
    """The problem in a JSON file. An error names the path to the value at fault."""
    decoded = read_text(path, encoding)
    fields = _json_object(decoded.text, path.name)
    try:
        problem = json_format.ParseDict(fields, Problem())
    except _PARSE_ERRORS:
        where, cause = _fault(fields, Problem.DESCRIPTOR, "")
        raise InputError(", ".join(filter(None, (path.name, where))), cause) from None
    problem.warnings.extend(decoded.warnings)
    return problem


def _json_object(text: str, file_name: str) -> dict[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(file_name, f"one object has the key {key!r} twice. Remove one.")
        return fields

    try:
        fields = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        place = f"{file_name}, line {error.lineno}, column {error.colno}"
        raise InputError(place, f"this is not valid JSON ({error.msg}). Correct it.") from None
    except (RecursionError, ValueError):
        raise InputError(file_name, "is nested too deeply, or has a huge number.") from None
    if not isinstance(fields, dict):
        raise InputError(file_name, "is not a JSON object. Give a cscpp.v1.Problem.")
    return fields


def _fault(fields: object, descriptor: Any, path: str) -> tuple[str, str]:
    """The path to a value that protobuf refuses, and why."""
    if not isinstance(fields, dict):
        return (
            path,
            f"{reprlib.repr(fields)} is not an object. Write a {descriptor.name} in braces.",
        )
    known = {name: field for field in descriptor.fields for name in (field.name, field.json_name)}
    for key, value in fields.items():
        where = f"{path}.{key}" if path else key
        if key not in known:
            return where, f"unknown field. {suggestion(key, descriptor.fields_by_name)}"
        field = known[key]
        if _parses(descriptor, key, value):
            continue
        if field.is_repeated:
            if not isinstance(value, list):
                return where, f"{reprlib.repr(value)} is not a list. Put it in square brackets."
            index = next(i for i, one in enumerate(value) if not _parses(descriptor, key, [one]))
            where, value = f"{where}[{index}]", value[index]
        if field.message_type:
            return _fault(value, field.message_type, where)
        return where, f"{reprlib.repr(value)} is not allowed. {_advice(field, value)}"
    return path, "a field is given under both of its names. Keep one."


def _parses(descriptor: Any, key: str, value: object) -> bool:
    try:
        json_format.ParseDict({key: value}, GetMessageClass(descriptor)())
    except _PARSE_ERRORS:
        return False
    return True


def _advice(field: Any, value: object) -> str:
    if field.enum_type:
        return suggestion(str(value), field.enum_type.values_by_name)
    wanted = {
        field.CPPTYPE_STRING: "text in quotes",
        field.CPPTYPE_BOOL: "true or false",
        field.CPPTYPE_DOUBLE: "a finite number",
        field.CPPTYPE_UINT32: "a whole number, 0 or more",
    }
    return f"Write {wanted.get(field.cpp_type, 'a whole number')}."
