"""Which minimums hold however late the trains are."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from cscpp.v1 import rules_pb2 as pb
from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.railway.late import ANOTHER_DAY_S, HOLD_WHEN_LATE
from regenrail.verifier.turns import Turns


def holding_when_late(
    kind: IntArray,
    start: IntArray,
    end: IntArray,
    least_s: FloatArray,
    baseline_s: IntArray,
    turns: Turns,
) -> BoolArray:
    """The minimums that are there for safety, but for those that only record the baseline.

    A clearance below zero says that the platform has room for both. And a minimum that asks for
    no time gives way where trains would wait for each other in a circle by it.
    """
    holds = np.isin(kind, HOLD_WHEN_LATE)
    holds[(kind == pb.RULE_KIND_CLEARANCE) & (least_s < 0)] = False
    holds[(kind == pb.RULE_KIND_CUSTOM) & (least_s < ANOTHER_DAY_S)] = False
    rule = np.flatnonzero(holds & (kind != pb.RULE_KIND_CUSTOM))
    start, end, least_s = start[rule], end[rule], least_s[rule]
    first, second = turns.together[start], turns.together[end]
    was_s, out_of_turn = baseline_s[end] - baseline_s[start], turns.turn[end] < turns.turn[start]
    for looked_at, gives_way in (
        (was_s == 0, out_of_turn & (least_s <= 0)),
        (np.True_, (was_s < 0) & (least_s <= -1)),
    ):
        edge = looked_at & holds[rule] & (first != second)
        graph = csr_array((edge[edge], (first[edge], second[edge])), shape=[len(baseline_s)] * 2)
        circle = csgraph.connected_components(graph, connection="strong")[1]
        holds[rule[edge & gives_way & (circle[first] == circle[second])]] = False
    return holds
