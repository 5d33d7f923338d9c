"""The earliest times that are safe after a disturbance.

Each rule that holds for a late train bounds one time from below by another. Passing the delays
along them therefore makes every event as little late as it can be, by any measure of lateness.
"""

from dataclasses import dataclass, replace

import numpy as np

from cscpp.v1 import rules_pb2 as kinds
from regenrail.arrays import BoolArray, IntArray, distinct_rows
from regenrail.events import MIDNIGHT
from regenrail.physics.queueing import standing_places_m, standing_space_m
from regenrail.railway import limits
from regenrail.railway.rules.propagation import KEPT, push_later
from regenrail.railway.rules.table import UNNAMED, Rules, family
from regenrail.railway.types import Railway
from regenrail.railway.words import Words
from regenrail.replanning.observations import (
    LatestTimes,
    latest_times,
    neighbours_of,
    possible_s,
)
from regenrail.replanning.operation import OperatingState
from regenrail.replanning.restrictions import Restrictions, SlowedRuns
from regenrail_common.errors import InputError


@dataclass(frozen=True)
class Recovery:
    """The earliest safe times, the minima that they come from, and the runs that are slowed."""

    times_s: IntArray
    minima: Rules
    slowed: SlowedRuns

    def obstructed(self, railway: Railway, before_s: IntArray) -> BoolArray:
        """For each event, whether another train keeps it from happening at its earlier time."""
        rules = self.minima.where(self.minima.start != MIDNIGHT)
        others = railway.train_of(rules.start) != railway.train_of(rules.end)
        others &= ~np.isin(rules.kind, (kinds.RULE_KIND_COUPLING, kinds.RULE_KIND_CROSSING))
        too_soon = before_s[rules.end] < self.times_s[rules.start] + rules.lower_s
        return np.isin(np.arange(len(before_s)), rules.end[others & too_soon])


def recover(state: OperatingState, restrictions: Restrictions) -> Recovery:
    """Every event as early as is safe, and none ahead of its time in force.

    A delay that is reported late holds up the past as well, where nobody has observed that.
    """
    railway, latest = state.prepared.railway, latest_times(state)
    late = state.prepared.late_rules
    lasting = Rules.joined([late, _past_the_gone(state), _room_to_wait(state)])
    times_s = np.maximum(state.in_force_s, state.reports.held_until_s)
    slowed = restrictions.binding(times_s)
    while True:
        minima = Rules.joined([lasting, _slowed_minima(railway, slowed)])
        times_s = _earliest(state, minima, latest, times_s)
        # A run that is held until after a restriction was imposed comes under it as well.
        was_slowed, slowed = slowed, restrictions.binding(times_s)
        if slowed == was_slowed:
            break
    limits.within(times_s.max(), limits.MAX_TIME_S, "disturbance", "seconds since midnight")
    return Recovery(times_s, minima, slowed)


def taken_as_it_is(
    state: OperatingState, restrictions: Restrictions, times_s: IntArray
) -> Recovery:
    """Times that were found in another way, with the restricted runs that they allow for."""
    driving_s = state.prepared.railway.runs.driving_s(times_s)
    slowed = {r: k for r, k in restrictions.binding(times_s).items() if driving_s[r] >= k.minimum_s}
    return Recovery(times_s, _slowed_minima(state.prepared.railway, slowed), slowed)


