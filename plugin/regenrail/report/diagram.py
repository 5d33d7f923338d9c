"""The data of the time-distance diagram: every call, and the lines of stations to draw them on."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from regenrail.arrays import IntArray
from regenrail.events import call_of
from regenrail.railway.loading.load import CheckedRailway
from regenrail.railway.place_names import PlaceNames
from regenrail.report.packing import packed

_OPENING_SPAN_S = 1200
# No two stations share a line: each gap is at least this share of the mean gap.
_LEAST_GAP = 0.2


@dataclass(frozen=True)
class Places:
    """The stations of a railway, numbered in the order of their first platforms."""

    names: list[str]
    ids: list[str]
    of_platform: IntArray

    @classmethod
    def of(cls, railway: CheckedRailway) -> "Places":
        """A station takes the name of its first platform, or else its id."""
        station_ids, names = railway.catalogue.station_ids, PlaceNames(railway.problem).stations
        position = {station_id: number for number, station_id in enumerate(names)}
        return cls(list(names.values()), list(names), np.array([position[s] for s in station_ids]))


def diagram_data(
    railway: CheckedRailway,
    places: Places,
    before_s: IntArray,
    after_s: IntArray,
    *,
    open_on_change: bool,
) -> dict[str, object]:
    """The data of the diagram, which opens at the busiest time.

    With ``open_on_change`` it opens where a train moves furthest.
    """
    trains, shifts = railway.problem.trains, after_s - before_s
    route_ids, route = np.unique([train.route_id for train in trains], return_inverse=True)
    corridors = _corridors(railway, places, route)
    if open_on_change and shifts.any():
        event = np.abs(shifts).argmax()
        start_s = before_s[event] - _OPENING_SPAN_S // 4
        own_route = route[railway.train_of(event)]
        station = places.of_platform[railway.call_platform[call_of(event)]]
        shown = [c.route == own_route and station in c.stations for c in corridors]
    else:
        start_s = busiest_s(before_s[railway.runs.departure], _OPENING_SPAN_S)
        most_calls = np.bincount(route[railway.call_train]).argmax()
        shown = [corridor.route == most_calls for corridor in corridors]
    return {
        "trains": railway.catalogue.trains.ids,
        "routes": route_ids.tolist(),
        "stations": places.names,
        "corridors": [vars(corridor) for corridor in corridors],
        "opening": {
            "corridor": shown.index(True),
            "span": [int(start_s), int(start_s) + _OPENING_SPAN_S],
        },
        "arrays": {
            "trainRoute": packed(route),
            "firstCall": packed(railway.first_call),
            "callStation": packed(places.of_platform[railway.call_platform]),
            "baseline": packed(before_s),
            "shift": packed(shifts),
        },
    }


def busiest_s(times_s: IntArray, span_s: int) -> int:
    """The start of the first span on the clock that holds nearly as many times as any."""
    counts = np.bincount((times_s - times_s.min() // span_s * span_s) // span_s)
    return int(times_s.min() // span_s + (counts >= 0.95 * counts.max()).argmax()) * span_s


@dataclass(frozen=True)
class _Corridor:
    """Stations in the order that some train of a route calls at them."""

    route: int
    stations: list[int]
    positions: list[float]


def _corridors(railway: CheckedRailway, places: Places, route: IntArray) -> list[_Corridor]:
    """For each route its longest pattern of calls, and others until every run lies on one."""
    stations = places.of_platform[railway.call_platform].tolist()
    first = railway.first_call.tolist()
    patterns: dict[int, Counter[tuple[int, ...]]] = defaultdict(Counter)
    example = {}
    for train, own_route in enumerate(route.tolist()):
        pattern = tuple(stations[first[train] : first[train + 1]])
        patterns[own_route][pattern] += 1
        example[pattern] = train
    corridors = []
    for own_route, counts in sorted(patterns.items()):
        drawn: list[set[int]] = []
        for pattern in sorted(counts, key=lambda p: (-len(p), -counts[p])):
            runs = pairwise(pattern)
            if not all(any(axis.issuperset(run) for axis in drawn) for run in runs):
                drawn.append(set(pattern))
                positions = _positions(railway, example[pattern])
                corridors.append(_Corridor(own_route, list(pattern), positions))
    return corridors


def _positions(railway: CheckedRailway, train: int) -> list[float]:
    """How far along the train each call is: by length, or by time where a length is missing."""
    runs = railway.runs
    own = slice(railway.first_call[train] - train, railway.first_call[train + 1] - train - 1)
    tracks = [railway.problem.tracks[track] for track in runs.track[own]]
    if all(track.HasField("length_m") for track in tracks):
        gaps = np.array([track.length_m for track in tracks])
    else:
        gaps = railway.baseline_s[runs.arrival[own]] - railway.baseline_s[runs.departure[own]] * 1.0
    gaps = np.maximum(gaps, _LEAST_GAP * gaps.mean() or 1.0)
    return [0.0, *np.cumsum(gaps).round(1).tolist()]
