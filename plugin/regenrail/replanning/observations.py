"""What has been observed, and what that says of the events before it.

An observed event may have broken a rule, but not what is physically possible: trains keep their
order, and none runs at twice its top speed.
"""

from typing import NamedTuple

import numpy as np

from cscpp.v1 import rules_pb2 as kinds
from regenrail.arrays import FloatArray, IntArray
from regenrail.events import MIDNIGHT, call_of, departure_of
from regenrail.railway.rules.propagation import KEPT, Pushed, push_earlier, push_later
from regenrail.railway.rules.shifts import Neighbours, shift_rules
from regenrail.railway.rules.table import UNNAMED, Rules, family
from regenrail.railway.words import Words
from regenrail.replanning.operation import OperatingState
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError

NEVER_S = 1 << 36

_IN_ORDER = (
    kinds.RULE_KIND_DWELL,
    kinds.RULE_KIND_TURN_BACK,
    kinds.RULE_KIND_HEADWAY,
    kinds.RULE_KIND_ORDER,
    kinds.RULE_KIND_CLEARANCE,
    kinds.RULE_KIND_SINGLE_TRACK,
)
_COUPLED_WITHIN_S = 30
"""Two reports of coupled trains may differ by this much."""


class LatestTimes(NamedTuple):
    """For each event, the latest time that lets the events after it happen when they did."""

    by_all_s: IntArray
    by_records_s: IntArray
    """By revised trains alone. A delay says only that an event is no earlier."""


def possible_s(rules: Rules, baseline_s: IntArray) -> FloatArray:
    """For each rule, the least time between its events that is physically possible, or -inf."""
    usual_s = np.minimum(rules.lower_s, baseline_s[rules.end] - baseline_s[rules.start])
    return np.select(
        [
            np.isin(rules.kind, (kinds.RULE_KIND_RUN, kinds.RULE_KIND_CROSSING)),
            np.isin(rules.kind, _IN_ORDER) & (usual_s >= 0),
            rules.kind == kinds.RULE_KIND_COUPLING,
        ],
        [np.floor(usual_s.clip(min=0) / 2), 0, -_COUPLED_WITHIN_S],
        -np.inf,
    )


def neighbours_of(minima: Rules, origin_s: IntArray) -> tuple[Neighbours, IntArray]:
    """Rules by event, and the least shift that those from midnight leave each event."""
    on_time = family(UNNAMED, MIDNIGHT, np.arange(len(origin_s)), origin_s.astype(np.float64))
    rules = shift_rules(Rules.joined([minima, on_time]), origin_s)
    return rules.neighbours, rules.lower


def latest_times(state: OperatingState) -> LatestTimes:
    """How late each event can have been, given the events that were observed after it.

    Raises ``InputError``, naming both, for two observations that contradict each other.
    """
    (held_until_s, seen, recorded), late = state.reports, state.prepared.late_rules
    reported_s, never_s = np.maximum(state.in_force_s, held_until_s), np.full(len(seen), NEVER_S)
    if not (seen | recorded).any():
        return LatestTimes(never_s, never_s)
    least_s = possible_s(late, state.prepared.railway.baseline_s)
    physical = family(UNNAMED, late.start, late.end, least_s).where(np.isfinite(least_s))
    neighbours, _ = neighbours_of(physical, reported_s)
    observed = np.where(recorded, state.in_force_s - reported_s, np.where(seen, 0, NEVER_S))
    pushed = push_later(np.zeros_like(reported_s), observed, neighbours)
    if pushed.stuck != KEPT:
        raise _contradiction(state, reported_s, pushed, neighbours)
    starts = (np.where(own, 0, NEVER_S + pushed.shifts) for own in (seen | recorded, recorded))
    latest_s = (reported_s + push_earlier(each, -never_s, neighbours).shifts for each in starts)
    return LatestTimes(*latest_s)


def _contradiction(
    state: OperatingState, reported_s: IntArray, pushed: Pushed, neighbours: Neighbours
) -> InputError:
    (held_until_s, seen, recorded), words = state.reports, Words(state.prepared.problem)
    observed, cause, passed = pushed.stuck, pushed.stuck, set()
    while (entry := pushed.pushed_by[cause]) >= 0 and cause not in passed:
        passed.add(cause)
        cause = int(np.searchsorted(neighbours.first, entry, side="right")) - 1

    def told(event: int, time_s: int, source: str) -> str:
        train, platform = words.locate(event)
        verb = "leaves" if event == departure_of(call_of(event)) else "reaches"
        return f"train {train} {verb} {platform} at {format_clock(time_s)} ({source})"

    if recorded[observed]:
        second = told(observed, state.in_force_s[observed], "revised")
    else:
        second = told(observed, reported_s[observed], "by a delay")
    delayed = held_until_s[cause] > state.in_force_s[cause] or seen[cause]
    source = "by a delay" if delayed else "revised" if recorded[cause] else "its time in force"
    advice = "Correct one of them, or give the train's real times as revised."
    if words.locate(cause)[0] != words.locate(observed)[0]:
        advice = (
            "Correct one of them. Replanning keeps the order of trains: if one really overtook "
            "another, give a problem whose baseline has the new order."
        )
    return InputError(
        "disturbance",
        f"two times contradict each other. If {told(cause, reported_s[cause], source)}, it cannot "
        f"be that {second}. {advice}",
    )
