"""The one form of all that keeps trains apart: an event comes some time after another."""

from enum import IntEnum
from typing import NamedTuple

from cscpp.v1 import regulation_pb2 as pb
from regenrail.regulate.planning.forecast import NONE

AHEAD = pb.WAIT_REASON_TRAIN_AHEAD
SINGLE_TRACK = pb.WAIT_REASON_SINGLE_TRACK


class Source(IntEnum):
    """Where a hold comes from. In a circle of waits, the first of these gives way."""

    CAUTION = 0
    """The train would only be stopped further on."""
    NEARER = 1
    """The other train is on its way to the place, and has not reached it."""
    PLANNED = 2
    TOLD = 3
    """The other train was told to leave, and may have. Only its next report can end this."""
    COMMANDED = 4
    GRIDLOCK = 5
    """The train would take the place that others need to get away from single track."""
    THERE = 6
    """The other train is in the place, or may be. This never gives way."""
    DUE = 7
    """The other train runs up to the junction. Nothing holds it, so this is in no circle."""


LOOKED_UP_AFRESH = (Source.GRIDLOCK, Source.DUE)
"""A wait from these sources may end by any train's move, and not only by the awaited one's."""


class Hold(NamedTuple):
    """An event comes at least ``least_s`` after the event ``start``."""

    start: int
    least_s: int
    reason: int
    """A ``WaitReason``."""
    source: Source
    is_open: bool
    """``start`` is not known to have happened, and must have first."""
    goes_s: int = NONE
    """For a train that has only been told to leave: when. The one that is to leave sooner goes."""
