"""A config for one timetable, in which every setting is a comment."""

import json
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from cscpp.v1.infrastructure_pb2 import Driving, RollingStock
from cscpp.v1.network_pb2 import PowerNetwork
from cscpp.v1.options_pb2 import Options
from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.rules_pb2 import Policy, PolicyLimits
from regenrail_adapters.formats.config.table import enum_choices
from regenrail_adapters.formats.ids import station_of, stations_by_platform, stations_in_line_order
from regenrail_adapters.formats.schedule.single_track import assumed_stretches, turning_stations
from regenrail_common.wording import counted

_WIDTH = 100
_NOTES = {
    "max_shift_s": "how far any arrival or departure may move",
    "max_early_s": "how far a passenger departure may move ahead",
    "max_late_s": "how far any arrival or departure may move later",
    "run_shorter_s": "a run may shrink by this, down to the train's minimum",
    "run_longer_s": "a run may grow by this",
    "dwell_shorter_s": "a dwell may shrink by this",
    "dwell_longer_s": "a dwell may grow by this",
    "min_dwell_s": "no dwell is shortened below this",
    "travel_longer_s": "a journey from end to end may grow by this",
    "min_headway_s": "no headway is shortened below this",
    "headway_longer_s": "the gap between two trains may grow by this",
    "min_clearance_s": "nor the time that a platform is clear between two vehicles",
    "turn_back_shorter_s": "a turn-back may shrink by this",
    "min_turn_back_s": "no turn-back is shortened below this",
    "assumed_dwell_s": "simulated where arrival = departure",
    "mass_kg": "with passengers",
    "length_m": "a speed limit holds until the tail has cleared it",
    "rotating_mass_factor": "inertial mass over mass",
    "max_traction_power_kw": "at the wheel",
    "resistance_a_n": "running resistance is A + B v + C v^2, with v in m/s",
    "traction_efficiency": "from pantograph to wheel",
    "regen_efficiency": "from wheel to pantograph; 0 if it does not regenerate",
    "conductor_ohm_per_km": "of one track",
    "substation_spacing_m": "where none are listed",
    "rail_ohm_per_km": "of one track",
}


@dataclass(frozen=True)
class InForce:
    """The numbers that hold for a problem when the config says nothing, by key."""

    policy: Mapping[str, float]
    train: Mapping[str, float]
    supply: str
    power_network: Mapping[str, float]
    transfer_loss_fraction: float


def config_template(problem: Problem, in_force: InForce, line_profile: str = "") -> str:
    """TOML that changes nothing until the ``#`` is taken off a setting, but for a line profile."""
    parts = (
        _introduction(problem),
        _input(line_profile),
        _policy(problem, in_force),
        _train(problem, in_force),
        _driving(problem),
        _sections(problem, in_force),
        _supply(problem, in_force),
        _layout(problem),
        _options(),
        _tracks(problem),
    )
    return "\n\n".join("\n".join(part) for part in parts) + "\n"


def quoted(text: str) -> str:
    """Text as a TOML string."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def prose(text: str, indent: str = "") -> list[str]:
    """Text as lines of comment."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    first, later = f"# {indent}", f"# {indent * 2}"
    return textwrap.wrap(printable, _WIDTH, initial_indent=first, subsequent_indent=later)


def _setting(key: str, value: str | float | None, note: str = "") -> str:
    """A setting as a comment. A text ``value`` is TOML already; None is left for the user."""
    written = value if isinstance(value, str) else "" if value is None else f"{value:.10g}"
    line = f"#{key} = {written}"
    return f"{line:<34} # {note}" if note else line.rstrip()


def _numbers(descriptor: Any, values: Mapping[str, float]) -> Iterator[str]:
    for field in descriptor.fields:
        if field.cpp_type == field.CPPTYPE_DOUBLE:
            unset = "" if field.name in values else "not set"
            yield _setting(field.name, values.get(field.name), _NOTES.get(field.name, unset))


