"""When each event happened or is expected, in the arrays that the planner reads and writes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from regenrail.arrays import Float32Array, IntArray
from regenrail.events import DEPARTURES
from regenrail.regulate.planning.leeway import Leeway

EXPECTED, PRESUMED, REPORTED, DROPPED = 0, 1, 2, 3
"""An event is presumed when a later one of its vehicle is reported, and its own report is missing.

It is dropped when its train is withdrawn or turned short before it.
"""

NONE = -1
NEVER_S = 1 << 30
OUTCOMES = 10


@dataclass(frozen=True)
class Forecast:
    """Arrays by position."""

    status: NDArray[np.int8]
    time_s: IntArray
    """When it happened, or the mean of when it will."""
    soonest_s: IntArray
    """The time that other trains count their margins from.

    That is the soonest at which an expected event can happen, and the latest at which a presumed
    one can have.
    """
    spread_s: Float32Array
    due_s: IntArray
    """When it was expected, before it was overdue."""


@dataclass(frozen=True)
class Outcomes:
    """(calls, OUTCOMES) The ways in which each call's run may be driven, and their chances."""

    leaves_s: NDArray[np.int32]
    option: NDArray[np.int8]
    """The run's duration, above its shortest."""
    chance: Float32Array
    """The entries in use come first."""


def timetabled_outcomes(leeway: Leeway) -> Outcomes:
    """Each run driven for certain as the timetable in force has it."""
    home_s, calls = leeway.home_s, len(leeway.needs_s)
    outcomes = Outcomes(
        leaves_s=np.zeros((calls, OUTCOMES), np.int32),
        option=np.zeros((calls, OUTCOMES), np.int8),
        chance=np.zeros((calls, OUTCOMES), np.float32),
    )
    duration_s = np.clip(np.diff(home_s, append=0), leeway.shortest_s, leeway.longest_s)
    outcomes.leaves_s[:, 0] = home_s[DEPARTURES]
    outcomes.option[:, 0] = ((duration_s - leeway.shortest_s) * leeway.is_run)[DEPARTURES]
    outcomes.chance[:, 0] = leeway.is_run[DEPARTURES]
    return outcomes