def _earliest(
    state: OperatingState, minima: Rules, latest: LatestTimes, times_s: IntArray
) -> IntArray:
    """A rule is left out for as long as the past excuses it, and comes in when it no longer does.

    The past excuses a rule whose events have not moved, and one that an observation shows was not
    kept. It never excuses what is physically impossible.
    """
    least_s = possible_s(minima, state.prepared.railway.baseline_s)
    start, end = minima.start, minima.end

    def judged(times_s: IntArray) -> tuple[BoolArray, BoolArray]:
        """Which rules these times break, and which of the rules they excuse."""
        from_s, stayed = np.append(times_s, 0)[start], np.append(times_s == state.unrevised_s, True)
        stands = stayed[start] & stayed[end] & (times_s[end] <= state.now_s)
        disproved = np.isinf(least_s) & (from_s + minima.lower_s > latest.by_all_s[end])
        excused = disproved | (stands & (times_s[end] - from_s >= least_s))
        return times_s[end] - from_s < minima.lower_s, excused

    broken, excused = judged(times_s)
    # It takes the final times to tell whether an observation disproves a rule, so those wait too.
    waiting = (broken & excused) | (np.isinf(least_s) & (latest.by_all_s[end] <= state.now_s))
    while True:
        neighbours, floor = neighbours_of(minima.where(~waiting), times_s)
        ceiling = latest.by_records_s - times_s
        shifts, stuck, _ = push_later(
            np.minimum(floor, ceiling), ceiling, neighbours, saturate=True
        )
        if stuck != KEPT:
            train, platform = Words(state.prepared.problem).locate(stuck)
            raise InputError(
                "disturbance",
                f"train {train} can never pass {platform}: the rules that must hold make trains "
                "wait for each other in a circle. Ease the problem's time rules.",
            )
        times_s = times_s + shifts
        broken, excused = judged(times_s)
        if not (needed := waiting & broken & ~excused).any():
            return times_s
        waiting &= ~needed


def _past_the_gone(state: OperatingState) -> Rules:
    """Where a train may have crossed out of turn, the next to come on its track waits instead.

    A move at a junction or a terminal has a rule with the next that crosses it, and that one's
    headways pass it on. They do not if that train is gone.
    """
    runs, in_force_s, late = (
        state.prepared.railway.runs,
        state.in_force_s,
        state.prepared.late_rules,
    )
    crossing = np.isin(late.kind, (kinds.RULE_KIND_JUNCTION, kinds.RULE_KIND_TERMINAL))
    rules = late.where(crossing & (in_force_s[late.end] <= state.now_s))
    first_to_come = np.full(len(in_force_s), MIDNIGHT)
    for events in (runs.departure, runs.arrival):
        to_come = np.flatnonzero(in_force_s[events] > state.now_s)
        to_come = to_come[np.argsort(-state.prepared.railway.traffic.rank[events[to_come]])]
        on_track = np.full(len(state.prepared.railway.tracks.ids), MIDNIGHT)
        on_track[runs.track[to_come]] = events[to_come]
        first_to_come[events] = on_track[runs.track]
    rules = replace(rules, end=first_to_come[rules.end])
    baseline_s = state.prepared.railway.baseline_s
    is_later = baseline_s[rules.end] - baseline_s[rules.start] >= rules.lower_s
    return rules.where((rules.end != MIDNIGHT) & is_later)


def _slowed_minima(railway: Railway, slowed: SlowedRuns) -> Rules:
    runs, chosen = railway.runs, np.array(list(slowed), dtype=np.int64)
    least_s = np.array([kind.minimum_s for kind in slowed.values()], dtype=np.float64)
    least_s += runs.hidden_dwell_s[chosen]
    return family(UNNAMED, runs.departure[chosen], runs.arrival[chosen], least_s)


def _room_to_wait(state: OperatingState) -> Rules:
    """A train waits at its platform while the track ahead holds as many as can stand on it.

    Trains with the same times count as one. Where the baseline or the timetable in force fills a
    track further than that, it stays as full, and a train that has followed another in stays in.
    """
    railway, in_force_s = state.prepared.railway, state.in_force_s
    runs, baseline_s = railway.runs, railway.baseline_s
    lengths_m, space_m = railway.tracks.length_m.tolist(), standing_space_m(railway.stocks)
    room = np.array(
        [len(standing_places_m(m, space_m)) if m > 0 else len(runs.track) for m in lengths_m]
    )
    examples, rank = distinct_rows(runs.track, baseline_s[runs.departure], baseline_s[runs.arrival])
    front = rank - room[runs.track]
    ahead = examples[front.clip(min=0)]
    start, end = runs.arrival[ahead], runs.departure
    least_s = np.minimum(baseline_s[end] - baseline_s[start], in_force_s[end] - in_force_s[start])
    followed_in = (in_force_s[end] <= state.now_s) & (state.now_s < in_force_s[start])
    kept = (front >= 0) & (runs.track[ahead] == runs.track) & ~followed_in
    return family(UNNAMED, start, end, least_s.clip(max=0).astype(np.float64)).where(kept)