def _choice(descriptor: Any, key: str, word: str) -> str:
    return _setting(key, quoted(word), ", ".join(enum_choices(descriptor.fields_by_name[key])))


def _first_route(problem: Problem) -> str:
    return quoted(min((train.route_id for train in problem.trains), default=""))


def _stations(problem: Problem) -> list[str]:
    """Every station's id, line by line."""
    called = (station for line in stations_in_line_order(problem) for station in line)
    return list(dict.fromkeys([*called, *map(station_of, problem.platforms)])) or [""]


def _introduction(problem: Problem) -> Iterator[str]:
    day = f" on {problem.service_date}" if problem.service_date else ""
    yield from prose(f"regenrail config for {problem.name or 'a timetable'}{day}.")
    yield from prose(
        "As written it changes nothing. To correct a value, take the # off the start of its line, "
        "and off the heading above it if that has one. Then pass this file with --config."
    )
    yield from ("#", "# Routes:")
    for route_id, count in sorted(Counter(train.route_id for train in problem.trains).items()):
        yield f"#   {quoted(route_id)}: {counted(count, 'train')}"
    yield from ("#", "# Stations, which you may give by id or by name:")
    names = {station_of(platform): platform.name for platform in problem.platforms}
    for station_id in _stations(problem):
        name = names.get(station_id) or station_id
        yield f"#   {quoted(station_id)}" + (f": {quoted(name)}" if name != station_id else "")
    found = [f"{each.name}: {each.value}" for each in problem.assumptions]
    if found := found + [each.message for each in problem.warnings]:
        yield from ("#", "# Assumed or noticed in reading it:")
        for entry in found:
            yield from prose(entry, indent="  ")


def _input(line_profile: str) -> Iterator[str]:
    yield "[input]"
    if line_profile:
        yield from prose("The line by chainage. Fill in this table, or name your engineers' own.")
        yield f"line_profile = {quoted(line_profile)}"
    yield from prose("Examples. Paths start from this file's folder.")
    if not line_profile:
        yield _setting("line_profile", '"line.csv"', "init --line-profile writes it to fill in")
    yield _setting("increasing_direction", '"down"', "in which the profile's chainage grows")
    yield _setting("encoding", '"cp1252"', "of files that are not Unicode")
    yield _setting("day", '"Saturday"', "of a table that has several kinds of day")
    yield _setting("sheets", '["Down", "Up"]', "the only ones of a workbook to take")
    yield _setting("distances", '"distances.csv"', "a table of from, to, distance_m")
    yield _setting("run_energy", '"runs.csv"', "a table of measured run times and energies")
    yield _setting("walking_transfers", "false", "let GTFS changes that are not timed be lost")
    yield _setting("passing_points", "false", "stop at GTFS calls with no passengers or dwell")


def _policy(problem: Problem, in_force: InForce) -> Iterator[str]:
    presets = enum_choices(Policy.DESCRIPTOR.fields_by_name["preset"])
    words = {number: word for word, number in presets.items()}
    yield "[policy]"
    yield from prose("What may change. These are the values in force.")
    yield _choice(Policy.DESCRIPTOR, "preset", words.get(problem.policy.preset, "standard"))
    yield from _numbers(PolicyLimits.DESCRIPTOR, in_force.policy)
    if problem.policy.baseline_is_published:
        yield from prose("No departure is ahead of its published time. This would allow it:")
        yield _setting("allow_early", "true")
    if problem.policy.even_headways:
        yield from prose(
            "No gap grows by more than 10 s or 10%, if that is more. This would free it:"
        )
        yield _setting("even_headways", "false")
    yield ""
    yield from prose("An example of other limits for some routes, stations or times of day.")
    yield "#[[policy.overrides]]"
    yield _setting("route_ids", f"[{_first_route(problem)}]")
    yield _setting("station_ids", f"[{quoted(_stations(problem)[0])}]")
    yield from (_setting("from_s", '"07:00"'), _setting("until_s", '"09:30"'))
    yield from (_setting("dwell_shorter_s", 0), "")
    yield from prose("An example of holding still some trains, and the first and last services.")
    yield "#[[policy.overrides]]"
    yield _setting("train_ids", f"[{', '.join(quoted(t.id) for t in problem.trains[:1])}]")
    yield from (_setting("first_services", "true"), _setting("last_services", "true"))
    yield _setting("max_shift_s", 0)


