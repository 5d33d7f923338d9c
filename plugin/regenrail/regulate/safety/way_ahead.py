"""Whether a train may leave a call: what it must wait for, and the earliest times if nothing."""

from typing import NamedTuple

from cscpp.v1 import regulation_pb2 as pb
from regenrail.regulate.planning.forecast import NONE
from regenrail.regulate.safety.circles import chain_of_waits
from regenrail.regulate.safety.crossovers import crossover_users
from regenrail.regulate.safety.hold import AHEAD, SINGLE_TRACK, Hold, Source
from regenrail.regulate.safety.right_of_way import extra_trains, trains_due_at_junctions
from regenrail.regulate.safety.separation import Separation
from regenrail.regulate.state import LiveState, Vehicle

STALLED_S = 60
"""Nobody is sent up behind a train that is overdue by more than this."""
_FORECAST_TRUSTED_S = 120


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

    def wait_at(self, leaves_s: int, claimed_s: int, departure: int) -> Wait | None:
        """What keeps the train from leaving at this time.

        Of two trains that were told to go, the one with the earlier claim does. A claim is worth
        nothing against a train that comes whatever it is told.
        """
        first = (
            each
            for each in self.rivals
            if (each.goes_s, each.start)
            < (claimed_s if each.source == Source.THERE else leaves_s, departure)
        )
        if self.wait or not (rival := next(first, None)):
            return self.wait
        source = Source.TOLD if rival.source == Source.THERE else rival.source
        return Wait(rival.reason, rival.start, rival._replace(source=source, goes_s=NONE))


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
        # For a train that is itself held up by this one, it goes on and stops there after all.
        beyond = [
            each
            for each in beyond
            if not each.is_open or chain_of_waits(separation, each.start, departure) is None
        ]
        leaves_s = max(leaves_s, separation.not_before_s(beyond) - between_s)
        holds += [
            each if each.goes_s != NONE else each._replace(source=Source.CAUTION)
            for each in beyond
            if each.reason != AHEAD
        ]
        wait = wait or _closure(state, passing)
    ahead = [each for each in at_end if each.is_open]
    waits = [each for each in holds if each.is_open and each.goes_s == NONE]
    # Only a lost train's own report clears a junction at the end of the run.
    waits += [h for h in ahead if h.reason != AHEAD and state.vehicle_at(h.start).is_lost]
    is_coming = departure - 1 == state.vehicle_at(departure).next
    if is_coming and state.routes.uses[state.routes.track[departure >> 1]]:
        # It can claim no way beyond a platform that it is to pass while another train is there.
        waits += [each for each in separation.there.clearances(departure - 1) if each.is_open]
    arrives_s, cautions = _arrival_bound(separation, departure, leaves_s, at_end)
    if state.rearranged and not waits:
        cautions += crossover_users(separation, departure)
    waits = waits or cautions
    if waits and not wait:
        gravest = max(waits, key=lambda each: (each.reason == SINGLE_TRACK, each.source))
        is_further = gravest.source in (Source.CAUTION, Source.GRIDLOCK)
        wait = Wait(gravest.reason, gravest.start, gravest if is_further else None)
    rivals = [each for each in holds if each.goes_s != NONE]
    if not wait:
        rivals += trains_due_at_junctions(separation, departure)
        rivals += extra_trains(separation, departure) if state.extras else ()
    return WayAhead(wait, leaves_s, arrives_s, rivals, ahead)


def commanded_wait(state: LiveState, departure: int) -> Wait | None:
    """The hold or the closed track that keeps a train at a call."""
    routes, calls = state.routes, [departure >> 1]
    # A vehicle that turns at its platform is still held as the train that it was.
    before = state.came_from(departure - 1) if state.held else NONE
    if before != NONE and routes.train[before >> 1] != routes.train[calls[0]]:
        calls += [before >> 1] * (routes.platform[before >> 1] == routes.platform[calls[0]])
    for call in calls:
        if (held := state.held.get(routes.train[call])) and not held.isdisjoint((NONE, call)):
            return Wait(pb.WAIT_REASON_HELD)
    return _closure(state, departure)


