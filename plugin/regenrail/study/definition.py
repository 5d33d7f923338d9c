"""Reads a study file."""

import datetime
import itertools
import math
from dataclasses import dataclass, field
from pathlib import Path

from regenrail.study.dates import dates_of
from regenrail.study.settings import Settings, Value, merged, read_parameters, setting
from regenrail_adapters.formats.config.load import config_of, parse_toml
from regenrail_adapters.formats.config.table import TomlTable
from regenrail_adapters.formats.text import read_text
from regenrail_common.errors import InputError, LimitError
from regenrail_common.wording import suggestion

VERSION = 1
MAX_SCENARIO_DAYS = 1_000_000

_CONFIG_TABLES = (
    "policy",
    "train",
    "sections",
    "layout",
    "supply",
    "power_network",
    "tariff",
    "options",
)
_POLICIES = ("standard", "neutral")


@dataclass(frozen=True)
class Input:
    """A timetable file. Inputs of one name are one network, on different dates."""

    name: str
    path: Path
    config: Path | None
    routes: tuple[str, ...]
    dates: tuple[datetime.date, ...]
    """Empty for the one day that ``optimize`` would take."""


@dataclass(frozen=True)
class Variant:
    """A policy, and one value of each parameter. With no policy, each input keeps its own."""

    policy: str
    parameters: tuple[tuple[str, Value], ...]

    @property
    def label(self) -> str:
        """The variant's name for people, such as ``neutral, train.mass_kg = 200000``."""
        values = (f"{key} = {value_text(value)}" for key, value in self.parameters)
        return ", ".join(filter(None, [self.policy, *values])) or "as configured"

    @property
    def settings(self) -> Settings:
        """The config's keys that this variant changes."""
        preset = setting("policy.preset", self.policy) if self.policy else {}
        return merged(preset, *(setting(key, value) for key, value in self.parameters))


@dataclass(frozen=True)
class Study:
    """What a study file asks for. Every network under every variant is one scenario."""

    name: str
    path: Path
    inputs: tuple[Input, ...]
    settings: Settings
    variants: tuple[Variant, ...]
    warnings: tuple[str, ...] = field(default=(), compare=False)

    @property
    def files(self) -> list[Path]:
        """The files that the study reads, which no output may replace."""
        return [self.path, *(p for each in self.inputs for p in (each.path, each.config) if p)]


def value_text(value: Value) -> str:
    """A value as the study file writes it, without quotes."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def load_study(path: Path) -> Study:
    """Read and check a study file. The faults of its inputs show only when they run."""
    top = parse_toml(path)
    _check_version(top)
    _check_keys(top)
    config_of(top.table("settings"), path.parent)
    dates_of(top, top)
    inputs = _inputs(top, path.parent)
    policies, parameters = _policies(top), read_parameters(top.table("parameters"))
    count = sum(len(each.dates) or 1 for each in inputs) * len(policies)
    count *= math.prod(map(len, parameters.values()))
    if count > MAX_SCENARIO_DAYS:
        raise LimitError(
            path.name,
            f"its inputs, dates, policies and parameters make {count:,} combinations, and the "
            f"limit is {MAX_SCENARIO_DAYS:,}. Take fewer values, or split the study.",
        )
    variants = tuple(
        Variant(policy, tuple(zip(parameters, values, strict=True)))
        for policy in policies
        for values in itertools.product(*parameters.values())
    )
    name, settings = top.text("name").strip() or path.stem, top.table("settings").values
    return Study(name, path, inputs, settings, variants, _encoding_warnings(path))


def _encoding_warnings(path: Path) -> tuple[str, ...]:
    decoded = read_text(path)
    message = (
        f"{path.name} is not UTF-8 and was read as {decoded.encoding}. "
        "If names look wrong, save it as UTF-8."
    )
    return (message,) if decoded.warnings else ()


def _check_version(top: TomlTable) -> None:
    if "version" not in top.values:
        raise InputError(top.file, f"has no version. Start a study with: version = {VERSION}")
    if (version := top.whole_number("version")) != VERSION:
        raise InputError(
            top.place("version"),
            f"is {version}, and this regenrail reads version {VERSION}. "
            "Correct it, or upgrade regenrail.",
        )


def _check_keys(top: TomlTable) -> None:
    for key in _CONFIG_TABLES:
        if isinstance(top.values.get(key), dict):
            raise InputError(top.place(key), f"unknown key. Write [settings.{key}].")
    top.allow(("version", "name", "inputs", "dates", "policies", "settings", "parameters"))
    for table in (*top.tables("inputs"), top.table("settings"), top.table("parameters")):
        if "policies" in table.values:
            raise InputError(table.place("policies"), "move this line above the first [table].")


def _policies(top: TomlTable) -> list[str]:
    given = [name.strip().lower() for name in top.texts("policies")]
    for name in given:
        if name not in _POLICIES:
            cause = f"{name!r} is unknown. {suggestion(name, _POLICIES)}"
            raise InputError(top.place("policies"), cause)
    return list(dict.fromkeys(given)) or [""]


def _inputs(top: TomlTable, folder: Path) -> tuple[Input, ...]:
    inputs: list[Input] = []
    for entry in top.tables("inputs"):
        entry.allow(("name", "path", "config", "routes", "dates"))
        path, config = _path(entry, "path", folder), _path(entry, "config", folder)
        if path is None:
            raise InputError(entry.place(), 'has no path. Give one, as path = "feed.zip".')
        name = entry.text("name").strip() or path.stem or top.file
        new = Input(name, path, config, entry.texts("routes"), dates_of(entry, top))
        for other in (each for each in inputs if each.name == name):
            shared = set(new.dates).intersection(other.dates)
            if shared or not (new.dates and other.dates):
                raise InputError(
                    entry.place(),
                    f"another input is also {name!r} on {min(shared, default='any date')}. Give "
                    "each its own name, or its own dates if they are days of one network.",
                )
        inputs.append(new)
    if not inputs:
        raise InputError(top.file, 'has no input. Add [[inputs]], and under it path = "feed.zip".')
    return tuple(inputs)


def _path(entry: TomlTable, key: str, folder: Path) -> Path | None:
    text = entry.text(key)
    if any(letter < " " for letter in text):
        raise InputError(entry.place(key), "TOML reads a backslash as an escape. Write / instead.")
    return folder / text.replace("\\", "/") if text else None
