"""Finds the rules by which late trains would wait for each other for ever."""

import numpy as np
from numpy.typing import NDArray

from regenrail_common.separation.traffic import Bools, Ints, Traffic, components


def closing_circles(traffic: Traffic, start: Ints, end: Ints, least: NDArray[np.float64]) -> Bools:
    """Marks the minimum-time rules to leave out, so that late trains never wait for each other in a
    circle.

    Rule ``k`` asks for ``least[k]`` from event ``start[k]`` to event ``end[k]``. Every circle has a
    rule that goes against the order of events. Those that lie on one within a second go first, such
    as the clearance between two trains that swap places at a platform. Then go those that reach
    back in time, as where two trains of a vehicle both state its stay. A rule that asks for more
    than no time is always kept. Coupled events count as one.
    """
    first, second, gap = traffic.unit[start], traffic.unit[end], traffic.gap(start, end)
    backward = traffic.rank[start] > traffic.rank[end]
    closing = np.zeros(len(gap), dtype=np.bool_)
    for among, may_go in ((gap == 0, backward & (least <= 0)), (~closing, (gap < 0) & (least < 0))):
        edges = among & ~closing & (first != second)
        if (edges & may_go).any():
            circle = components(len(traffic.times), first[edges], second[edges], strong=True)
            closing |= edges & may_go & (circle[first] == circle[second])
    return closing
