"""Solves a program without train pairs by maximum flows, where a Cholesky factor would be huge.

With bounds on differences alone, the program is the dual of a minimum-cost flow. So it is solved by
steepest descent: a maximum flow finds the events that gain most by moving one second earlier
together, until none do, and then the same for later. The flow along a rule is its dual.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from regenrail.arrays import FloatArray, IntArray, starts_of
from regenrail.graphs import Graph, components
from regenrail.lp.barrier.presolve import Point, Presolve, Reduced
from regenrail.lp.barrier.watch import StoppedError, Watch
from regenrail.lp.certificate import Answer
from regenrail.lp.model.program import TimetableProgram
from regenrail.native.kernel import Kernel

_FEWEST_JOINED_EVENTS = 150_000
"""Below this, rules rarely fill the factor enough to slow the barrier method."""
_WIDEST_WINDOW_S = 600
"""The steps are as many as the seconds that events move."""
_UNBOUNDED_S = 1 << 30
_NO_FLOW = 1e-10
_BYTES_A_RULE = 300

_descend = Kernel[int]("lp/descent.cpp", "descend")


@dataclass(frozen=True)
class _Network:
    """The rules as seen from each variable, and the state. ``native/lp/descent.cpp`` has more."""

    first: IntArray
    other: NDArray[np.int32]
    mate: NDArray[np.int32]
    most: NDArray[np.int32]
    lowest: NDArray[np.int32]
    x: NDArray[np.int32]
    excess: FloatArray
    flow: FloatArray

    def mirrored(self, highest: FloatArray) -> "_Network":
        """The same with time running backwards, so that falling in it is rising here."""
        return replace(
            self,
            most=self.most[self.mate],
            lowest=-_whole(highest),
            x=-self.x,
            excess=-self.excess,
            flow=-self.flow,
        )


def suits(program: TimetableProgram) -> bool:
    """Whether this method can solve the program, and is likely to be quicker than the barrier's."""
    lower, upper, start, end = program.lower, program.upper, program.rule_from, program.rule_to
    if len(program.pair_weight) or len(lower) < _FEWEST_JOINED_EVENTS:
        return False
    if (upper - lower).max() > _WIDEST_WINDOW_S or (program.start % 1).any():
        return False
    can_bind = program.rule_lower > lower[end] - upper[start]
    can_bind |= program.rule_upper < upper[end] - lower[start]
    joined = np.bincount(components(start[can_bind], end[can_bind], len(lower))).max()
    return bool(joined >= _FEWEST_JOINED_EVENTS)


def solve(program: TimetableProgram, watch: Watch) -> Answer:
    """The optimum, or the point reached when stopped, of a program that it ``suits``."""
    presolve = Presolve(program, watch.memory)
    reduced = presolve.reduced
    watch.memory.reserve(_BYTES_A_RULE * len(reduced.rule_from), "the solver's flows")
    network, rule_entry = _network_of(reduced)
    steps, finished = 0, True
    for opposite_bound in (reduced.above, reduced.below):
        try:
            watch.check()
            while _descend(network):
                steps += 1
                watch.check()
        except StoppedError:
            finished = False
        network = network.mirrored(opposite_bound)
    values = _centred(network, reduced) if finished else network.x.astype(np.float64)
    point = Point(values, -network.flow[rule_entry], np.zeros((0, 4)))
    return presolve.restore(point, steps, finished=finished)


def _network_of(program: Reduced) -> tuple[_Network, IntArray]:
    """The network at the start, and each rule's entry at its first variable."""
    own = np.append(program.rule_from, program.rule_to)
    order = np.argsort(own, kind="stable")
    entry = np.empty(len(order), np.int32)
    entry[order] = np.arange(len(order))
    rules, count = len(program.rule_from), len(program.cost)
    network = _Network(
        first=starts_of(np.bincount(own, minlength=count)),
        other=np.roll(own, rules)[order].astype(np.int32),
        mate=np.roll(entry, rules)[order],
        most=_whole(np.append(program.rule_above, program.rule_below)[order]),
        lowest=-_whole(program.below),
        x=np.zeros(count, np.int32),
        excess=program.cost.copy(),
        flow=np.zeros(len(order)),
    )
    return network, entry[:rules].astype(np.int64)


def _whole(seconds: FloatArray) -> NDArray[np.int32]:
    return np.minimum(seconds, _UNBOUNDED_S).astype(np.int32)


def _centred(network: _Network, program: Reduced) -> FloatArray:
    """Halfway between the earliest and the latest optimum, which leaves slack on both sides.

    The optima are the points at which every rule and bound that carries flow stays tight.
    """
    x, count = network.x.astype(np.float64), len(network.x)
    own, other = np.repeat(np.arange(count), np.diff(network.first)), network.other.astype(np.int64)
    slack_s = np.where(network.flow < -_NO_FLOW, 0.0, network.most - (x[other] - x[own]))
    is_held = np.abs(network.excess) > _NO_FLOW

    def reach_s(tail: IntArray, head: IntArray, to_bound_s: FloatArray) -> FloatArray:
        tail, head = np.append(tail, np.full(count, count)), np.append(head, np.arange(count))
        length_s = np.append(slack_s, np.where(is_held, 0.0, to_bound_s))
        return Graph.of(tail, head, count + 1, length_s).distances_from(count)[:count]

    return x + (reach_s(own, other, program.above - x) - reach_s(other, own, program.below + x)) / 2
