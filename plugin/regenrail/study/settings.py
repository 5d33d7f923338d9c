"""Settings are the config's keys as nested tables. Parameters are settings with several values."""

from collections.abc import Iterator
from decimal import Decimal
from functools import reduce
from pathlib import Path
from typing import Any

from regenrail_adapters.formats.config.load import config_of
from regenrail_adapters.formats.config.table import TomlTable
from regenrail_common.errors import InputError, LimitError

MAX_VALUES = 1000

Settings = dict[str, Any]
Value = bool | int | float | str

_RANGE_KEYS = ("from", "to", "step")


def merged(*layers: Settings) -> Settings:
    """Merge settings so that later layers win, key by key. A list replaces the one before it."""
    result: Settings = {}
    for layer in layers:
        for key, value in layer.items():
            nested = isinstance(value, dict) and isinstance(result.get(key), dict)
            result[key] = merged(result[key], value) if nested else value
    return result


def setting(key: str, value: object) -> Settings:
    """The settings that give one dotted key a value."""
    *tables, last = key.split(".")
    return reduce(lambda inner, name: {name: inner}, reversed(tables), {last: value})


def read_parameters(table: TomlTable) -> dict[str, list[Value]]:
    """Each parameter's values by its dotted key, all checked as the config's would be."""
    parameters = {}
    for key, values in _leaves(table, ""):
        place = table.place(key)
        if key == "policy.preset":
            raise InputError(place, 'list the presets at the top, as policies = ["standard"].')
        if key in ("input.line_profile", "input.distances", "input.run_energy"):
            raise InputError(place, "files cannot be varied. List an input for each.")
        if "." not in key:
            raise InputError(place, "name the config's table too, as in policy.max_shift_s.")
        if key in parameters:
            raise InputError(place, "this is given twice. Remove one of the two.")
        if not values or not all(isinstance(value, Value) for value in values):
            raise InputError(place, "give values, as [0, 10] or { from = 0, to = 30, step = 10 }.")
        for value in values:
            config_of(TomlTable(setting(key, value), table.file, table.path), Path())
        parameters[key] = list(dict.fromkeys(values))
    return parameters


def _leaves(table: TomlTable, prefix: str) -> Iterator[tuple[str, list[Any]]]:
    for key, given in table.values.items():
        if not isinstance(given, dict):
            yield prefix + key, given if isinstance(given, list) else [given]
        elif not given or given.keys() & _RANGE_KEYS:
            yield prefix + key, _range(table.table(key))
        else:
            yield from _leaves(table.table(key), f"{prefix}{key}.")


def _range(table: TomlTable) -> list[int | float]:
    """A range's values, in decimal arithmetic so that 0.1 to 0.3 by 0.1 ends at 0.3."""
    table.allow(_RANGE_KEYS)
    first, last, step = (_decimal(table, key) for key in _RANGE_KEYS)
    if step <= 0 or last < first:
        raise InputError(table.place(), "a range must rise. Give from <= to, and step > 0.")
    if last - first >= MAX_VALUES * step:
        raise LimitError(table.place(), f"has over {MAX_VALUES:,} values. Take a larger step.")
    values = (first + k * step for k in range(int((last - first) // step) + 1))
    return [int(value) if value == int(value) else float(value) for value in values]


def _decimal(table: TomlTable, key: str) -> Decimal:
    if key not in table.values:
        raise InputError(table.place(), f"`{key}` is missing. A range has from, to and step.")
    value = table.values[key]
    if type(value) not in (int, float) or not abs(value) < 1e15:
        raise table.refuse(key, "a finite number without quotes or unit", value)
    return Decimal(str(value))
