"""Puts visits in the order of their trips, without repeats or times that run backwards."""

import numpy as np

from regenrail_adapters.formats.records.visits import TIMES, Account, Mask, Seconds, Visits
from regenrail_adapters.formats.tabular.times import DAY_S

_SAME_CALL_S = 600
"""Two rows for one call that are further apart than this are of two trips that share an id."""
_LONGEST_GAP_S, _SAME_TRIP_S = 1800, 45
_PASSES = 4


def arrange_in_trips(visits: Visits, account: Account) -> None:
    """Sort the visits and number their trips, in place."""
    visits.keep(np.lexsort((visits.time_s, visits.sequence, visits.train, visits.date)))
    _number(visits, _changes(visits.date) | _changes(visits.train))
    _unwrap_midnight(visits)
    _sort_shared_ids_by_time(visits)
    _merge_repeats(visits, account)

    ends_s, place, numbered = visits.time_s, visits.place, visits.sequence >= 0
    turned = (place == np.roll(place, 2)) & np.roll(visits.follows, 1) & _changes(place)
    paused = ~_changes(place) | (np.diff(ends_s, prepend=0) > _LONGEST_GAP_S)
    restarted = np.diff(visits.sequence, prepend=0) <= 0
    _number(visits, ~visits.follows | np.where(numbered, restarted, turned | paused))

    left_s = np.roll(np.where(visits.follows, visits.left_previous_s, np.nan), -1)
    visits.departure_s = np.fmin(visits.departure_s, left_s)
    for _ in range(_PASSES):
        account.drop(visits, _is_backwards(visits), "with times that run backwards")
    tangled = np.isin(visits.trip, visits.trip[_is_backwards(visits)])
    account.drop(visits, tangled, "with times that run backwards")


def drop_trips_listed_twice(visits: Visits, account: Account) -> None:
    """Of two trips with the same stops within seconds, keep the one with more real times.

    Two vehicles that run coupled are two trips.
    """
    first = np.flatnonzero(np.diff(visits.trip, prepend=-1))
    calls, times_s = np.diff(first, append=len(visits)), visits.time_s
    last, stops = first + calls - 1, np.add.reduceat(visits.place, first, dtype=np.int64)
    kind = np.array(
        [*(each[first] for each in (visits.date, visits.vehicle, visits.place)), calls, stops]
    )
    order = np.lexsort((times_s[first], *kind))
    one, other = order[:-1], order[1:]
    same = (kind[:, one] == kind[:, other]).all(axis=0) & (calls[one] > 1)
    for end in (first, last):
        same &= np.abs(times_s[end[one]] - times_s[end[other]]) <= _SAME_TRIP_S
    posed = np.add.reduceat(visits.is_posed, first, dtype=np.int64)
    again = np.isin(np.arange(len(first)), np.where(posed[one] > posed[other], one, other)[same])
    account.drop(visits, again.repeat(calls), "repeating a trip under another id")


def _changes(values: np.ndarray) -> Mask:
    return np.asarray(np.diff(values, prepend=values[:1] - 1) != 0)


def _number(visits: Visits, starts: Mask) -> None:
    visits.trip = np.cumsum(starts, dtype=np.int32) - 1


def _unwrap_midnight(visits: Visits) -> None:
    """A trip's times are never a day apart: one of them has been given to the wrong date."""
    first_s = visits.time_s[~visits.follows][visits.trip]
    for name in TIMES:
        times_s = getattr(visits, name)
        days = np.rint((times_s - first_s) / DAY_S)
        times_s -= np.where(np.abs(times_s - first_s - days * DAY_S) < DAY_S / 8, days, 0) * DAY_S


def _sort_shared_ids_by_time(visits: Visits) -> None:
    again = visits.follows & ~_changes(visits.sequence) & (visits.sequence >= 0)
    again &= np.abs(np.diff(visits.time_s, prepend=0)) > _SAME_CALL_S
    if again.any():
        shared = np.isin(visits.trip, visits.trip[again])
        visits.keep(np.lexsort((np.where(shared, visits.time_s, 0), visits.trip)))


def _merge_repeats(visits: Visits, account: Account) -> None:
    """The earliest row of a call stands, and takes from its repeats the times that it lacks."""
    step_s = np.abs(np.diff(visits.time_s, prepend=0))
    same_call = ~_changes(visits.sequence) & ((visits.sequence >= 0) | ~_changes(visits.place))
    same_call |= ~_changes(visits.place) & (step_s == 0)
    repeats = visits.follows & same_call & (step_s <= _SAME_CALL_S)
    if not repeats.any():
        return
    repeat = np.flatnonzero(repeats)
    first = np.flatnonzero(~repeats)[np.cumsum(~repeats, dtype=np.int32)[repeat] - 1]
    differs, completes = np.zeros((2, len(repeat)), np.bool_)
    for name in TIMES:
        times_s: Seconds = getattr(visits, name)
        differs |= np.abs(times_s[repeat] - times_s[first]) > 0
        adds = np.isnan(times_s[first]) & ~np.isnan(times_s[repeat])
        times_s[first[adds]] = times_s[repeat[adds]]
        completes |= adds
    rows = visits.row[repeat]
    account.leave_out(rows[differs], "repeating a call with other times")
    account.leave_out(rows[~differs & ~completes], "repeating another")
    visits.keep(~repeats)


def _is_backwards(visits: Visits) -> Mask:
    """Of two calls in the wrong order, either may be at fault, so both go."""
    came_s = np.where(np.isnan(visits.arrival_s), visits.departure_s, visits.arrival_s)
    within = visits.departure_s < visits.arrival_s
    if within.any():
        return within
    too_soon = visits.follows & (came_s < np.roll(visits.time_s, 1))
    return np.asarray(too_soon | np.roll(too_soon, -1))
