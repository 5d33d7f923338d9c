"""Which events must wait for which, however late the trains are."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from regenrail.arrays import BoolArray, IntArray, starts_of
from regenrail.events import MIDNIGHT
from regenrail.pricing.chains import Chains
from regenrail.railway.rules.table import Rules


class Minima(NamedTuple):
    """The rules that hold for a late train, but for those on dwells."""

    rules: Rules
    is_custom: BoolArray
    """These alone can make trains wait for each other in a circle."""
    is_coupling: BoolArray


class Holds(NamedTuple):
    """``time[p] >= time[start] + least_s``, for the entries ``first[p]`` to ``first[p + 1]``.

    Events are numbered by their position in the chains, whose own links are left out.
    """

    first: IntArray
    start: IntArray
    least_s: IntArray
    awaited: BoolArray
    """Whether the start must have happened first. No train ever awaits another for ever."""
    not_before_s: IntArray
    """By position: what the rules from midnight ask."""
    unit: IntArray
    """By position: the first of the events that coupled trains share with it, or itself."""


def holds_of(minima: Minima, chains: Chains, home_s: IntArray) -> Holds:
    """``home_s`` is the timetable by position."""
    rules, count = minima.rules, len(chains.event)
    position = np.append(np.argsort(chains.event), MIDNIGHT)
    start, end = position[rules.start], position[rules.end]
    least_s = rules.lower_s.clip(min=-(1 << 30)).astype(np.int64)
    not_before_s, timed = np.zeros(count, np.int64), start == MIDNIGHT
    np.maximum.at(not_before_s, end[timed], least_s[timed])

    is_link = (end == start + 1) & chains.linked[start]
    kept = np.flatnonzero(~timed & ~is_link & np.isfinite(rules.lower_s))
    links, at_once = np.flatnonzero(chains.linked), kept[least_s[kept] == 0]
    # Events that each may not come before the other happen together, as those of coupled trains.
    for tied in (at_once, np.flatnonzero(minima.is_coupling)):
        group = _groups(start[tied], end[tied], count)
        unit = np.unique(group, return_index=True)[1][group]
        circle = _groups(unit[links], unit[links + 1], count)[unit]
        if (circle[links] != circle[links + 1]).all():
            break
    kept = kept[unit[start[kept]] != unit[end[kept]]]
    kept = kept[np.argsort(end[kept], kind="stable")]
    start, end, least_s, is_custom = (
        each[kept] for each in (start, end, least_s, minima.is_custom)
    )

    awaited = ~is_custom | (least_s >= 0)
    for doubtful in (is_custom & (home_s[start] >= home_s[end]), is_custom, True):
        tails, heads = np.append(start[awaited], links), np.append(end[awaited], links + 1)
        circle = _groups(unit[tails], unit[heads], count)[unit]
        awaited &= ~(doubtful & (circle[start] == circle[end]))
    first = starts_of(np.bincount(end, minlength=count))
    return Holds(first, start, least_s, awaited, not_before_s, unit)


def _groups(start: IntArray, end: IntArray, count: int) -> IntArray:
    """A number for each node, the same for those that lead to each other."""
    graph = coo_array((np.ones(len(start)), (start, end)), (count, count))
    return np.asarray(connected_components(graph, connection="strong")[1], np.int64)


def coupled_events(holds: Holds) -> dict[int, list[int]]:
    """For each event of coupled trains: all that happen with it, itself included."""
    members: dict[int, list[int]] = {}
    for position in np.flatnonzero(np.bincount(holds.unit)[holds.unit] > 1).tolist():
        members[position] = members.setdefault(int(holds.unit[position]), [])
        members[position].append(position)
    return members
