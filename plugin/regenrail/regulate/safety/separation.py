"""What an event must wait for: the planned order, and every train that is really there.

The planned order is that of the problem's rules, less what reports and commands have waived.
Safety does not rest on it. Each event is also held behind the trains that are at its platform, on
its track or in its conflicts, in whatever order they came. Trains that the plan no longer orders
are therefore served first come, first served.

Until the first event is out of turn, the planned holds are those of the trains that are there, and
the second look is saved.
"""

from collections.abc import Iterator

from regenrail.regulate.planning.forecast import EXPECTED, NONE
from regenrail.regulate.planning.planned_holds import PlannedHolds, coupled_events
from regenrail.regulate.routes import END
from regenrail.regulate.safety.gridlock import Gridlock
from regenrail.regulate.safety.hold import AHEAD, SINGLE_TRACK, Hold, Source
from regenrail.regulate.safety.planned_order import PlannedOrder
from regenrail.regulate.safety.trains_there import TrainsThere
from regenrail.regulate.state import LiveState, Vehicle


class Separation:
    """Joins the holds of the plan, of the trains that are there, and of commands.

    Attributes:
        coupled: For each event of coupled trains, all that happen with it.
        waiting: By departure, a further hold for which the regulator has told a train to wait.
        unavoidable: The two events of each hold against gridlock that has given way in a circle.
    """

    def __init__(self, state: LiveState, planned: PlannedHolds) -> None:
        self.state, self._routes, self.coupled = state, state.routes, coupled_events(planned)
        self.order, self.there = PlannedOrder(state, planned), TrainsThere(state, self.coupled)
        self._gridlock = Gridlock(state, self.coupled)
        self.waiting: dict[int, Hold] = {}
        self.unavoidable: set[tuple[int, int]] = set()

    def holds(self, position: int, *, in_planned_order: bool = True) -> list[Hold]:
        """All that an event comes after. Time rules hold even without the planned order."""
        state, found = self.state, self.order.holds(position, in_planned_order=in_planned_order)
        if position & 1 and position in self.coupled:
            found += self.there.parted(position)
        if not state.changes:
            return found
        if position & 1:
            found += self.there.headways(position, {hold.start for hold in found})
        else:
            found += self.there.clearances(position)
        call = (position - 1) >> 1
        vehicle = state.vehicle_at(position)
        if vehicle.start <= 2 * call < vehicle.end - 2 and self._routes.track[call] != NONE:
            for use in self._routes.uses[self._routes.track[call]]:
                if (use.part == END) != bool(position & 1):
                    found += self.there.opposing(position, use)
        # A withdrawn train leaves a gap in the planned order, through which others pass unnoticed.
        is_next = position == vehicle.next < vehicle.end or position == state.asking(vehicle)
        if (state.out_of_turn or state.withdrawn) and is_next:
            found += self._against_gridlock(vehicle, position)
        return [*found, *self._arranged(position, vehicle)]

    def not_before_s(self, holds: list[Hold]) -> int:
        """The first second that these holds allow. An event that is awaited is not before now."""
        soonest_s, now_s, time_s = self.state.soonest_s, self.state.now_s, 0
        for start, least_s, _, _, is_open, goes_s in holds:
            if goes_s == NONE:
                start_s = max(soonest_s[start], now_s) if is_open else soonest_s[start]
                time_s = max(time_s, start_s + least_s)
        return time_s

    def follow(self, position: int) -> None:
        """Draws the conclusions from an event that has just become past.

        A train that was in its way must have moved on unreported. One that was only planned to
        come first has lost its turn.
        """
        state = self.state
        if not state.changes:
            if self.order.was_in_turn(position):
                return
            state.changes += 1
        for hold in () if position & 1 else self.there.clearances(position):
            other = state.vehicle_at(hold.start)
            if hold.is_open and hold.source == Source.THERE and self._came_after(other, position):
                state.lose(other, position)
        self.order.follow(position)
        state.changes += self._routes.train[position >> 1] in state.out_of_turn

    def _came_after(self, other: Vehicle, arrival: int) -> bool:
        """Whether a past arrival was after another vehicle's last report.

        At a call with no report of its own, the latest time that it can have had proves nothing.
        """
        state, first = self.state, 3 * (arrival >> 1)
        if any(each != NONE for each in state.told_s[first : first + 3]):
            return other.heard_s <= state.soonest_s[arrival]
        return other.heard_s <= state.time_s[arrival]

    def _against_gridlock(self, vehicle: Vehicle, position: int) -> Iterator[Hold]:
        """The hold on a vehicle's next move that keeps a way out open for all."""
        start = self._gridlock.awaited(vehicle, position)
        if start != NONE and (start, position) not in self.unavoidable:
            yield Hold(start, 0, SINGLE_TRACK, Source.GRIDLOCK, True)

    def _arranged(self, position: int, vehicle: Vehicle) -> Iterator[Hold]:
        """The holds that commands have added."""
        state = self.state
        for start in state.put_first.get(position, ()):
            if state.status[start] == EXPECTED:
                yield Hold(start, 0, self._reason_between(start, position), Source.COMMANDED, True)
        if position == vehicle.start and (turned := vehicle.formed_from) != NONE:
            turn_s = state.vehicle_at(turned).turn_s
            yield Hold(turned, turn_s, AHEAD, Source.THERE, state.status[turned] == EXPECTED)
        if position & 1 and (onward := state.leads_to(position)) != NONE:
            # Two trains that are out of turn are not both sent towards one platform.
            for call in state.at_platform[self._routes.platform[onward >> 1]]:
                start, other = state.came_from(2 * call), state.vehicle_at(2 * call)
                is_told = other.goes_s != NONE and start == other.next and other is not vehicle
                is_told &= start not in self.coupled.get(position, ())
                if is_told and self.there.are_unordered(start, position):
                    yield Hold(start, 0, AHEAD, Source.THERE, True, other.goes_s)

    def _reason_between(self, one: int, other: int) -> int:
        track = self._routes.track
        for use in self._routes.uses[track[other >> 1]] if track[other >> 1] != NONE else ():
            if any(opposed == track[one >> 1] for opposed, _ in use.opposed):
                return use.conflict.reason
        return AHEAD
