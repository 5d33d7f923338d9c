"""The trains that are not in the way yet, and that a train may only go ahead of in good time.

Each is a hold whose ``goes_s`` is the last second at which to leave ahead of it.
"""

from collections.abc import Iterator

from regenrail.regulate.planning.forecast import EXPECTED, NEVER_S, NONE
from regenrail.regulate.routes import END, START
from regenrail.regulate.safety.circles import chain_of_waits
from regenrail.regulate.safety.hold import AHEAD, Hold, Source
from regenrail.regulate.safety.separation import Separation

# An advised run may take this much longer than the timetable's.
_SLOWER_S = 15


def trains_due_at_junctions(separation: Separation, departure: int) -> Iterator[Hold]:
    """Each train that is running up to a stated junction, whichever was planned to cross first.

    However overdue it is, it may cross at any moment, unless it cannot get in beyond.
    """
    state, routes = separation.state, separation.state.routes
    if (track := routes.track[departure >> 1]) == NONE or state.leads_to(
        departure
    ) != departure + 1:
        return
    for use in routes.uses[track]:
        if use.conflict.is_assumed_terminal:
            continue
        lead_s = (
            routes.clearance_s[departure >> 1]
            if use.conflict.margin_s is None
            else use.conflict.margin_s
        )
        if use.part != START:
            lead_s += state.home_s[departure + 1] - state.home_s[departure] + _SLOWER_S
        for run in (
            run for other, part in use.opposed if part == END for run in state.on_track[other]
        ):
            vehicle = state.vehicle_at(run)
            is_coming = vehicle.next == run + 1 < vehicle.end
            if is_coming and (in_s := _let_in_s(separation, run + 1, departure)) != NEVER_S:
                due_s = max(state.time_s[run] + vehicle.run_s, in_s)
                yield Hold(run + 1, 0, use.conflict.reason, Source.DUE, True, due_s - lead_s)


def _let_in_s(separation: Separation, arrival: int, departure: int) -> int:
    """How soon others may let a train come to its platform; ``NEVER_S`` until one has been told to.

    The train at ``departure`` has yet to be told.
    """
    state, time_s = separation.state, 0
    for hold in (*separation.there.clearances(arrival), *separation.holds(arrival)):
        is_there = (hold.source, hold.reason) == (Source.THERE, AHEAD)
        if hold.is_open and (is_there or hold.source == Source.GRIDLOCK):
            other = state.vehicle_at(hold.start)
            is_told = other.next == hold.start and other.next & 1 and other.goes_s != NONE
            if not is_told or hold.start in separation.coupled.get(departure, [departure]):
                return NEVER_S
            time_s = max(time_s, other.goes_s)
    return time_s


def extra_trains(separation: Separation, departure: int) -> Iterator[Hold]:
    """Each extra train that is to come this way."""
    state, routes, call = separation.state, separation.state.routes, departure >> 1
    if call >= routes.planned_calls:
        return
    last = state.without_stop(departure)[-1]
    calls = range(call, (last >> 1) + 1 + (state.leads_to(last) == last + 1))
    for extra in state.extras:
        for position in range(extra.next, extra.end):
            for own, margin_s, reason in _shared_with(separation, calls, position):
                if extra.is_lost and reason == AHEAD:
                    continue
                takes_s = state.home_s[own] - state.home_s[departure] + margin_s
                goes_s = max(state.soonest_s[position], state.now_s) - takes_s
                is_due = goes_s < max(state.time_s[departure], state.now_s) + routes.memory_s
                if is_due and chain_of_waits(separation, position, departure) is None:
                    yield Hold(position, 0, reason, Source.CAUTION, True, max(goes_s, 0))


def _shared_with(
    separation: Separation, calls: range, position: int
) -> Iterator[tuple[int, int, int]]:
    """The events of some calls that must be a margin ahead of an extra train's, with the reason."""
    state, routes, other = separation.state, separation.state.routes, position >> 1
    if state.status[position] != EXPECTED:
        return
    for call in calls:
        if routes.platform[call] == routes.platform[other]:
            if position & 1 and call == calls.start:
                yield 2 * call + 1, routes.headway_s[call], AHEAD
            elif not position & 1 and call > calls.start:
                yield 2 * call + 1, routes.clearance_s[call], AHEAD
        if position & 1 and call < calls[-1] and routes.track[call] != NONE:
            for use in routes.uses[routes.track[call]]:
                if any(track == routes.track[other] for track, _ in use.opposed):
                    clear = separation.there.move_end(2 * call + 1, use.own_side)
                    margin_s = use.conflict.margin_s or routes.clearance_s[call]
                    yield clear, margin_s, use.conflict.reason
