"""Divides a trial's readings into the baseline period and the reporting period."""

import numpy as np

from regenrail.arrays import BoolArray, IntArray
from regenrail.calibration.meter import totals
from regenrail.calibration.meter.days import chosen_periods, warn_of_gaps
from regenrail.calibration.meter.meters import without_double_counting
from regenrail_adapters.formats.readings.types import Readings, Series
from regenrail_adapters.formats.records.days import Days
from regenrail_common.errors import InputError


def sides_of(
    readings: Readings,
    after: Readings | None,
    days: Days | None,
    after_days: Days | None,
    day_starts_s: int,
) -> tuple[Series, BoolArray]:
    """The days or longer periods to use, and whether each ran the new timetable.

    The new days are ``after_days``, or those of the files ``after``, or those that the readings
    mark. With ``after_days``, ``days`` chooses the old ones; otherwise it chooses among all.
    """
    every = totals.daily_totals(without_double_counting(readings).values(), day_starts_s)
    periods = chosen_periods(every, days if days and not after_days else Days(), readings)
    warn_of_gaps(readings, every)
    own_days = totals.days_of(periods)
    day = np.concatenate(own_days)
    is_new, place = _new_days(day, readings, after, after_days, day_starts_s)
    is_old = ~is_new
    if after_days and days:
        is_old &= days.hold(day.astype(np.int32))
    elif readings.is_new and not (after or after_days):
        is_old &= np.isin(day, list(readings.is_new))
    if place and not (is_new.any() and is_old.any()):
        span = " to ".join(totals.dates_text([each]) for each in day[[0, -1]])
        which = "new" if is_old.any() else "old"
        raise InputError(place, f"leaves no day of the {which} timetable. The readings are {span}.")

    starts = np.cumsum([0, *map(len, own_days[:-1])])
    all_new, all_old = (np.logical_and.reduceat(each, starts) for each in (is_new, is_old))
    if (is_mixed := np.logical_or.reduceat(is_new, starts) & ~all_new).any():
        first_days = totals.dates_text(totals.first_day(periods)[is_mixed])
        message = f"Left out the readings that are only partly of the new timetable: {first_days}."
        readings.warn("readings_mixed", message)
    if place and not (all_new.any() and all_old.any()):
        raise InputError(place, "needs whole readings of each timetable, and cuts through them.")
    return periods.where(all_new | all_old), all_new[all_new | all_old]


def _new_days(
    day: IntArray,
    readings: Readings,
    after: Readings | None,
    after_days: Days | None,
    day_starts_s: int,
) -> tuple[BoolArray, str]:
    """Whether each day is of the new timetable, and the flag or file that says so, if any does."""
    if after_days:
        return after_days.hold(day.astype(np.int32)), "--after-days"
    if after:
        own = totals.days_of(totals.daily_totals(after.meters.values(), day_starts_s))
        return np.isin(day, np.concatenate([day[:0], *own])), "--after"
    is_new = np.isin(day, [each for each, is_so in readings.is_new.items() if is_so])
    return is_new, readings.name * bool(is_new.any())
