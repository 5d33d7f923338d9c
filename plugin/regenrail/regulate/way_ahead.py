"""Whether a train may leave a call: what it must wait for, and the earliest times if nothing."""

from collections.abc import Iterator
from typing import NamedTuple

from cscpp.v1 import regulation_pb2 as pb
from regenrail.regulate.circles import chain_of_waits
from regenrail.regulate.forecast import EXPECTED, NONE
from regenrail.regulate.hold import AHEAD, SINGLE_TRACK, Hold, Source
from regenrail.regulate.routes import WHOLE
from regenrail.regulate.separation import Separation
from regenrail.regulate.state import LiveState, Vehicle

STALLED_S = 60
"""Nobody is sent up behind a train that is overdue by more than this."""


class Wait(NamedTuple):
    """Why a train must not leave yet."""

    reason: int
    """A ``WaitReason``."""
    awaited: int = NONE
    """The position of the other train's event, or for a closed track the departure onto it."""
    further: Hold | None = None
    """Its hold, where that is not among those that ``Separation.holds`` has open."""


class WayAhead(NamedTuple):
    """What other trains and the control room leave open to a departure and its arrival."""

    wait: Wait | None
    leaves_s: int
    arrives_s: int
    rivals: list[Hold]
    """Trains that need the same way and have not set out. Those with an earlier time go first."""
    ahead: list[Hold]
    """The trains that must still pass the next platform, or a junction before it."""

    def wait_at(self, leaves_s: int, departure: int) -> Wait | None:
        """What keeps the train from leaving at this time."""
        first = (each for each in self.rivals if (each.goes_s, each.start) < (leaves_s, departure))
        return self.wait or next(
            (Wait(each.reason, each.start, each._replace(goes_s=NONE)) for each in first), None
        )


def way_ahead(separation: Separation, departure: int) -> WayAhead:
    """The way as far as the train's next stop, which may lie beyond calls that it skips."""
    state = separation.state
    holds, arrival = separation.holds(departure), state.leads_to(departure)
    leaves_s, at_end = separation.not_before_s(holds), list[Hold]()
    wait = commanded_wait(state, departure)
    if arrival != NONE:
        at_end = [each for each in separation.holds(arrival) if each.start != departure]
    for passing in state.without_stop(departure)[1:]:
        beyond, fastest_s = separation.holds(passing), state.routes.fastest_s
        between_s = fastest_s[passing >> 1] - fastest_s[departure >> 1]
        leaves_s = max(leaves_s, separation.not_before_s(beyond) - between_s)
        holds += [each for each in beyond if each.reason != AHEAD]
        wait = wait or _closure(state, passing)
    ahead = [each for each in at_end if each.is_open]
    waits = [each for each in holds if each.is_open and each.goes_s == NONE]
    # Only a lost train's own report clears a junction at the end of the run.
    waits += [h for h in ahead if h.reason != AHEAD and state.vehicle_at(h.start).is_lost]
    if state.changes and not waits:
        waits += no_room_beyond(separation, departure)
    if waits and not wait:
        gravest = max(waits, key=lambda each: (each.reason == SINGLE_TRACK, each.source))
        is_caution = gravest.source == Source.CAUTION
        wait = Wait(gravest.reason, gravest.start, gravest if is_caution else None)
    rivals = [each for each in holds if each.goes_s != NONE]
    rivals += _extra_trains(separation, departure) if state.extras and not wait else ()
    return WayAhead(wait, leaves_s, separation.not_before_s(at_end), rivals, ahead)


def commanded_wait(state: LiveState, departure: int) -> Wait | None:
    """The hold or the closed track that keeps a train at a call."""
    call = departure >> 1
    if (held := state.held.get(state.routes.train[call])) and not held.isdisjoint((NONE, call)):
        return Wait(pb.WAIT_REASON_HELD)
    return _closure(state, departure)


def behind_stalled(
    separation: Separation, departure: int, way: WayAhead, waits: dict[Vehicle, Wait]
) -> Wait | None:
    """A train waits at its platform, not between two, for one ahead that is going nowhere."""
    for hold in way.ahead:
        is_stalled = _is_stalled(separation.state, separation.state.vehicle_at(hold.start), waits)
        if is_stalled and chain_of_waits(separation, hold.start, departure) is None:
            return Wait(hold.reason, hold.start, hold._replace(source=Source.CAUTION))
    return None


def no_room_beyond(separation: Separation, departure: int) -> Iterator[Hold]:
    """The trains at the far end of single track that need more single track to get away.

    To follow them in could block an opposing train that they wait for. The plan avoids that, so
    this matters only once trains have left it.
    """
    routes = separation.state.routes

    def single_track(position: int) -> Iterator[frozenset[int]]:
        track = routes.track[position >> 1]
        if track != NONE and separation.state.leads_to(position) == position + 1:
            for use in routes.uses[track]:
                if use.part == WHOLE and use.conflict.reason == SINGLE_TRACK:
                    yield use.own_side

    for own_side in single_track(departure) if separation.state.out_of_turn else ():
        for hold in separation.holds(separation.there.move_end(departure, own_side)):
            is_there = hold.is_open and hold.source == Source.THERE and hold.reason == AHEAD
            needs_more = is_there and any(single_track(hold.start))
            if needs_more and chain_of_waits(separation, hold.start, departure) is None:
                yield hold._replace(source=Source.CAUTION)


def _closure(state: LiveState, departure: int) -> Wait | None:
    is_closed = state.routes.track[departure >> 1] in state.closed_tracks
    runs_on = is_closed and state.leads_to(departure) == departure + 1
    return Wait(pb.WAIT_REASON_TRACK_CLOSED, departure) if runs_on else None


def _is_stalled(state: LiveState, vehicle: Vehicle, waits: dict[Vehicle, Wait]) -> bool:
    """Whether it is held or long overdue, or waits for one that is."""
    seen = set()
    while (wait := waits.get(vehicle)) and vehicle not in seen:
        if wait.reason in (pb.WAIT_REASON_HELD, pb.WAIT_REASON_TRACK_CLOSED):
            return True
        seen.add(vehicle)
        vehicle = state.vehicle_at(wait.awaited)
    if vehicle in seen or vehicle.next >= vehicle.end:
        return False
    if state.held and commanded_wait(state, vehicle.next | 1):
        return True
    # A vehicle's last departure is often not reported. The next train's arrival will show it.
    is_done = vehicle.next & 1 and state.leads_to(vehicle.next) == NONE
    return not is_done and state.overdue_s(vehicle) > STALLED_S


def _extra_trains(separation: Separation, departure: int) -> Iterator[Hold]:
    """Each extra train that is to come this way, with the last time to leave ahead of it."""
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
