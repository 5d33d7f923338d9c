"""How finely a log gives its times: to the second, or only in steps such as whole minutes."""

from collections.abc import Iterator

import numpy as np

from regenrail_adapters.formats.records.visits import Codes, Mask, Seconds, Visits

TOO_COARSE_S = 30

_STEPS_S = (60, 30, 20, 15, 10, 6, 5)
_NEARLY_ALL, _FEWEST, _SAMPLE = 0.9, 10, 100_000


def step_s(times_s: Seconds) -> int:
    """The largest step that nearly all of these times are multiples of; else 1."""
    known_s = times_s[:: len(times_s) // _SAMPLE + 1]
    known_s = known_s[~np.isnan(known_s)]
    fitting = (s for s in _STEPS_S if len(known_s) and np.mean(known_s % s == 0) >= _NEARLY_ALL)
    return next(fitting, 1)


def resolutions_s(visits: Visits) -> dict[str, int]:
    """The step of the arrivals and of the departures. A time that keeps its plan shows nothing."""
    found = {}
    for name, times_s in _off_plan(visits):
        if np.count_nonzero(~np.isnan(times_s)) >= _FEWEST:
            found[name] = step_s(times_s)
    return found


def report_step_s(rows: Visits) -> int:
    """The interval between most of each trip's reports of its position; 0 if they have none."""
    times_s = rows.first_time_s
    order = np.lexsort((times_s, rows.train, rows.date))
    gaps_s = np.diff(times_s[order])[np.diff(rows.train[order]) == 0]
    if len(gaps_s := gaps_s[(gaps_s > 0) & np.isfinite(gaps_s)]) < _FEWEST:
        return 0
    usual_s = np.median(gaps_s)
    return int(usual_s) if np.mean(np.abs(gaps_s - usual_s) <= 1 + usual_s / 20) > 0.7 else 0


def rounded_in_part(visits: Visits) -> Mask:
    """The visits of any day or stop whose times are whole minutes, as if written down by hand."""
    is_rounded = np.zeros(len(visits), np.bool_)
    groups: tuple[Codes, ...] = (visits.date - visits.date[0], visits.place)
    for group in groups:
        for _, times_s in _off_plan(visits):
            known = ~np.isnan(times_s) & ~is_rounded
            count = np.bincount(group[known], minlength=group.max() + 1)
            is_whole = known & (np.rint(times_s / 60) * 60 == times_s)
            whole = np.bincount(group[is_whole], minlength=len(count))
            is_rounded |= ((count >= _FEWEST) & (whole >= _NEARLY_ALL * count))[group]
    return is_rounded


def in_words(step_s: int) -> str:
    """Such as ``whole minutes``."""
    return {1: "seconds", 60: "whole minutes"}.get(step_s, f"steps of {step_s} s")


def _off_plan(visits: Visits) -> Iterator[tuple[str, Seconds]]:
    for name, own_s, planned_s in (
        ("arrivals", visits.arrival_s, visits.planned_arrival_s),
        ("departures", visits.departure_s, visits.planned_departure_s),
    ):
        yield name, np.where(own_s == planned_s, np.nan, own_s)
