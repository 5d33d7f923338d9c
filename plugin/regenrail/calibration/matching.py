"""Lays records beside a timetable: each visit's platform, its call, and its planned times."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.calibration.platforms import platforms_of, trains_named
from regenrail.control import Control
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.railway.loading.load import CheckedRailway
from regenrail_adapters.formats.records.clocks import ZONE_STEP_S
from regenrail_adapters.formats.records.visits import TIMES, Codes, Records, Visits
from regenrail_common.wording import counted, some_of

_SPAN_S = 2.0**23
_SAME_TRAIN_S = 1800
"""A trip is not the train of its id if it runs this far from that train's times."""
_SAME_DAY_S, _SAME_TRIP_S = 15, 60
"""With no ids to go by, half of a day's calls, and of a trip's, must be this near the timetable."""
_MOST_STEPS = 14 * 3600 // ZONE_STEP_S


class MatchedDay(NamedTuple):
    """One day's visits, with the call of the timetable that each is, or is most like."""

    visits: Visits
    call: IntArray
    platform: IntArray
    track: IntArray
    """From the visit before; -1 at a trip's start, or after a missing stop."""


@dataclass(frozen=True)
class MatchedRecords:
    """Records whose visits all have a platform, and planned times wherever any are known."""

    records: Records
    railway: CheckedRailway
    call: Codes
    trips: Counter[str]
    """How many trips got their planned times in each way."""

    def days(self) -> Iterator[MatchedDay]:
        """The visits of each service day, in order of date."""
        railway, done, count = self.railway, 0, len(self.railway.platform_ids)
        ends = railway.call_platform[
            call_of(np.array([railway.runs.departure, railway.runs.arrival]))
        ]
        links, run = np.unique(ends[0] * count + ends[1], return_index=True)
        for visits in self.records.visits.days():
            call = self.call[done : done + len(visits)].astype(np.int64)
            platform, done = railway.call_platform[call], done + len(visits)
            link = np.roll(platform, 1) * count + platform
            at = np.searchsorted(links, link).clip(max=len(links) - 1)
            is_run = visits.follows & (links[at] == link)
            yield MatchedDay(
                visits, call, platform, np.where(is_run, railway.runs.track[run[at]], -1)
            )


def match(records: Records, railway: CheckedRailway, control: Control) -> MatchedRecords:
    """Drops the visits that fit no platform, and gives planned times to those that lack them."""
    visits, platform = records.visits, platforms_of(records, railway)
    _drop_unmatched(records, railway, platform)
    platform, timetable = platform[platform >= 0], _Timetable(railway)
    named, call = trains_named(railway, records.trains), np.empty(len(visits), np.int32)
    done, trips, zones_s = 0, Counter[str](), set()
    for day in visits.days():
        control.progress("match", done / len(visits))
        own = slice(done, done := done + len(day))
        at, train = platform[own].astype(np.int64), named[day.train]
        if records.in_utc:
            zones_s.add(zone_s := timetable.zone_s(day, at, train))
            for name in TIMES:
                getattr(day, name)[:] += zone_s
        call[own] = timetable.plan(day, at, train, trips)
    if zones_s - {0}:
        hours = some_of(f"{each / 3600:+g} h" for each in sorted(zones_s))
        message = f"{records.name} is in UTC, and fits the timetable at {hours}"
        records.warn("time_zone_guessed", f"{message}. Set time_zone under [records] to be sure.")
    return MatchedRecords(records, railway, call, trips)


