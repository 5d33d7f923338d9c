"""A value that changes along a line, such as its gradient, and the part that one run meets."""

import math
from bisect import bisect_right
from itertools import pairwise

Steps = list[tuple[float, float]]
"""Positions in metres in rising order, each with the value that holds from there to the next."""

NO_LIMIT_KMH = 999.0
"""Stands in a track's speed limits where only the train's top speed holds."""


def value_at(steps: Steps, at_m: float, before: float = 0) -> float:
    """The value at a position. ``before`` holds ahead of the first step."""
    count = bisect_right(steps, at_m, key=lambda step: step[0])
    return steps[count - 1][1] if count else before


def steps_between(steps: Steps, start_m: float, end_m: float, before: float = 0) -> Steps:
    """The steps as a train meets them from one position to another, placed from its start.

    It may run either way. ``before`` is the value ahead of the first step, which only a train
    that runs toward falling positions can come to.
    """
    if end_m < start_m and steps:
        spans = pairwise([(-math.inf, before), *steps, (math.inf, before)])
        ahead = [(start_m - until_m, value) for (_, value), (until_m, _) in spans][::-1]
    else:
        ahead = [(at_m - start_m, value) for at_m, value in steps]
    length_m = abs(end_m - start_m)
    return list({max(0.0, at_m): value for at_m, value in ahead if at_m < length_m}.items())
