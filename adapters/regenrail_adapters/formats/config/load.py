"""Read the config file."""

import codecs
import os
import re
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path

from google.protobuf.message import Message

from cscpp.v1.calibration_pb2 import Calibration
from cscpp.v1.energy_pb2 import Tariff
from cscpp.v1.infrastructure_pb2 import Driving, RollingStock, Track
from cscpp.v1.network_pb2 import PowerNetwork, RouteSupply
from cscpp.v1.options_pb2 import Options
from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.rules_pb2 import Policy
from regenrail_adapters.formats.config.layout import Layout, layout_of
from regenrail_adapters.formats.config.meter import MeterSettings, meter_settings
from regenrail_adapters.formats.config.records import RecordSettings, record_settings
from regenrail_adapters.formats.config.source import showing_lines, syntax_error
from regenrail_adapters.formats.config.supply import supply_named
from regenrail_adapters.formats.config.table import TomlTable
from regenrail_adapters.formats.schedule.separation import Spacing
from regenrail_adapters.formats.text import read_text
from regenrail_common.errors import InputError
from regenrail_common.ranges import range_of

SPACING_S = {"max_shift_s": 60, "min_headway_s": 90, "min_clearance_s": 30}
"""The limits that every preset shares, and that readers need."""

_MOVES = ("max_shift_s", "max_early_s", "max_late_s")
_TRANSFER_LOSS = range_of("Problem.transfer_loss_fraction")
_INPUT_KEYS = (
    "encoding",
    "day",
    "sheets",
    "line_profile",
    "increasing_direction",
    "distances",
    "run_energy",
    "walking_transfers",
    "passing_points",
    "records",
)
_TOP_KEYS = (
    "input",
    "policy",
    "train",
    "driving",
    "sections",
    "tracks",
    "layout",
    "supply",
    "power_network",
    "tariff",
    "options",
    "records",
    "calibration",
    "meter",
)


@dataclass(frozen=True)
class RouteTrain:
    """How the trains of some routes differ."""

    route_ids: tuple[str, ...]
    values: RollingStock


@dataclass(frozen=True)
class SectionEntry:
    """One electrical section, by its stations or platforms."""

    id: str
    station_ids: tuple[str, ...]


@dataclass(frozen=True)
class TrackEntry:
    """Values for the tracks between two stations or platforms. An empty end matches any."""

    start: str
    end: str
    both_ways: bool
    values: Track


@dataclass(frozen=True)
class Config:
    """The content of a config file. ``Config()`` changes nothing."""

    name: str = "config"
    """The file, as messages name it."""
    text: str = field(default="", compare=False, repr=False)
    """The file's text, from which errors quote."""
    encoding: str | None = None
    """The encoding of input files that do not show their own."""
    day: str = ""
    """Which of a table's kinds of day to take."""
    sheets: tuple[str, ...] = ()
    """Which of a workbook's sheets hold the timetable; by default any."""
    line_profile: Path | None = None
    increasing_direction: tuple[str, ...] = ()
    """What the line profile calls the direction in which the chainage grows, such as "down"."""
    distances: Path | None = None
    run_energy: Path | None = None
    walking_transfers: bool = True
    """Whether changes for which GTFS only states a minimum time are kept possible."""
    passing_points: bool = True
    """Whether trains pass the GTFS calls that have no dwell, boarding or alighting."""
    policy: Policy = field(default_factory=Policy)
    allow_early: bool | None = None
    """Whether departures may move ahead. By default only those of a Problem file may."""
    train: RollingStock = field(default_factory=RollingStock)
    route_trains: tuple[RouteTrain, ...] = ()
    driving: Driving = field(default_factory=Driving)
    sections: tuple[SectionEntry, ...] = ()
    stations_per_section: int | None = None
    transfer_loss_fraction: float | None = None
    tracks: tuple[TrackEntry, ...] = ()
    layout: Layout = field(default_factory=Layout)
    supply: RouteSupply | None = None
    """The kind of supply, with its nominal voltage where that names it. It has no routes."""
    route_supplies: tuple[RouteSupply, ...] = ()
    power_network: PowerNetwork | None = None
    tariff: Tariff = field(default_factory=Tariff)
    options: Options = field(default_factory=Options)
    input_is_records: bool = False
    """Whether a table that could be a timetable is records, of which to make a typical day."""
    records: RecordSettings = field(default_factory=RecordSettings)
    calibration: Calibration | None = None
    keep_to_levels: bool = False
    meter: MeterSettings = field(default_factory=MeterSettings)

    def spacing(self, problem: Problem) -> Spacing:
        """What a reader needs to keep the problem's trains clear of those that it leaves out."""
        headway_s, clearance_s = map(self.greatest, ("min_headway_s", "min_clearance_s"))
        return Spacing(headway_s, clearance_s, self.layout.known(problem))

    def greatest(self, limit: str) -> float:
        """The most seconds that a limit of ``SPACING_S`` is set to anywhere in the policy."""
        everywhere: Message = self.policy.limits
        base = getattr(everywhere, limit) if everywhere.HasField(limit) else SPACING_S[limit]
        names = _MOVES if limit == "max_shift_s" else (limit,)
        layers = [everywhere, *(override.limits for override in self.policy.overrides)]
        return float(max([base, *(getattr(layer, name) for layer in layers for name in names)]))


def load_config(path: Path | None) -> Config:
    """The config in a TOML file, or the empty one. Raises InputError for any unknown key."""
    if path is None:
        return Config()
    text = toml_text(path)
    with showing_lines(path.name, text):
        return replace(config_of(_parsed(path.name, text), path.parent), text=text)


