"""Finds trains that wait for each other in a circle, and ends the circle where the plan made it.

The planned order has no circles. Once trains have left it, a train may be planned to wait for one
that is stuck behind it. The plan then gives way, since the trains that are there cannot.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from regenrail.regulate.planning.forecast import EXPECTED, NONE
from regenrail.regulate.safety.hold import AHEAD, Hold, Source
from regenrail.regulate.safety.separation import Separation

# Circles are short. A search that has gone this far is among unrelated trains.
_MOST_EVENTS = 500


class Step(NamedTuple):
    """An event, and the hold by which it waits for another."""

    end: int
    hold: Hold


def chain_of_waits(
    separation: Separation, later: int, earlier: int, *, only_there: bool = False
) -> list[Step] | None:
    """The holds by which ``later`` cannot happen before ``earlier``, or None if it can.

    With ``only_there``, the planned and the commanded order are left out.
    """
    came_by: dict[int, tuple[int, Step | None] | None] = {later: None}
    queue = deque([later])
    while queue and earlier not in came_by and len(came_by) < _MOST_EVENTS:
        position = queue.popleft()
        for cause, step in _causes(separation, position):
            if cause not in came_by and not (
                only_there and step and step.hold.source != Source.THERE
            ):
                came_by[cause] = position, step
                queue.append(cause)
    if earlier not in came_by:
        return None
    steps, link = [], came_by[earlier]
    while link:
        steps += [link[1]] if link[1] else []
        link = came_by[link[0]]
    return steps[::-1]


def untangle(separation: Separation, position: int) -> Iterator[tuple[Step, bool]]:
    """Ends the circles that an event is in. Yields a step of each, and whether it gave way."""
    stuck: set[int] = set()
    while True:
        for hold in _open_holds(separation, position):
            if hold.start in stuck:
                continue
            if (steps := chain_of_waits(separation, hold.start, position)) is not None:
                break
        else:
            return
        step = min([Step(position, hold), *steps], key=_firmness)
        if step.hold.source == Source.CAUTION:
            del separation.waiting[step.end]
            separation.state.changes += 1
        elif step.hold.source == Source.NEARER:
            separation.state.let_pass(step.hold.start, step.end)
        elif step.hold.source == Source.GRIDLOCK:
            separation.unavoidable.add((step.hold.start, step.end))
            separation.state.changes += 1
        elif step.hold.source == Source.PLANNED:
            separation.order.waive(step.hold.start, step.end, onward=step.hold.reason == AHEAD)
        elif step.hold.source == Source.COMMANDED:
            separation.state.put_first[step.end].remove(step.hold.start)
            separation.state.changes += 1
        else:
            stuck.add(hold.start)
        if step.hold.source != Source.TOLD:
            yield step, step.hold.source != Source.THERE


def _firmness(step: Step) -> tuple[int, bool]:
    """Of two holds from one source, a meet is moved before a train is passed."""
    return step.hold.source, step.hold.reason == AHEAD


def _causes(separation: Separation, position: int) -> Iterator[tuple[int, Step | None]]:
    """The events that must come first and have not: its vehicle's, its partners' and others'."""
    state = separation.state
    if state.status[position] != EXPECTED:
        return
    if position > state.vehicle_at(position).next:
        yield position - 1, None
    for partner in separation.coupled.get(position, ()):
        yield partner, None
    for hold in _open_holds(separation, position):
        yield hold.start, Step(position, hold)


def _open_holds(separation: Separation, position: int) -> list[Hold]:
    found = [each for each in separation.holds(position) if each.is_open and each.goes_s == NONE]
    return [*found, separation.waiting[position]] if position in separation.waiting else found
