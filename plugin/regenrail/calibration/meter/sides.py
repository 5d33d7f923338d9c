"""Divides a trial's readings into the baseline period and the reporting period."""

import numpy as np

from regenrail.arrays import BoolArray, IntArray
from regenrail.calibration.meter import totals
from regenrail.calibration.meter.days import chosen_periods, warn_of_gaps
from regenrail.calibration.meter.meters import without_double_counting
from regenrail.energy.tariff import DAY_S
from regenrail_adapters.formats.readings.intervals import may_change_clock
from regenrail_adapters.formats.readings.types import Readings, Series
from regenrail_adapters.formats.records.days import Days
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of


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
    meters = without_double_counting(readings)
    every = totals.daily_totals(meters.values(), day_starts_s)
    periods = chosen_periods(every, days if days and not after_days else Days(), readings)
    warn_of_gaps(readings, every)
    _warn_of_sums(readings, meters, periods, day_starts_s)
    own_days = totals.days_of(periods)
    day = np.concatenate(own_days)
    is_new, place = _new_days(day, readings, after, after_days, day_starts_s)
    is_old = ~is_new
    if after_days and days:
        is_old &= days.hold(day.astype(np.int32))
    elif readings.is_new and not (after or after_days):
        is_old &= np.isin(day, list(readings.is_new))
        if len(unmarked := day[~is_old & ~is_new]):
            message = f"Left out {counted(len(unmarked), 'day')} marked neither old nor new"
            readings.warn("days_unmarked", f"{message}: {totals.dates_text(unmarked)}.")
    marked = np.array([readings.is_new.get(each, -1) for each in day.tolist()])
    if len(clashes := day[(is_new & (marked == 0)) | (is_old & (marked == 1))]):
        cause = f"contradicts the column `timetable` on {totals.dates_text(clashes)}."
        raise InputError(place, f"{cause} Give only one of the two.")
    if place and not (is_new.any() and is_old.any()):
        span = " to ".join(totals.dates_text([each]) for each in day[[0, -1]])
        which = "new" if is_old.any() else "old"
        way_out = " Mark each day old or new." * (place == readings.name)
        cause = f"leaves no day of the {which} timetable. The readings are {span}."
        raise InputError(place, cause + way_out)

    starts = np.cumsum([0, *map(len, own_days[:-1])])
    all_new, all_old = (np.logical_and.reduceat(each, starts) for each in (is_new, is_old))
    if (is_mixed := np.logical_or.reduceat(is_new, starts) & ~all_new).any():
        first_days = totals.dates_text(totals.first_day(periods)[is_mixed])
        message = f"Left out the readings that are only partly of the new timetable: {first_days}."
        readings.warn("readings_mixed", message)
    if place and not (all_new.any() and all_old.any()):
        raise InputError(place, "needs whole readings of each timetable, and cuts through them.")
    return periods.where(all_new | all_old), all_new[all_new | all_old]


def _warn_of_sums(
    readings: Readings, meters: dict[str, Series], periods: Series, day_starts_s: int
) -> None:
    """Say which meters a day's energy adds up, and on which days some of it was not read."""
    if len(meters) > 1:
        readings.understood.append(f"A day's energy is the sum of {some_of(meters, 12)}.")
    days, is_filled = totals.first_day(periods), np.zeros(len(periods.kwh), np.bool_)
    for series in meters.values():
        if totals.is_within_a_day(series).all():
            own = totals.first_day(series, day_starts_s)
            hours = np.bincount(own - own[0], series.hours)[days - own[0]]
            is_spring = (hours == 23) & may_change_clock((days.astype(np.float64) + 1) * DAY_S)
            is_filled |= (hours < 23.99) & ~is_spring
    if is_filled.any():
        message = f"On {counted(int(is_filled.sum()), 'day')}, hours with no reading are estimated"
        dates = totals.dates_text(days[is_filled])
        readings.warn("days_filled", f"{message} from the meter's usual day: {dates}.")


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
