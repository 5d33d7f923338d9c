"""Decides which minimum times still bind when trains run late.

A late event holds up every event that a minimum time makes wait for it. That is what keeps late
trains apart, with one exception: a wait that can never end, because the awaited event is itself
held up by the waiting one. The planner finds such waits as components of a graph. This module asks
the question of each doubtful rule in turn, by following who holds up whom.
"""

from collections import defaultdict

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.control import checkpoint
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
    """For each rule "``end`` is at least ``least_s`` after ``start``", whether late trains keep it.

    They keep every kind that is there for safety, except:

    - A clearance below zero, which only says that the platform has room for two vehicles.
    - A time rule about the next day's run of a train.
    - A deadlock among events of one second: the train whose turn it is goes, if the rule that holds
      it asks for no time.
    - A deadlock that is left after that, by a rule that lets its end come before its start, as the
      baseline has it.
    """
    custom = kind == pb.RULE_KIND_CUSTOM
    binds: BoolArray = np.isin(kind, HOLD_WHEN_LATE) & ~custom
    binds &= (kind != pb.RULE_KIND_CLEARANCE) | (least_s >= 0)
    awaited, waiting = turns.together[start], turns.together[end]

    at_once = binds & (baseline_s[start] == baseline_s[end])
    has_turn = (turns.turn[end] < turns.turn[start]) & (least_s <= 0)
    binds[_deadlocked(awaited, waiting, at_once, has_turn, turns.turn)] = False
    came_first = (baseline_s[end] < baseline_s[start]) & (least_s <= -1)
    binds[_deadlocked(awaited, waiting, binds, came_first, turns.turn)] = False
    binds |= custom & (least_s >= ANOTHER_DAY_S)
    return binds


def _deadlocked(
    awaited: IntArray, waiting: IntArray, binds: BoolArray, asked: BoolArray, turn: IntArray
) -> list[int]:
    """Those of the ``asked`` rules whose waiting event holds up the one that it awaits."""
    rules = np.flatnonzero(binds & (awaited != waiting))
    if not asked[rules].any():
        return []
    # Events that hold each other up hold up the same others, so only such rules are followed.
    first = _first_turn_held_up(awaited[rules], waiting[rules], turn)
    rules = rules[first[awaited[rules]] == first[waiting[rules]]]
    holds_up = defaultdict(list)
    for event, other in zip(awaited[rules].tolist(), waiting[rules].tolist(), strict=True):
        holds_up[event].append(other)

    def comes_round(event: int, sought: int) -> bool:
        checkpoint()
        held = {event}
        newly_held = held.copy()
        while newly_held and sought not in held:
            newly_held = {other for each in newly_held for other in holds_up[each]} - held
            held |= newly_held
        return sought in held

    return [k for k in rules[asked[rules]].tolist() if comes_round(waiting[k], awaited[k])]


def _first_turn_held_up(awaited: IntArray, waiting: IntArray, turn: IntArray) -> IntArray:
    """For each event, the earliest turn among itself and all that it holds up, however remotely."""
    first = turn.copy()
    while (earlier := first[waiting] < first[awaited]).any():
        checkpoint()
        np.minimum.at(first, awaited[earlier], first[waiting[earlier]])
    return first
