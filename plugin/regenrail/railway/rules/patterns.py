"""The running patterns and the regular intervals of a baseline."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from regenrail.arrays import IntArray, ragged_range
from regenrail.events import arrival_of
from regenrail.graphs import components
from regenrail.railway.rules.table import UNNAMED, Rules, family
from regenrail.railway.types import Railway

# An interval that is no whole number of seconds is published as two that differ by one.
_SAME_INTERVAL_S = 1


class Patterns(NamedTuple):
    """The trains, by their numbers, grouped in the two ways that ``keep_patterns`` preserves."""

    patterns: list[IntArray]
    """The trains that have the same platforms, run times and dwells."""
    periods: list[IntArray]
    """The trains of a route that leave one platform at a regular interval, or else one alone."""


def patterns_of(railway: Railway) -> Patterns:
    """Groups the trains by running pattern, and by regular interval.

    Three trains at equal gaps make an interval. Two intervals that share a train are one.
    """
    first, times_s = railway.first_call.tolist(), railway.baseline_s
    alike: dict[tuple[bytes, bytes], list[int]] = defaultdict(list)
    origins: dict[tuple[str, int], list[int]] = defaultdict(list)
    for train in np.argsort(times_s[railway.first_departure], kind="stable").tolist():
        platforms = railway.call_platform[first[train] : first[train + 1]]
        steps_s = np.diff(times_s[arrival_of(first[train]) : arrival_of(first[train + 1])])
        alike[platforms.tobytes(), steps_s.tobytes()].append(train)
        origins[railway.route_ids[train], platforms[0]].append(train)

    together: list[tuple[int, int]] = []
    # A pattern may be regular by itself, among other trains from its platform.
    for trains in map(np.array, (*origins.values(), *alike.values())):
        gaps_s = np.diff(times_s[railway.first_departure[trains]])
        for k in np.flatnonzero(np.abs(np.diff(gaps_s)) <= _SAME_INTERVAL_S).tolist():
            together += [(trains[k], trains[k + 1]), (trains[k + 1], trains[k + 2])]
    ends, count = np.array(together, dtype=np.int64).reshape(-1, 2).T, len(railway.route_ids)
    period = components(ends[0], ends[1], count)
    order = np.argsort(period, kind="stable")
    periods = np.split(order, np.flatnonzero(np.diff(period[order])) + 1)
    return Patterns([np.array(trains) for trains in alike.values()], periods)


def shared_shifts(railway: Railway, groups: Patterns) -> Rules:
    """Rules that move all trains of a pattern as one, and the first departures of a period."""

    def successive(parts: list[IntArray]) -> tuple[IntArray, IntArray]:
        return np.concatenate([p[:-1] for p in parts]), np.concatenate([p[1:] for p in parts])

    one, other = successive(groups.patterns)
    first = arrival_of(railway.first_call)
    pair, start = ragged_range(first[one], np.diff(first)[one])
    leading, following = successive(groups.periods)
    end = np.append(start + (first[other] - first[one])[pair], railway.first_departure[following])
    start = np.append(start, railway.first_departure[leading])
    gap_s = (railway.baseline_s[end] - railway.baseline_s[start]).astype(np.float64)
    return family(UNNAMED, start, end, gap_s, gap_s)