def behind_stalled(
    separation: Separation, departure: int, way: WayAhead, waits: dict[Vehicle, Wait]
) -> Wait | None:
    """A train waits at its platform, not between two, for one ahead that is going nowhere."""
    for hold in way.ahead:
        if _is_blocked_for_good(separation, hold, departure):
            return Wait(hold.reason, hold.start, hold)
        awaited = _stalled_on(separation.state, hold.start, waits)
        if awaited and all(chain_of_waits(separation, e, departure) is None for e in awaited):
            return Wait(hold.reason, hold.start, hold._replace(source=Source.CAUTION))
    return None


def _is_blocked_for_good(separation: Separation, hold: Hold, departure: int) -> bool:
    """Whether the train at the next platform waits for this one, and leaving would make no room.

    It faces this one on single track, or is to be coupled to one that is behind this one.
    """
    if hold.source != Source.THERE or not hold.start & 1:
        return False
    partners = set(separation.coupled.get(hold.start, ())) - {hold.start, departure + 2}
    waits = [(hold.start, departure + 1), *((each - 1, departure) for each in partners)]
    return any(chain_of_waits(separation, *each, only_there=True) is not None for each in waits)


def _arrival_bound(
    separation: Separation, departure: int, leaves_s: int, holds: list[Hold]
) -> tuple[int, list[Hold]]:
    """The first second for the arrival after a departure, and the holds to wait for instead.

    Once trains are out of order, a forecast may rest on this very departure, or be far out. The
    train then goes and makes room, or else waits until the other has really passed.
    """
    state, arrival = separation.state, separation.state.leads_to(departure)
    if not state.changes or not holds:
        return separation.not_before_s(holds), []
    fastest_s = state.routes.fastest_s
    could_s = max(leaves_s, state.now_s)
    could_s += (
        fastest_s[arrival >> 1] - fastest_s[departure >> 1] if arrival == departure + 1 else 0
    )
    comes_s = max(leaves_s, state.now_s, state.home_s[departure])
    comes_s += state.home_s[arrival] - state.home_s[departure] if arrival == departure + 1 else 0
    arrives_s, waits = 0, []
    for hold in holds:
        bound_s = separation.not_before_s([hold])
        if hold.is_open and bound_s > min(could_s, comes_s):
            if chain_of_waits(separation, hold.start, departure) is not None:
                bound_s = state.now_s + hold.least_s
            elif bound_s > comes_s + _FORECAST_TRUSTED_S:
                bound_s = comes_s
                waits.append(hold._replace(source=Source.CAUTION))
        arrives_s = max(arrives_s, bound_s)
    return arrives_s, waits


def _closure(state: LiveState, departure: int) -> Wait | None:
    is_closed = state.routes.track[departure >> 1] in state.closed_tracks
    runs_on = is_closed and state.leads_to(departure) == departure + 1
    return Wait(pb.WAIT_REASON_TRACK_CLOSED, departure) if runs_on else None


def _stalled_on(state: LiveState, event: int, waits: dict[Vehicle, Wait]) -> list[int]:
    """An event and those that it waits for in turn, if the last is held or long overdue."""
    vehicle, seen, events = state.vehicle_at(event), set(), [event]
    while (wait := waits.get(vehicle)) and vehicle not in seen:
        if wait.reason in (pb.WAIT_REASON_HELD, pb.WAIT_REASON_TRACK_CLOSED):
            return events
        seen.add(vehicle)
        events.append(wait.awaited)
        vehicle = state.vehicle_at(wait.awaited)
    if vehicle in seen or vehicle.next >= vehicle.end:
        return []
    if state.held and commanded_wait(state, vehicle.next | 1):
        return events
    # A vehicle's last departure is often not reported. The next train's arrival will show it.
    is_done = vehicle.next & 1 and state.leads_to(vehicle.next) == NONE
    return events if not is_done and state.overdue_s(vehicle) > STALLED_S else []