def _train(problem: Problem, in_force: InForce) -> Iterator[str]:
    yield "[train]"
    yield from prose("The values in force for every train. The saving depends most on these.")
    yield from _numbers(RollingStock.DESCRIPTOR, in_force.train)
    yield from prose("Examples from a data sheet, for the whole train. Loads need mass_kg above.")
    mass_kg = in_force.train.get("mass_kg", 200_000)
    point = "{{ speed_kmh = {}, force_kn = {:.0f} }}".format
    for key, speeds_kmh, shares in (
        ("tractive_effort", (0, 40, 80), (1.1, 1.1, 0.55)),
        ("braking_effort", (0, 8, 80), (0, 1, 0.7)),
    ):
        points = map(point, speeds_kmh, (share * mass_kg / 1000 for share in shares))
        yield _setting(key, f"[{', '.join(points)}]")
    peak = f'from_s = "07:00", until_s = "09:30", mass_kg = {1.1 * mass_kg:.0f}'
    yield _setting("loads", f"[{{ {peak} }}]")
    types = ", ".join(enum_choices(RollingStock.DESCRIPTOR.fields_by_name["type"]))
    yield from prose(f"With no data sheet, name a type ({types}) and its cars. For example:")
    yield from ('#   type = "heavy_metro"', "#   cars = 6")
    yield ""
    yield from prose("An example of another train on some routes.")
    yield "#[[train.overrides]]"
    yield _setting("route_ids", f"[{_first_route(problem)}]")
    yield _setting("mass_kg", 150_000)


def _driving(problem: Problem) -> Iterator[str]:
    choices = enum_choices(Driving.DESCRIPTOR.fields_by_name["new"])
    words = {number: word for word, number in choices.items()}
    baseline = words.get(problem.driving.baseline, "coasting")
    yield "[driving]"
    yield from prose("How trains are driven today, and with the new timetable if that differs.")
    yield _choice(Driving.DESCRIPTOR, "baseline", baseline)
    yield _choice(Driving.DESCRIPTOR, "new", words.get(problem.driving.new, baseline))


def _sections(problem: Problem, in_force: InForce) -> Iterator[str]:
    given = f"The input has {counted(len(problem.sections), 'section')}."
    yield "[sections]"
    yield from prose(
        "For the paper's judge, which becomes the supply if you set these and no network: "
        "braking energy passes between trains within one electrical section. "
        + (given if problem.sections else "Each station is one.")
    )
    yield _setting("stations_per_section", None if problem.sections else 1)
    yield _setting("transfer_loss_fraction", in_force.transfer_loss_fraction, "lost on the way")
    yield ""
    yield from prose("An example of a section given by its stations.")
    yield "#[[sections.groups]]"
    yield _setting("id", '"first"')
    yield _setting("station_ids", f"[{', '.join(map(quoted, _stations(problem)[:2]))}]")


