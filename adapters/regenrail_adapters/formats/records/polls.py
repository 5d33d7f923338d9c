"""Logs of a live feed, which have a row for each call at each poll: the last poll stands."""

from collections.abc import Iterator

import numpy as np

from regenrail_adapters.formats.records.calls import (
    SAME_CALL_S,
    Repeats,
    call_keys,
    merge_rows,
)
from regenrail_adapters.formats.records.visits import Account, Mask, Visits, changes

_Call = tuple[int, ...]
"""A row's date, id, start, vehicle and stop."""

SUPERSEDED = "replaced by a later poll"

_FORECAST_S = 120
"""A call whose last poll is this much further ahead of it than most was never seen to be made."""


class Withdrawals:
    """The last poll at which a feed said of each call that it is skipped or cancelled."""

    def __init__(self) -> None:
        self._polled_s: dict[_Call, float] = {}

    def add(self, visits: Visits) -> None:
        """Note some rows that say so. One with no stop or no vehicle stands for any."""
        visits = visits[~np.isnan(visits.polled_s)]
        for key, polled_s in zip(_calls(visits), visits.polled_s.tolist(), strict=True):
            self._polled_s[key] = max(polled_s, self._polled_s.get(key, polled_s))

    def hold(self, visits: Visits) -> Mask:
        """Whether each call was withdrawn after its last poll."""
        if not (known := self._polled_s):
            return np.zeros(len(visits), np.bool_)
        last_s = [
            max(known.get((*trip, v, s), -np.inf) for v in (vehicle, 0) for s in (stop, 0))
            for *trip, vehicle, stop in _calls(visits)
        ]
        return np.asarray(last_s > visits.polled_s)


def is_polled(visits: Visits, repeats: Repeats) -> bool:
    """Whether calls are reported again and again with times that are nearly the same."""
    calls = np.cumsum(~repeats.of_a_call)
    if np.isnan(visits.polled_s).all():
        revised = repeats.near & changes(visits.time_s) & ~np.isnan(visits.departure_s)
        return bool(len(np.unique(calls[revised])) > calls[-1] / 2)
    return bool(len(np.unique(calls[repeats.near & changes(visits.polled_s)])) > calls[-1] / 10)


def keep_last_polls(visits: Visits, account: Account, withdrawals: Withdrawals) -> None:
    """Leave one row for each call, in place. The visits' ``trip`` groups them by id."""
    keys, times_s = call_keys(visits), visits.first_time_s
    order = np.lexsort((times_s, keys))
    starts = changes(keys[order]) | (np.diff(times_s[order], prepend=0) > SAME_CALL_S)
    polled_s = np.nan_to_num(visits.polled_s[order])
    visits.keep(order[np.lexsort((-visits.row[order], -polled_s, np.cumsum(starts)))])
    account.leave_out(visits.row[~starts], SUPERSEDED)
    merge_rows(visits, starts)
    account.drop(visits, withdrawals.hold(visits), "of stops that a later poll withdrew")
    if len(known := np.flatnonzero(~np.isnan(visits.polled_s))):
        ahead_s = visits.time_s - visits.polled_s
        is_forecast = ahead_s > np.median(ahead_s[known]) + _FORECAST_S
        account.drop(visits, is_forecast, "that are forecasts, which no later poll confirms")


def _calls(visits: Visits) -> Iterator[_Call]:
    columns = visits.date, visits.train, visits.start, visits.vehicle, visits.place
    return zip(*(each.tolist() for each in columns), strict=True)
