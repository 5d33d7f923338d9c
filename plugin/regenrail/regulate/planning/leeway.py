"""What is fixed for the day: each vehicle's calls, and the room that the regulator has at each.

Events are numbered by their position in the chains. A vehicle's arrivals and departures follow
each other there, so call ``c`` has the positions ``2 * c`` and ``2 * c + 1``.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, IntArray, starts_of
from regenrail.energy.in_service import Needs
from regenrail.events import ARRIVALS, MIDNIGHT, call_of
from regenrail.pricing.chains import Chains, SideRules, chains_of
from regenrail.pricing.links import Links, durations_near, links_of
from regenrail.railway import limits
from regenrail.railway.rules.propagation import push_earlier, push_later
from regenrail.railway.rules.shifts import ShiftRules, shift_rules
from regenrail.railway.rules.table import UNNAMED, Rules, family
from regenrail.railway.types import Railway
from regenrail.regulate.planning.planned_holds import PlannedHolds

QUANTILES = 16
MOST_OPTIONS = 64


class Tolerance(NamedTuple):
    """How far from the timetable in force the regulator may choose to be."""

    early_s: int
    late_s: int


class Leeway(NamedTuple):
    """Arrays by position, unless stated. Link ``p`` leads from position ``p`` to the next."""

    first: IntArray
    """By vehicle: its first position, and last the number of positions."""
    home_s: IntArray
    """The timetable in force."""
    earliest_s: IntArray
    latest_s: IntArray
    """A train that cannot make this is late, and recovers as fast as it can."""
    shortest_s: IntArray
    longest_s: IntArray
    is_run: BoolArray
    first_level: IntArray
    """Where a link's durations begin in ``off_level``; -1 if it may have any."""
    off_level: BoolArray
    needs_s: IntArray
    """(calls, QUANTILES) Dwells that are equally likely to be needed, rising."""
    stated_dwell_s: IntArray
    """By call: the shortest that holds for a late train too."""
    rules: SideRules
    """All of the policy's. Unlike the holds, they give way to a late train."""

    def nearest_duration_s(self, link: int, wanted_s: int) -> int:
        """The longest duration that a link may have up to the one wanted, or else its shortest."""
        shortest_s, level = self.shortest_s.item(link), self.first_level.item(link)
        more_s = min(max(wanted_s, shortest_s), self.longest_s.item(link)) - shortest_s
        while level >= 0 and more_s > 0 and self.off_level[level + more_s]:
            more_s -= 1
        return int(shortest_s + more_s)


def vehicle_chains(railway: Railway, rules: Rules, times_s: IntArray) -> Chains:
    """Chains with the links' whole windows, which no bound on a time of day has narrowed."""
    anytime = family(UNNAMED, MIDNIGHT, np.arange(len(times_s)), 0.0, 2.0 * limits.MAX_TIME_S)
    between = Rules.joined([rules.where(rules.start != MIDNIGHT), anytime])
    chains = chains_of(railway, shift_rules(between, times_s))
    return replace(chains, longest_s=np.maximum(chains.longest_s, chains.shortest_s))


def leeway_of(
    railway: Railway,
    chains: Chains,
    rules: ShiftRules,
    holds: PlannedHolds,
    doors: tuple[Needs, IntArray],
    tolerance: Tolerance,
) -> Leeway:
    """``rules`` count from the timetable in force. ``doors`` are the needs and stated dwells."""
    (needs, stated_s), call = doors, call_of(chains.event[ARRIVALS])
    home_s, is_run = rules.origin_s[chains.event], chains.run >= 0
    links = links_of(railway, chains, durations_near(chains, home_s), 1.0)
    lower, upper = (each[chains.event] for each in _room(rules, tolerance))
    is_coupled = np.bincount(holds.unit)[holds.unit] > 1
    lower[is_coupled] = upper[is_coupled] = 0
    shortest_s, longest_s, first_level = _between_levels(links)
    # A replan may hold a train between two platforms. It is not to leave any later for that.
    aimed_s, run = home_s.copy(), np.flatnonzero(is_run)
    aimed_s[run + 1] = np.minimum(home_s[run + 1], home_s[run] + longest_s[run])
    earliest_s = np.maximum(aimed_s + lower, holds.not_before_s)
    return Leeway(
        first=starts_of(np.diff(np.flatnonzero(~chains.linked), prepend=-1)),
        home_s=home_s,
        earliest_s=earliest_s,
        latest_s=np.maximum(aimed_s + upper, earliest_s),
        shortest_s=np.where(is_run, shortest_s, chains.shortest_s),
        longest_s=np.where(is_run, longest_s, chains.longest_s),
        is_run=is_run,
        first_level=first_level,
        off_level=links.extra > 0,
        needs_s=needs.quantiles((np.arange(QUANTILES) + 0.5) / QUANTILES)[call].clip(min=0),
        stated_dwell_s=stated_s[call],
        rules=chains.side_rules,
    )


def _room(rules: ShiftRules, tolerance: Tolerance) -> tuple[IntArray, IntArray]:
    """The least and the greatest shift of each event that leave the others room for theirs."""
    lower = np.maximum(rules.lower, -tolerance.early_s)
    upper = np.clip(rules.upper, 0, tolerance.late_s)
    return (
        push_later(lower, lower.clip(min=0), rules.neighbours, saturate=True).shifts,
        push_earlier(upper, np.zeros_like(upper), rules.neighbours, saturate=True).shifts,
    )


def _between_levels(links: Links) -> tuple[IntArray, IntArray, IntArray]:
    """Windows cut to their fastest and slowest ATO level. One that has none is left open."""
    shortest_s, longest_s = links.shortest_s.copy(), links.longest_s.copy()
    first_level, link = np.full(len(shortest_s), -1), np.flatnonzero(links.first_extra >= 0)
    first, levels = links.first_extra[link], np.flatnonzero(links.extra == 0)
    fastest = np.searchsorted(levels, first)
    slowest = np.searchsorted(levels, first + (longest_s - shortest_s)[link], side="right") - 1
    link, first, fastest, slowest = (
        each[fastest <= slowest] for each in (link, first, fastest, slowest)
    )
    first_level[link] = levels[fastest]
    longest_s[link] = shortest_s[link] + levels[slowest] - first
    shortest_s[link] += levels[fastest] - first
    return shortest_s, longest_s, first_level
