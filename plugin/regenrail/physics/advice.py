"""A trajectory as advice that a driver or an ATO can follow."""

from collections.abc import Callable
from functools import partial

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.native.jit import kernel
from regenrail.physics.trajectory import DURATION_S, MODE, START_M, START_MPS
from regenrail.physics.types import Mode, Phase

SHORTEST_PHASE_S = 0.5
"""A phase shorter than this goes to the one before it, unless it starts or ends the run."""

_HOLD = float(Mode.HOLD)
_SAME_SPEED_MPS = 0.02
_INSTANT_S = 1e-6


def adviser(pieces: FloatArray) -> Callable[[], tuple[Phase, ...]]:
    """Join the pieces of one mode into phases. They stay an array until the result is called."""
    rows = np.empty((len(pieces), 4))
    return partial(_phases, rows[: _join(pieces, rows)].copy())


def _phases(rows: FloatArray) -> tuple[Phase, ...]:
    return tuple(
        Phase(Mode(int(mode)), start_m, start_s, round(speed_mps, 9))
        for mode, start_m, start_s, speed_mps in rows.tolist()
    )


@kernel
def _join(pieces: FloatArray, rows: FloatArray) -> int:
    count, piece, clock_s = 0, 0, 0.0
    while piece < len(pieces):
        first, start_s = piece, clock_s
        mode, speed = pieces[first, MODE], pieces[first, START_MPS]
        while piece < len(pieces) and (
            pieces[piece, MODE] == mode or pieces[piece, DURATION_S] < _INSTANT_S
        ):
            clock_s += pieces[piece, DURATION_S]
            piece += 1
        outer = count == 0 or piece == len(pieces)
        if clock_s - start_s < (_INSTANT_S if outer else SHORTEST_PHASE_S):
            continue
        new = count == 0 or rows[count - 1, 0] != mode
        if new or (mode == _HOLD and abs(speed - rows[count - 1, 3]) > _SAME_SPEED_MPS):
            rows[count, 0], rows[count, 1] = mode, pieces[first, START_M]
            rows[count, 2], rows[count, 3] = start_s, speed
            count += 1
    return count
