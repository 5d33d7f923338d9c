"""A trajectory as advice that a driver or an ATO can follow."""

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.physics.trajectory import DURATION_S, MODE, START_M, START_MPS
from regenrail.physics.types import Mode, Phase

SHORTEST_PHASE_S = 0.5
"""A phase shorter than this goes to the one before it, unless it starts or ends the run."""


def phases_of(pieces: FloatArray) -> tuple[Phase, ...]:
    """Join the pieces of one mode into phases."""
    pieces = pieces[pieces[:, DURATION_S] > 1e-6]
    if len(pieces) == 0:
        return ()
    clock_s = np.concatenate(([0.0], np.cumsum(pieces[:, DURATION_S])))
    firsts = np.flatnonzero(np.diff(pieces[:, MODE], prepend=-1))
    lasting = np.diff(clock_s[np.append(firsts, len(pieces))]) >= SHORTEST_PHASE_S
    lasting[[0, -1]] = True
    firsts = firsts[lasting]
    firsts = firsts[np.diff(pieces[firsts, MODE], prepend=-1) != 0]
    return tuple(
        Phase(Mode(int(piece[MODE])), piece[START_M], start_s, round(piece[START_MPS], 9))
        for piece, start_s in zip(pieces[firsts].tolist(), clock_s[firsts].tolist(), strict=True)
    )
