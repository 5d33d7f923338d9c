"""The planned order: which events the problem's rules hold behind which, however late."""

from typing import NamedTuple

import numpy as np

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1 import rules_pb2 as kinds
from regenrail.arrays import BoolArray, IntArray, starts_of
from regenrail.events import MIDNIGHT
from regenrail.graphs import Graph
from regenrail.pricing.chains import Chains
from regenrail.railway.rules.table import Rules

OWN_VEHICLE = pb.WAIT_REASON_UNSPECIFIED
"""The reason of a hold that binds only while one vehicle runs both trains."""

_REASONS = {
    kinds.RULE_KIND_SINGLE_TRACK: pb.WAIT_REASON_SINGLE_TRACK,
    kinds.RULE_KIND_JUNCTION: pb.WAIT_REASON_JUNCTION,
    kinds.RULE_KIND_TERMINAL: pb.WAIT_REASON_JUNCTION,
    kinds.RULE_KIND_CUSTOM: pb.WAIT_REASON_TIME_RULE,
    kinds.RULE_KIND_TURN_BACK: OWN_VEHICLE,
}


class PlannedHolds(NamedTuple):
    """``time[p] >= time[start] + least_s``, for the entries ``first[p]`` to ``first[p + 1]``.

    Events are numbered by their position in the chains, whose own links are left out. Each
    position's first entry starts at ``MIDNIGHT``.
    """

    first: IntArray
    start: IntArray
    least_s: IntArray
    reason: IntArray
    """The ``WaitReason`` of a train that it keeps waiting."""
    awaited: BoolArray
    """Whether the start must have happened first. No train ever awaits another for ever."""
    lapses: BoolArray
    """Whether a lost train's start may be presumed. Never on single track or at a junction."""
    unit: IntArray
    """By position: the first of the events that coupled trains share with it, or itself."""

    @property
    def not_before_s(self) -> IntArray:
        """By position: what the rules from midnight ask."""
        return self.least_s[self.first[:-1]]


def planned_holds(rules: Rules, chains: Chains, home_s: IntArray) -> PlannedHolds:
    """From the rules that hold for a late train. ``home_s`` is the timetable by position."""
    rules, count = rules.where(rules.kind != kinds.RULE_KIND_DWELL), len(chains.event)
    position = np.append(np.argsort(chains.event), MIDNIGHT)
    start, end = position[rules.start], position[rules.end]
    least_s = rules.lower_s.clip(min=-(1 << 30)).astype(np.int64)
    not_before_s, timed = np.zeros(count, np.int64), start == MIDNIGHT
    np.maximum.at(not_before_s, end[timed], least_s[timed])

    is_link = (end == start + 1) & chains.linked[start]
    kept = np.flatnonzero(~timed & ~is_link & np.isfinite(rules.lower_s))
    links, at_once = np.flatnonzero(chains.linked), kept[least_s[kept] == 0]
    # Events that each may not come before the other happen together, as those of coupled trains.
    for tied in (at_once, np.flatnonzero(rules.kind == kinds.RULE_KIND_COUPLING)):
        group = _groups(start[tied], end[tied], count)
        unit = np.unique(group, return_index=True)[1][group]
        circle = _groups(unit[links], unit[links + 1], count)[unit]
        if (circle[links] != circle[links + 1]).all():
            break
    kept = kept[unit[start[kept]] != unit[end[kept]]]
    kept = kept[np.argsort(end[kept], kind="stable")]
    start, end, least_s, kind = (each[kept] for each in (start, end, least_s, rules.kind))

    is_custom = kind == kinds.RULE_KIND_CUSTOM  # Only these can make trains wait in a circle.
    awaited = ~is_custom | (least_s >= 0)
    for doubtful in (is_custom & (home_s[start] >= home_s[end]), is_custom, True):
        tails, heads = np.append(start[awaited], links), np.append(end[awaited], links + 1)
        circle = _groups(unit[tails], unit[heads], count)[unit]
        awaited &= ~(doubtful & (circle[start] == circle[end]))
    reason = np.select(
        [kind == k for k in _REASONS], [*_REASONS.values()], pb.WAIT_REASON_TRAIN_AHEAD
    )
    lapses = ~np.isin(kind, (kinds.RULE_KIND_SINGLE_TRACK, kinds.RULE_KIND_JUNCTION))
    first = starts_of(np.bincount(end, minlength=count))
    return PlannedHolds(
        first=first + np.arange(count + 1),
        start=np.insert(start, first[:-1], MIDNIGHT),
        least_s=np.insert(least_s, first[:-1], not_before_s),
        reason=np.insert(reason, first[:-1], pb.WAIT_REASON_TIME_RULE),
        awaited=np.insert(awaited, first[:-1], False),
        lapses=np.insert(lapses, first[:-1], True),
        unit=unit,
    )


def _groups(start: IntArray, end: IntArray, count: int) -> IntArray:
    """A number for each node, the same for those that lead to each other."""
    return Graph.of(start, end, count).strong_components()


def coupled_events(holds: PlannedHolds) -> dict[int, list[int]]:
    """For each event of coupled trains: all that happen with it, itself included."""
    members: dict[int, list[int]] = {}
    for position in np.flatnonzero(np.bincount(holds.unit)[holds.unit] > 1).tolist():
        members[position] = members.setdefault(int(holds.unit[position]), [])
        members[position].append(position)
    return members
