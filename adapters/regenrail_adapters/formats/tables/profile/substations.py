"""Lists a line profile's substations in the problem's power network."""

from cscpp.v1.network_pb2 import Substation
from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.ids import unused_id
from regenrail_adapters.formats.tables.profile.lines import LineProfile
from regenrail_adapters.formats.tables.profile.placing import Placed
from regenrail_adapters.formats.tables.profile.remarks import Remarks
from regenrail_adapters.formats.tables.profile.stretches import ROUNDING_M

_BEYOND_THE_END_M = 1000
"""A substation this far past the last station, as in a depot, is taken to stand at that station."""


def add_substations(
    problem: Problem, lines: list[LineProfile], placed: dict[str, list[Placed]], remarks: Remarks
) -> None:
    """Replace the network's substations with the profile's, if it has any where trains run."""
    found: dict[object, Substation] = {}
    for line in lines:
        tracks = [place for own in placed.values() for place in own if place.line is line]
        for entry in line.substations if tracks else ():
            at_m = entry.at_m if entry.until_m is None else (entry.at_m + entry.until_m) / 2
            off_m, substation = _beside(at_m, tracks)
            name = entry.names[0] if entry.names else ""
            if off_m > _BEYOND_THE_END_M:
                sentence = "some substations lie where no train runs, and were not used ({})."
                remarks.warn("value_unused", sentence, name or entry.place)
                continue
            if off_m > ROUNDING_M:
                remarks.assume(f"the substation at {at_m:,.0f} m feeds {substation.station_id}")
            site = substation.station_id, substation.toward_station_id, substation.distance_m
            name = name or (f"km {at_m / 1000:.3f}" if site[1] else site[0])
            substation.id = unused_id(name, {each.id for each in found.values()})
            found.setdefault(site, substation)
    if found:
        del problem.power_network.substations[:]
        problem.power_network.substations.extend(found.values())


def _beside(at_m: float, tracks: list[Placed]) -> tuple[float, Substation]:
    """How far a chainage is from the nearest track, and a substation there with no id yet."""
    ends = [end for p in tracks for end in zip((p.start_m, p.end_m), p.stations, strict=True)]
    off_m, station = min((abs(at_m - end_m), station) for end_m, station in ends)
    over = [p for p in tracks if min(p.start_m, p.end_m) < at_m < max(p.start_m, p.end_m)]
    if off_m <= ROUNDING_M or not over:
        return off_m, Substation(station_id=station)
    track = min(over, key=lambda p: (round(abs(p.end_m - p.start_m)), -p.way))
    start, end = track.stations
    distance_m = round(abs(at_m - track.start_m), 3)
    return 0, Substation(station_id=start, toward_station_id=end, distance_m=distance_m)
