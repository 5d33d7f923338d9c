"""Which timetable each day of the readings ran, and which days are fit to be compared with it."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cscpp.v1.problem_pb2 import Problem
from regenrail.arrays import FloatArray, IntArray
from regenrail.calibration.meter import totals
from regenrail.calibration.meter.simulation import NO_TRAINS, Calendar
from regenrail.energy.tariff import DAY_S, QUARTER_S
from regenrail_adapters.formats.readings.types import Readings, Series
from regenrail_adapters.formats.records.days import Days, date_of
from regenrail_adapters.formats.tabular.dates import EPOCH
from regenrail_common.errors import InputError
from regenrail_common.wording import counted

MOST_TIMETABLES = 4
_DAYS_AROUND = 14
_OTHER_TIMETABLE_SHARE = 0.02
_MOST_SHIFT_S = 14 * 3600
_CLEARLY_LESS_ERROR = 0.6


class Timetables(NamedTuple):
    """An input's timetables, as far as its own calendar tells them apart."""

    problem: Problem
    """The day that the user chose, or the input's only one."""
    equal_days: Callable[[Sequence[dt.date]], list[list[dt.date]] | None]
    """Groups the dates that have service by their trains; None for an input with no calendar."""
    read: Callable[[dt.date], Problem]


def calendar_of(
    timetables: Timetables, first_day: int, last_day: int
) -> tuple[list[Problem], Calendar, bool]:
    """The timetables, the chosen one first; the day of each; and whether the input says so.

    A day beyond the input's calendar, or with a rare timetable, has its weekday's usual one.
    """
    days = np.arange(first_day, last_day + 1)
    own_day, groups = service_day(timetables.problem), None
    if own_day is not None:
        near = range(own_day - _DAYS_AROUND, own_day + _DAYS_AROUND + 1)
        groups = timetables.equal_days([date_of(day) for day in sorted({*days.tolist(), *near})])
    if not groups or own_day is None:
        return [timetables.problem], Calendar(first_day, np.zeros(len(days), np.int64)), False
    groups.sort(key=lambda group: (date_of(own_day) not in group, -len(group)))
    group_on = {(date - EPOCH).days: n for n, group in enumerate(groups) for date in group}
    usual = [Counter(n for day, n in group_on.items() if (day + 3) % 7 == w) for w in range(7)]
    by_weekday = [each.most_common(1)[0][0] if each else NO_TRAINS for each in usual]
    kept = {0, *by_weekday} | set(range(MOST_TIMETABLES))
    on_day = [
        group_on[day] if group_on.get(day) in kept else by_weekday[(day + 3) % 7]
        for day in days.tolist()
    ]
    used = sorted({0, *on_day} - {NO_TRAINS})
    problems = [timetables.read(groups[n][0]) if n else timetables.problem for n in used]
    numbers = [used.index(n) if n != NO_TRAINS else NO_TRAINS for n in on_day]
    return problems, Calendar(first_day, np.array(numbers)), True


def service_day(problem: Problem) -> int | None:
    """The problem's date in days since 1970, if it has one."""
    try:
        return (dt.date.fromisoformat(problem.service_date) - EPOCH).days
    except ValueError:
        return None


def usual_day_type(problem: Problem, days: IntArray) -> int:
    """The type of day that a timetable is for: that of its date, or else the commonest."""
    own_day, types = service_day(problem), totals.day_type_of(days)
    wanted = 0 if own_day is None else int(totals.day_type_of(np.array([own_day]))[0])
    return wanted if wanted in types else int(np.bincount(types).argmax())