def medians(group: IntArray, values: FloatArray | IntArray) -> FloatArray:
    """For each value, the lower median of its group's. NaN counts as the greatest."""
    _, which, counts = np.unique(group, return_inverse=True, return_counts=True)
    in_order = values[np.lexsort((values, which))].astype(np.float64)
    return np.asarray(in_order[counts.cumsum() - counts // 2 - 1][which])


def _drop_unmatched(records: Records, railway: CheckedRailway, platform: Codes) -> None:
    visits, account = records.visits, records.account
    ever = np.bincount(visits.place[platform >= 0], minlength=len(records.places)) > 0
    unknown = (platform < 0) & ~ever[visits.place]
    names = sorted({str(records.places[place]) for place in np.unique(visits.place[unknown])})
    which = f"at {counted(len(names), 'stop')} that the timetable lacks: {some_of(names, 5)}"
    account.leave_out(visits.row[unknown], which)
    account.leave_out(visits.row[(platform < 0) & ~unknown], "whose direction cannot be told")
    known = some_of(dict.fromkeys([*railway.platform_ids[:4], *railway.station_ids[:4]]), 8)
    account.require_some(records.name, f"Name stops as the timetable does: {known}.")
    if (platform < 0).any():
        visits.keep(platform >= 0)


class _Nearest:
    """Finds the call of a group whose departure is nearest to a time."""

    def __init__(self, group: IntArray, departure_s: IntArray) -> None:
        self._call = np.lexsort((departure_s, group))
        self._keys = (group * _SPAN_S + departure_s)[self._call]

    def __call__(self, group: IntArray, time_s: FloatArray) -> IntArray:
        """The nearest call for each group and time; -1 for a group that has none."""
        keys = group * _SPAN_S + time_s
        after = np.searchsorted(self._keys, keys).clip(1, len(self._keys) - 1)
        at = after - (keys - self._keys[after - 1] < self._keys[after] - keys)
        return np.where(self._keys[at] // _SPAN_S == group, self._call[at], -1)


class _Timetable:
    def __init__(self, railway: CheckedRailway) -> None:
        self._train, self._count = railway.call_train, len(railway.platform_ids)
        self._came_s, self._left_s = railway.baseline_s[ARRIVALS], railway.baseline_s[DEPARTURES]
        self._at_platform = _Nearest(railway.call_platform, self._left_s)
        self._of_train = _Nearest(self._train * self._count + railway.call_platform, self._left_s)

    def zone_s(self, day: Visits, platform: IntArray, named: IntArray) -> int:
        """Local time less UTC: by the trains that have their ids, or by the hours of service."""
        time_s = day.time_s.astype(np.float64)
        call = self._of_train(named * self._count + platform, time_s)
        if (call >= 0).mean() > 0.5:
            low_s, ahead_s, high_s = np.percentile(
                (self._left_s[call] - time_s)[call >= 0], [25, 50, 75]
            )
            if high_s - low_s < ZONE_STEP_S / 2:
                return int(round(ahead_s / ZONE_STEP_S) * ZONE_STEP_S)
        edges_s = np.arange(-3 * _MOST_STEPS, 6 * _MOST_STEPS) * ZONE_STEP_S
        planned, seen = (np.histogram(each, edges_s)[0] for each in (self._left_s, time_s))
        steps = sorted(range(-_MOST_STEPS, _MOST_STEPS + 1), key=abs)
        shared = np.array([np.minimum(planned, np.roll(seen, step)).sum() for step in steps])
        return steps[int(np.argmax(shared >= 0.997 * shared.max()))] * ZONE_STEP_S

    def plan(
        self, day: Visits, platform: IntArray, named: IntArray, trips: Counter[str]
    ) -> IntArray:
        """Each visit's call. A trip that is a train of the timetable gets that train's times."""
        own_s = np.fmax(day.planned_departure_s, day.planned_arrival_s)
        time_s, trip = np.where(np.isnan(own_s), day.time_s, own_s).astype(np.float64), day.trip
        only_came = np.isnan(own_s) & np.isnan(day.departure_s)

        def off_s(call: IntArray) -> FloatArray:
            planned_s = np.where(only_came, self._came_s[call], self._left_s[call])
            return np.where(call >= 0, np.abs(time_s - planned_s), np.inf)

        nearest = self._at_platform(platform, time_s)
        by_id = self._of_train(named * self._count + platform, time_s)
        by_time = self._of_train(self._commonest(trip, nearest) * self._count + platform, time_s)
        id_off_s, time_off_s = (medians(trip.astype(np.int64), off_s(c)) for c in (by_id, by_time))
        has_id = (id_off_s <= _SAME_TRAIN_S) & (by_id >= 0)
        if has_id.any() and np.median(id_off_s[has_id]) > 4 * np.median(time_off_s) + _SAME_TRIP_S:
            has_id[:] = False
        on_time = (time_off_s <= _SAME_TRIP_S) & (np.median(time_off_s) <= _SAME_DAY_S)
        on_time &= ~has_id & (by_time >= 0)
        call = np.where(has_id, by_id, np.where(by_time >= 0, by_time, nearest))

        borrows = np.isnan(own_s) & (has_id | on_time)
        day.planned_arrival_s[borrows] = self._came_s[call[borrows]]
        day.planned_departure_s[borrows] = self._left_s[call[borrows]]
        way = np.where(
            np.isnan(own_s), np.where(has_id, "id", np.where(on_time, "time", "")), "own"
        )
        trips.update(way[~day.follows].tolist())
        return call

    def _commonest(self, trip: Codes, call: IntArray) -> IntArray:
        """For each visit, the train that most of its trip's are nearest to."""
        count = self._train[-1] + 1
        votes, tally = np.unique(trip * count + self._train[call], return_counts=True)
        votes = votes[np.lexsort((tally, votes // count))]
        return np.asarray(votes[np.searchsorted(votes // count, trip, side="right") - 1] % count)
