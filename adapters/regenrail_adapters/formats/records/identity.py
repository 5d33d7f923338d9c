"""Tells trips apart whose ids are shared or reused, and puts each one's rows in order.

The visits' ``trip`` here numbers the groups of rows that share a date and an id.
"""

import numpy as np
from numpy.typing import NDArray

from regenrail_adapters.formats.records.calls import SAME_CALL_S, SAME_TIME_S, Repeats
from regenrail_adapters.formats.records.visits import Account, Codes, Mask, Visits, changes

_Order = NDArray[np.intp]
_MOSTLY = 0.6


def number_trips(visits: Visits, starts: Mask) -> None:
    """Set ``trip``, given which visits start one."""
    visits.trip = np.cumsum(starts, dtype=np.int32) - 1


def drop_false_sequences(visits: Visits) -> None:
    """Clear a group's sequence where it does not count its calls. The rows are in order of time.

    It may be blank or 0 for some, the same for all, or a station's number, which falls one way.
    """
    moves = visits.follows & changes(visits.place)
    steps, sequence = np.diff(visits.sequence, prepend=0), visits.sequence
    count, rising, falling, stuck = (
        _count(visits, moves & each) for each in (True, steps > 0, steps < 0, steps == 0)
    )
    is_false = _count(visits, (sequence < 0) | (moves & (steps == 0) & (sequence == 0))) > 0
    is_false |= ((stuck == count) & (count > 0)) | (falling > 2 * rising + 1)
    sequence[is_false[visits.trip]] = -1


def split_shared_ids(visits: Visits, repeats: Repeats) -> bool:
    """Split each group in which one call is made by two routes, starts or vehicles.

    The rows are in order of call. Returns whether any group was split.
    """
    for name in ("route", "start", "vehicle"):
        codes: Codes = getattr(visits, name)
        differs = changes(codes) & (codes > 0) & (np.roll(codes, 1) > 0)
        is_other = repeats.apart | (repeats.of_a_call & changes(visits.place))
        clashes = differs & (repeats.of_a_call if name == "route" else is_other)
        if name == "route":  # Two lines need share no stop.
            clashes |= differs & visits.follows & (visits.sequence < 0)
        if name == "vehicle":  # Nor need the two directions of an id that is used again and again.
            is_reused = (_count(visits, repeats.apart) > 1)[visits.trip]
            clashes |= differs & visits.follows & ~repeats.of_a_call & is_reused
        if not clashes.any():
            continue
        pairs = np.unique((visits.trip.astype(np.int64) << 32) + codes)
        # A column that differs from row to row is no fact of a trip.
        is_fact = 2 * np.bincount(pairs >> 32) <= _count(visits, True)
        is_split = (_count(visits, clashes) > 0) & is_fact
        if is_split.any():
            own = np.where(is_split[visits.trip], codes, 0)
            visits.keep(order := np.lexsort((own, visits.trip)))
            number_trips(visits, changes(visits.trip) | changes(own[order]))
            return True
    return False


def order_rows(visits: Visits, repeats: Repeats, account: Account) -> None:
    """Put each group's rows, which are in order of call, in the order in which they were run.

    One trip goes by its sequence. Several go by time, or as the file has them if that is trip by
    trip. Trips that overlap and are in neither order are left out.
    """
    times_s, calls = visits.first_time_s, np.cumsum(~repeats.of_a_call, dtype=np.intp)
    repeated = np.unique(calls[repeats.apart], return_index=True)[1]
    repeated = np.bincount(visits.trip[repeats.apart][repeated], minlength=visits.trip[-1] + 1)
    has_several = (2 * repeated >= _count(visits, ~repeats.of_a_call)) & (repeated > 1)
    has_several |= _count(visits, repeats.apart & (np.diff(times_s, prepend=0) > SAME_CALL_S)) > 0
    by_sequence = np.where(has_several[visits.trip], 0, visits.sequence)
    order = np.lexsort((visits.row, times_s, by_sequence, visits.trip))
    if not has_several.any():
        visits.keep(order)
        return
    as_filed = np.lexsort((visits.row, visits.trip))
    goes_back = visits.follows & (np.diff(times_s[as_filed], prepend=0) < -SAME_TIME_S)
    is_filed = has_several & (_count(visits, goes_back) > 0)
    is_filed &= _onward(visits, calls, as_filed)[0] > _MOSTLY
    is_filed &= _distinct_links(visits, as_filed) <= _distinct_links(visits, order)
    onward, to_next = _onward(visits, calls, order)
    is_tangled = has_several & ~is_filed & (onward < _MOSTLY) & (to_next < 1 - _MOSTLY)
    visits.keep(np.where(is_filed[visits.trip], as_filed, order))
    is_lost = is_tangled[visits.trip]
    number_trips(visits, ~visits.follows | (is_filed[visits.trip] & goes_back))
    account.drop(visits, is_lost, "of trips that overlap with one id, and no vehicle or start time")


def _onward(visits: Visits, calls: _Order, order: _Order) -> NDArray[np.float64]:
    """(2, groups) The share of steps in this order that lead to a later call, and to the next."""
    steps, steps_s = (np.diff(each[order], prepend=0) for each in (calls, visits.first_time_s))
    moves = visits.follows & ((steps != 0) | (np.abs(steps_s) > SAME_CALL_S))
    steps = np.where(visits.sequence < 0, steps != 0, steps) * (steps_s >= 0)
    counts = [_count(visits, moves & each) for each in (steps > 0, steps == 1)]
    return np.asarray(counts / np.maximum(_count(visits, moves), 1))


def _distinct_links(visits: Visits, order: _Order) -> NDArray[np.intp]:
    """For each group, how many different pairs of stops follow each other in this order."""
    place, count = visits.place[order].astype(np.int64), int(visits.place.max()) + 1
    links = (visits.trip.astype(np.int64) * count + np.roll(place, 1)) * count + place
    groups = np.unique(links[visits.follows & changes(place)]) // count**2
    return np.bincount(groups, minlength=visits.trip[-1] + 1)


def _count(visits: Visits, marked: Mask | bool) -> NDArray[np.intp]:
    """How many of each group's rows are marked."""
    chosen = visits.trip[np.broadcast_to(marked, len(visits))]
    return np.bincount(chosen, minlength=visits.trip[-1] + 1)
