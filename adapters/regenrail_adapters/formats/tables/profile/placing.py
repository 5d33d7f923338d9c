"""Finds where on the lines of a profile each track of a problem lies."""

import re
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise, product
from typing import NamedTuple

from cscpp.v1.infrastructure_pb2 import Track
from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.ids import station_of, stations_by_platform
from regenrail_adapters.formats.tables.profile.directions import DECREASING, INCREASING, WAYS
from regenrail_adapters.formats.tables.profile.entries import Entry
from regenrail_adapters.formats.tables.profile.headings import split_direction
from regenrail_adapters.formats.tables.profile.lines import LineProfile
from regenrail_adapters.formats.tables.profile.remarks import Remarks
from regenrail_adapters.formats.tables.track_data.places import Places
from regenrail_adapters.formats.tabular.names import Names
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of

_LONGEST_PLATFORM_M = 450
_STATION_WORD = re.compile(r"(?: (?:metro )?station| stn\.?|站)$", re.IGNORECASE)
_Chainages = dict[tuple[str, int], list[float]]
"""By a platform's id and a way along the line: where it lies, which on a ring may be twice."""


class Placed(NamedTuple):
    """A track on one line, from one chainage to another."""

    line: LineProfile
    start_m: float
    end_m: float
    stations: tuple[str, str]
    rank: tuple[bool, bool]
    """Whether the line is called as the track's route is, and whether it is listed as that runs."""

    @property
    def way(self) -> int:
        return INCREASING if self.end_m > self.start_m else DECREASING

    @property
    def name(self) -> str:
        return " to ".join(self.stations)


def place_tracks(
    problem: Problem, lines: list[LineProfile], other_ids: Collection[str], remarks: Remarks
) -> dict[str, list[Placed]]:
    """By a track's id, the lines that have both of its stations, the likeliest first."""
    places, routes = Places(problem), defaultdict(set)
    patterns = {(train.route_id, *train.platform_ids) for train in problem.trains}
    for route_id, *platform_ids in patterns:
        for ends in pairwise(platform_ids):
            routes[ends].add(split_direction(route_id)[0])
    tracks = {t.id: t for t in problem.tracks if len(set(_stations(t, places))) == 2}
    placed: dict[str, list[Placed]] = defaultdict(list)
    for line in lines:
        at_m = _chainages(line, places, Names(other_ids), remarks)
        at_m = at_m if line.stations[INCREASING] else _of_timetable(problem, remarks.file_name)
        for track in tracks.values():
            ends = track.from_platform_id, track.to_platform_id
            spans = [
                (abs(end_m - start_m), start_m, end_m, way)
                for way in WAYS
                for start_m, end_m in product(*(at_m.get((end, way), ()) for end in ends))
                if (end_m - start_m) * way > 0
            ]
            if spans:
                _, start_m, end_m, way = min(spans)
                listed = line.stations[way]
                is_listed = bool(listed) and (listed[-1].at_m - listed[0].at_m) * way > 0
                rank = bool(line.name) and line.name in routes[ends], is_listed
                placed[track.id].append(
                    Placed(line, start_m, end_m, _stations(track, places), rank)
                )
    if not placed:
        stations = (entry for line in lines for entry in line.stations[INCREASING])
        unknown = [repr(entry.names[0]) for entry in stations if not platforms_at(entry, places)]
        lacking = f", which has no {some_of(unknown, 4)}" if unknown else ""
        raise InputError(
            remarks.file_name,
            f"no two of its stations follow each other in the timetable{lacking}. Give each its "
            f"own chainage, and name them as the timetable does: {places.examples}.",
        )
    for own in placed.values():
        own.sort(key=lambda place: place.rank, reverse=True)
    _check_order(
        {
            (tracks[k].from_platform_id, tracks[k].to_platform_id): own[0]
            for k, own in placed.items()
        },
        patterns,
        remarks,
    )
    for track in (track for track in tracks.values() if track.id not in placed):
        sentence = (
            "some tracks are on none of its lines ({}), and stay as they were. To cover one, "
            "list both of its stations on one line."
        )
        remarks.warn("profile_gaps", sentence, " to ".join(_stations(track, places)))
    return dict(placed)


