"""Where a line's substations stand: as the problem lists them, or else spaced as is usual."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.energy.network.lines import ElectricalLine, lines_of
from regenrail.energy.network.presets import SupplyValues
from regenrail.railway.ids import Ids
from regenrail.railway.types import Railway
from regenrail_common.errors import InputError

_MOST_SUBSTATIONS = 5000


@dataclass(frozen=True)
class Substation:
    """A substation that stands ``share`` of the way from a station toward the next."""

    id: str
    station: int
    toward: int
    share: float
    ohm: float
    reversible: bool

    def distances_m(self, line: ElectricalLine) -> FloatArray:
        """The distance along the line from this substation to each station."""
        length_m = line.link_m.get((self.station, self.toward), 0.0)
        return np.minimum(
            line.distances_m(self.station) + self.share * length_m,
            line.distances_m(self.toward) + (1 - self.share) * length_m,
        )


def lines_with_substations(
    railway: Railway, tracks: IntArray, supply: SupplyValues
) -> list[tuple[ElectricalLine, list[Substation]]]:
    """The lines that these tracks make, each with its substations.

    A listed substation feeds every line at its station, and so joins them. A line that has none
    of the listed ones is fed through the stations that it shares.
    """
    listed, place = supply.given.get("substations", ()), f"{supply.place}.substations"
    joined_at = set(railway.station_ids if supply.given.get("joined_at_stations") else ())
    if not listed:
        return [(line, _placed(line, supply)) for line in lines_of(railway, tracks, joined_at)]

    Ids("substation", place, (each.get("id", "") for each in listed))
    joined_at |= {each["station_id"] for each in listed if "toward_station_id" not in each}
    for _ in range(len(tracks)):
        fed = [
            (line, [_listed(each, line, supply) for each in listed if _feeds(each, line)])
            for line in lines_of(railway, tracks, joined_at)
        ]
        unfed = [line for line, sites in fed if not sites]
        if joined_at >= (shared := {name for line in unfed for name in line.stations}):
            break
        joined_at |= shared

    built = {site.id for _, sites in fed for site in sites}
    for each in listed:
        if each["id"] not in built and (toward := each.get("toward_station_id")):
            raise InputError(
                f"{place}[{each['id']}]",
                f"no track joins {each['station_id']} and {toward}. Name the stations on either "
                "side of the substation.",
            )
    for line in unfed:
        if np.isin(line.tracks, railway.runs.track).any():
            order = line.from_an_end()
            raise InputError(
                place,
                f"none feeds the line from {line.stations[order[0]]} to "
                f"{line.stations[order[-1]]}. Add one there, or list none at all to have them "
                "placed.",
            )
    return [(line, sites) for line, sites in fed if sites]


def _feeds(fields: Mapping[str, Any], line: ElectricalLine) -> bool:
    station = line.position.get(fields["station_id"])
    if "toward_station_id" not in fields:
        return station is not None
    toward = line.position.get(fields["toward_station_id"])
    return station != toward and (station, toward) in line.link_m


def _listed(fields: Mapping[str, Any], line: ElectricalLine, supply: SupplyValues) -> Substation:
    place = f"{supply.place}.substations[{fields['id']}]"
    station = toward = line.position[fields["station_id"]]
    distance_m, share = fields.get("distance_m", 0.0), 0.0
    if "toward_station_id" in fields:
        toward = line.position[fields["toward_station_id"]]
        length_m = line.link_m[station, toward]
        if distance_m > length_m:
            cause = f"is {distance_m:g}, outside 0 to {length_m:g}. Check its unit."
            raise InputError(f"{place}.distance_m", cause)
        share = distance_m / length_m if length_m else 0.0
    elif distance_m:
        raise InputError(place, "distance_m needs a direction. Set toward_station_id.")
    ohm = fields.get("resistance_ohm", supply.substation_ohm)
    return Substation(
        fields["id"], station, toward, share, ohm, fields.get("reversible", supply.reversible)
    )


def _placed(line: ElectricalLine, supply: SupplyValues) -> list[Substation]:
    names, sites = line.stations, list[Substation]()
    nearest_m = np.full(len(names), math.inf)
    (least_m, most_m), order = supply.spacing_m, line.from_an_end()

    def build(name: str, station: int, toward: int, share: float) -> None:
        sites.append(
            Substation(name, station, toward, share, supply.substation_ohm, supply.reversible)
        )
        np.minimum(nearest_m, sites[-1].distances_m(line), out=nearest_m)
        if len(sites) > _MOST_SUBSTATIONS:
            cause = f"the tracks need over {_MOST_SUBSTATIONS:,} of them. Check the lengths' unit."
            raise InputError(f"{supply.place}.substations", cause)

    if supply.preset.is_ac:
        # Equal feeding sections, each fed at its middle; a branch left too far out gets its own.
        extent_m = line.distances_m(order[0]).max()
        reach_m = extent_m / max(math.ceil(extent_m / most_m), 1) / 2
        for station in order:
            if nearest_m[station] > most_m / 2:
                along_m = line.distances_m(station)
                beyond = np.flatnonzero(nearest_m >= nearest_m[station])
                middle = int(beyond[np.abs(along_m[beyond] - reach_m).argmin()])
                middle = middle if along_m[middle] <= most_m / 2 else station
                build(names[middle], middle, middle, 0.0)
        return sites

    # From an end, at every station that is far enough from the last; then in the long gaps.
    for station in order:
        if nearest_m[station] >= least_m:
            build(names[station], station, station, 0.0)
    for (station, toward), length_m in line.link_m.items():
        before_m, gap_m = nearest_m[station], nearest_m[station] + length_m + nearest_m[toward]
        parts = math.ceil(gap_m / most_m) if station < toward and length_m else 0
        for part in range(1, parts):
            at_m = min(max(gap_m * part / parts - before_m, 0.0), length_m)
            name = f"{names[station]}-{names[toward]} {at_m / 1000:.1f} km"
            build(name, station, toward, at_m / length_m)
    return sites
