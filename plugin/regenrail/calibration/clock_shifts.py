"""Brings a log's clock to the timetable's, where it is in another time zone or a day off."""

import numpy as np

from regenrail.arrays import Float32Array, FloatArray, IntArray
from regenrail.calibration.timetable_search import TimetableSearch, medians
from regenrail_adapters.formats.records.clocks import ZONE_STEP_S
from regenrail_adapters.formats.records.timetable_hints import ClockShift
from regenrail_adapters.formats.records.visits import TIMES, Visits
from regenrail_adapters.formats.tabular.times import DAY_S

_MOST_STEPS = 14 * 3600 // ZONE_STEP_S
_STEPS = np.array(sorted(range(-_MOST_STEPS, _MOST_STEPS + 1), key=abs))
_LEAST_SHIFT_S, _NEAR_S, _ON_TIME_S = 1800, 180, 20
_FEWEST_TRIPS, _SAMPLE = 3, 400


def shift_to_local(
    day: Visits, platform: IntArray, named: IntArray, timetable: TimetableSearch, *, in_utc: bool
) -> ClockShift:
    """Move a day's times, in place, to the clock that fits the timetable, and say how far.

    A log that does not say that it is in UTC is moved only on plain evidence.

    Args:
        day: The visits.
        platform: Each one's platform.
        named: The train whose id each has, or -1.
        timetable: The calls.
        in_utc: Whether the times are known to be in UTC.
    """
    shift_s = both_s = 0
    if in_utc or day.trip[-1] - day.trip[0] + 1 >= _FEWEST_TRIPS:
        own_s = np.fmax(day.planned_departure_s, day.planned_arrival_s) - day.time_s
        if np.isnan(own_s).mean() < 0.5 and (shift_s := _common_shift_s(own_s) or 0):
            day.arrival_s += shift_s
            day.departure_s += shift_s
        both_s = _zone_s(day.time_s.astype(np.float64), platform, named, timetable, in_utc)
        _shift(day, both_s)
    _shift(day, _whole_days(day, platform, named, timetable) * DAY_S)
    return ClockShift(shift_s + both_s, both_s)


def _shift(day: Visits, shift_s: int | FloatArray) -> None:
    if np.any(shift_s):
        for name in TIMES:
            getattr(day, name)[:] += shift_s


def _common_shift_s(ahead_s: FloatArray | Float32Array) -> int | None:
    """The step between time zones that most of these differences are near, if there is one."""
    known_s = (ahead_s[~np.isnan(ahead_s)] + DAY_S / 2) % DAY_S - DAY_S / 2
    low_s, middle_s, high_s = np.percentile(known_s, [25, 50, 75])
    if high_s - low_s >= ZONE_STEP_S / 2:
        return None
    shift_s = int(round(middle_s / ZONE_STEP_S) * ZONE_STEP_S)
    return shift_s if abs(shift_s) >= _LEAST_SHIFT_S and abs(middle_s - shift_s) <= _NEAR_S else 0


def _zone_s(
    time_s: FloatArray,
    platform: IntArray,
    named: IntArray,
    timetable: TimetableSearch,
    in_utc: bool,
) -> int:
    """The shift by trains' ids; else by how many are on time; else by the hours of service."""
    sample = slice(None, None, len(time_s) // _SAMPLE + 1)
    starts_s = timetable.came_s.min() - _LEAST_SHIFT_S

    def on_time(shift_s: int) -> float:
        moved_s = starts_s + (time_s[sample] + shift_s - starts_s) % DAY_S
        call = timetable.at_platform(platform[sample], moved_s)
        off_s = np.abs([timetable.left_s[call] - moved_s, timetable.came_s[call] - moved_s])
        return float(np.mean(off_s.min(axis=0) <= _ON_TIME_S))

    call = timetable.of_train(named, platform, time_s)
    if (call >= 0).mean() > 0.5:
        by_id_s = _common_shift_s((timetable.left_s[call] - time_s)[call >= 0])
        if by_id_s is not None and (in_utc or not by_id_s or on_time(by_id_s) >= on_time(0) - 0.1):
            return by_id_s
    if not in_utc and on_time(0) > 0.5:
        return 0
    shares = np.array([on_time(step * ZONE_STEP_S) for step in _STEPS])
    fits = shares >= 0.9 * shares.max() if shares.max() > 0.5 else np.full(len(_STEPS), in_utc)
    if not in_utc:
        fits &= (shares > 2 * shares[0]) & (shares > 0.75) & (_STEPS % 2 == 0)
    edges_s = np.arange(0, DAY_S + 1, ZONE_STEP_S)
    planned, seen = (np.histogram(s % DAY_S, edges_s)[0] for s in (timetable.left_s, time_s))
    shared = np.array([np.minimum(planned, np.roll(seen, step)).sum() for step in _STEPS]) * fits
    return int(_STEPS[np.argmax(shared >= 0.997 * shared.max())]) * ZONE_STEP_S


def _whole_days(
    day: Visits, platform: IntArray, named: IntArray, timetable: TimetableSearch
) -> FloatArray:
    """The days from each visit's trip to its train, or with none into the hours of service."""
    time_s = day.time_s.astype(np.float64)
    call = timetable.of_train(named, platform, time_s)
    into_service_s = time_s.clip(timetable.came_s.min(), timetable.left_s.max()) - time_s
    is_outside = np.abs(into_service_s) > _LEAST_SHIFT_S
    ahead_s = np.where(call >= 0, timetable.left_s[call] - time_s, 0)
    days = np.rint(ahead_s / DAY_S)
    days[np.abs(ahead_s - days * DAY_S) > _LEAST_SHIFT_S] = 0
    other_s = time_s + np.sign(into_service_s) * DAY_S
    is_inside = (timetable.came_s.min() <= other_s) & (other_s <= timetable.left_s.max())
    days = np.where((call < 0) & is_outside & is_inside, np.sign(into_service_s), days)
    return medians(day.trip.astype(np.int64), days) if days.any() else days
