"""Finds values that a logger or a spreadsheet put among the readings, and that are no readings."""

import numpy as np

from regenrail_adapters.formats.readings.types import (
    HOUR_S,
    Floats,
    Mask,
    Readings,
    Series,
    clock_text,
)
from regenrail_adapters.formats.tabular.times import DAY_S
from regenrail_common.wording import counted, some_of

_QUARTER_S, _NIGHT_S = 900, 3 * HOUR_S
_BUSY_SHARE = 0.1
"""A meter is expected to show something where it usually reads this share of its mean power."""
_SPIKE_FACTOR, _CATCH_UP_FACTOR = 3, 1.7
_TOTAL_TOLERANCE = 0.005


def drop_false_readings(readings: Readings) -> None:
    """Make gaps, with a warning, of zeros that stand for no value and of spikes.

    A zero stays if other meters took up its load, as they do when a substation is switched off.
    """
    meters = dict(readings.meters)
    # Of two like days, the fault may be in either: a zero is the lower, and a rise the higher.
    upper_kwh, lower_kwh = (
        {name: _usual_kwh(series, upper=upper) for name, series in meters.items()}
        for upper in (True, False)
    )
    zeros_s, spikes_s = list[float](), list[float]()
    for name, series in meters.items():
        is_zero = _is_false_zero(series, upper_kwh[name])
        if is_zero.any() and len(meters) > 1:
            others = [(meters[each], lower_kwh[each]) for each in meters if each != name]
            is_zero &= ~_is_taken_up(series, upper_kwh[name], others)
        is_spike = _is_spike(series, upper_kwh[name], is_zero)
        readings.meters[name] = series.where(~is_zero & ~is_spike)
        zeros_s += series.start_s[is_zero].tolist()
        spikes_s += series.start_s[is_spike].tolist()
    if zeros_s:
        readings.warn("readings_zeros", _taken_as_gaps(zeros_s, "nothing"))
    if spikes_s:
        readings.warn("readings_spikes", _taken_as_gaps(spikes_s, "far too much"))


def _taken_as_gaps(starts_s: list[float], shown: str) -> str:
    count, times = counted(len(starts_s), "reading"), map(clock_text, sorted(set(starts_s)))
    return f"Took as gaps {count} of {shown}, unlike that time of other days: {some_of(times)}."


def is_total_row(series: Series) -> Mask:
    """The readings that only add up shorter ones within them. ``series`` is sorted by start."""
    length_s, is_total = series.end_s - series.start_s, np.zeros(len(series.kwh), np.bool_)
    is_short = length_s < 1.5 * series.step_s
    short = series.where(is_short)
    so_far = np.append(0, short.kwh.cumsum())
    first, last = (np.searchsorted(short.start_s, each[~is_short]) for each in series[:2])
    adds_up = np.isclose(so_far[last] - so_far[first], series.kwh[~is_short], _TOTAL_TOLERANCE)
    is_total[~is_short] = adds_up & (last - first > 1)
    return is_total


def _usual_kwh(series: Series, *, upper: bool) -> Floats:
    """Each reading at the meter's median power for that time of a weekday, Saturday or Sunday."""
    step_s, middle_s = series.step_s, (series.start_s + series.end_s) / 2
    day_type = (((middle_s - _NIGHT_S) // DAY_S + 3) % 7 - 4).clip(min=0)
    slot = middle_s % DAY_S // max(step_s, _QUARTER_S)
    cell = (slot * 3 + day_type) * (step_s <= DAY_S)
    kw = series.kwh / series.hours
    order = np.lexsort((kw, cell))
    _, first, which, count = np.unique(
        cell[order], return_index=True, return_inverse=True, return_counts=True
    )
    usual_kw = np.empty(len(kw))
    usual_kw[order] = kw[order][first + (count - 1 + upper) // 2][which]
    return usual_kw * series.hours


def _is_false_zero(series: Series, usual_kwh: Floats) -> Mask:
    """Zeros, or a logger's -1, for a quarter-hour or more. A rectifier may idle for less."""
    is_none = np.isin(series.kwh, (0, -1)) | (series.kwh == -series.hours)
    run = np.cumsum(~is_none)
    lasts = np.bincount(run, is_none * (series.end_s - series.start_s))[run] >= _QUARTER_S
    mean_kw = max(series.kwh.sum() / series.hours.sum(), 0)
    return np.asarray(is_none & lasts & (usual_kwh > _BUSY_SHARE * mean_kw * series.hours))


def _is_taken_up(series: Series, usual_kwh: Floats, others: list[tuple[Series, Floats]]) -> Mask:
    """Whether, at each reading, two other meters rose by most of what this one usually reads."""
    rises = np.zeros((len(others), len(usual_kwh)))
    for rise, (other, other_usual_kwh) in zip(rises, others, strict=True):
        at = np.searchsorted(other.start_s, series.start_s).clip(max=len(other.kwh) - 1)
        is_same = (other.start_s[at] == series.start_s) & (other.end_s[at] == series.end_s)
        rise += is_same * (other.kwh - other_usual_kwh)[at]
    return np.asarray(np.sort(rises, axis=0)[-2:].sum(axis=0) > usual_kwh / 2)


def _is_spike(series: Series, usual_kwh: Floats, is_zero: Mask) -> Mask:
    """Readings far above all others, or that follow a gap and plainly hold its energy too."""
    if not _QUARTER_S <= series.step_s < DAY_S:
        return np.zeros(len(usual_kwh), np.bool_)
    kw = series.kwh / series.hours
    highest_kw = np.percentile(kw, 99)
    follows_gap = np.append(False, is_zero[:-1] | (series.start_s[1:] > series.end_s[:-1]))
    catches_up = follows_gap & (usual_kwh > 0) & (series.kwh > _CATCH_UP_FACTOR * usual_kwh)
    return np.asarray(catches_up | ((kw > _SPIKE_FACTOR * highest_kw) & (highest_kw > 0)))
