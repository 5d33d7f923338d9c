"""Writes docs/reference/config-keys.md. With --check, only compares.

The config's reader says which keys each table takes. The schemas give their meanings and ranges,
the presets their defaults, and config_keys.toml the rest. A key that none of these describes is an
error, and so is a note on a key that is gone.
"""

import argparse
import contextlib
import re
import sys
import tomllib
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any
from unittest import mock

from google.protobuf import descriptor_pool

from regenrail.energy.network.presets import PRESETS
from regenrail.railway.presets import NEUTRAL, STANDARD
from regenrail.railway.train_types import DEFAULT_TRAIN
from regenrail_adapters.formats.config.load import config_of
from regenrail_adapters.formats.config.meter import FITTED_KEYS
from regenrail_adapters.formats.config.records import COLUMN_KEYS
from regenrail_adapters.formats.config.table import (
    CLOCK_KEYS,
    INLINE_KEYS,
    TomlTable,
    enum_choices,
)
from regenrail_common.errors import InputError
from regenrail_common.ranges import ANY, range_of
from schema_reference import ROOT, Chapter, compile_schemas

PAGE = ROOT / "docs/reference/config-keys.md"
NOTES = tomllib.loads(Path(__file__).with_name("config_keys.toml").read_text("utf-8"))

INTRODUCTION = """\
# Config keys

Every key of the [config](config.md), table by table. Write a number without its unit, and put text
and choices in quotes. A time of day is `"07:30"`, `"25:10:00"` or seconds since midnight. A value
outside its range is refused, and one outside the usual range draws a [warning](values.md).
A default applies where the input does not give the value either.

A table in double brackets may be repeated. `scripts/config_reference.py` writes this page.
"""

# By the end of a key's name. The first that fits counts.
UNITS = {
    "price_per_kwh": "money per kWh",
    "price_per_peak_1s_kw": "money per kW",
    "price_per_peak_15min_kw": "money per kW",
    "_kg_per_kwh": "kg per kWh",
    "_n_per_mps2": "N per (m/s)²",
    "_n_per_mps": "N per m/s",
    "_ohm_per_km": "Ω per km",
    "_mps2": "m/s²",
    "_kmh": "km/h",
    "_permil": "‰",
    "_ohm": "Ω",
    "_kg": "kg",
    "_kn": "kN",
    "_kw": "kW",
    "_n": "N",
    "_v": "V",
    "_m": "m",
    "_s": "s",
    "percentiles": "%",
    "_fraction": "fraction",
    "_efficiency": "fraction",
}

DEFAULTS_IN_CODE = {
    "policy": {
        key: f"{value:g}" + f"; {NEUTRAL[key]:g} if `neutral`" * (NEUTRAL[key] != value)
        for key, value in STANDARD.items()
    },
    "train": {key: f"{value:,g}" for key, value in DEFAULT_TRAIN.items()},
    "power_network": {
        key: "; ".join(f"{preset.values[key]:,g} on `{kind}`" for kind, preset in PRESETS.items())
        for key in PRESETS["ac"].values
    },
}


@cache
def accepted_keys(path: str) -> tuple[str, ...]:
    """The keys that the reader allows in a table, as it states them when it meets a wrong one."""
    values: dict[str, Any] = {"?": 0}
    for name in reversed(path.split(".") if path else []):
        values = {name.removesuffix("[]"): [values] if name.endswith("[]") else values}
    found: list[str] = []

    def allow(table: TomlTable, keys: Collection[str]) -> None:
        if "?" in table.values:
            found.extend(keys)
            raise InputError(path, "unknown key")

    with mock.patch.object(TomlTable, "allow", allow), contextlib.suppress(InputError):
        config_of(TomlTable(values, "config"), ROOT)
    if not found:
        sys.exit(f"config_keys.toml: the config has no table {path}.")
    return tuple(found)


@cache
def comments() -> dict[str, str]:
    """Every field's comment in the schemas, by its full name."""
    return {
        f"{file.package}.{message.name}.{field.name}": chapter.cell(
            (file.MESSAGE_TYPE_FIELD_NUMBER, m, message.FIELD_FIELD_NUMBER, f)
        )
        for file in compile_schemas()
        for chapter in [Chapter(file)]
        for m, message in enumerate(file.message_type)
        for f, field in enumerate(message.field)
    }


def fields_of(descriptor: Any) -> dict[str, Any]:
    """A message's fields by their keys in the config."""
    fields: dict[str, Any] = {}
    for field in descriptor.fields:
        inline = field.name in INLINE_KEYS
        fields |= fields_of(field.message_type) if inline else {field.name: field}
    return fields


