"""The holds of the trains that are really there, in whatever order they came.

A margin is the one stated for the place, or else the policy's. As in the rules, two trains that
are in their planned order need no more of the policy's margin than the baseline gives them.
"""

from collections.abc import Iterator

from regenrail.regulate.planning.forecast import (
    DROPPED,
    EXPECTED,
    NEVER_S,
    NONE,
    PRESUMED,
    REPORTED,
)
from regenrail.regulate.routes import END, START, WHOLE, ConflictUse
from regenrail.regulate.safety.hold import AHEAD, Hold, Source
from regenrail.regulate.state import READY, LiveState

# The reports of two coupled portions may differ by this much.
_TOGETHER_S = 5
_REPORTED_WITHIN_S = 60


class TrainsThere:
    """Looks at the platforms and the conflicts of a live state."""

    def __init__(self, state: LiveState, coupled: dict[int, list[int]]) -> None:
        self.state, self._routes, self.coupled = state, state.routes, coupled
        self._size = 2 * state.routes.planned_calls

    def headways(self, departure: int, known: set[int]) -> Iterator[Hold]:
        """Behind the trains that have left the same platform, or have been told to.

        Those whose departure is ``known`` to the planned order have their own rule there.
        """
        state, routes, call = self.state, self._routes, departure >> 1
        vehicle = state.vehicle_at(departure)
        for other in state.at_platform[routes.platform[call]]:
            start, its = 2 * other + 1, state.vehicle_at(2 * other)
            if start in known or its is vehicle or start == vehicle.formed_from:
                continue
            status = state.status[start]
            goes_s = NONE if status else self._goes_s(start)
            if status == DROPPED or (not status and (goes_s == NONE or its.is_lost)):
                continue
            gap_s, least_s = self._gap_s(start, departure), NONE
            for own, theirs in ((call, other), (call - 1, other - 1)):
                track = routes.track[own]
                if track != NONE and routes.track[theirs] != NONE:
                    stated_s = routes.track_headway_s[track]
                    usual_s = routes.headway_s[call] if stated_s is None else stated_s
                    is_firm = stated_s is not None and track == routes.track[theirs]
                    least_s = max(least_s, usual_s if is_firm else min(usual_s, gap_s))
            if least_s != NONE and not self._are_coupled(start, departure):
                yield Hold(start, least_s, AHEAD, Source.THERE, not status, goes_s)

    def parted(self, departure: int) -> Iterator[Hold]:
        """Behind each portion that was to leave coupled to this train, and has left without it."""
        state, routes, call = self.state, self._routes, departure >> 1
        if (track := routes.track[call]) == NONE:
            return
        there_s = max(state.soonest_s[departure - 1], state.told_s[3 * call + READY])
        for start in self.coupled[departure]:
            has_left = start != departure and state.status[start] in (REPORTED, PRESUMED)
            if has_left and state.soonest_s[start] + _TOGETHER_S < there_s:
                least_s = routes.track_headway_s[track] or routes.headway_s[call]
                yield Hold(start, least_s, AHEAD, Source.THERE, False)

    def clearances(self, arrival: int) -> Iterator[Hold]:
        """Behind the trains that have been at the platform, are there, or are nearer to it."""
        state, routes, call = self.state, self._routes, arrival >> 1
        vehicle, platform = state.vehicle_at(arrival), routes.platform[call]
        if (arrival > vehicle.start and state.stays_on(call - 1)) or self._turns_in_place(arrival):
            return
        for other in state.at_platform[platform]:
            comes, its, leaves = 2 * other, state.vehicle_at(2 * other), state.stay_end(other)
            status = state.status[leaves]
            if its is vehicle or leaves == vehicle.formed_from or status == DROPPED:
                continue
            if comes > its.start and state.stays_on(other - 1):
                comes -= 2
            if not status and (its.is_lost or not self._is_nearer(comes, arrival)):
                continue
            gap_s = self._gap_s(leaves, arrival)
            if not self._may_share(comes, leaves, arrival):
                stated_s = routes.platform_clearance_s[platform]
                usual_s = routes.clearance_s[call] if stated_s is None else stated_s
                least_s = max(stated_s or 0, min(usual_s + routes.lead_s[call], gap_s))
                is_there = status or self._is_in_the_way(comes, arrival)
                if is_there or (leaves, arrival) not in state.waived:
                    source = Source.THERE if is_there else Source.NEARER
                    yield Hold(leaves, least_s, AHEAD, source, not status)

    def opposing(self, position: int, use: ConflictUse) -> Iterator[Hold]:
        """Behind the moves of the other side of a conflict that have begun, or are about to."""
        state, routes, conflict = self.state, self._routes, use.conflict
        vehicle, call = state.vehicle_at(position), position >> 1
        is_inside = position > vehicle.start + 1 and routes.track[call - 1] in use.own_side
        for track, part in use.opposed:
            if part == WHOLE and state.withdrawn:
                yield from self._slipped_away(track, conflict.reason)
            doubted = [
                each.may_have_left
                for each in state.doubtful
                if routes.track[each.may_have_left >> 1] == track
            ]
            for run in state.on_track[track] + doubted:
                begins = run + (part == END)
                ends = begins
                if part == WHOLE:
                    own = next(
                        u for u in routes.uses[track] if u.conflict is conflict and u.part == part
                    )
                    ends = self.move_end(run, own.own_side)
                if state.vehicle_at(run) is vehicle or self._are_coupled(begins, position):
                    continue
                goes_s, is_open = NONE, state.status[ends] == EXPECTED
                if run in doubted and part != START:
                    is_open = True
                elif state.status[run + 1] == DROPPED:
                    continue
                elif not state.status[begins]:
                    goes_s = self._still_to_begin(run, part, position, is_inside)
                    if goes_s == NEVER_S:
                        continue
                if conflict.is_assumed_terminal and (
                    self._pass_freely(begins, position)
                    or (is_open and state.vehicle_at(run).is_lost)
                ):
                    continue
                usual_s = (
                    routes.clearance_s[call] if conflict.margin_s is None else conflict.margin_s
                )
                wanted_s = usual_s + (0 if position & 1 else routes.lead_s[call])
                if NONE < routes.rank[begins] < routes.rank[position]:
                    gap_s = routes.baseline_s[position] - routes.baseline_s[ends]
                    wanted_s = max(conflict.margin_s or 0, min(wanted_s, gap_s))
                is_coming = part == END and is_open and run not in doubted
                if not is_coming or state.vehicle_at(run).is_lost:
                    yield Hold(ends, wanted_s, conflict.reason, Source.THERE, is_open, goes_s)
                elif (ends, position) not in state.waived:
                    yield Hold(ends, wanted_s, conflict.reason, Source.NEARER, is_open)

    def _slipped_away(self, track: int, reason: int) -> Iterator[Hold]:
        """Until each withdrawn train that may have left onto a track would have been heard of."""
        state = self.state
        for vehicle in (state.vehicles[train] for train in state.withdrawn):
            departure, goes_s = vehicle.last_told
            if self._routes.track[departure >> 1] == track and state.may_have_slipped_away(vehicle):
                heard_s = goes_s + vehicle.run_s + _REPORTED_WITHIN_S
                least_s = heard_s - state.soonest_s[departure]
                yield Hold(departure, least_s, reason, Source.THERE, False)

    def _is_in_the_way(self, other: int, arrival: int) -> bool:
        """Whether a train that is nearer to a platform is at it, or ahead on the same track."""
        state, track = self.state, self._routes.track
        own, theirs = state.came_from(arrival), state.came_from(other)
        is_same_track = own != NONE and track[own >> 1] == track[theirs >> 1] != NONE
        return bool(state.status[other]) or is_same_track or self._turns_in_place(other)

    def _turns_in_place(self, arrival: int) -> bool:
        """Whether an arrival ends a short turn for which the vehicle never leaves the platform."""
        vehicle, platform = self.state.vehicle_at(arrival), self._routes.platform
        is_formed = arrival == vehicle.start and vehicle.formed_from != NONE
        return is_formed and platform[vehicle.formed_from >> 1] == platform[arrival >> 1]

    def move_end(self, departure: int, own_side: frozenset[int]) -> int:
        """The arrival at which a train leaves the tracks of one side of a conflict.

        For one that is withdrawn part of the way through, it is its departure from the line.
        """
        routes, end, call = self._routes, self.state.vehicle_at(departure).end, (departure >> 1) + 1
        while (
            2 * call + 2 < end
            and routes.track[call] in own_side
            and routes.train[call - 1] == routes.train[call + 1]
        ):
            call += 1
        is_withdrawn = routes.train[call] in self.state.withdrawn
        return 2 * call + (is_withdrawn and routes.track[call] in own_side)

    def _may_share(self, comes: int, leaves: int, arrival: int) -> bool:
        """Whether the baseline has two stays at one platform at once, so that it holds both."""
        own_leaves, baseline_s = self.state.stay_end(arrival >> 1), self._routes.baseline_s
        if max(comes, arrival) >= self._size:
            return False
        if self._are_coupled(comes, arrival) or self._are_coupled(leaves, own_leaves):
            return True
        apart_s = max(
            baseline_s[arrival] - baseline_s[leaves], baseline_s[comes] - baseline_s[own_leaves]
        )
        return apart_s < 0 or (apart_s == 0 and not self.are_unordered(comes, arrival))

    def _is_nearer(self, other: int, arrival: int) -> bool:
        """Whether another train's arrival at the same platform comes before this one."""
        state = self.state
        if state.status[other]:
            return not state.status[arrival] or state.soonest_s[other] <= state.soonest_s[arrival]
        theirs, own = state.came_from(other), state.came_from(arrival)
        if theirs == NONE or not state.status[theirs]:
            return False
        if own != NONE and state.status[own] and not self._turns_in_place(other):
            rank, left_s = self._routes.rank, state.soonest_s
            if (left_s[own], rank[own]) < (left_s[theirs], rank[theirs]):
                return False
        return self._is_in_the_way(other, arrival) or self._comes_first(other, arrival)

    def _still_to_begin(self, run: int, part: int, position: int, is_inside: bool) -> int:
        """For a move that is not reported to have begun: ``NONE`` if it counts as if it had.

        Otherwise the time at which it was told to, or ``NEVER_S`` if it is no hindrance yet.
        """
        state = self.state
        vehicle = state.vehicle_at(run)
        may_have_left = vehicle.is_lost and run == vehicle.next | 1
        has_left = state.status[run] or (may_have_left and state.due_s[run] <= state.now_s)
        if part != END:
            if has_left:
                return NONE
            goes_s = self._goes_s(run)
            return NEVER_S if goes_s == NONE or is_inside or not position & 1 else goes_s
        if not position & 1 and state.status[position - 1]:
            rank, left_s = self._routes.rank, state.soonest_s
            has_left &= (left_s[run], rank[run]) < (left_s[position - 1], rank[position - 1])
        return NONE if has_left and self._comes_first(run + 1, position) else NEVER_S

    def _pass_freely(self, one: int, other: int) -> bool:
        """At an assumed throat: whether both trains run through, or are planned for one second."""
        routes = self._routes
        ends = [routes.calls[routes.train[each >> 1]] for each in (one, other)]
        run_through = all(
            calls.start < each >> 1 < calls.stop - 1
            for each, calls in zip((one, other), ends, strict=True)
        )
        return run_through or routes.baseline_s[one] == routes.baseline_s[other]

    def _goes_s(self, departure: int) -> int:
        """When a train was told to set out on a way that includes this departure, or ``NONE``."""
        state = self.state
        vehicle = state.vehicle_at(departure)
        if vehicle.goes_s == NONE or (asking := state.asking(vehicle)) == NONE:
            return NONE
        if departure not in state.without_stop(asking):
            return NONE
        # A train that is to pass a platform has no claim beyond it while another stands there.
        is_behind = departure != vehicle.next and any(
            hold.is_open for hold in self.clearances(departure - 1)
        )
        return NONE if is_behind else vehicle.goes_s

    def _gap_s(self, start: int, end: int) -> int:
        """The baseline's time between two events, which caps the policy's margin in that order."""
        if max(start, end) >= self._size:
            return NEVER_S
        gap_s = self._routes.baseline_s[end] - self._routes.baseline_s[start]
        return gap_s if gap_s >= 0 else NEVER_S

    def _comes_first(self, other: int, own: int) -> bool:
        """Whether a train that is under way passes a place before one that is not there yet."""
        return self._routes.rank[other] < self._routes.rank[own] or self.are_unordered(other, own)

    def are_unordered(self, one: int, other: int) -> bool:
        train, out_of_turn = self._routes.train, self.state.out_of_turn
        return train[one >> 1] in out_of_turn or train[other >> 1] in out_of_turn

    def _are_coupled(self, one: int, other: int) -> bool:
        return other in self.coupled.get(one, ())
