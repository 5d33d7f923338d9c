"""Checked access to a TOML table, whose keys may be the fields of a protobuf message."""

import datetime
import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from cscpp.v1.energy_pb2 import Tariff
from cscpp.v1.infrastructure_pb2 import RollingStock
from cscpp.v1.network_pb2 import PowerNetwork
from cscpp.v1.options_pb2 import EvaluationOptions, Options
from cscpp.v1.rules_pb2 import PolicyLimits
from regenrail_common.clock import parse_clock
from regenrail_common.errors import InputError
from regenrail_common.ranges import Range, range_of
from regenrail_common.wording import suggestion

M = TypeVar("M", bound=Message)

CLOCK_KEYS = frozenset({"from_s", "until_s"})
INLINE_KEYS = frozenset({"limits"})
"""Message fields whose own fields are written directly in the table that holds them."""

_HOME_TABLES = {
    field.name: table
    for table, descriptor in {
        "policy": PolicyLimits.DESCRIPTOR,
        "train": RollingStock.DESCRIPTOR,
        "power_network": PowerNetwork.DESCRIPTOR,
        "tariff": Tariff.DESCRIPTOR,
        "options": Options.DESCRIPTOR,
        "options.evaluation": EvaluationOptions.DESCRIPTOR,
    }.items()
    for field in descriptor.fields
    if field.name != "id"
}
_HYPHENATED = {"flat_out": "flat-out"}
_NOT_NEGATIVE = Range()
_LARGEST = {FieldDescriptor.CPPTYPE_INT32: 2**31 - 1, FieldDescriptor.CPPTYPE_UINT32: 2**32 - 1}


