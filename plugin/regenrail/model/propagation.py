"""Passes changes of time along the rules until all of them hold."""

import numpy as np

from regenrail.arrays import IntArray
from regenrail.jit import kernel
from regenrail.model.shifts import Neighbours

KEPT = -1


def push_earlier(
    shifts: IntArray, floor: IntArray, neighbours: Neighbours, *, later: bool = False
) -> tuple[IntArray, int, IntArray]:
    """The greatest shifts, none above those given, that keep every rule; or the least, if later.

    Returns:
        The shifts; ``KEPT``, or an event that was pushed past its ``floor`` or round a cycle; and
        for each event the entry of ``neighbours`` that last pushed it, or -1.
    """
    sign = -1 if later else 1
    values, pushed_by = sign * shifts, np.full(len(shifts), -1)
    gap = -neighbours.least if later else neighbours.most
    stuck = _relax(values, sign * floor, neighbours.first, neighbours.other, gap, pushed_by)
    return sign * values, stuck, pushed_by


@kernel
def _relax(
    values: IntArray,
    floor: IntArray,
    first: IntArray,
    other: IntArray,
    gap: IntArray,
    pushed_by: IntArray,
) -> int:
    """Bellman-Ford with a queue, until ``values[other] <= values[event] + gap`` everywhere."""
    events = len(values)
    queue, queued = np.arange(events), np.ones(events, dtype=np.bool_)
    parent = np.full(events, -1)
    head, waiting, pushes = 0, events, 0
    while waiting:
        event = queue[head]
        head, waiting, queued[event] = (head + 1) % events, waiting - 1, False
        if values[event] < floor[event]:
            return int(event)
        for entry in range(first[event], first[event + 1]):
            target = other[entry]
            if values[event] + gap[entry] >= values[target]:
                continue
            values[target] = values[event] + gap[entry]
            parent[target], pushed_by[target] = event, entry
            if not queued[target]:
                queue[(head + waiting) % events], queued[target] = target, True
                waiting += 1
            pushes += 1
            if pushes % events == 0 and _leads_to_cycle(parent, target):
                return int(target)
    return KEPT


@kernel
def _leads_to_cycle(parent: IntArray, event: int) -> bool:
    for _ in range(len(parent)):
        event = parent[event]
        if event < 0:
            return False
    return True
