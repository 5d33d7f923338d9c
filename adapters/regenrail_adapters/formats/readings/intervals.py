"""Turns one meter's stamps and values into energy over spans of local time."""

from typing import NamedTuple

import numpy as np

from regenrail_adapters.formats.readings.headings import Role
from regenrail_adapters.formats.readings.types import HOUR_S, Floats, Mask, Series
from regenrail_adapters.formats.tabular.stamps import Stamps
from regenrail_adapters.formats.tabular.times import DAY_S

_SHORTEST_MONTH_S = 25 * DAY_S
_CHANGE_MONTHS, _CHANGE_AT_S = (3, 4, 9, 10, 11), 2 * HOUR_S
_FEWEST_TO_TELL, _FEWEST_EVEN_STEPS = 12, 5
_JITTER = 0.1
"""Two stamps that are a step apart, within this share of it, have no gap between them."""
_MOST_USUAL_RATES = 4
"""A register that would have run this much faster than usual was replaced or misread."""


class Spans(NamedTuple):
    """When each row's reading starts and ends on the clock, and how many seconds really pass."""

    start_s: Floats
    end_s: Floats
    seconds: Floats
    elapsed_s: Floats
    """The start on a clock that is never changed, which tells a repeated hour from a repeat."""


def spans_between(start: Stamps, end: Stamps) -> Spans:
    """The spans of rows that give both ends. An end that names the last day or minute counts it."""
    start_s, end_s = start.clock_s, end.clock_s.copy()
    starts_s, first = np.unique(start_s, return_index=True)
    gaps_s = starts_s[1:] - end_s[first][:-1]
    gap_s = float(np.median(gaps_s)) if len(gaps_s) else 0.0
    if not (start_s % DAY_S).any() and not (end_s % DAY_S).any():
        is_long = np.median(end_s - start_s) >= 5 * DAY_S
        whole_months = is_long and (_day_of_month(end_s + DAY_S) == 1).all()
        end_s += DAY_S * bool(
            (end_s == start_s).all() or whole_months or (is_long and gap_s == DAY_S)
        )
    elif gap_s in (1, 60) and gap_s < np.median(end_s - start_s):
        end_s += gap_s
    seconds = end_s - start_s - np.nan_to_num(end.offset_s - start.offset_s)
    if (step_s := np.median(seconds)) <= HOUR_S:
        seconds[(np.abs(seconds - step_s) == HOUR_S) & may_change_clock(start_s)] = step_s
    return Spans(start_s, end_s, seconds, _elapsed_s(start))


def marks_end(clock_s: Floats) -> bool | None:
    """Whether unlabelled stamps end their intervals, as whole days of them show; else None."""
    stamps_s = np.unique(clock_s)
    if (step_s := _step_s(stamps_s)) >= DAY_S:
        return False
    first_s, last_s = stamps_s[[0, -1]] % DAY_S
    ends = {(step_s, 0): True, (0, DAY_S - step_s): False}
    return ends.get((first_s, last_s))


def spans_around(stamps: Stamps, role: Role, *, are_dates: bool) -> Spans:
    """The spans of rows with one stamp each, which is the ``role`` of a span of the usual length.

    ``are_dates`` says that the cells have no time of day, so that an end includes its day.
    """
    clock_s = stamps.clock_s
    stamps_s, which = np.unique(clock_s, return_inverse=True)
    step_s = _step_s(stamps_s)
    if step_s >= _SHORTEST_MONTH_S:
        return _months(stamps_s, which, role)
    if role == "end":
        lengths_s = np.diff(stamps_s, prepend=-np.inf)
    else:
        lengths_s = np.diff(stamps_s, append=np.inf)
    seconds = np.where(np.abs(lengths_s - step_s) <= _JITTER * step_s, lengths_s, step_s)[which]
    back_s = (seconds - DAY_S * are_dates) * (role == "end")
    start_s, elapsed_s = clock_s - back_s, _elapsed_s(stamps)
    if role == "end" and step_s < DAY_S:
        # Across a change of the clock, an interval starts at the stamp before it.
        order = np.argsort(elapsed_s, kind="stable")
        follows = np.diff(elapsed_s[order]) == seconds[order[1:]]
        start_s[order[1:][follows]] = clock_s[order[:-1][follows]]
    return Spans(start_s, start_s + seconds, seconds, elapsed_s - back_s)