@dataclass(frozen=True)
class TomlTable:
    """One table of a TOML file. Its readers check each value, and name file and key in an error."""

    values: dict[str, Any]
    file: str
    path: str = ""
    bounds: Range | None = None
    """For a window, the range of its minimum and maximum."""

    def place(self, key: str = "") -> str:
        """The file and the dotted path to a key, or to the table, as an error names them."""
        return f"{self.file}, {self._path_to(key)}"

    def refuse(self, key: str, wanted: str, value: object) -> InputError:
        """The error for a value that is not what is ``wanted``."""
        return InputError(self.place(key), f"{value!r} is not {wanted}. Correct the value.")

    def allow(self, keys: Collection[str]) -> None:
        """Raise ``InputError`` for a key that is not one of these."""
        for key in self.values:
            if key not in keys:
                home = _HOME_TABLES.get(key)
                way_out = f"It belongs under [{home}]." if home else suggestion(key, keys)
                raise InputError(self.place(key), f"unknown key. {way_out}")

    def table(self, key: str) -> "TomlTable":
        value = self.values.get(key, {})
        if not isinstance(value, dict):
            raise InputError(self.place(key), f"this is a table. Write [{self._path_to(key)}].")
        return TomlTable(value, self.file, self._path_to(key))

    def tables(self, key: str) -> list["TomlTable"]:
        """The entries of an array of tables, which messages count from 1."""
        entries, path = self.values.get(key, []), self._path_to(key)
        if not isinstance(entries, list) or not all(isinstance(e, dict) for e in entries):
            raise InputError(self.place(key), f"this is a list of tables. Write [[{path}]].")
        return [TomlTable(entry, self.file, f"{path}[{n}]") for n, entry in enumerate(entries, 1)]

    def text(self, key: str) -> str:
        return self._text(key, self.values.get(key, ""))

    def texts(self, key: str) -> tuple[str, ...]:
        return tuple(self._text(key, value) for value in self._list(key))

    def flag(self, key: str, *, default: bool = False) -> bool:
        value = self.values.get(key, default)
        if not isinstance(value, bool):
            raise self.refuse(key, "true or false", value)
        return value

    def number(self, key: str, allowed: Range = _NOT_NEGATIVE) -> float | None:
        return self._number(key, self.values[key], allowed) if key in self.values else None

    def whole_number(self, key: str) -> int | None:
        return self._whole_number(key, self.values[key], 2**31 - 1) if key in self.values else None

    def choice(self, key: str, field: Any) -> int:
        """The value of an enum field that the key names by its word; 0 without the key."""
        choices, word = enum_choices(field), self.text(key).lower()
        joined = word.replace("-", "_").replace(" ", "_")
        word = next((c for c in choices if c.replace("-", "_") == joined), word)
        if key in self.values and word not in choices:
            way_out = suggestion(word, choices)
            raise InputError(self.place(key), f"{self.values[key]!r} is unknown. {way_out}")
        return choices.get(word, 0)

    def clocks(self, key: str) -> list[int]:
        return [self._clock(key, value) for value in self._list(key)]

    def fill(self, message: M, *, extra: Collection[str] = (), hidden: Collection[str] = ()) -> M:
        """Set the message's fields from the keys of the same name.

        The caller reads the ``extra`` keys itself. The ``hidden`` fields are no keys.
        """
        owners = {key: owner for key, owner in field_owners(message).items() if key not in hidden}
        self.allow([*owners, *extra])
        for key in self.values:
            if key in owners:
                self._set(owners[key], key)
        return message

    def _set(self, message: Message, key: str) -> None:
        field = message.DESCRIPTOR.fields_by_name[key]
        if field.message_type and field.is_repeated:
            for entry in self.tables(key):
                entry.fill(getattr(message, key).add())
        elif field.message_type:
            replace(self.table(key), bounds=range_of(field.full_name)).fill(getattr(message, key))
        elif field.is_repeated:
            getattr(message, key).extend(self._scalar(field, value) for value in self._list(key))
        else:
            setattr(message, key, self._scalar(field, self.values[key]))

    def _scalar(self, field: Any, value: object) -> str | float:
        key = field.name
        if field.enum_type:
            return self.choice(key, field)
        if key in CLOCK_KEYS:
            return self._clock(key, value)
        if field.cpp_type in _LARGEST:
            return self._whole_number(key, value, _LARGEST[field.cpp_type])
        if field.cpp_type == FieldDescriptor.CPPTYPE_STRING:
            return self._text(key, value)
        if field.cpp_type == FieldDescriptor.CPPTYPE_BOOL:
            return self.flag(key)
        bounds = self.bounds if key in ("min_s", "max_s") else None
        return self._number(key, value, bounds or range_of(field.full_name))

    def _list(self, key: str) -> list[object]:
        value = self.values.get(key, [])
        return value if isinstance(value, list) else [value]

    def _text(self, key: str, value: object) -> str:
        if not isinstance(value, str) and type(value) is not int:
            raise self.refuse(key, "text in quotes", value)
        return str(value)

    def _number(self, key: str, value: object, allowed: Range = _NOT_NEGATIVE) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.refuse(key, "a number without quotes or unit", value)
        if not abs(value) < 1e15:
            raise self.refuse(key, "a finite number", value)
        if not allowed.allows(value):
            raise self.refuse(key, allowed.words, value)
        return value

    def _whole_number(self, key: str, value: object, largest: int) -> int:
        number = self._number(key, value)
        if number != math.floor(number) or number > largest:
            raise self.refuse(key, f"a whole number up to {largest}", value)
        return int(number)

    def _clock(self, key: str, value: object) -> int:
        if isinstance(value, int | float):
            return self._whole_number(key, value, 2**31 - 1)
        time_s = parse_clock(str(value)) if isinstance(value, str | datetime.time) else None
        if time_s is None:
            raise self.refuse(key, 'a time such as "07:30" or "25:10:00"', value)
        return time_s

    def _path_to(self, key: str) -> str:
        return ".".join(part for part in (self.path, key) if part)


def field_owners(message: Message) -> dict[str, Message]:
    """The keys of a message's table, each with the message that has the field."""
    owners: dict[str, Message] = {}
    for field in message.DESCRIPTOR.fields:
        inline = field.name in INLINE_KEYS
        owners |= field_owners(getattr(message, field.name)) if inline else {field.name: message}
    return owners


def enum_choices(field: Any) -> dict[str, int]:
    """An enum field's values by their words in the config: ``neutral``, ``glop``."""
    unspecified, *values = field.enum_type.values
    prefix = unspecified.name.removesuffix("UNSPECIFIED")
    words = {value.name.removeprefix(prefix).lower(): value.number for value in values}
    return {_HYPHENATED.get(word, word): number for word, number in words.items()}
