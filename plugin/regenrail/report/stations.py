"""What two timetables mean at the stations: dwells, runs and the gaps between trains."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from regenrail.arrays import IntArray, distinct_rows, starts_of
from regenrail.events import arrival_of, call_of
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.types import Railway
from regenrail.report.diagram import Places
from regenrail_adapters.formats.tabular.delimited import csv_text
from regenrail_common.separation.following import successive

# A longer gap is a break in the service.
_LONGEST_GAP_S = 1800


class Durations(NamedTuple):
    """The mean, least and greatest of some dwells or runs."""

    mean_s: float
    min_s: int
    max_s: int


class StationRow(NamedTuple):
    """A route's trains from one platform to the next. Each pair is (before, after)."""

    route: str
    station: str
    platform: str
    next_station: str
    trains: int
    dwell: tuple[Durations, ...]
    run: tuple[Durations, ...]


def station_rows(
    prepared: PreparedProblem, before_s: IntArray, after_s: IntArray
) -> list[StationRow]:
    """The rows by route, in the order in which its longest train and then the others run."""
    railway, places = prepared.railway, Places.of(prepared.railway)
    runs, own = railway.runs, ~railway.runs.crossing
    departure, arrival = runs.departure[own], runs.arrival[own]
    train = railway.train_of(departure)
    route_ids, route = np.unique([t.route_id for t in prepared.problem.trains], return_inverse=True)
    order = np.lexsort((departure, -np.diff(railway.first_call)[train], route[train]))
    departure, arrival, train = departure[order], arrival[order], train[order]
    examples, group = distinct_rows(route[train], runs.track[own][order])
    # A train that starts here has no dwell like those that call, so it counts only if none does.
    calling = departure != railway.first_departure[train]
    dwelling = calling | (np.bincount(group, calling) == 0)[group]
    both, stands = (before_s, after_s), arrival_of(call_of(departure))
    dwells = [_durations(group[dwelling], (t[departure] - t[stands])[dwelling]) for t in both]
    run_times = [_durations(group, t[arrival] - t[departure]) for t in both]
    counts = np.bincount(group)
    here, there = railway.platform_of(departure[examples]), railway.platform_of(arrival[examples])
    return [
        StationRow(
            str(route_ids[route[train[examples[k]]]]),
            places.names[places.of_platform[here[k]]],
            railway.platform_ids[here[k]],
            places.names[places.of_platform[there[k]]],
            int(counts[k]),
            tuple(each[k] for each in dwells),
            tuple(each[k] for each in run_times),
        )
        for k in np.argsort(examples).tolist()
    ]


def _durations(group: IntArray, values_s: IntArray) -> list[Durations]:
    """The durations of each group. No group is empty."""
    counts, values_s = np.bincount(group), values_s[np.lexsort((values_s, group))]
    bounds = starts_of(counts)
    means_s = np.add.reduceat(values_s, bounds[:-1]) / counts
    least_s, most_s = values_s[bounds[:-1]], values_s[bounds[1:] - 1]
    return list(map(Durations, means_s.tolist(), least_s.tolist(), most_s.tolist()))


def run_and_dwell_csv(rows: Iterable[StationRow], names: tuple[str, str] = ("old", "new")) -> str:
    """The text of run_and_dwell.csv. ``names`` are those of the two timetables in its header."""
    figures = [
        f"{name}_{what}_{field}"
        for what in ("dwell", "run")
        for name in names
        for field in Durations._fields
    ]
    lines = (
        [*row[:5], *(round(value, 1) for each in (*row.dwell, *row.run) for value in each)]
        for row in rows
    )
    return csv_text([*StationRow._fields[:5], *figures], lines)


def headway_irregularity_s(railway: Railway, times_s: IntArray) -> float | None:
    """The mean difference between one gap and the next, over the departures on each track.

    It is 0 for an even interval, and None where no track has three trains in a row.
    """
    runs = railway.runs
    departure, track = runs.departure[~runs.crossing], runs.track[~runs.crossing]
    first, second = (
        departure[k] for k in successive(track, railway.baseline_s[departure], departure)
    )
    counted = railway.baseline_s[second] - railway.baseline_s[first] <= _LONGEST_GAP_S
    first, second = first[counted], second[counted]
    steps_s = np.diff(times_s[second] - times_s[first])[second[:-1] == first[1:]]
    return float(np.abs(steps_s).mean()) if len(steps_s) else None
