"""Keeps the forecast and the booked load in step with the live state, by planning vehicles."""

from dataclasses import fields

import numpy as np

from regenrail.events import DEPARTURES
from regenrail.railway.rules.shifts import UNBOUNDED
from regenrail.regulate.planning.day_plan import DayPlan
from regenrail.regulate.planning.forecast import DROPPED, NONE, Forecast, timetabled_outcomes
from regenrail.regulate.planning.plan import MOST_CALLS, Planner
from regenrail.regulate.safety.separation import Separation
from regenrail.regulate.safety.way_ahead import WayAhead
from regenrail.regulate.state import READY, Vehicle


class Expectations:
    """The planner, on the live state. An extra train is only expected to keep its own times."""

    def __init__(self, separation: Separation, plan: DayPlan, planner: Planner) -> None:
        self._separation, self._state = separation, separation.state
        leeway, self._day_plan = plan.leeway, plan
        self._leeway, self._planner, self._size = leeway, planner, len(leeway.home_s)
        arrays = (getattr(self._state.arrays, each.name) for each in fields(Forecast))
        self._forecast = Forecast(*(each[: self._size] for each in arrays))
        self._outcomes = timetabled_outcomes(leeway)
        self.plans = 0
        """How many plans have been made, each of which may have changed the forecast."""

    def move_to(self, now_s: int, waived: list[tuple[int, int]]) -> None:
        """Goes on to this time, and drops the policy's rules between the events that it takes."""
        self._planner.move_to(now_s, self._outcomes)
        rules = self._leeway.rules
        while waived:
            pair = waived.pop()
            for own, other in (pair, pair[::-1]):
                entries = np.arange(rules.first[own], rules.first[own + 1])
                entries = entries[rules.other[entries] == other]
                rules.least[entries], rules.most[entries] = -UNBOUNDED, UNBOUNDED

    def unbook_dropped(self) -> None:
        """Takes the runs that will not be made out of the expected load."""
        is_dropped, chance = self._forecast.status == DROPPED, self._outcomes.chance
        is_gone = (is_dropped | np.roll(is_dropped, -1))[DEPARTURES] & (chance[:, 0] > 0)
        for call in np.flatnonzero(is_gone).tolist():
            self._planner.book(call, 1, -1.0, self._outcomes)
            chance[call] = 0

    def expect_arrival(self, vehicle: Vehicle, time_s: int, *, is_overdue: bool) -> None:
        """Expects a vehicle's next arrival then, or as soon after as other trains allow."""
        state, separation, arrival = self._state, self._separation, vehicle.next
        held_s = separation.not_before_s(separation.holds(arrival))
        state.expect(arrival, max(time_s, held_s))
        if not is_overdue:
            state.due_s[arrival] = state.time_s[arrival]

    def plan(self, vehicle: Vehicle, arrival: int, *, is_overdue: bool) -> None:
        """Forecasts a vehicle from an arrival on, with no advice to give."""
        held_s = []
        if self._state.changes:
            ahead = range(arrival + 1, min(arrival + 3, vehicle.end))
            held_s = [self._separation.not_before_s(self._separation.holds(p)) for p in ahead]
        self._plan(vehicle, arrival, held_s, NONE, is_overdue)

    def choose(
        self, vehicle: Vehicle, departure: int, way: WayAhead, left_s: int
    ) -> tuple[int, int, bool]:
        """When best to leave, unless ``left_s`` says; the link's duration; whether it is late."""
        state, runs_on = self._state, departure + 1 < vehicle.end
        held_s = [way.leaves_s, way.arrives_s] if runs_on else [way.leaves_s]
        if not runs_on and vehicle.turns_into != NONE:
            held_s[0] = max(way.leaves_s, way.arrives_s - vehicle.turn_s)
        # A lost train is advised as if it were still there, and expected as if it were not.
        ahead, arrays = slice(departure, vehicle.end), state.arrays
        frozen_s = arrays.due_s[ahead].copy() if vehicle.is_lost else None
        last_s = self._plan(vehicle, departure - 1, held_s, left_s, False)
        leaves_s = state.time_s[departure] if left_s == NONE else left_s
        duration_s = state.time_s[departure + 1] - leaves_s if runs_on else vehicle.turn_s
        if runs_on and departure < self._size and self._leeway.is_run[departure]:
            duration_s = self._leeway.shortest_s.item(departure)
            duration_s += self._outcomes.option.item(departure >> 1, 0)
        elif runs_on and departure >= self._size:
            duration_s = self.within_window(departure, duration_s)
        if frozen_s is not None and not state.status[departure]:
            arrays.time_s[ahead] = arrays.soonest_s[ahead] = arrays.due_s[ahead] = frozen_s
        if not state.status[departure]:  # Safety does not rest on the planner.
            leaves_s = max(leaves_s, held_s[0], way.arrives_s - duration_s, state.now_s)
        return leaves_s, duration_s, leaves_s > last_s

    def within_window(self, departure: int, duration_s: int) -> int:
        """The nearest duration that the link from a departure may have."""
        if departure >= self._size:
            state = self._state
            own_s = state.home_s[departure + 1] - state.home_s[departure]
            return own_s + self._day_plan.restricted_s(
                state.routes.track[departure >> 1], state.now_s
            )
        shortest_s, longest_s = self._leeway.shortest_s, self._leeway.longest_s
        return int(min(max(duration_s, shortest_s.item(departure)), longest_s.item(departure)))

    def commit(self, departure: int, leaves_s: int, duration_s: int) -> None:
        """Books a run as certain."""
        outcomes, call = self._outcomes, departure >> 1
        if departure >= self._size or not self._leeway.is_run[departure]:
            return
        option = self.within_window(departure, duration_s) - self._leeway.shortest_s.item(departure)
        booked = (
            each.item(call, 0) for each in (outcomes.leaves_s, outcomes.option, outcomes.chance)
        )
        if (*booked,) != (leaves_s, option, 1) and self._state.status[departure + 1] != DROPPED:
            self._planner.book(call, 1, -1.0, outcomes)
            outcomes.leaves_s[call, 0], outcomes.option[call, 0] = leaves_s, option
            outcomes.chance[call], outcomes.chance[call, 0] = 0, 1
            self._planner.book(call, 1, 1.0, outcomes)

    def _plan(
        self, vehicle: Vehicle, arrival: int, next_held_s: list[int], left_s: int, is_overdue: bool
    ) -> int:
        """``next_held_s`` replaces the planned order for the first events after the arrival."""
        state, self.plans = self._state, self.plans + 1
        ready_s = state.told_s[3 * (arrival >> 1) + READY] if left_s == NONE else NONE
        if arrival >= self._size:
            return self._keep_own_times(
                vehicle, arrival, max(left_s, *next_held_s[:1], 0), is_overdue
            )
        held_s = self._separation.order.planned_from_s(
            arrival, min(arrival + 2 * MOST_CALLS + 1, vehicle.end)
        )
        held_s[1 : 1 + len(next_held_s)] = next_held_s
        known_s, status = (state.now_s, ready_s, left_s), state.status[arrival + 1]
        last_s = self._planner.plan(
            arrival, vehicle.end, known_s, is_overdue, held_s, self._forecast, self._outcomes
        )
        if status:
            state.expect(arrival + 1, left_s)
        return last_s

    def _keep_own_times(self, vehicle: Vehicle, arrival: int, held_s: int, is_overdue: bool) -> int:
        state, departure = self._state, arrival + 1
        leaves_s = max(state.home_s[departure], state.time_s[arrival], state.now_s, held_s)
        late_s = (held_s if state.status[departure] else leaves_s) - state.home_s[departure]
        for position in range(max(departure, vehicle.next), vehicle.end):
            state.expect(position, state.home_s[position] + late_s)
            if not is_overdue:
                state.due_s[position] = state.time_s[position]
        return leaves_s
