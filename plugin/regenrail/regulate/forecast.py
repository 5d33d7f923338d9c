"""What is known of each event, and when those that are not yet known are expected."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regenrail.arrays import BoolArray, Float32Array, IntArray
from regenrail.events import DEPARTURES
from regenrail.native.jit import inlined, kernel
from regenrail.regulate.holds import Holds
from regenrail.regulate.leeway import Leeway

EXPECTED, PRESUMED, REPORTED = 0, 1, 2
"""An event is presumed when a later one shows that it has happened, and its report is missing."""

STANDING, WAITING, ADVISED = 0, 1, 2
"""A vehicle's doors are not ready; or they are, and it awaits another; or it has its time."""

NONE = -1
OUTCOMES = 10

_OVERDUE_S = 3
_GIVEN_UP_S = 1800
_UNPLANNED_SPREAD_S = 3.0


class Forecast(NamedTuple):
    """Arrays by position, then by vehicle."""

    status: NDArray[np.int8]
    time_s: IntArray
    """When it happened, or the mean of when it will."""
    soonest_s: IntArray
    spread_s: Float32Array
    due_s: IntArray
    """When it was expected, before it was overdue."""
    next_event: IntArray
    """The first that is not known to have happened."""
    ready_s: IntArray
    """When the doors were ready for that event, or ``NONE``."""
    phase: NDArray[np.int8]
    awaited: IntArray
    """The event that it waits for."""
    is_silent: BoolArray
    """Its reports are going missing, so that an overdue one is no sign of a delay."""


class Outcomes(NamedTuple):
    """(calls, OUTCOMES) The ways in which each call's run may be driven, and their chances."""

    leaves_s: NDArray[np.int32]
    option: NDArray[np.int8]
    """The run's duration, above its shortest."""
    chance: Float32Array
    """The entries in use come first."""


def timetabled(leeway: Leeway) -> tuple[Forecast, Outcomes]:
    """A day that has not begun, and is expected to run to its timetable."""
    home_s, vehicles, calls = leeway.home_s, len(leeway.first) - 1, len(leeway.needs_s)
    forecast = Forecast(
        status=np.full(len(home_s), EXPECTED, np.int8),
        time_s=home_s.copy(),
        soonest_s=np.minimum(leeway.earliest_s, home_s),
        spread_s=np.full(len(home_s), _UNPLANNED_SPREAD_S, np.float32),
        due_s=home_s.copy(),
        next_event=leeway.first[:-1].copy(),
        ready_s=np.full(vehicles, NONE),
        phase=np.full(vehicles, STANDING, np.int8),
        awaited=np.full(vehicles, NONE),
        is_silent=np.zeros(vehicles, np.bool_),
    )
    outcomes = Outcomes._make(
        np.zeros((calls, OUTCOMES), kind) for kind in (np.int32, np.int8, np.float32)
    )
    duration_s = np.clip(np.diff(home_s, append=0), leeway.shortest_s, leeway.longest_s)
    outcomes.leaves_s[:, 0] = home_s[DEPARTURES]
    outcomes.option[:, 0] = ((duration_s - leeway.shortest_s) * leeway.is_run)[DEPARTURES]
    outcomes.chance[:, 0] = leeway.is_run[DEPARTURES]
    return forecast, outcomes


@inlined
def fix(forecast: Forecast, position: int, time_s: int) -> None:
    """Leave no doubt about when an event happens."""
    forecast.time_s[position] = forecast.soonest_s[position] = time_s
    forecast.spread_s[position] = 0


@inlined
def held_until_s(position: int, holds: Holds, forecast: Forecast) -> int:
    """The first second at which other trains can let an event happen."""
    time_s = holds.not_before_s[position]
    for hold in range(holds.first[position], holds.first[position + 1]):
        time_s = max(time_s, forecast.soonest_s[holds.start[hold]] + holds.least_s[hold])
    return time_s  # type: ignore[no-any-return]