def platforms_at(station: Entry, places: Places) -> set[str]:
    """The timetable's platforms at a station, whose name may end in "Station" in either file."""
    bare = [_STATION_WORD.sub("", name) for name in station.names]
    worded = [name + word for name in bare for word in (" Station", "站")]
    return next(filter(None, map(places.platforms, (*station.names, *bare, *worded))), set())


def _stations(track: Track, places: Places) -> tuple[str, str]:
    start, end = track.from_platform_id, track.to_platform_id
    return places.station_of.get(start, start), places.station_of.get(end, end)


def _chainages(line: LineProfile, places: Places, left_out: Names, remarks: Remarks) -> _Chainages:
    at_m: _Chainages = defaultdict(list)
    for way, stations in line.stations.items():
        for entry in stations:
            platform_ids = platforms_at(entry, places)
            if platform_ids:
                _check_extent(entry)
            for platform_id in platform_ids:
                at_m[platform_id, way].append(entry.at_m)
            if not platform_ids and not any(map(left_out.find, entry.names)):
                hint = places.names.hint(entry.names[0]).replace(" Did you mean", ", perhaps")
                sentence = "no train stops at some of its stations ({}). Check the spelling."
                remarks.warn("unknown_stations", sentence, f"{entry.names[0]!r}{hint.rstrip('?')}")
    return at_m


def _check_extent(station: Entry) -> None:
    """Refuse a station that was put at the middle of a row which cannot be its platform."""
    length_m = 0 if station.until_m is None else 2 * abs(station.until_m - station.at_m)
    if length_m > _LONGEST_PLATFORM_M:
        raise InputError(
            station.place,
            f"the row of {station.names[0]} covers {length_m:,.0f} m, which is too long for a "
            "platform. If trains stop at one of its ends, head the column from_station or "
            "to_station. If not, give the station a row of its own.",
        )


def _of_timetable(problem: Problem, file_name: str) -> _Chainages:
    """For a profile with no stations: the chainages that the timetable gives them."""
    at_m: dict[str, set[float]] = defaultdict(set)
    for track in (track for track in problem.tracks if track.HasField("start_chainage_m")):
        at_m[track.from_platform_id].add(track.start_chainage_m)
        at_m[track.to_platform_id].add(track.end_chainage_m)
    if not at_m or not _is_one_line(problem, at_m):
        raise InputError(
            file_name,
            "does not say where the stations are, and the timetable gives no chainage along one "
            "line. Add a `station` column, or a sheet with station and chainage.",
        )
    return {(key, way): list(own) for key, own in at_m.items() for way in WAYS}


def _is_one_line(problem: Problem, at_m: dict[str, set[float]]) -> bool:
    """Whether each station has one chainage, and a track joins it to the next by chainage."""
    stations: dict[str, set[float]] = defaultdict(set)
    for platform in (platform for platform in problem.platforms if platform.id in at_m):
        stations[station_of(platform)] |= at_m[platform.id]
    in_order = sorted(stations, key=lambda station: min(stations[station]))
    names = stations_by_platform(problem)
    links = {
        frozenset((names[t.from_platform_id], names[t.to_platform_id])) for t in problem.tracks
    }
    return all(len(own) == 1 for own in stations.values()) and all(
        frozenset(pair) in links for pair in pairwise(in_order)
    )


def _check_order(
    placed: dict[tuple[str, str], Placed], patterns: set[tuple[str, ...]], remarks: Remarks
) -> None:
    """Refuse chainages by which a train would turn round in mid-journey without going back."""
    for _, *platform_ids in sorted(patterns):
        runs = [placed.get(ends) for ends in pairwise(platform_ids)]
        for before, after in pairwise(runs):
            turns = before and after and before.line is after.line and before.way != after.way
            if turns and before and after and before.stations[0] != after.stations[1]:
                at_m = (before.start_m, before.end_m, after.end_m)
                names = (*before.stations, after.stations[1])
                calls = ", ".join(f"{n} ({m:,.0f} m)" for n, m in zip(names, at_m, strict=True))
                raise InputError(
                    remarks.file_name,
                    f"trains call at {calls} in a row, but these chainages are not in order. "
                    "Correct one. List a ring's first station again at its end, and give a branch "
                    "a `line` of its own.",
                )