def _supply(problem: Problem, in_force: InForce) -> Iterator[str]:
    yield "[supply]"
    yield from prose("What the saving is metered by, and optimised for. Say which you have.")
    yield _setting("kind", quoted(in_force.supply), "dc and any voltage, ac, or sections")
    yield ""
    yield from prose("An example of routes with another supply. It takes the keys below too.")
    yield "#[[supply.routes]]"
    yield _setting("route_ids", f"[{quoted(problem.trains[0].route_id or 'airport')}]")
    yield from (_setting("kind", '"ac"'), "")
    yield from prose(
        "The values of the network. These are typical of its kind; another has others."
    )
    yield "#[power_network]"
    settings = _numbers(PowerNetwork.DESCRIPTOR, in_force.power_network)
    yield from (line for line in settings if "nominal" not in line)  # The kind gives that.
    yield ""
    yield from prose("An example of a substation. With none, they are spaced along the lines.")
    yield "#[[power_network.substations]]"
    yield _setting("station_id", quoted(_stations(problem)[0]))
    yield from (_setting("reversible", "false"), "", "[tariff]")
    yield from prose("Examples. With a price, the result has a bill, and refinement lowers it.")
    yield _setting("currency", '"EUR"')
    yield from (_setting("price_per_kwh", 0.15), _setting("co2_kg_per_kwh", 0.3))


def _layout(problem: Problem) -> Iterator[str]:
    stretches, terminals = assumed_stretches(problem), turning_stations(problem)
    yield "[layout]"
    if stretches:
        yield from prose(
            "Opposing trains never pass each other between these stations, so they are kept apart "
            "as on single track. List the stations in a row that have double track, or write true."
        )
        rows = (f"[{', '.join(map(quoted, stations))}]" for stations in stretches)
        yield _setting("double_track", f"[{', '.join(rows)}]")
    if terminals:
        yield from prose(
            "At these stations, arrivals and opposing departures keep their order. List those "
            "where their routes never cross, or write true."
        )
        yield _setting("free_terminals", f"[{', '.join(map(quoted, terminals))}]")
    yield from prose("Conflicts can be stated too, each with its margin. For example:")
    yield '#   single_track = [{ stations = ["A", "B"], margin_s = 30 }]'
    yield '#   terminals = [{ station = "A", margin_s = 45 }]'
    yield '#   junctions = [{ first = { from = "A", to = "B", at = "end" }, second = { ... } }]'


def _options() -> Iterator[str]:
    yield "[options]"
    yield _choice(Options.DESCRIPTOR, "solver", "auto")
    yield _choice(Options.DESCRIPTOR, "effort", "fast")
    yield _setting("keep_patterns", "false", "keep shared run times and regular intervals")
    yield _setting("step_s", 1, "every event moves by a multiple of this")
    yield _setting("sensitivity", "false", "judge the result over a range of each assumed input")
    yield from (_setting("time_limit_s", None, "not set"), _setting("seed", 0))
    yield from ("", "[options.evaluation]")
    yield _setting("load_flow", "false", "by sections, simulate a DC network too")
    yield _setting("spare_dwell_s", 5, "the part of every dwell that passengers do not need")
    yield _setting("dwell_noise_s", 3, "the mean overrun on top of that; 0 for a punctual day")


def _tracks(problem: Problem) -> Iterator[str]:
    stations = stations_by_platform(problem)
    order = {station_id: place for place, station_id in enumerate(_stations(problem))}
    lengths_m: dict[tuple[str, str], set[float | None]] = {}
    for track in problem.tracks:
        if {track.from_platform_id, track.to_platform_id} <= stations.keys():
            ends = stations[track.from_platform_id], stations[track.to_platform_id]
            length_m = track.length_m if track.HasField("length_m") else None
            lengths_m.setdefault(ends, set()).add(length_m)
    yield from prose("The tracks. One with no length needs one. An entry also takes, for example:")
    yield "#   both_ways = true"
    yield "#   speed_limits = [{ start_m = 0, limit_kmh = 60 }, { start_m = 400, limit_kmh = 80 }]"
    yield "#   gradients = [{ start_m = 0, slope_permil = -5 }]"
    yield "#   allowed_run_times_s = [90, 95, 100]"
    for (start, end), found in sorted(lengths_m.items(), key=lambda e: [order[s] for s in e[0]]):
        yield from ("", "#[[tracks]]")
        yield from (_setting("from", quoted(start)), _setting("to", quoted(end)))
        if len(found) == 1:
            yield _setting("length_m", found.pop())
        else:
            yield _setting("length_m", None, "differs by platform; from and to may name platforms")