def clock_error_s(whole: Series, profile_kw: FloatArray) -> int:
    """What to add to the readings' times for their day to match the timetable's. Mostly 0."""
    if whole.step_s > 2 * 3600:
        return 0
    sample = whole.where(np.arange(min(len(whole.kwh), 4000)))
    first_day, last_day = int(sample.start_s[0] // DAY_S) - 3, int(sample.end_s[-1] // DAY_S) + 2
    calendar = Calendar(first_day, np.zeros(last_day - first_day, np.int64))

    def error(shift_s: int) -> float:
        moved = sample._replace(start_s=sample.start_s + shift_s, end_s=sample.end_s + shift_s)
        columns = np.column_stack((calendar.energy_kwh([profile_kw], moved), sample.hours))
        weights = np.linalg.lstsq(columns, sample.kwh)[0]
        return float(np.square(sample.kwh - columns @ weights).sum()) if weights[0] > 0 else np.inf

    # A whole day later fits as well, so the nearer of two shifts is taken.
    best_s = min(sorted(range(-_MOST_SHIFT_S, _MOST_SHIFT_S + 1, QUARTER_S), key=abs), key=error)
    best_s = (best_s + DAY_S // 2) % DAY_S - DAY_S // 2
    return best_s if error(best_s) < _CLEARLY_LESS_ERROR * error(0) else 0


def chosen_periods(periods: Series, days: Days, readings: Readings) -> Series:
    """The days or longer periods of which ``days`` holds every day."""
    if not len(periods.kwh):
        raise InputError(readings.name, "has no whole day on which every meter was read.")
    chosen = np.array([days.hold(own.astype(np.int32)).all() for own in totals.days_of(periods)])
    if not chosen.any():
        span = totals.dates_text(totals.first_day(periods)[[0, -1]]).replace(", ", " to ")
        cause = f"chooses no whole reading of {readings.name}, whose readings start from {span}."
        raise InputError("--days", cause)
    return periods.where(chosen)


def ordinary_periods(
    periods: Series, calendar: Calendar | None, problem: Problem, readings: Readings
) -> Series:
    """Leave out, with a warning, the days that plainly did not run the timetable.

    With no ``calendar``, those include each day of the week whose energy is unlike the timetable's.
    """
    day, is_day = totals.first_day(periods), totals.day_count(periods) == 1
    kwh, km = periods.kwh / totals.day_count(periods), distances_km(periods, readings)
    is_odd = kwh <= 0
    log_kwh = np.log(np.where(is_odd, 1, kwh / np.where(km > 0, km, 1) ** (km > 0).all()))
    is_other = np.zeros(len(day), np.bool_)
    if calendar is None and is_day.all():
        is_usual = totals.day_type_of(day) == usual_day_type(problem, day)
        is_other = _on_other_timetable(np.log(kwh.clip(min=1e-9)), day, is_usual)
    elif calendar is None and not (km > 0).all():
        readings.warn(
            "one_timetable",
            "The input has no calendar, so every day counts as this timetable's. If weekends run "
            "fewer trains, the fit is too low. Give daily readings, or a column `train_km`.",
        )
    group = calendar.timetable_on(day) * is_day if calendar else np.zeros(len(day), np.int64)
    rest = ~is_other & ~is_odd
    is_odd[rest] = totals.unusual(log_kwh[rest], group[rest]) & is_day[rest]
    if is_other.any():
        names = " and ".join(
            f"{totals.WEEKDAYS[w]}s" for w in np.unique(totals.weekday_of(day[is_other]))
        )
        message = f"Left out {names}: their energy shows another timetable, which the input lacks."
        readings.warn("days_of_other_timetable", message)
    warn_of_unusual(readings, day[is_odd & ~is_other])
    if (is_odd | is_other).all():
        raise InputError(readings.name, "has no day with a positive energy. Check its signs.")
    return periods.where(~is_odd & ~is_other)


def distances_km(periods: Series, readings: Readings) -> FloatArray:
    """The mean train-km a day in each period; NaN where the readings do not give it."""
    given = readings.train_km
    return np.array(
        [np.mean([given.get(d, np.nan) for d in own]) for own in totals.days_of(periods)]
    )


def warn_of_unusual(readings: Readings, days: IntArray) -> None:
    """Name the days that were left out for being unlike the others."""
    if len(days):
        readings.warn(
            "days_unusual",
            f"Left out {counted(len(days), 'day')} far from the usual energy, as a holiday, a "
            f"closure or a faulty meter would be: {totals.dates_text(days)}.",
        )


def warn_of_gaps(readings: Readings, periods: Series) -> None:
    """Name the days, from the first period to the last, that are in none of them."""
    covered = np.concatenate(totals.days_of(periods))
    if len(missing := np.setdiff1d(np.arange(covered[0], covered[-1]), covered)):
        message = f"Gaps in the readings leave out {counted(len(missing), 'day')}"
        readings.warn("days_with_gaps", f"{message}: {totals.dates_text(missing)}.")


def _on_other_timetable(
    log_kwh: FloatArray, day: IntArray, is_usual: np.typing.NDArray[np.bool_]
) -> np.typing.NDArray[np.bool_]:
    usual, weekday = np.median(log_kwh[is_usual]), totals.weekday_of(day)
    steps = np.abs(np.diff(log_kwh[is_usual]))
    scatter = float(np.median(steps)) if len(steps) else 0.0
    is_other = np.zeros(len(day), np.bool_)
    for each in np.unique(weekday[~is_usual]):
        own = weekday == each
        chance = 2.5 * scatter / np.sqrt(own.sum())
        is_other[own] = abs(np.median(log_kwh[own]) - usual) > max(_OTHER_TIMETABLE_SHARE, chance)
    return is_other
