"""The train-run simulator: the drive from one stop to the next in a given time."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from regenrail.control import checkpoint
from regenrail.physics.planner import Planner
from regenrail.physics.trajectory import drive_of
from regenrail.physics.types import Drive, Line, Stock

_SHORTEST_LINE_M = 1e-6


@lru_cache(maxsize=16384)
def minimum_time_s(line: Line, stock: Stock) -> float:
    """The time of the fastest drive; ``math.inf`` if the train stalls or cannot stop."""
    return Planner(line, stock).fastest.time_s if line.length_m >= _SHORTEST_LINE_M else 0.0


def drives(line: Line, stock: Stock, times_s: Sequence[float]) -> list[Drive]:
    """For each time, the drive from rest to rest in the stock's way of driving.

    A time below the minimum gives the fastest drive, with its own longer ``time_s``. Each drive
    depends on its own time alone; asking for many at once is only quicker.

    Raises:
        ValueError: The train cannot run this line: ``minimum_time_s`` is infinite.
    """
    if line.length_m < _SHORTEST_LINE_M:
        return [_standing(stock, max(float(time_s), 0.0)) for time_s in times_s]
    planner = Planner(line, stock)
    if math.isinf(planner.fastest.time_s):
        raise ValueError("The train stalls on this line, or cannot stop.")
    result = []
    for asked_s in times_s:
        checkpoint()
        time_s = max(float(asked_s), planner.fastest.time_s)
        result.append(drive_of(planner.arriving_after(time_s), planner.train, time_s))
    return result


def _standing(stock: Stock, time_s: float) -> Drive:
    share = np.minimum(time_s - np.arange(math.ceil(time_s)), 1.0)
    still = np.zeros(len(share))
    return Drive(time_s, share * (stock.auxiliary_w / 1000), still, still, 0.0)
