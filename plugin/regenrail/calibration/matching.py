"""Lays records beside a timetable: each visit's platform, its call, and its planned times."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.calibration.clock_shifts import shift_to_local
from regenrail.calibration.platforms import platforms_of, starts_again, trains_named
from regenrail.calibration.routes import keep_own_routes
from regenrail.calibration.timetable_search import TimetableSearch, medians
from regenrail.control import Control
from regenrail.events import call_of
from regenrail.railway.loading.load import CheckedRailway
from regenrail_adapters.formats.records.clocks import offsets_in_words
from regenrail_adapters.formats.records.copies import mark_copies_of_the_plan
from regenrail_adapters.formats.records.identity import number_trips
from regenrail_adapters.formats.records.resolution import TOO_COARSE_S
from regenrail_adapters.formats.records.timetable_hints import ClockShift
from regenrail_adapters.formats.records.visits import Codes, Records, Visits
from regenrail_common.wording import counted, some_of

UNKNOWN_STOPS = "that the timetable lacks"

_SAME_TRAIN_S = 1800
"""A trip is not the train of its id if it runs this far from that train's times."""
_SAME_DAY_S, _SAME_TRIP_S = 15, 60
"""With no ids to go by, half of a day's calls, and of a trip's, must be this near the timetable."""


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
    shifts: Counter[ClockShift]
    """How many days were moved by each amount, to fit the timetable."""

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
    visits, named = records.visits, trains_named(railway, records.trains)
    platform = keep_own_routes(records, railway, platforms_of(records, railway), named)
    _drop_unmatched(records, railway, platform)
    platform, timetable = platform[platform >= 0], TimetableSearch(railway)
    number_trips(visits, ~visits.follows | starts_again(platform, railway))
    call, done = np.empty(len(visits), np.int32), 0
    trips, shifts = Counter[str](), Counter[ClockShift]()
    for day in visits.days():
        control.progress("match", done / len(visits))
        own = slice(done, done := done + len(day))
        at, train = platform[own].astype(np.int64), named[day.train]
        shifts[shift_to_local(day, at, train, timetable, in_utc=records.in_utc)] += 1
        call[own] = _plan(day, at, train, timetable, records.plan_step_s, trips)
    if (shifts_s := {each.actual_s for each in shifts}) - {0}:
        warn_of_shifts(records, shifts_s)
    if trips["id"] or trips["time"]:
        mark_copies_of_the_plan(visits)
    return MatchedRecords(records, railway, call, trips, shifts)


def warn_of_shifts(records: Records, shifts_s: set[int]) -> None:
    """Say by how much the times were moved to fit the timetable."""
    hours = some_of(f"{each / 3600:+g} h" for each in sorted(shifts_s))
    if records.in_utc:
        records.zone = f"{offsets_in_words(shifts_s)}, as fits the timetable"
        message = f"{records.name} is in UTC, and fits the timetable at {hours}"
        records.warn("time_zone_guessed", f"{message}. Set time_zone under [records] to be sure.")
        return
    records.zone += f"; then moved by {hours} to fit the timetable"
    records.warn(
        "clock_shifted",
        f"The times of {records.name} fit the timetable only at {hours}, and were moved so. They "
        "may be in UTC with no mark, or the time zone may be wrong.",
    )


def _drop_unmatched(records: Records, railway: CheckedRailway, platform: Codes) -> None:
    visits, account = records.visits, records.account
    ever = np.bincount(visits.place[platform >= 0], minlength=len(records.places)) > 0
    unknown = (platform < 0) & ~ever[visits.place]
    names = sorted({str(records.places[place]) for place in np.unique(visits.place[unknown])})
    which = f"at {counted(len(names), 'stop')} {UNKNOWN_STOPS}: {some_of(names, 5)}"
    account.leave_out(visits.row[unknown], which)
    account.leave_out(visits.row[(platform < 0) & ~unknown], "whose direction cannot be told")
    known = some_of(dict.fromkeys([*railway.platform_ids[:4], *railway.station_ids[:4]]), 8)
    advice = f"Name stops as the timetable does: {known}."
    if any(place.sequence >= 0 for place in records.places):
        advice = (
            "A stop that is given by its number needs the timetable's id of its trip. Give the "
            "folder with trips_performed, or a stop_id."
        )
    account.require_some(records.name, advice)
    if (platform < 0).any():
        visits.keep(platform >= 0)


