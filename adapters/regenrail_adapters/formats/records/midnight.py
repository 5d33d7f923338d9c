"""Gives the hours after midnight to the day before, in a log that is dated by the calendar."""

import numpy as np

from regenrail_adapters.formats.records.visits import TIMES, Codes, Mask, Records, Visits
from regenrail_adapters.formats.tabular.times import DAY_S

_CROSSING_S, _NIGHT_S = 1800, 3 * 3600
_LATEST_S = 30 * 3600


def to_service_days(records: Records, is_wrapped: Mask, day_starts_s: int, latest_s: int) -> None:
    """Correct the dates and times, in place. The visits are in the order of their files.

    ``is_wrapped`` marks the rows whose time has no date, and was read as one after 24:00.
    No service day starts before ``day_starts_s``, or runs beyond ``latest_s``.
    """
    visits = records.visits
    first_s = visits.first_time_s
    # East of Greenwich, the calendar in UTC gives the first hours of service to the day before.
    if np.mean(first_s > _LATEST_S) > 0.1:
        latest_s = 0
    if (is_next := first_s >= max(latest_s, DAY_S + day_starts_s)).any():
        _move(visits, is_next, days=1, shift_s=-DAY_S)
    clock_s = np.where(is_wrapped, first_s - DAY_S, first_s)
    is_late, is_early = (clock_s > DAY_S - _CROSSING_S) & (clock_s < DAY_S), clock_s < _NIGHT_S
    # On a railway that runs all night, only a trip that crosses midnight is of the day before.
    is_early &= (clock_s < day_starts_s) | np.isin(visits.train, visits.train[is_late])
    if is_early.any() and _is_by_calendar(visits, is_early, is_late, is_wrapped):
        _move(visits, is_early & is_wrapped, days=-1, shift_s=0)
        _move(visits, is_early & ~is_wrapped, days=-1, shift_s=DAY_S)
        records.zone += "; the hours after midnight count to the day before their date"


def _move(visits: Visits, chosen: Mask, *, days: int, shift_s: int) -> None:
    visits.date[chosen] += days
    anchor_s = visits.first_time_s[chosen] + shift_s
    for name in (*TIMES, "left_previous_s", "polled_s"):
        if (times_s := getattr(visits, name)).flags.writeable:
            # A planned time may be written as 24:10 already.
            is_near = np.abs(times_s[chosen] - anchor_s) < DAY_S / 4
            times_s[chosen] += np.where(is_near, 0, shift_s)


def _is_by_calendar(visits: Visits, is_early: Mask, is_late: Mask, is_wrapped: Mask) -> bool:
    """Whether the early rows bear the date of their own morning.

    A trip that crosses midnight shows it, as does a date that has only early rows. Without either,
    a time that has its own date is believed.
    """
    dates: Codes = visits.date
    only_early = np.setdiff1d(dates[is_early], dates[~is_early])
    if np.isin(only_early - 1, dates[~is_early]).any():
        return True
    near = np.flatnonzero(is_early | is_late)
    near = near[np.argsort(visits.train[near], kind="stable")]
    before, after = near[:-1], near[1:]
    crosses = is_late[before] & is_early[after] & (visits.train[before] == visits.train[after])
    steps = (dates[after] - dates[before])[crosses]
    if (steps == 1).sum() != (steps == 0).sum():
        return bool((steps == 1).sum() > (steps == 0).sum())
    return not is_wrapped.any()
