"""The line as it was understood: heights, limits, curves, stations and substations along a run."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from cscpp.v1.infrastructure_pb2 import Track
from regenrail.arrays import FloatArray, IntArray, starts_of
from regenrail.energy.curves import CurveBank
from regenrail.energy.network.supply import PowerNetwork
from regenrail.energy.supply import Supply
from regenrail.railway.checks.heights import heights_m
from regenrail.railway.loading.load import CheckedRailway
from regenrail.railway.place_names import PlaceNames
from regenrail.report.diagram import Places
from regenrail.report.packing import packed

_KMH_PER_MPS = 3.6
_SECONDS_A_POINT = 2

_Sites = dict[tuple[str, str], list[tuple[str, float]]]
"""From a station to the next: each substation's name, and its share of the way."""


def line_data(
    railway: CheckedRailway, places: Places, supply: Supply, bank: CurveBank, run_curve: IntArray
) -> dict[str, object]:
    """The data of the chart of the line, for enough journeys to show every run of every route.

    ``run_curve`` numbers each run's drive in ``bank``. Positions are metres from the first station.
    """
    sites, journeys = _substations(supply, PlaceNames(railway.problem)), []
    position_m, speed_kmh = list[FloatArray](), list[FloatArray]()
    for train in _example_trains(railway, places):
        calls = slice(railway.first_call[train], railway.first_call[train + 1])
        runs = range(calls.start - train, calls.stop - train - 1)
        tracks = [railway.problem.tracks[railway.runs.track[run]] for run in runs]
        if not all(track.HasField("length_m") for track in tracks):
            continue
        at_m = np.cumsum([0, *(track.length_m for track in tracks)]).round(1).tolist()
        stations = places.of_platform[railway.call_platform[calls]].tolist()
        points = [np.zeros((2, 1))]
        for run, (start_m, end_m) in zip(runs, pairwise(at_m), strict=True):
            drive = bank.drives[run_curve[run]]
            own = np.array([start_m + drive.position_m, _KMH_PER_MPS * drive.speed_mps])
            points += [own[:, ::_SECONDS_A_POINT], np.array([[end_m], [0]])]
        for values, own in zip((position_m, speed_kmh), np.hstack(points), strict=True):
            values.append(own)
        links = pairwise(places.ids[station] for station in stations)
        substations = {
            name: round(start_m + share * (end_m - start_m), 1)
            for link, (start_m, end_m) in zip(links, pairwise(at_m), strict=True)
            for name, share in (
                *sites[link],
                *sites[link[0], link[0]],
                *((n, 1) for n, _ in sites[link[1], link[1]]),
            )
        }
        stock = railway.stocks[railway.kinds[railway.runs.kind[runs[0]]].stock]
        journeys.append(
            {
                "route": railway.route_ids[train],
                "train": railway.catalogue.trains.ids[train],
                "stations": [places.names[station] for station in stations],
                "at": at_m,
                "chainage": _chainage(tracks),
                "substations": [[name, m] for name, m in substations.items()],
                **_profile(tracks, at_m, round(_KMH_PER_MPS * stock.max_speed_mps, 1)),
            }
        )
    return {
        "journeys": journeys,
        "placed": any(name.endswith(".substations") for name in supply.assumptions),
        "arrays": {
            "first": packed(starts_of(np.array([len(own) for own in position_m], np.int64))),
            "position": packed(np.concatenate([[], *position_m])),
            "speed": packed(10 * np.concatenate([[], *speed_kmh])),
        },
    }


def _example_trains(railway: CheckedRailway, places: Places) -> Iterator[int]:
    """The middle train of each route's longest journey, and of others until all runs are shown."""
    stations = places.of_platform[railway.call_platform].tolist()
    patterns = defaultdict(list)
    for train, (first, end) in enumerate(pairwise(railway.first_call.tolist())):
        patterns[railway.route_ids[train], tuple(stations[first:end])].append(train)
    shown = set[tuple[str, int, int]]()
    for (route, path), trains in sorted(patterns.items(), key=lambda p: (p[0][0], -len(p[0][1]))):
        if new := {(route, *link) for link in pairwise(path)} - shown:
            shown |= new
            yield trains[len(trains) // 2]


def _substations(supply: Supply, names: PlaceNames) -> _Sites:
    sites: _Sites = defaultdict(list)
    for fed in supply.fed_lines if isinstance(supply, PowerNetwork) else ():
        for site in fed.sites:
            station, toward = (fed.line.stations[each] for each in (site.station, site.toward))
            sites[station, toward].append((names.supply(site.id), site.share))
            sites[toward, station].append(
                (names.supply(site.id), 1 - site.share if station != toward else 0)
            )
    return sites


def _chainage(tracks: Sequence[Track]) -> list[float] | None:
    """The chainage at the start, and 1 or -1 as it grows or falls, if one runs all the way."""
    start_m = tracks[0].start_chainage_m
    way = 1 if tracks[0].end_chainage_m > start_m else -1
    ends_m = start_m + way * np.cumsum([track.length_m for track in tracks])
    is_known = all(track.HasField("end_chainage_m") for track in tracks)
    is_unbroken = np.allclose(ends_m, [track.end_chainage_m for track in tracks], atol=5)
    return [start_m, way] if is_known and is_unbroken else None


def _profile(tracks: Sequence[Track], at_m: list[float], top_kmh: float) -> dict[str, object]:
    """Heights as points to join, and limits and curves as [start, end, value]."""
    heights, limits, curves = [[0.0, 0.0]], [], []
    for track, start_m in zip(tracks, at_m, strict=False):
        base_m = heights[-1][1]
        heights += [[start_m + m, base_m + rise_m] for m, rise_m in heights_m(track)[1:]]
        steps = [
            (0.0, top_kmh),
            *((s.start_m, min(s.limit_kmh, top_kmh)) for s in track.speed_limits),
        ]
        limits += _spans(steps, start_m, track.length_m)
        curves += _spans([(c.start_m, c.radius_m) for c in track.curves], start_m, track.length_m)
    return {
        "heights": np.round(heights, 2).tolist(),
        "limits": limits,
        "curves": [curve for curve in curves if curve[2]],
        "top": top_kmh,
        "hasGradients": any(track.gradients for track in tracks),
        "hasLimits": any(track.speed_limits for track in tracks),
    }


def _spans(steps: list[tuple[float, float]], start_m: float, length_m: float) -> list[list[float]]:
    return [
        [round(start_m + from_m, 1), round(start_m + min(to_m, length_m), 1), round(value, 1)]
        for (from_m, value), (to_m, _) in pairwise([*steps, (length_m, 0)])
        if from_m < min(to_m, length_m)
    ]