def numbered_starts_s(date_s: Floats, number: Floats) -> Floats:
    """The time of day at which each of a day's numbered hours, half-hours or quarters starts."""
    index = number - (np.nanmin(number) > 0)
    step_s = DAY_S / min((24, 48, 96), key=lambda count: abs(count - np.nanmax(index) - 1))
    start_s = index * step_s
    for day_s in np.unique(date_s[np.isfinite(date_s)]):
        own = date_s == day_s
        extra_s = start_s[own].max() + step_s - DAY_S
        if abs(extra_s) == HOUR_S and may_change_clock(np.array([day_s]))[0]:
            start_s[own & (start_s >= _CHANGE_AT_S + max(extra_s, 0))] -= extra_s
    return np.asarray(start_s)


def _months(stamps_s: Floats, which: np.typing.NDArray[np.intp], role: Role) -> Spans:
    """Calendar months, or else bills that each run from one date of reading to the next."""
    are_last_days = (_day_of_month(stamps_s + DAY_S) == 1).all()
    if are_last_days or (_day_of_month(stamps_s) == 1).all():
        month = stamps_s.astype("datetime64[s]").astype("datetime64[M]")
        month -= int(role == "end" and not are_last_days)
        start_s, end_s = (m.astype("datetime64[s]").astype(np.float64) for m in (month, month + 1))
    else:
        step_s = _step_s(stamps_s) // DAY_S * DAY_S
        lengths_s = np.where(np.diff(stamps_s) < 1.5 * step_s, np.diff(stamps_s), step_s)
        if role == "start":
            start_s, end_s = stamps_s, stamps_s + np.append(lengths_s, step_s)
        else:
            start_s, end_s = stamps_s - np.append(step_s, lengths_s), stamps_s
    return Spans(start_s[which], end_s[which], (end_s - start_s)[which], start_s[which])


def runs_up(clock_s: Floats, values: Floats, *, is_likely: bool) -> bool:
    """Whether the values are those of a register. Few are enough where the heading suggests it."""
    if not values.any():
        return False
    clock_s, values = clock_s[values != 0], values[values != 0]
    steps = np.diff(values[np.lexsort((values, clock_s))][_distinct(clock_s)])
    if len(steps) < (2 if is_likely else _FEWEST_TO_TELL):
        # A year of months has too few steps to count on, but a register's are all much alike.
        return len(steps) >= _FEWEST_EVEN_STEPS and bool(0 < steps.max() < 2 * steps.min())
    return bool((steps < 0).sum() <= max(0.02 * len(steps), 1) and (steps > 0).mean() > 0.5)


def register_steps(stamps: Stamps, kwh: Floats) -> tuple[Spans, Floats, int]:
    """The energy between successive values of a register, and how often it rolled over.

    A step is NaN where the register was reset or misread.
    """
    order = np.lexsort((kwh, stamps.clock_s))
    stamps, kwh = Stamps._make(column[order] for column in stamps), kwh[order]
    elapsed_s, first = np.unique(_elapsed_s(stamps), return_index=True)
    clock_s, kwh, seconds = stamps.clock_s[first], kwh[first], np.diff(elapsed_s)
    steps = np.diff(kwh)
    rates = steps / seconds
    fastest = _MOST_USUAL_RATES * np.percentile(rates[rates > 0], 75) if (rates > 0).any() else 0
    falls = steps < 0
    top = kwh[:-1].clip(min=1)
    rolled = np.minimum(10 ** np.ceil(np.log10(top)) + steps, _binary_top(top) + steps)
    is_roll_over = falls & (rolled >= 0) & (rolled <= fastest * seconds) & (-steps > top / 2)
    steps = np.where(is_roll_over, rolled, steps)
    # A reversible substation's register may run back a little.
    steps[np.abs(steps) > fastest * seconds] = np.nan
    spans = Spans(clock_s[:-1], clock_s[1:], seconds, elapsed_s[:-1])
    return spans, steps, int(is_roll_over.sum())