@kernel
def held_from_s(start: int, end: int, holds: Holds, forecast: Forecast) -> IntArray:
    """The same for each of these positions."""
    return np.array([held_until_s(position, holds, forecast) for position in range(start, end)])


@kernel
def awaited_event(position: int, holds: Holds, status: NDArray[np.int8]) -> int:
    """An event that must happen before this one and is not known to have, or ``NONE``."""
    for hold in range(holds.first[position], holds.first[position + 1]):
        if holds.awaited[hold] and status[holds.start[hold]] == EXPECTED:
            return holds.start[hold]  # type: ignore[no-any-return]
    return NONE


@kernel
def record(
    position: int, time_s: int, status: int, leeway: Leeway, holds: Holds, forecast: Forecast
) -> list[int]:
    """Note an event, and presume all that must have come before it. Lists the vehicles moved on.

    A presumed event is taken to have been as expected, as far as the later one allows, and one
    of the same vehicle to have been as late as this.
    """
    first, pending, moved = leeway.first, [(position, time_s, status)], []
    while pending:
        own, own_s, own_status = pending.pop()
        if own_status == PRESUMED and forecast.status[own] != EXPECTED:
            continue
        forecast.status[own] = own_status
        fix(forecast, own, own_s)
        vehicle = np.searchsorted(first, own, side="right") - 1
        if own >= forecast.next_event[vehicle]:
            forecast.next_event[vehicle], forecast.is_silent[vehicle] = (
                own + 1,
                own_status == PRESUMED,
            )
            forecast.ready_s[vehicle], forecast.phase[vehicle] = NONE, STANDING
            moved.append(int(vehicle))
        if own > first[vehicle]:
            least_s = leeway.shortest_s[own - 1] if own % 2 == 0 else 0
            as_late_s = forecast.due_s[own - 1] + max(own_s - forecast.due_s[own], 0)
            pending.append((own - 1, min(as_late_s, own_s - least_s), PRESUMED))
        for hold in range(holds.first[own], holds.first[own + 1]):
            if holds.awaited[hold]:
                start = holds.start[hold]
                latest_s = own_s - holds.least_s[hold]
                pending.append((start, min(forecast.due_s[start], latest_s), PRESUMED))
    return moved


@kernel
def attend(
    now_s: int, leeway: Leeway, holds: Holds, forecast: Forecast, found: IntArray
) -> tuple[int, int]:
    """Lists in ``found`` the vehicles whose advice no longer stands, and counts them.

    Also returns the vehicle whose next event is most overdue, or ``NONE``.
    """
    count, overdue, since_s = 0, NONE, now_s - _OVERDUE_S
    for vehicle in range(len(forecast.phase)):
        position = forecast.next_event[vehicle]
        if position == leeway.first[vehicle + 1]:
            continue
        if forecast.phase[vehicle] == WAITING:
            stands = forecast.status[forecast.awaited[vehicle]] == EXPECTED
        else:
            stands, end = True, min(position + 2, leeway.first[vehicle + 1])
            for own in range(position, end if forecast.phase[vehicle] == ADVISED else 0):
                stands &= held_until_s(own, holds, forecast) <= forecast.time_s[own]
        if not stands:
            found[count], count = vehicle, count + 1
        elif forecast.soonest_s[position] < since_s and not forecast.is_silent[vehicle]:
            if forecast.due_s[position] < now_s - _GIVEN_UP_S:
                forecast.is_silent[vehicle] = True
            else:
                overdue, since_s = vehicle, forecast.soonest_s[position]
    return count, overdue


@kernel
def expect(position: int, time_s: int, is_overdue: bool, holds: Holds, forecast: Forecast) -> None:
    """Expect an arrival at this time, or as soon after it as other trains allow."""
    fix(forecast, position, max(time_s, held_until_s(position, holds, forecast)))
    if not is_overdue:
        forecast.due_s[position] = forecast.time_s[position]