def config_of(top: TomlTable, folder: Path) -> Config:
    """The config in a parsed file, whose paths start from ``folder``."""
    top.allow(_TOP_KEYS)
    hints, train, sections = top.table("input"), top.table("train"), top.table("sections")
    hints.allow(_INPUT_KEYS)
    sections.allow(("stations_per_section", "transfer_loss_fraction", "groups"))
    policy, network, supply = top.table("policy"), top.table("power_network"), top.table("supply")
    supply.allow(("kind", "routes"))
    records, learnt = top.table("records"), top.table("calibration")
    return Config(
        name=top.file,
        encoding=_encoding(hints),
        day=hints.text("day").strip(),
        sheets=hints.texts("sheets"),
        line_profile=_file(hints, "line_profile", folder),
        increasing_direction=hints.texts("increasing_direction"),
        distances=_file(hints, "distances", folder),
        run_energy=_file(hints, "run_energy", folder),
        walking_transfers=hints.flag("walking_transfers", default=True),
        passing_points=hints.flag("passing_points", default=True),
        policy=policy.fill(Policy(), extra=["allow_early"], hidden=["baseline_is_published"]),
        allow_early=policy.flag("allow_early") if "allow_early" in policy.values else None,
        train=train.fill(RollingStock(), extra=["overrides"], hidden=["id"]),
        route_trains=tuple(map(_route_train, train.tables("overrides"))),
        driving=top.table("driving").fill(Driving()),
        sections=tuple(map(_section, sections.tables("groups"))),
        stations_per_section=_stations_per_section(sections),
        transfer_loss_fraction=sections.number("transfer_loss_fraction", _TRANSFER_LOSS),
        tracks=tuple(map(_track, top.tables("tracks"))),
        layout=layout_of(top.table("layout")) if "layout" in top.values else Layout(),
        supply=_supply(supply),
        route_supplies=tuple(map(_route_supply, supply.tables("routes"))),
        power_network=network.fill(PowerNetwork()) if "power_network" in top.values else None,
        tariff=top.table("tariff").fill(Tariff()),
        options=_options(top.table("options")),
        input_is_records=hints.flag("records"),
        records=record_settings(records, _file(records, "stations", folder)),
        calibration=learnt.fill(Calibration(), extra=["keep_to_levels"]) if learnt.values else None,
        keep_to_levels=learnt.flag("keep_to_levels"),
        meter=meter_settings(top.table("meter")),
    )


def toml_text(path: Path) -> str:
    """The text of a user's TOML file, whatever its encoding and its line ends."""
    return re.sub(r"\r\n?", "\n", read_text(path).text)


def parse_toml(path: Path) -> TomlTable:
    """The top table of a user's TOML file."""
    return _parsed(path.name, toml_text(path))


def _parsed(file_name: str, text: str) -> TomlTable:
    try:
        return TomlTable(tomllib.loads(text + "\n"), file_name)
    except (ValueError, RecursionError) as error:
        raise syntax_error(file_name, text, error) from None


def _encoding(hints: TomlTable) -> str | None:
    name = hints.text("encoding")
    try:
        if name:
            "a".encode(name)
    except (LookupError, ValueError):
        raise hints.refuse("encoding", 'an encoding such as "cp1252" or "gb18030"', name) from None
    return codecs.lookup(name).name if name else None


def _file(hints: TomlTable, key: str, folder: Path) -> Path | None:
    if not hints.text(key):
        return None
    path = folder / hints.text(key)
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        cure = "Give its path from the config's folder."
        if not hints.text(key).isprintable():
            cure = "A backslash is special in double quotes. Write the path with / instead."
        raise InputError(hints.place(key), f"there is no file {str(path)!r}. {cure}")
    return path


def _required(entry: TomlTable, key: str) -> tuple[str, ...]:
    if not entry.texts(key):
        raise InputError(entry.place(), f"{key} is missing. List at least one.")
    return entry.texts(key)


def _route_train(entry: TomlTable) -> RouteTrain:
    values = entry.fill(RollingStock(), extra=["route_ids"], hidden=["id"])
    return RouteTrain(_required(entry, "route_ids"), values)


def _supply(table: TomlTable) -> RouteSupply | None:
    return supply_named(table.text("kind"), table.place("kind")) if "kind" in table.values else None


def _route_supply(entry: TomlTable) -> RouteSupply:
    supply = _supply(entry) or RouteSupply()
    entry.fill(supply.power_network, extra=["route_ids", "kind"])
    supply.route_ids.extend(_required(entry, "route_ids"))
    return supply


def _options(table: TomlTable) -> Options:
    """The ``[options]`` table. ``dwell_noise_s = 0`` sets ``punctual``, because in the message a 0
    would mean the default.
    """
    options = table.fill(Options())
    if table.table("evaluation").number("dwell_noise_s") == 0:
        options.evaluation.punctual = True
    return options


def _section(entry: TomlTable) -> SectionEntry:
    entry.allow(("id", "station_ids"))
    station_ids = _required(entry, "station_ids")
    return SectionEntry(entry.text("id") or station_ids[0], station_ids)


def _stations_per_section(sections: TomlTable) -> int | None:
    count = sections.whole_number("stations_per_section")
    if count == 0:
        raise sections.refuse("stations_per_section", "1 or more", count)
    return count


def _track(entry: TomlTable) -> TrackEntry:
    values = entry.fill(
        Track(),
        extra=["from", "to", "both_ways"],
        hidden=["id", "from_platform_id", "to_platform_id"],
    )
    return TrackEntry(entry.text("from"), entry.text("to"), entry.flag("both_ways"), values)
