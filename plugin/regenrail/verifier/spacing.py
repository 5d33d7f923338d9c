"""What keeps following trains apart: headway and order on tracks, and clearance at platforms."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.problem_pb2 import Problem
from regenrail.arrays import FloatArray, IntArray
from regenrail.control import checkpoint
from regenrail.events import arrival_of, call_of, departure_of
from regenrail.railway.presets import EVEN_HEADWAY_S, EVEN_HEADWAY_SHARE
from regenrail.verifier.bounds import NEVER, Demand, first_set, sides, with_policy
from regenrail.verifier.calls import Calls, Runs, groups
from regenrail.verifier.turns import Turns


@dataclass(frozen=True)
class Spacing:
    """Lists the rules that keep a train behind the one ahead.

    ``stands_s`` has, for each event, the dwell that is assumed just before it: a call published
    with arrival equal to departure hides one, during which the platform is taken.
    """

    problem: Problem
    calls: Calls
    runs: Runs
    turns: Turns
    stands_s: FloatArray

    def on_tracks(self) -> Iterator[Demand]:
        """Headways between departures at both ends of each track, and the order of arrivals."""
        problem, calls, runs, events = self.problem, self.calls, self.runs, len(self.stands_s)
        leading = departure_of(calls.find(each.leading for each in problem.headways))
        following = departure_of(calls.find(each.following for each in problem.headways))
        given = sides(each.window for each in problem.headways)
        yield Demand(pb.RULE_KIND_HEADWAY, leading, following, *with_policy(given, 0, NEVER))

        turn, on_track = self.turns.turn, self.turns.track_turn
        taken = leading * events + following
        given_s = sides(track.headway_window for track in problem.tracks)[0].clip(min=0)
        ends = calls.platform[runs.origin], calls.platform[runs.destination]
        for at_start, at_end, merging in ((runs.track, runs.track, False), (*ends, True)):
            start, end, run = np.hstack(
                (
                    _in_line(at_start, departure_of(runs.origin), turn if merging else on_track),
                    _in_line(at_end, departure_of(runs.destination), turn),
                )
            )
            was_s, own_s = calls.was_s(start, end), given_s[runs.track[run]]
            wanted_s = first_set(own_s, calls.policy["min_headway_s"][call_of(end)])
            each_s = np.where(np.isnan(own_s) | merging, np.minimum(wanted_s, was_s), wanted_s)
            each_s *= self.turns.together[start] != self.turns.together[end]
            # One track's end is the next one's start. The stricter of their headways is the rule.
            pairs, pair = np.unique(start * events + end, return_inverse=True)
            least_s = np.zeros(len(pairs))
            np.maximum.at(least_s, pair, each_s)
            start, end = np.divmod(pairs, events)
            new = ~np.isin(pairs, taken)
            if merging:
                new &= self.turns.vehicle[start] != self.turns.vehicle[end]
            # Files often give one stop to the platforms of several tracks.
            firm_s = -NEVER if merging else NEVER
            yield Demand(pb.RULE_KIND_HEADWAY, start[new], end[new], least_s[new], firm_s=firm_s)
            taken = np.append(taken, pairs)
        yield self._in_order(*_in_line(runs.track, arrival_of(runs.destination), on_track)[:2])

    def even_gaps(self) -> Demand:
        """How long the wait for the next passenger departure on each track may become."""
        calls, runs, headways = self.calls, self.runs, self.problem.headways
        carrying = calls.train[runs.origin] == calls.train[runs.destination]
        leaving = departure_of(runs.origin[carrying])
        ahead, behind, _ = _in_line(runs.track[carrying], leaving, self.turns.track_turn)
        was_s, asked_s = (
            calls.was_s(ahead, behind),
            calls.policy["headway_longer_s"][call_of(behind)],
        )
        unasked_s = np.maximum(was_s + EVEN_HEADWAY_S, was_s * (1 + EVEN_HEADWAY_SHARE))
        most_s = first_set(
            was_s + asked_s, unasked_s if self.problem.policy.even_headways else NEVER
        )
        capped = [
            each for each in headways if each.window.max_s < NEVER and each.window.HasField("max_s")
        ]
        first, second = (
            calls.find(getattr(h, end) for h in capped) for end in ("leading", "following")
        )
        count = len(calls.train)
        most_s[np.isin(call_of(ahead) * count + call_of(behind), first * count + second)] = NEVER
        firm_s, bound = np.where(np.isnan(asked_s), NEVER, -NEVER), most_s < NEVER
        return Demand(
            pb.RULE_KIND_HEADWAY_GROWTH,
            ahead[bound],
            behind[bound],
            -NEVER,
            most_s[bound],
            firm_most_s=firm_s[bound],
        )

    def at_platforms(self) -> Iterator[Demand]:
        """Each vehicle keeps clear of those before it, and overlaps none more than it did."""
        calls, together, vehicle = self.calls, self.turns.together, self.turns.vehicle
        every = np.arange(len(calls.train))
        leaves, came_before = departure_of(every), np.zeros(len(every), dtype=np.bool_)
        may_go, may_come = np.zeros((2, len(every)), dtype=np.bool_)
        for turn in self.problem.turn_backs:
            checkpoint()
            last = calls.last[calls.number[turn.from_train_id]]
            first = calls.first[calls.number[turn.to_train_id]]
            if calls.platform[last] == calls.platform[first] and not turn.crossing_track_id:
                leaves[last], came_before[first] = departure_of(first), True
                may_go[last] = may_come[first] = turn.inferred
        given_s = sides(platform.clearance_window for platform in self.problem.platforms)[0]

        ahead, behind = self._sharing(every[~came_before], leaves)
        left, came, comes = leaves[ahead], arrival_of(ahead), arrival_of(behind)
        come_as_one = together[came] == together[comes]
        as_one = come_as_one | (together[left] == together[leaves[behind]])
        own_s = given_s[calls.platform[behind]]
        yield self.margin(pb.RULE_KIND_CLEARANCE, left[~as_one], comes[~as_one], own_s[~as_one])
        in_order = (as_one | (calls.was_s(left, comes) < 0)) & ~come_as_one
        yield self._in_order(came[in_order], comes[in_order])

        # A vehicle whose turn-back is inferred may as well have left the platform meanwhile.
        at_terminals = every[np.isin(calls.platform, calls.platform[may_go])]
        ahead, behind = self._sharing(at_terminals, departure_of(every))
        left, comes = departure_of(ahead), arrival_of(behind)
        was_s = calls.was_s(left, comes)
        own_s = np.minimum(given_s[calls.platform[behind]], was_s)
        new = (may_go[ahead] | may_come[behind]) & (was_s >= 0) & (vehicle[left] != vehicle[comes])
        new &= calls.was_s(left - 1, comes + 1) > 0
        new &= (together[left - 1] != together[comes]) & (together[left] != together[comes + 1])
        yield self.margin(pb.RULE_KIND_CLEARANCE, left[new], comes[new], own_s[new])

    def margin(
        self, kind: int, start: IntArray, end: IntArray, own_s: FloatArray, floor_s: float = -NEVER
    ) -> Demand:
        """The least time from one train clearing a place (``start``) to the next one reaching it.

        It is ``own_s`` where the problem gives that, and else the policy's clearance. The second
        train's assumed dwell is added as a precaution, as far as the baseline has time for it.
        """
        was_s = np.maximum(self.calls.was_s(start, end), floor_s)
        usual_s = self.calls.policy["min_clearance_s"][call_of(end)]
        firm_s = first_set(own_s, np.minimum(usual_s, was_s))
        spare_s = (was_s - firm_s).clip(0, self.stands_s[end])
        return Demand(kind, start, end, firm_s + spare_s, firm_s=firm_s)

    def _in_order(self, first: IntArray, second: IntArray) -> Demand:
        was_s, stands_s = self.calls.was_s(first, second), self.stands_s
        least_s = np.minimum(was_s, 1 + np.maximum(stands_s[second] - stands_s[first], 0))
        return Demand(pb.RULE_KIND_ORDER, first, second, least_s, firm_s=np.minimum(was_s, 1))

    def _sharing(self, stays: IntArray, leaves: IntArray) -> IntArray:
        """Pairs of calls at one platform that must keep clear: a row ahead and a row behind.

        A call is paired with each later one, until a third train has come and gone in between.
        """
        times_s, found = self.calls.baseline_s, [np.zeros((2, 0), dtype=np.int64)]
        for _, own in groups(self.calls.platform[stays]):
            own = stays[own[self.turns.in_turn(arrival_of(stays[own]))]]
            own = own[np.lexsort((times_s[leaves[own]], times_s[arrival_of(own)]))]
            came_s, left_s = times_s[arrival_of(own)], times_s[leaves[own]]
            ahead, gone_s, step = np.arange(len(own) - 1), np.full(len(own), NEVER), 1
            while len(ahead):
                checkpoint()
                behind = ahead + step
                found.append(own[[ahead, behind]])
                third_s = np.where(came_s[behind] > left_s[ahead], left_s[behind], NEVER)
                gone_s[ahead] = np.minimum(gone_s[ahead], third_s)
                ahead, step = ahead[behind + 1 < len(own)], step + 1
                ahead = ahead[came_s[ahead + step] <= gone_s[ahead]]
        return np.hstack(found)


def _in_line(places: IntArray, events: IntArray, turn: IntArray) -> IntArray:
    """Pairs the events that follow each other at a track or platform.

    ``places`` and ``events`` have one entry for each run. The three rows returned are the leading
    event, the following event, and the run of the following one.
    """
    checkpoint()
    order = np.lexsort((turn[events], places))
    same = np.diff(places[order]) == 0
    return np.array([events[order[:-1]], events[order[1:]], order[1:]])[:, same]