def _binary_top(values: Floats) -> Floats:
    """Where a counter of 16, 24 or 32 bits that shows these values rolls over."""
    tops = np.array([2.0**16, 2.0**24, 2.0**32, np.inf])
    return tops[np.searchsorted(tops, values, side="right")]


def series_of(spans: Spans, kwh: Floats) -> Series:
    """The readings in order. The two passes of an hour that the clock repeats become one."""
    order = np.lexsort((spans.elapsed_s, spans.start_s))
    start_s, end_s, seconds, elapsed_s = (column[order] for column in spans)
    end_s = np.where(seconds <= 2 * HOUR_S, start_s + seconds, end_s)
    is_second_pass = (np.diff(start_s) == 0) & (np.diff(elapsed_s) != 0)
    first = np.flatnonzero(np.append(True, ~is_second_pass))
    hours, kwh = np.add.reduceat(seconds, first) / HOUR_S, np.add.reduceat(kwh[order], first)
    return Series(start_s[first], end_s[first], hours, kwh)


def _elapsed_s(stamps: Stamps) -> Floats:
    """The stamps on a clock that is never changed.

    Without offsets from UTC, a change shows as an hour that is missing, or that comes twice, on a
    night when clocks change. Of two equal stamps, the later row is the second pass.
    """
    clock_s = stamps.clock_s
    if not np.isnan(stamps.offset_s).any():
        return clock_s - stamps.offset_s
    stamps_s, first, counts = np.unique(clock_s, return_index=True, return_counts=True)
    elapsed_s, step_s, at_night = clock_s.copy(), _step_s(stamps_s), may_change_clock(stamps_s)
    if step_s > HOUR_S:
        return elapsed_s
    for after_s in stamps_s[1:][(np.diff(stamps_s) == step_s + HOUR_S) & at_night[1:]]:
        elapsed_s[clock_s >= after_s] -= HOUR_S
    day = (stamps_s + HOUR_S) // DAY_S
    for each in np.unique(day[at_night & (counts == 2)]):
        twice = np.flatnonzero((day == each) & (counts > 1))
        if HOUR_S / 2 <= len(twice) * step_s <= HOUR_S > np.ptp(stamps_s[twice]):
            is_later = clock_s >= stamps_s[twice[0]]
            is_later[first[twice]] = False
            elapsed_s[is_later] += HOUR_S
    return elapsed_s


def may_change_clock(clock_s: Floats) -> Mask:
    """Whether clocks change anywhere at such a time: on a weekend night in spring or autumn."""
    month = clock_s.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    is_weekend = (clock_s // DAY_S + 3) % 7 >= 4
    return np.isin(month, _CHANGE_MONTHS) & is_weekend & ((clock_s + HOUR_S) % DAY_S <= 6 * HOUR_S)


def _step_s(stamps_s: Floats) -> float:
    """The usual time between sorted stamps. Gaps are longer, so it is below the middle."""
    if len(stamps_s) < 2:
        return DAY_S
    return float(np.percentile(np.diff(stamps_s), 40, method="lower"))


def _distinct(clock_s: Floats) -> Mask:
    return np.append(True, np.diff(np.sort(clock_s)) > 0)


def _day_of_month(clock_s: Floats) -> np.typing.NDArray[np.int64]:
    day = clock_s.astype("datetime64[s]").astype("datetime64[D]")
    return np.asarray(day - day.astype("datetime64[M]"), np.int64) + 1
