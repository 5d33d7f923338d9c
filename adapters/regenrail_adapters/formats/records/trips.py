"""Puts visits in the order of their trips, without repeats or times that run backwards."""

import numpy as np

from regenrail_adapters.formats.records.calls import SAME_TIME_S, merge_calls, sort_by_call
from regenrail_adapters.formats.records.identity import (
    drop_false_sequences,
    number_trips,
    order_rows,
    split_shared_ids,
)
from regenrail_adapters.formats.records.polls import Withdrawals, is_polled, keep_last_polls
from regenrail_adapters.formats.records.visits import TIMES, Account, Mask, Visits, changes
from regenrail_adapters.formats.tabular.times import DAY_S

_LONGEST_GAP_S = 1800
_PASSES = 4
_BLOCK_ROWS = 100_000


def arrange_in_trips(visits: Visits, account: Account, withdrawals: Withdrawals) -> None:
    """Sort the visits and number their trips, in place. A few days at a time need little memory."""
    if (np.diff(visits.date) < 0).any():
        visits.keep(np.argsort(visits.date, kind="stable"))
    days = np.flatnonzero(changes(visits.date))
    firsts, done, trips = days[changes(days // _BLOCK_ROWS)].tolist(), 0, 0
    for first, end in zip(firsts, [*firsts[1:], len(visits)], strict=True):
        block = visits[first:end]
        _arrange(block, account, withdrawals)
        if len(block):
            number_trips(block, ~block.follows)
            block.trip += trips
            visits.put(done, block)
            done, trips = done + len(block), int(block.trip[-1]) + 1
    visits.keep(slice(done))


def _arrange(visits: Visits, account: Account, withdrawals: Withdrawals) -> None:
    visits.keep(np.lexsort((visits.first_time_s, visits.train, visits.date)))
    number_trips(visits, changes(visits.date) | changes(visits.train))
    _unwrap_midnight(visits)
    drop_false_sequences(visits)
    repeats = sort_by_call(visits)
    while split_shared_ids(visits, repeats):
        repeats = sort_by_call(visits)
    if is_polled(visits, repeats):
        keep_last_polls(visits, account, withdrawals)
        if not len(visits):
            return
        repeats = sort_by_call(visits)
    order_rows(visits, repeats, account)
    if not len(visits):
        return
    merge_calls(visits, account)
    _split_at_restarts(visits)

    left_s = np.roll(np.where(visits.follows, visits.left_previous_s, np.nan), -1)
    visits.departure_s = np.fmin(visits.departure_s, left_s)
    account.drop(visits, np.isnan(visits.time_s), "with no actual time")
    for _ in range(_PASSES):
        account.drop(visits, _is_backwards(visits), "with times that run backwards")
    tangled = np.isin(visits.trip, visits.trip[_is_backwards(visits)])
    account.drop(visits, tangled, "with times that run backwards")


def _split_at_restarts(visits: Visits) -> None:
    """A trip ends where its sequence starts again; with none, where it turns or pauses."""
    place, moves = visits.place, changes(visits.place)
    turned = (place == np.roll(place, 2)) & np.roll(visits.follows, 1) & moves
    paused = ~moves | (np.diff(visits.time_s, prepend=0) > _LONGEST_GAP_S)
    restarted = np.diff(visits.sequence, prepend=0) <= 0
    starts = np.where(visits.sequence >= 0, restarted, turned | paused)
    number_trips(visits, ~visits.follows | starts)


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
        same &= np.abs(times_s[end[one]] - times_s[end[other]]) <= SAME_TIME_S
    posed = np.add.reduceat(visits.is_posed, first, dtype=np.int64)
    again = np.isin(np.arange(len(first)), np.where(posed[one] > posed[other], one, other)[same])
    account.drop(visits, again.repeat(calls), "repeating a trip under another id")


def _unwrap_midnight(visits: Visits) -> None:
    """A trip's times are never a day apart: those after midnight have been given the wrong date."""
    times_s, firsts = visits.first_time_s, np.flatnonzero(~visits.follows)
    first_s, last_s = times_s[firsts], np.maximum.reduceat(times_s, firsts)
    usual_s = np.where(first_s < DAY_S / 8, last_s, first_s)[visits.trip]
    # A vehicle's rows fill the day between, and are left alone.
    is_between = np.abs((times_s - usual_s + DAY_S / 2) % DAY_S - DAY_S / 2) >= DAY_S / 8
    is_brief = ~np.logical_or.reduceat(is_between, firsts)[visits.trip]
    anchor_s = np.where(is_brief, usual_s, visits.time_s)
    for name in TIMES:
        own_s = getattr(visits, name)
        days = np.rint((own_s - anchor_s) / DAY_S)
        own_s -= np.where(np.abs(own_s - anchor_s - days * DAY_S) < DAY_S / 8, days, 0) * DAY_S


def _is_backwards(visits: Visits) -> Mask:
    """Of two calls in the wrong order, either may be at fault, so both go."""
    came_s = np.where(np.isnan(visits.arrival_s), visits.departure_s, visits.arrival_s)
    within = visits.departure_s < visits.arrival_s
    if within.any():
        return within
    too_soon = visits.follows & (came_s < np.roll(visits.time_s, 1))
    return np.asarray(too_soon | np.roll(too_soon, -1))
