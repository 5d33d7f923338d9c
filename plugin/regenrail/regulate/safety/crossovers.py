"""Keeps other trains away from a vehicle that changes platforms in a short turn.

The problem does not say on which side of the station it crosses over. So it waits until the
platform that it turns to is empty with no train on the way there, and while it crosses no train
is sent towards either platform.
"""

from collections.abc import Iterator

from cscpp.v1 import regulation_pb2 as pb
from regenrail.regulate.planning.forecast import EXPECTED, NONE
from regenrail.regulate.safety.circles import chain_of_waits
from regenrail.regulate.safety.hold import Hold, Source
from regenrail.regulate.safety.separation import Separation
from regenrail.regulate.state import LiveState


def crossover_users(separation: Separation, departure: int) -> Iterator[Hold]:
    """The trains that a departure waits for on that account, unless they are stuck behind it."""
    state, arrival = separation.state, separation.state.leads_to(departure)
    if arrival == NONE:
        return
    is_turning = _crosses_over(state, departure)
    for call in state.at_platform[state.routes.platform[arrival >> 1]]:
        comes_from = state.came_from(2 * call)
        awaited = [
            state.leads_to(each)
            for each in (comes_from, 2 * call + 1)
            if _crosses_over(state, each) and _has_set_out(state, each)
        ]
        if is_turning and (state.status[2 * call] or _has_set_out(state, comes_from)):
            awaited.append(state.stay_end(call))
        for start in awaited:
            is_open = state.status[start] == EXPECTED and not state.vehicle_at(start).is_lost
            is_open &= state.vehicle_at(start) is not state.vehicle_at(arrival)
            if is_open and chain_of_waits(separation, start, departure) is None:
                yield Hold(start, 0, pb.WAIT_REASON_JUNCTION, Source.CAUTION, True)


def followed_turns(state: LiveState) -> Iterator[tuple[int, int]]:
    """Each departure that is to cross over, with the arrival of a train that runs up behind it."""
    for train in sorted(state.rearranged):
        vehicle = state.vehicles[train]
        departure = vehicle.end - 1
        is_near = vehicle.next >= departure - 1 and _crosses_over(state, departure)
        if not is_near or state.status[vehicle.turns_into] != EXPECTED:
            continue
        for call in state.at_platform[state.routes.platform[departure >> 1]]:
            other, left = state.vehicle_at(2 * call), state.came_from(2 * call)
            is_coming = other.next == 2 * call and left != NONE and state.status[left] != EXPECTED
            is_behind = vehicle.next >= departure or (
                state.soonest_s[left] > state.soonest_s[departure - 2]
            )
            if is_coming and is_behind and other is not vehicle and not other.is_lost:
                yield departure, 2 * call


def _crosses_over(state: LiveState, departure: int) -> bool:
    """Whether a departure is that of a short turn from one platform to another."""
    if departure == NONE:
        return False
    vehicle, platform = state.vehicle_at(departure), state.routes.platform
    is_turn = vehicle.turns_into != NONE and departure + 1 == vehicle.end
    return is_turn and platform[vehicle.turns_into >> 1] != platform[departure >> 1]


def _has_set_out(state: LiveState, departure: int) -> bool:
    """Whether a train has made this departure, or has been told to."""
    if departure == NONE:
        return False
    vehicle = state.vehicle_at(departure)
    return bool(state.status[departure]) or (vehicle.next == departure and vehicle.goes_s != NONE)
