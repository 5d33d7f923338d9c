"""Finds planned times that pose as actual ones: they repeat far more exactly than chance allows.

A punctual line has many trips that keep to their plan, so exactness alone proves nothing. The
chance is therefore measured on the line's other trips.
"""

import numpy as np
from numpy.typing import NDArray

from regenrail_adapters.formats.records.visits import Mask, Visits

POSED = "with planned times that pose as actual ones"

_Ints = NDArray[np.int64]
_STRETCH, _SHORTEST_STRETCH = 10, 5
"""How many runs in a row must repeat; fewer on a short line."""
_TIMES_CHANCE, _FALSE_ALARMS, _FEWEST_COPIES = 100, 1e-4, 3
_BLOCK_ROWS = 250_000
_MIXER = np.int64(0x2545F4914F6CDD1D)


def mark_posed(visits: Visits) -> None:
    """Set ``is_posed``: by the log's own planned times, or with none by how its trips repeat."""
    if np.isnan(np.fmax(visits.planned_departure_s, visits.planned_arrival_s)).mean() <= 0.5:
        mark_copies_of_the_plan(visits)
        return
    # Timetables change, and copies of one are near each other in time.
    for start in range(0, len(visits), _BLOCK_ROWS):
        block = visits[start : start + _BLOCK_ROWS]
        block.is_posed[:] = _repeats_of_a_pattern(block)


def mark_copies_of_the_plan(visits: Visits) -> None:
    """Add to ``is_posed`` the days, trips and parts of trips that keep their plan too exactly."""
    if (exact := visits.off_plan_s == 0).any() and not exact.all():
        visits.is_posed |= _copies_of_the_plan(visits, exact)
        visits.is_posed |= _copied_stretches(visits, exact & ~visits.is_posed)


def _copied_stretches(visits: Visits, exact: Mask) -> Mask:
    """Parts of trips, as where the plan fills the calls that a log has lost."""
    starts = exact & ~(visits.follows & np.roll(exact, 1))
    stretch = np.cumsum(starts, dtype=np.int32)[exact]
    lengths = np.bincount(stretch)
    is_long = lengths >= _SHORTEST_STRETCH
    short = np.bincount(lengths[~is_long], minlength=_SHORTEST_STRETCH)
    # The chance of being exact, and of staying so, are those of the short stretches.
    share = (lengths[~is_long].sum() + 1) / (np.count_nonzero(~exact & ~visits.is_posed) + 1)
    stays = min(max(share, (short[2:].sum() + 1) / (short[1:-1].sum() + 1)), 1)
    expected = (short[1:].sum() + 1) * stays ** (_SHORTEST_STRETCH - 1)
    posed = np.zeros(len(visits), np.bool_)
    if is_long.sum() >= max(_FEWEST_COPIES, _TIMES_CHANCE * expected):
        posed[exact] = is_long[stretch]
    return posed


def _copies_of_the_plan(visits: Visits, exact: Mask) -> Mask:
    calls = np.bincount(visits.trip)
    whole = (np.bincount(visits.trip, exact) == calls) & (calls >= _SHORTEST_STRETCH)
    day = visits.date - visits.date.min()
    whole_day = np.bincount(day, ~exact) == 0
    others = ~whole[visits.trip]
    after_exact = others & visits.follows & np.roll(exact, 1)
    stays = (exact[after_exact].sum() + 1) / (after_exact.sum() + 2)
    stays = max(stays, exact[others].mean())
    expected = np.bincount(calls) * stays ** np.arange(calls.max() + 1)
    too_many = np.bincount(calls, whole) > _TIMES_CHANCE * expected
    inexact_a_day = (~exact).sum() * np.bincount(day) / (~whole_day[day]).sum()
    whole_day &= np.exp(-inexact_a_day / _STRETCH) < _FALSE_ALARMS
    return np.asarray((whole & too_many[calls])[visits.trip] | whole_day[day])


def _repeats_of_a_pattern(visits: Visits) -> Mask:
    """Stretches of a trip whose intervals are those of other trips, to the second."""
    count, posed = len(visits), np.zeros(len(visits), np.bool_)
    starts = np.flatnonzero(~visits.follows | (np.arange(count) == 0))
    calls = np.diff(starts, append=count)
    runs = min(_STRETCH, int(np.median(calls)) - 1)
    last = np.flatnonzero(np.arange(count) - starts.repeat(calls) >= runs)
    if runs < _SHORTEST_STRETCH or not len(last):
        return posed

    link = np.roll(visits.place, 1) * _MIXER + visits.place
    interval = link * _MIXER + np.diff(visits.time_s, prepend=0).astype(np.int64)
    stretch = np.zeros(len(last), np.int64)
    for back in range(runs):
        stretch = stretch * _MIXER + interval[last - back]
    copies = _how_often(stretch)
    last, copies = last[copies >= _FEWEST_COPIES], copies[copies >= _FEWEST_COPIES]

    # How often the other trips have the first interval, and then each one after the one before.
    alone, paired = _how_often(interval), _how_often(np.roll(interval, 1) * _MIXER + interval)
    first = last - runs + 1
    trips = _how_often(link)[first]
    expected = trips * (alone[first] - copies + 1) / (trips - copies + 1)
    for step in range(1, runs):
        expected *= (paired[first + step] - copies + 1) / (alone[first + step - 1] - copies + 1)
    from scipy.special import gammaln  # slow to import, and every table is tried as records

    log_alarms = np.log(count) + (copies - 1) * np.log(expected) - gammaln(copies)
    last = last[(copies > _TIMES_CHANCE * expected) & (log_alarms < np.log(_FALSE_ALARMS))]
    for back in range(runs + 1):
        posed[last - back] = True
    return posed


def _how_often(values: _Ints) -> _Ints:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(counts[which])
