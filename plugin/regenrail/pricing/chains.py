"""Events in the order that vehicles pass them, and the rules along and across those chains."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, IntArray, ragged_range, starts_of
from regenrail.events import arrival_of
from regenrail.railway.rules.shifts import ShiftRules
from regenrail.railway.types import Railway


class SideRules(NamedTuple):
    """Every rule but the links: ``least <= time[other] - time[own] <= most``.

    Those of position ``p`` are entries ``first[p]`` to ``first[p + 1]``.
    """

    first: IntArray
    other: IntArray
    least: IntArray
    most: IntArray


@dataclass(frozen=True)
class Chains:
    """Arrays by position. Link ``p`` is the dwell, run or turn-back from ``p`` to ``p + 1``."""

    event: IntArray
    linked: BoolArray
    """False at the end of a vehicle's day."""
    run: IntArray
    """The run that a link is, or -1."""
    shortest_s: IntArray
    longest_s: IntArray
    home_s: IntArray
    """The timetable that shifts count from."""
    earliest_s: IntArray
    latest_s: IntArray
    side_rules: SideRules
    step_s: int
    """Positions move by multiples of this."""

    @property
    def is_dwell(self) -> BoolArray:
        """Whether each link is a dwell."""
        return np.equal(self.event % 2, 0)

    def by_event(self, by_position: IntArray) -> IntArray:
        """Values in the order of the events."""
        by_event = np.empty_like(by_position)
        by_event[self.event] = by_position
        return by_event


def chains_of(railway: Railway, rules: ShiftRules) -> Chains:
    """Lays the vehicles' days end to end, and sorts the rules into links and side rules."""
    trains = np.concatenate(railway.vehicles())
    _, event = ragged_range(
        arrival_of(railway.first_call[trains]), 2 * np.diff(railway.first_call)[trains]
    )
    position = np.argsort(event)
    linked = np.ones(len(event), dtype=np.bool_)
    linked[position[railway.last_arrival[railway.next_train < 0] + 1]] = False
    run = np.full(len(event), -1)
    run[position[railway.runs.departure]] = np.arange(len(railway.runs.departure))
    links = np.flatnonzero(linked)
    shortest_s, longest_s = np.zeros((2, len(event)), dtype=np.int64)
    shortest_s[links], longest_s[links] = rules.window_s(event[links], event[links + 1])

    neighbours = rules.neighbours
    own, entry = ragged_range(neighbours.first[event], np.diff(neighbours.first)[event])
    other, least, most = neighbours.other[entry], neighbours.least[entry], neighbours.most[entry]
    is_link = (np.abs(position[other] - own) == 1) & linked[np.minimum(position[other], own)]
    implied = least <= rules.lower[other] - rules.upper[event[own]]
    implied &= most >= rules.upper[other] - rules.lower[event[own]]
    kept = ~is_link & ~implied
    base_s = (rules.origin_s[other] - rules.origin_s[event[own]])[kept]
    return Chains(
        event=event,
        linked=linked,
        run=run,
        shortest_s=shortest_s,
        longest_s=longest_s,
        home_s=rules.origin_s[event],
        earliest_s=(rules.origin_s + rules.lower)[event],
        latest_s=(rules.origin_s + rules.upper)[event],
        side_rules=SideRules(
            first=starts_of(np.bincount(own[kept], minlength=len(event))),
            other=position[other[kept]],
            least=base_s + least[kept],
            most=base_s + most[kept],
        ),
        step_s=rules.step_s,
    )