def _plan(
    day: Visits,
    platform: IntArray,
    named: IntArray,
    timetable: TimetableSearch,
    plan_step_s: int,
    trips: Counter[str],
) -> IntArray:
    """Each visit's call. A trip that is a train of the timetable gets that train's times.

    It keeps any planned times of its own, unless they are that train's, rounded to ``plan_step_s``.
    """
    own_s, trip = np.fmax(day.planned_departure_s, day.planned_arrival_s), day.trip.astype(np.int64)
    has_own, is_coarse = ~np.isnan(own_s), plan_step_s >= TOO_COARSE_S
    time_s = np.where(has_own, own_s, day.time_s).astype(np.float64)
    if is_coarse:  # The real time says where, within the step, the plan may lie.
        time_s = np.where(
            has_own, day.time_s.clip(own_s - plan_step_s / 2, own_s + plan_step_s), time_s
        )
    only_came = np.isnan(np.where(has_own, day.planned_departure_s, day.departure_s))

    def planned_s(call: IntArray) -> FloatArray:
        times_s = np.where(only_came, timetable.came_s[call], timetable.left_s[call])
        return np.where(call >= 0, times_s, np.inf)

    nearest = timetable.at_platform(platform, time_s)
    by_id = timetable.of_train(named, platform, time_s)
    by_time = timetable.of_train(_commonest(trip, timetable.train[nearest]), platform, time_s)
    id_off_s, time_off_s = (medians(trip, np.abs(time_s - planned_s(c))) for c in (by_id, by_time))
    has_id = (id_off_s <= _SAME_TRAIN_S) & (by_id >= 0)
    has_id &= _is_nearest_with_its_id(trip, by_id, id_off_s, len(timetable.train))
    if has_id.any() and np.median(id_off_s[has_id]) > 4 * np.median(time_off_s) + _SAME_TRIP_S:
        has_id[:] = False
    on_time = (time_off_s <= _SAME_TRIP_S) & (np.median(time_off_s) <= _SAME_DAY_S)
    on_time &= ~has_id & (by_time >= 0)
    call = np.where(has_id, by_id, np.where(by_time >= 0, by_time, nearest))

    is_train = has_id | on_time
    if is_coarse and has_own.any():
        beyond_s = planned_s(call) - own_s
        is_rounded = is_train & (-plan_step_s / 2 <= beyond_s) & (beyond_s < plan_step_s)
        if is_rounded[has_own].mean() > 0.8 and beyond_s[is_rounded].any():
            has_own &= ~is_rounded
    borrows = ~has_own & is_train
    day.planned_arrival_s[borrows] = timetable.came_s[call[borrows]]
    day.planned_departure_s[borrows] = timetable.left_s[call[borrows]]
    ways = np.select([has_own, has_id, on_time], [0, 1, 2], 3)[~day.follows]
    trips.update(np.array(["own", "id", "time", ""])[ways].tolist())
    return call


def _is_nearest_with_its_id(
    trip: IntArray, call: IntArray, off_s: FloatArray, calls: int
) -> BoolArray:
    """Of trips that share an id and a call, only the nearest in time is that train."""
    least_s = np.full(calls + 1, np.inf)
    np.minimum.at(least_s, call, off_s)
    is_further = (call >= 0) & (off_s > least_s[call] + _SAME_TRIP_S)
    return ~np.isin(trip, trip[is_further])


def _commonest(trip: IntArray, train: IntArray) -> IntArray:
    """For each visit, the train that most of its trip's visits have."""
    count = train.max() + 1
    votes, tally = np.unique(trip * count + train, return_counts=True)
    votes = votes[np.lexsort((tally, votes // count))]
    return np.asarray(votes[np.searchsorted(votes // count, trip, side="right") - 1] % count)
