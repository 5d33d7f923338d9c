"""Passes changes of time along the rules until all of them hold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, IntArray
from regenrail.control import checkpoint
from regenrail.native.jit import kernel
from regenrail.railway.rules.shifts import Neighbours

KEPT, _UNFINISHED = -1, -2
_STEPS_BETWEEN_CHECKS = 5_000_000


class Pushed(NamedTuple):
    """Where the rules have pushed each event."""

    shifts: IntArray
    stuck: int
    """``KEPT``, or an event that was pushed past its limit or round a cycle."""
    pushed_by: IntArray
    """For each event, the entry of the neighbours that last pushed it, or -1."""


def push_earlier(
    shifts: IntArray,
    floor: IntArray,
    rules: Neighbours,
    *,
    saturate: bool = False,
    order: IntArray | None = None,
) -> Pushed:
    """The greatest shifts that keep every rule, with none above those given.

    With ``saturate``, an event stops at its floor, and the rule that pushes it further gives way.
    An ``order`` of the events in which most pushes lead forwards only makes it quicker.
    """
    events = len(shifts)
    pushed_by, parent = np.full((2, events), -1)
    queue = _Queue(
        np.arange(events) if order is None else order.copy(),
        np.ones(events, np.bool_),
        np.array([0, events, 0, _STEPS_BETWEEN_CHECKS]),
    )
    values, graph = shifts.copy(), (rules.first, rules.other, rules.most)
    while (
        stuck := _relax(values, floor, saturate, graph, queue, parent, pushed_by)
    ) == _UNFINISHED:
        checkpoint()
    return Pushed(values, stuck, pushed_by)


def push_later(
    shifts: IntArray,
    ceiling: IntArray,
    rules: Neighbours,
    *,
    saturate: bool = False,
    order: IntArray | None = None,
) -> Pushed:
    """The least shifts that keep every rule, with none below those given."""
    rules = replace(rules, most=-rules.least)
    mirrored = push_earlier(-shifts, -ceiling, rules, saturate=saturate, order=order)
    return mirrored._replace(shifts=-mirrored.shifts)


class _Queue(NamedTuple):
    """The events whose rules are still to be passed on, in a ring."""

    ring: IntArray
    queued: BoolArray
    counts: IntArray
    """Where the ring starts, how many wait in it, the pushes so far, and the steps of one call."""


@kernel
def _relax(
    values: IntArray,
    floor: IntArray,
    saturate: bool,
    graph: tuple[IntArray, IntArray, IntArray],
    state: _Queue,
    parent: IntArray,
    pushed_by: IntArray,
) -> int:
    """Bellman-Ford with a queue, until ``values[other] <= values[event] + gap`` everywhere."""
    (first, other, gap), (queue, queued, counts) = graph, state
    events, steps = len(values), counts[3]
    head, waiting, pushes = counts[0], counts[1], counts[2]
    while waiting:
        if steps < 0:
            counts[0], counts[1], counts[2] = head, waiting, pushes
            return _UNFINISHED
        event = queue[head]
        head, waiting, queued[event] = (head + 1) % events, waiting - 1, False
        if values[event] < floor[event]:
            return int(event)
        steps -= 1 + first[event + 1] - first[event]
        for entry in range(first[event], first[event + 1]):
            target, value = other[entry], values[event] + gap[entry]
            if saturate:
                value = max(value, floor[target])
            if value >= values[target]:
                continue
            values[target] = value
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
