"""Finds the trains that a coarse step leaves able to move only as a whole."""

import numpy as np

from regenrail.arrays import BoolArray
from regenrail.pricing.chains import Chains
from regenrail.railway.types import Railway
from regenrail.refine.objective import Groups


def rigid_groups(railway: Railway, chains: Chains, movable: BoolArray) -> Groups:
    """Each row of a vehicle's trains with no choice of duration between them. None in seconds.

    A stretch cannot shift such a row: it may be longer than any stretch, and the rule on the time
    of a journey holds each of its ends until the other has moved.
    """
    start = events = np.zeros(0, np.int64)
    if chains.step_s > 1:
        within_train = np.diff(railway.train_of(chains.event), append=-1) == 0
        is_fixed = chains.linked & (chains.shortest_s == chains.longest_s)
        end = np.flatnonzero(~(within_train | is_fixed)) + 1
        start = np.append(0, end[:-1])
        can_move = np.logical_and.reduceat(movable, start)
        start, events = start[can_move], (end - start)[can_move]
    return Groups(np.arange(len(start) + 1), start, events, 0, np.zeros_like(movable))
