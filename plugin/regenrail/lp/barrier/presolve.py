"""Shrink the program to one that has an interior, and carry its solution back.

Every rule and bound is one or two arcs, ``x[head] - x[tail] <= slack``, among the events and an
origin that stays at 0. Counted from the feasible start, no slack is negative. A cycle of arcs
without slack can then never open, whether it is a fixed dwell or a ring of headways, so the
events of each strongly connected component of such arcs move as one variable.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.control import checkpoint
from regenrail.graphs import Graph
from regenrail.lp.certificate import Answer
from regenrail.lp.model.program import TimetableProgram
from regenrail.native.kernel import Kernel
from regenrail_common.memory import UNLIMITED, MemoryBudget

_NO_SLACK_S = 1e-9

_tightest_arcs = Kernel[int]("lp/presolve.cpp", "tightest_arcs")


class Arcs(NamedTuple):
    """Each arc requires ``x[head] - x[tail] <= slack``."""

    tail: IntArray
    head: IntArray
    slack: FloatArray


@dataclass(frozen=True)
class Reduced:
    """A program like ``TimetableProgram``, with an interior, in which ``x = 0`` is feasible.

    A rule holds ``x[rule_to] - x[rule_from]`` within ``-rule_below`` and ``rule_above``; only
    the former may be infinite. A pair names a variable once, or else the blank ``len(cost)``.
    """

    time_s: IntArray
    cost: FloatArray
    below: FloatArray
    above: FloatArray
    rule_from: IntArray
    rule_to: IntArray
    rule_below: FloatArray
    rule_above: FloatArray
    pair_weight: FloatArray
    pair_variables: IntArray
    pair_slope: FloatArray
    pair_constant: FloatArray


@dataclass(frozen=True)
class Point:
    """Values and multipliers for a reduced program."""

    values: FloatArray
    rule_duals: FloatArray
    """A rule's dual is positive where its lower side binds."""
    pair_duals: FloatArray


class Presolve:
    """A program, its ``reduced`` form and the way back."""

    def __init__(self, program: TimetableProgram, memory: MemoryBudget = UNLIMITED) -> None:
        self._program = program
        events = len(program.cost)
        size_bytes = 200 * (events + len(program.rule_from)) + 340 * len(program.pair_weight)
        memory.reserve(size_bytes, "the solver's copy of the program", holder=self)
        self._arcs = arcs = _arcs_of(program)
        self._tight = np.flatnonzero(arcs.slack <= _NO_SLACK_S)
        self._variable, self._leader = _merged(arcs, self._tight, events + 1)
        count = len(self._leader) - 1

        self._bound_arc, self._rule_arc = _tightest(arcs, self._variable, count)
        slack = np.append(arcs.slack, np.inf)
        checkpoint()
        slope = program.pair_slope.copy()
        pair_variables = self._variable[program.pair_events]
        _fold(pair_variables, slope, count)
        checkpoint()
        constant = program.pair_constant
        if program.start.any():
            start = program.start[program.pair_events]
            constant = constant + np.einsum("pke,pe->pk", program.pair_slope, start)
        self.reduced = Reduced(
            time_s=program.baseline_s[self._leader[:count]],
            cost=_totals(self._variable[:events], program.cost, count + 1)[:count],
            below=slack[self._bound_arc[1]],
            above=slack[self._bound_arc[0]],
            rule_from=self._variable[arcs.tail[self._rule_arc[0]]],
            rule_to=self._variable[arcs.head[self._rule_arc[0]]],
            rule_below=slack[self._rule_arc[1]],
            rule_above=slack[self._rule_arc[0]],
            pair_weight=program.pair_weight,
            pair_variables=pair_variables,
            pair_slope=slope,
            pair_constant=constant,
        )

    def origin(self) -> Point:
        """The start, with the multipliers that are right for pairs that cannot move."""
        reduced = self.reduced
        least = reduced.pair_constant.argmin(axis=1)[:, None] == np.arange(4)
        return Point(
            np.zeros(len(reduced.cost)),
            np.zeros(len(reduced.rule_from)),
            least * reduced.pair_weight[:, None],
        )

    def restore(self, point: Point, iterations: int, *, finished: bool) -> Answer:
        """The answer to the original program."""
        program, arcs = self._program, self._arcs
        events, rules = len(program.cost), len(program.rule_from)
        duals = np.zeros(len(arcs.slack) + 1)
        duals[self._rule_arc[0]] = np.maximum(-point.rule_duals, 0)
        duals[self._rule_arc[1]] = np.maximum(point.rule_duals, 0)
        duals = duals[:-1]
        if len(self._leader) <= events or self._bound_arc.min(initial=2 * rules) < 2 * rules:
            self._complete_duals(duals, point.pair_duals)
        shifts = program.start + np.append(point.values, 0.0)[self._variable[:events]]
        rule_duals = duals[rules : 2 * rules] - duals[:rules]
        return Answer(shifts, rule_duals, point.pair_duals, iterations, finished)

    def _complete_duals(self, duals: FloatArray, pair_duals: FloatArray) -> None:
        """Find duals for the bounds, then for arcs inside variables, that leave no residual."""
        program, arcs = self._program, self._arcs
        nodes = len(self._variable)
        pull = np.einsum("pk,pke->pe", pair_duals, program.pair_slope)
        own = np.append(program.cost, 0.0)
        own -= np.bincount(program.pair_events.ravel(), pull.ravel(), nodes)

        def gradient() -> FloatArray:
            return own + _totals(arcs.head, duals, nodes) - _totals(arcs.tail, duals, nodes)

        total = np.bincount(self._variable, gradient())[:-1]
        duals[self._bound_arc[0]] = np.maximum(-total, 0)
        duals[self._bound_arc[1]] = np.maximum(total, 0)

        # What is left is a flow: surpluses run along arcs to the leader, and shortfalls from it.
        left = gradient()
        tail, head = arcs.tail[self._tight], arcs.head[self._tight]
        inside = self._variable[tail] == self._variable[head]
        arc, tail, head = self._tight[inside], tail[inside], head[inside]
        for near, far, amount in ((head, tail, left), (tail, head, -left)):
            root = np.full(len(self._leader), nodes)
            graph = Graph.of(np.append(near, root), np.append(far, self._leader), nodes + 1)
            before = graph.parents_from(nodes)
            carried = _subtree_totals(before, np.maximum(amount, 0))
            used = np.flatnonzero(before[far] == near)
            duals[arc[used]] += carried[far[used]]


