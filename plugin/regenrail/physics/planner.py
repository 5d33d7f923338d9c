"""The trajectory that arrives when it should, in each way of driving.

The searches are in ``native/physics/planner.cpp``, and docs/concepts/physics.md explains them.
"""

import numpy as np

from regenrail.native.kernel import Kernel
from regenrail.physics.course import course_of
from regenrail.physics.dynamics import train_of
from regenrail.physics.trajectory import ARRIVAL_TOLERANCE_S, DURATION_S, END_MPS, MODE, Trajectory
from regenrail.physics.types import Driving, Line, Mode, Stock

_Driven = tuple[int, float]  # how many pieces, and their time
_drive_flat_out = Kernel[_Driven]("physics/planner.cpp", "drive_flat_out")
_drive_cruising = Kernel[_Driven]("physics/planner.cpp", "drive_cruising")
_drive_coasting = Kernel[_Driven]("physics/planner.cpp", "drive_coasting")

_PIECES_A_CELL, _WHOLE_PACES = 9, 193
_MOST_STRETCH = 1e-4  # of a crawl's time, which sampling makes up


class Planner:
    """The trajectories of one stock on one line that has some length.

    Every search for the least work starts from the same whole paces, so its result depends on its
    own time alone, and searches for similar times share those first trials.
    """

    def __init__(self, line: Line, stock: Stock) -> None:
        self.train, self.course = train_of(stock), course_of(line, stock)
        self._driving, self._pace_times_s = stock.driving, np.zeros(_WHOLE_PACES)
        self.fastest = self._driven(_drive_flat_out)

    def arriving_after(self, time_s: float) -> Trajectory:
        """The trajectory that takes this long; the fastest if none is so quick, or flat out."""
        fastest_s = self.fastest.time_s
        if self._driving == Driving.FLAT_OUT or time_s <= fastest_s + ARRIVAL_TOLERANCE_S:
            return self.fastest
        if self._driving == Driving.CRUISE:
            top_mps = self.fastest.pieces[:, END_MPS].max()
            run = self._driven(_drive_cruising, time_s, fastest_s, top_mps)
        else:
            run = self._driven(_drive_coasting, time_s, fastest_s, self._pace_times_s)
        return _after_waiting(run, time_s)

    def _driven(self, kernel: Kernel[_Driven], *arguments: object) -> Trajectory:
        pieces = np.empty((_PIECES_A_CELL * len(self.course.grade), 6))
        count, time_s = kernel(self.train, self.course, *arguments, pieces)
        return Trajectory(time_s, pieces[:count].copy())


def _after_waiting(run: Trajectory, time_s: float) -> Trajectory:
    """Where the train cannot go any slower, it leaves late."""
    if time_s - run.time_s <= ARRIVAL_TOLERANCE_S:
        return run
    if run.time_s > time_s * (1 - _MOST_STRETCH):
        return Trajectory(time_s, run.pieces)
    wait = np.zeros_like(run.pieces[:1])
    wait[0, MODE], wait[0, DURATION_S] = Mode.HOLD, time_s - run.time_s
    return Trajectory(time_s, np.concatenate((wait, run.pieces)))