def value_in_words(key: str, field: Any) -> str:
    """What a key takes: its choices, or its unit and range. Empty if that is not known."""
    unit = next((unit for ending, unit in UNITS.items() if key.endswith(ending)), "")
    if field is None:
        return unit and f"{unit}, 0 or more"
    if field.message_type:
        return ""
    if field.enum_type:
        return ", ".join(f"`{word}`" for word in enum_choices(field))
    if field.cpp_type == field.CPPTYPE_BOOL:
        return "`true` or `false`"
    if key in CLOCK_KEYS:
        return "time of day"
    listed = "list of " * field.is_repeated
    if field.cpp_type == field.CPPTYPE_STRING:
        return f"{listed}text"
    is_whole = field.cpp_type != field.CPPTYPE_DOUBLE
    kind = "whole " * is_whole + (unit or "number")
    allowed = range_of(field.full_name)
    if allowed[:2] == ANY[:2]:
        bounds = "0 or more" if is_whole or key in ("min_s", "max_s") else "either sign"
    else:
        bounds = allowed.words
    usual = f"; usually {allowed.usual_words}" * (allowed.usual != ANY.usual)
    return f"{listed}{kind}, {bounds}{usual}"


def heading(path: str) -> str:
    """The table as TOML writes it."""
    name = path.replace("[]", "")
    return f"`[[{name}]]`" if path.endswith("[]") else f"`[{name}]`"


def link(path: str) -> str:
    return f"[{heading(path)}](#{re.sub(r'[^a-z_]', '', path)})"


def in_code(words: Collection[str]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def own_keys(path: str) -> list[str]:
    """A table's keys, without those that have a section or that it shares with another table."""
    like = NOTES.get(path, {}).get("like")
    shared = accepted_keys(like) if like else ()
    inner = {name.removesuffix("[]") for name in NOTES}
    return [
        key
        for key in accepted_keys(path)
        if key not in shared and f"{path}.{key}".lstrip(".") not in inner
    ]


def rows(path: str) -> Iterator[str]:
    notes, keys = NOTES[path], own_keys(path)
    fields = {}
    if name := notes.get("message"):
        fields = fields_of(descriptor_pool.Default().FindMessageTypeByName(f"cscpp.v1.{name}"))
    values, meanings = notes.get("values", {}), notes.get("meanings", {})
    defaults = DEFAULTS_IN_CODE.get(path, {}) | notes.get("defaults", {})
    if gone := {*values, *meanings, *defaults} - {*keys}:
        sys.exit(f"config_keys.toml: {path} has no key {', '.join(sorted(gone))}.")
    for key in keys:
        field = fields.get(key)
        meaning = meanings.get(key) or (comments()[field.full_name] if field else "")
        cells = values.get(key) or value_in_words(key, field), defaults.get(key, ""), meaning
        if not all(cells):
            sys.exit(f"config_keys.toml: {path}.{key} needs a value, a default and a meaning.")
        row = f"| `{key}` | {' | '.join(cells)} |"
        row = row.replace("{column_keys}", in_code(COLUMN_KEYS))
        yield row.replace("{fitted_keys}", in_code(FITTED_KEYS))


def section(path: str) -> Iterator[str]:
    notes = NOTES[path]
    yield f"\n{'###' if '.' in path else '##'} {heading(path)}\n\n{notes['about']}"
    if like := notes.get("like"):
        shared = [key for key in accepted_keys(like) if key in accepted_keys(path)]
        left_out = [key for key in accepted_keys(like) if key not in shared]
        yield f"It takes the keys of {link(like)}" + (
            f", except {in_code(left_out)}." if left_out else "."
        )
    if table := list(rows(path)):
        yield "\n| Key | Unit and range | Default | Meaning |\n|---|---|---|---|"
        yield from table


def page() -> str:
    if missing := own_keys(""):
        sys.exit(f"config_keys.toml: describe the tables {', '.join(missing)}.")
    lines = [INTRODUCTION, ", ".join(link(path) for path in NOTES if "." not in path)]
    for path in NOTES:
        lines.extend(section(path))
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if the page is out of date")
    if not parser.parse_args().check:
        PAGE.write_text(page(), encoding="utf-8")
    elif not PAGE.exists() or PAGE.read_text(encoding="utf-8") != page():
        sys.exit("docs/reference/config-keys.md is out of date. Run scripts/config_reference.py.")


if __name__ == "__main__":
    main()
