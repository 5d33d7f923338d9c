"""Finds the platform that each recorded visit was at."""

import re
from collections import defaultdict
from functools import cache
from itertools import product

import numpy as np

from regenrail.arrays import BoolArray, IntArray
from regenrail.railway.loading.load import CheckedRailway
from regenrail_adapters.formats.records.visits import Codes, Place, Records
from regenrail_adapters.formats.tabular.sheet import folded

_DECORATION = re.compile(r"\.0+$|^0+(?=\d+$)|\b(?:station|stn|metro)\b", re.IGNORECASE)
_PLATFORM = re.compile(r"[,(]? *\b(?:platform|plat|gleis|quai)\b.*", re.IGNORECASE)


def _bare_name(name: str) -> str:
    """A name without its case, its marks, and what programs and people add to it."""
    return folded(_DECORATION.sub("", name)) or name


def trains_named(railway: CheckedRailway, names: list[str]) -> IntArray:
    """The train that each name is the id of, or -1."""
    exact = railway.catalogue.trains.position
    by_bare_name = {_bare_name(name): train for name, train in exact.items()}
    return np.array([exact.get(name, by_bare_name.get(_bare_name(name), -1)) for name in names])


def platforms_of(records: Records, railway: CheckedRailway) -> Codes:
    """Each visit's platform, or -1. Of a station's, it is that which fits the stops either side."""
    visits, count = records.visits, len(records.places)
    candidates, calls_at = _candidates(records.places, railway), _positions(railway)

    @cache
    def fit(first: int, second: int) -> int:
        return _fit(calls_at[first], calls_at[second])

    def best(before: int, here: int, after: int) -> int:
        scores = {
            own: max((fit(other, own) for other in candidates[before]), default=0)
            + max((fit(own, other) for other in candidates[after]), default=0)
            for own in candidates[here]
        }
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)
        is_clear = len(ranked) == 1 or (ranked and scores[ranked[0]] > scores[ranked[1]])
        return ranked[0] if is_clear else -1

    platform = np.full(len(visits), -1, np.int32)
    known = np.flatnonzero(np.array([bool(each) for each in candidates])[visits.place])
    place, follows = visits.place[known], np.diff(visits.trip[known], prepend=-1) == 0
    around = np.where(follows, np.roll(place, 1), 0).astype(np.int64) * count + place
    around = around * count + np.roll(place * follows, -1)
    kinds = np.unique(around)
    chosen = [
        best(kind // count**2, kind // count % count, kind % count) for kind in kinds.tolist()
    ]
    platform[known] = np.array(chosen, np.int32)[np.searchsorted(kinds, around)]
    _by_sequence(platform, records, railway)
    return platform


def starts_again(platform: Codes, railway: CheckedRailway) -> BoolArray:
    """Whether no train calls at each platform after the one before, so that a trip starts."""
    calls_at, count = _positions(railway), len(railway.platform_ids)
    links = np.roll(platform, 1).astype(np.int64) * count + platform
    kinds = np.unique(links)
    fits = [_fit(calls_at[kind // count], calls_at[kind % count]) for kind in kinds.tolist()]
    return np.isin(links, kinds[np.equal(fits, 0)])


def _fit(first: dict[int, list[int]], second: dict[int, list[int]]) -> int:
    """2 if a train calls at one platform and then the other, 1 if it does so with stops between."""
    steps = [b - a for p in first.keys() & second.keys() for a, b in product(first[p], second[p])]
    return 2 if 1 in steps else int(max(steps, default=0) > 0)


def _candidates(places: list[Place], railway: CheckedRailway) -> list[set[int]]:
    """By id before name, and exactly before loosely. A stop's id counts within its station."""
    indexes: list[dict[str, set[int]]] = [defaultdict(set) for _ in range(3)]
    for number in np.unique(railway.call_platform).tolist():
        platform = railway.problem.platforms[number]
        # Readers name a stop's directions STOP:NEXT, and a station's platforms STATION/LABEL.
        ids = [platform.id, platform.station_id, *re.findall(r"^(.*):|/(.*)$", platform.id)[:1]]
        names = ["".join(each) for each in ids]
        for index, keys in zip(
            indexes, (names, map(_bare_name, names), [_bare_name(platform.name)]), strict=True
        ):
            for key in filter(None, keys):
                index[key].add(number)

    def named(name: str) -> set[int]:
        keys = [*zip(indexes, (name, _bare_name(name), _bare_name(name)), strict=True)]
        keys += [(index, _bare_name(_PLATFORM.sub("", name))) for index in indexes[1:]]
        return next((index[key] for index, key in keys if key in index), set())

    pairs = [(named(place.stop), named(place.station)) for place in places]
    return [(stop & station) or station or stop for stop, station in pairs]


def _positions(railway: CheckedRailway) -> dict[int, dict[int, list[int]]]:
    """For each platform: where it comes in each distinct path."""
    found: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, path in enumerate(dict.fromkeys(railway.catalogue.paths)):
        for position, name in enumerate(path):
            found[railway.catalogue.platforms.position[name]][number].append(position)
    return found


def _by_sequence(platform: Codes, records: Records, railway: CheckedRailway) -> None:
    """Fill in the platform of visits that give only their train and the number of their stop."""
    sequence = np.array([place.sequence for place in records.places], np.int32)
    if (sequence < 0).all():
        return
    trains = railway.problem.trains
    numbers = [n for t in trains for n in t.sequence or range(1, len(t.platform_ids) + 1)]
    keys, visits = (railway.call_train << 32) + numbers, records.visits
    wanted = (trains_named(railway, records.trains)[visits.train] << 32) + sequence[visits.place]
    call = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    found = keys[call] == wanted
    platform[found] = railway.call_platform[call[found]]