def _arcs_of(program: TimetableProgram) -> Arcs:
    """The rules' upper sides, their lower sides, then the same for the bounds."""
    event = np.arange(len(program.cost))
    origin = np.full(len(event), len(event))
    start = program.start
    difference = start[program.rule_to] - start[program.rule_from]
    slacks = program.rule_upper - difference, difference - program.rule_lower
    return Arcs(
        np.concatenate((program.rule_from, program.rule_to, origin, event)),
        np.concatenate((program.rule_to, program.rule_from, event, origin)),
        np.concatenate((*slacks, program.upper - start, start - program.lower)),
    )


def _totals(group: IntArray, amount: FloatArray, groups: int) -> FloatArray:
    return np.bincount(group, amount, groups).astype(np.float64, copy=False)


def _merged(arcs: Arcs, tight: IntArray, nodes: int) -> tuple[IntArray, IntArray]:
    """Each node's variable, and each variable's last node. The origin's variable is the last."""
    label = Graph.of(arcs.tail[tight], arcs.head[tight], nodes).strong_components()
    last = np.zeros(label.max() + 1, dtype=np.int64)
    np.maximum.at(last, label, np.arange(nodes))
    leads = np.zeros(nodes, dtype=np.bool_)
    leads[last] = True
    return (np.cumsum(leads) - 1)[last[label]], np.flatnonzero(leads)


def _tightest(arcs: Arcs, variable: IntArray, count: int) -> tuple[IntArray, IntArray]:
    """The arcs that matter: above and below each variable, and likewise for each rule.

    Of parallel arcs the tightest stays, and none that the bounds imply. -1 stands for none.
    """
    bound_arc = np.full((2, count), -1)
    rule_arc = np.full((2, len(arcs.slack)), -1)
    rules = _tightest_arcs(arcs, variable, bound_arc, rule_arc)
    return bound_arc, rule_arc[:, :rules].copy()


def _fold(variables: IntArray, slope: FloatArray, blank: int) -> None:
    """Add up the slopes on a variable that a pair names twice, and clear those on the blank."""
    for later in range(1, 4):
        for earlier in range(later):
            twice = np.flatnonzero(variables[:, later] == variables[:, earlier])
            slope[twice, :, earlier] += slope[twice, :, later]
            slope[twice, :, later] = 0.0
            variables[twice, later] = blank
    pair, place = np.nonzero(variables == blank)
    slope[pair, :, place] = 0.0


def _subtree_totals(parent: IntArray, amount: FloatArray) -> FloatArray:
    """Each node's amount with its descendants', by doubling. The root is ``len(amount)``."""
    root = len(amount)
    total, above = np.append(amount, 0.0), np.append(parent[:root], root)
    while above.min() < root:
        total += np.bincount(above, total)
        above = above[above]
    return total[:root]
