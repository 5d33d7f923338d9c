"""Finds the rows that are of one call, and makes one visit of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regenrail_adapters.formats.records.visits import (
    TIMES,
    Account,
    Mask,
    Seconds,
    Visits,
    changes,
)

SAME_CALL_S = 600
"""Two rows for one call that are further apart than this are of two trips that share an id."""
SAME_TIME_S = 45
"""Two reports of one event are no further apart than this. Two trains are."""


class Repeats(NamedTuple):
    """How each row stands to the one before it, once ``sort_by_call`` has put them in order."""

    of_a_call: Mask
    """It has the same id, and the same number or stop."""
    near: Mask
    """It reports the same events of that call, at nearly the same time."""
    apart: Mask
    """It reports the same events at another time, as another train's row would."""


def call_keys(visits: Visits) -> NDArray[np.int64]:
    """A number for each call of each ``trip``: by its sequence, or with none by its stop."""
    own = np.where(visits.sequence >= 0, visits.sequence, visits.place)
    return np.asarray((visits.trip.astype(np.int64) << 32) + own)


def sort_by_call(visits: Visits) -> Repeats:
    """Sort each trip's rows by call, then by the events that they report, then by time."""
    kind = np.isnan(visits.arrival_s) + 2 * np.isnan(visits.departure_s).astype(np.int8)
    keys = call_keys(visits)
    visits.keep(order := np.lexsort((visits.first_time_s, kind, keys)))
    of_a_call, times_s = ~changes(keys[order]), visits.first_time_s
    is_alike = of_a_call & ~changes(kind[order])
    is_near = np.diff(times_s, prepend=0) <= SAME_TIME_S
    is_second_stay = (times_s > np.roll(visits.departure_s, 1)) & (kind[order] == 0)
    return Repeats(of_a_call, is_alike & is_near & ~is_second_stay, is_alike & ~is_near)


def merge_calls(visits: Visits, account: Account) -> None:
    """Make one visit of each call's rows, which follow each other in their trip.

    Of rows for the same stay the earliest stands, and takes the times it lacks from the others.
    A train that draws up twice stays from its first arrival to its last departure.
    """
    left_s = np.roll(visits.departure_s, 1)
    times_s = np.fmin(visits.arrival_s, visits.departure_s)
    stays_again = (times_s > left_s) | ((times_s == left_s) & (visits.departure_s > left_s))
    if (repeats := _of_one_call(visits) & ~stays_again).any():
        _count_repeats(visits, repeats, account)
        merge_rows(visits, ~repeats)

    again, place = _of_one_call(visits), visits.place
    # With no sequence, the end of a vehicle's trip and the start of its next are at one station.
    turns = (np.roll(place, 2) == np.roll(place, -1)) & np.roll(visits.follows, 1)
    again &= ~(turns & np.roll(visits.follows, -1) & (visits.sequence < 0))
    if again.any():
        firsts = np.flatnonzero(~again)
        account.join(visits.row[again], visits.row[firsts[np.cumsum(~again)[again] - 1]])
        left_s, planned_s = (
            np.fmax.reduceat(each, firsts)
            for each in (visits.departure_s, visits.planned_departure_s)
        )
        merge_rows(visits, ~again)
        visits.departure_s, visits.planned_departure_s = left_s, planned_s


def merge_rows(visits: Visits, starts: Mask) -> None:
    """Keep the first of each series of rows, with the first time of each kind that any has."""
    firsts, count = np.flatnonzero(starts), len(visits)
    ends, merged = np.append(firsts[1:], count), {}
    for name in (*TIMES, "left_previous_s"):
        times_s: Seconds = getattr(visits, name)
        known = np.minimum.reduceat(np.where(np.isnan(times_s), count, np.arange(count)), firsts)
        merged[name] = times_s[np.where(known < ends, known, firsts)]
    visits.keep(firsts)
    vars(visits).update(merged)


def _of_one_call(visits: Visits) -> Mask:
    """Whether each row is of the same call as the one before it."""
    steps, numbered = np.diff(visits.sequence, prepend=0), visits.sequence >= 0
    is_same = (numbered & (steps == 0)) | (~changes(visits.place) & (steps >= 0))
    before_s = np.roll(np.fmax(visits.time_s, visits.first_time_s), 1)
    gap_s = np.abs(visits.first_time_s - before_s)
    # A layover may be long, between the row of its arrival and that of its departure.
    is_other_half = np.isnan(visits.arrival_s) & np.isnan(np.roll(visits.departure_s, 1))
    is_near = (gap_s <= SAME_CALL_S) | (is_other_half & (gap_s <= 6 * SAME_CALL_S))
    is_near |= visits.first_time_s <= before_s
    is_near &= np.diff(visits.first_time_s, prepend=0) >= -SAME_CALL_S
    return np.asarray(visits.follows & is_same & is_near)


def _count_repeats(visits: Visits, repeats: Mask, account: Account) -> None:
    """Count out the repeats, but for those that add a time to their call."""
    repeat = np.flatnonzero(repeats)
    first = np.flatnonzero(~repeats)[np.cumsum(~repeats, dtype=np.int32)[repeat] - 1]
    differs, completes = np.zeros((2, len(repeat)), np.bool_)
    for name in (*TIMES, "left_previous_s"):
        times_s: Seconds = getattr(visits, name)
        is_new = np.isnan(times_s[first]) & np.isnan(times_s[repeat - 1])
        completes |= is_new & ~np.isnan(times_s[repeat])
        earlier_s = np.where(np.isnan(times_s[first]), times_s[repeat - 1], times_s[first])
        differs |= np.abs(times_s[repeat] - earlier_s) > 0
    rows = visits.row[repeat]
    adds = completes & ~differs
    account.join(rows[adds], visits.row[first[adds]])
    account.leave_out(rows[differs], "repeating a call with other times")
    account.leave_out(rows[~differs & ~completes], "repeating another")
