"""A run as pieces of constant acceleration, and the ``Drive`` that is read from them."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.native.kernel import Kernel
from regenrail.physics.dynamics import Train
from regenrail.physics.types import JOULES_PER_KWH, Drive, Mode, Phase

MODE, START_M, START_MPS, END_MPS, DURATION_S, FORCE = range(6)
"""The columns of ``Trajectory.pieces``. The force is at the wheel, negative when braking."""

ARRIVAL_TOLERANCE_S = 0.005
"""How near to its time the planner brings a run. Sampling scales the rest away."""

_sample_seconds = Kernel[float]("physics/sampling.cpp", "sample_seconds")
_join_phases = Kernel[int]("physics/sampling.cpp", "join_phases")


class Trajectory(NamedTuple):
    """A run from rest to rest, one row a piece. It takes ``math.inf`` if the train stalls."""

    time_s: float
    pieces: FloatArray


class _Seconds(NamedTuple):
    power_kw: FloatArray
    position_m: FloatArray
    speed_mps: FloatArray


def nodes_of(run: Trajectory) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The time, the place and the speed at the start of each piece, and at the end of the last."""
    pieces = run.pieces
    last = pieces[-1]
    end_m = last[START_M] + (last[START_MPS] + last[END_MPS]) / 2 * last[DURATION_S]
    return (
        np.append(0, np.cumsum(pieces[:, DURATION_S])),
        np.maximum.accumulate(np.append(pieces[:, START_M], end_m)),
        np.append(pieces[:, START_MPS], last[END_MPS]),
    )


def standing_until(run: Trajectory, until_s: float) -> Trajectory:
    """A trajectory that ends at rest, and then a stand, which is a speed of 0 that is held."""
    if until_s - run.time_s <= 2 * ARRIVAL_TOLERANCE_S:
        return run
    stand = np.zeros_like(run.pieces[:1])
    stand[0, [MODE, START_M, DURATION_S]] = Mode.HOLD, nodes_of(run)[1][-1], until_s - run.time_s
    return Trajectory(until_s, np.concatenate((run.pieces, stand)))


def drive_of(run: Trajectory, train: Train, time_s: float) -> Drive:
    """A trajectory second by second, with its advice. If it ends early, the train stands there."""
    pieces = standing_until(run, time_s).pieces
    seconds = _Seconds(*np.zeros((3, math.ceil(time_s))))
    work_kwh = _sample_seconds(train, pieces, time_s, seconds) * train.inertia_kg / JOULES_PER_KWH
    rows = np.empty((len(pieces), 4))
    advise = partial(_phases, rows[: _join_phases(pieces, rows)].copy())
    return Drive(time_s, *seconds, work_kwh, advise)


def _phases(rows: FloatArray) -> tuple[Phase, ...]:
    return tuple(
        Phase(Mode(int(mode)), start_m, start_s, round(speed_mps, 9))
        for mode, start_m, start_s, speed_mps in rows.tolist()
    )
