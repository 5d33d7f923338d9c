"""Adds readings up over meters and over days, and finds the days that are unlike the others."""

from collections.abc import Iterable, Sequence

import numpy as np

from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.energy.tariff import DAY_S, QUARTER_S
from regenrail_adapters.formats.readings.types import HOUR_S, Series, clock_text
from regenrail_common.wording import some_of

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
DAY_TYPES = ("weekday", "Saturday", "Sunday")

_LEAST_COVERED = 0.85
_NEIGHBOURS = 7
_UNUSUAL_DEVIATIONS, _UNUSUAL_SHARE = 4.5, 0.05


def day_type_of(day: IntArray) -> IntArray:
    """The position in ``DAY_TYPES`` of each day since 1970."""
    return (weekday_of(day) - 4).clip(min=0)


def weekday_of(day: IntArray) -> IntArray:
    """The position in ``WEEKDAYS`` of each day since 1970."""
    return (day + 3) % 7


def dates_text(days: Iterable[int]) -> str:
    """The first few of these days since 1970, for a message."""
    return some_of((clock_text(day * DAY_S) for day in days), 4)


def is_within_a_day(series: Series) -> BoolArray:
    """Whether each reading is of a part of a day."""
    return series.end_s - series.start_s < 0.9 * DAY_S


def first_day(series: Series, day_starts_s: int = 0) -> IntArray:
    """The service day of each reading, or the first of a longer one's days."""
    middle_s = (series.start_s + series.end_s) / 2 - day_starts_s
    day = np.where(is_within_a_day(series), middle_s, series.start_s + DAY_S / 2) // DAY_S
    return day.astype(np.int64)


def day_count(series: Series) -> IntArray:
    """How many days each reading has, and 1 for a part of a day."""
    return np.rint((series.end_s - series.start_s) / DAY_S).astype(np.int64).clip(min=1)


def days_of(series: Series) -> list[IntArray]:
    """The days of each reading of a day or more."""
    spans = zip(first_day(series), day_count(series), strict=True)
    return [first + np.arange(count) for first, count in spans]


def summed(meters: Sequence[Series]) -> Series:
    """All meters together, over the coarsest one's intervals. A gap in any is a gap in the sum."""
    grid = max(meters, key=lambda series: series.step_s)
    kwh, is_whole = np.zeros(len(grid.kwh)), np.ones(len(grid.kwh), np.bool_)
    for series in meters:
        kwh += _within(series, series.kwh, grid)
        covered_s = _within(series, series.end_s - series.start_s, grid)
        is_whole &= covered_s >= 0.995 * (grid.end_s - grid.start_s)
    return grid._replace(kwh=kwh).where(is_whole)


def _within(series: Series, amounts: FloatArray, grid: Series) -> FloatArray:
    """How much of the readings' amounts falls in each interval of the grid, pro rata."""
    edges_s, total = np.column_stack((series.start_s, series.end_s)).ravel(), amounts.cumsum()
    so_far = np.column_stack((total - amounts, total)).ravel()
    return np.asarray(np.diff(np.interp([grid.start_s, grid.end_s], edges_s, so_far), axis=0)[0])


def daily_totals(meters: Iterable[Series], day_starts_s: int) -> Series:
    """All meters' energy on each whole service day, or over each reading that is longer."""
    parts = [_by_day(series, day_starts_s) for series in meters]
    return summed(parts) if all(len(part.kwh) for part in parts) else parts[0].where(np.arange(0))


def _by_day(series: Series, day_starts_s: int) -> Series:
    """A day with small gaps is made whole in proportion to the meter's usual day of that type."""
    if (step_s := series.step_s) >= 0.9 * DAY_S:
        return series.where(~is_within_a_day(series))
    short = series.where(series.end_s - series.start_s <= max(2 * step_s, 3 * HOUR_S))
    day, slot_s = first_day(short, day_starts_s), max(step_s, QUARTER_S)
    slots, hours = int(np.ceil(DAY_S / slot_s)), (short.end_s - short.start_s) / HOUR_S
    slot = day_type_of(day) * slots + ((short.start_s + short.end_s) / 2 % DAY_S // slot_s)
    cell, size = slot.astype(np.int64), len(DAY_TYPES) * slots
    kwh = short.kwh * hours / short.hours
    usual_kw = np.abs(np.bincount(cell, kwh, size)) / np.bincount(cell, hours, size).clip(min=1e-9)
    usual_kw += 1e-9 * (np.bincount(cell, minlength=size) > 0)
    usual_kwh = usual_kw.reshape(-1, slots).sum(axis=1) * slot_s / HOUR_S
    days, which = np.unique(day, return_inverse=True)
    covered = np.bincount(which, usual_kw[cell] * hours) / usual_kwh[day_type_of(days)]
    start_s, whole_kwh = (days * DAY_S).astype(np.float64), np.bincount(which, kwh) / covered
    whole = Series(start_s, start_s + DAY_S, np.full(len(days), 24.0), whole_kwh)
    return whole.where((covered >= _LEAST_COVERED) & (np.bincount(which, hours) >= 12))


def unusual(log_kwh: FloatArray, group: IntArray) -> BoolArray:
    """The days that are far from the median of the nearest in their group, as holidays are.

    That is by over 5%, and by over 4.5 robust standard deviations.
    """
    deviation = np.full(len(log_kwh), np.nan)
    for each in np.unique(group):
        own = np.flatnonzero(group == each)
        if len(own) > 2:
            starts = (np.arange(len(own)) - _NEIGHBOURS).clip(
                0, max(len(own) - 2 * _NEIGHBOURS - 1, 0)
            )
            near = [log_kwh[own[start : start + 2 * _NEIGHBOURS + 1]] for start in starts]
            deviation[own] = np.abs(log_kwh[own] - np.median(near, axis=1))
    if np.isnan(deviation).all():
        return np.zeros(len(log_kwh), np.bool_)
    scatter = 1.4826 * float(np.nanmedian(deviation))
    return deviation > max(_UNUSUAL_DEVIATIONS * scatter, _UNUSUAL_SHARE)
