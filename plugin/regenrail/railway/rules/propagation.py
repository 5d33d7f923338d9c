"""Passes changes of time along the rules until all of them hold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, IntArray
from regenrail.control import checkpoint
from regenrail.native.kernel import Kernel
from regenrail.railway.rules.shifts import Neighbours

KEPT = -1
_STEPS_BETWEEN_CHECKS = 5_000_000

_relax = Kernel[tuple[int, int, int, int]]("railway/propagation.cpp", "relax")


class Pushed(NamedTuple):
    """Where the rules have pushed each event."""

    shifts: IntArray
    stuck: int
    """``KEPT``, or an event that was pushed past its limit or round a cycle."""
    pushed_by: IntArray
    """For each event, the entry of the neighbours that last pushed it, or -1."""


class _Pushes(NamedTuple):
    shifts: IntArray
    by_event: IntArray
    by_entry: IntArray


class _Queue(NamedTuple):
    """The events whose rules are still to be passed on: ``waiting`` of a ring, from ``head``."""

    ring: IntArray
    queued: BoolArray
    head: int
    waiting: int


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
    pushes = _Pushes(shifts.copy(), *np.full((2, events), -1))
    ring = np.arange(events) if order is None else order.copy()
    queue = _Queue(ring, np.ones(events, np.bool_), head=0, waiting=events)
    floor, until_cycle_check = np.ascontiguousarray(floor), events
    while True:
        stuck, head, waiting, until_cycle_check = _relax(
            rules, pushes, floor, saturate, queue, until_cycle_check, _STEPS_BETWEEN_CHECKS
        )
        if not waiting:
            return Pushed(pushes.shifts, stuck, pushes.by_entry)
        queue = queue._replace(head=head, waiting=waiting)
        checkpoint()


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
