"""Says which limits to widen, when they are too narrow for the step that events move in."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from regenrail.events import ROUNDING_S, call_of
from regenrail.lp.levels import levels_of
from regenrail.prepared.problem import PreparedProblem


class _Limit(NamedTuple):
    """A number of the policy that sets one side of one kind of rule."""

    key: str
    kind: int
    what: str
    is_upper: bool = True


# Those that bear most on the saving come first. None is a margin of safety.
_LIMITS = (
    _Limit("max_late_s", pb.RULE_KIND_SHIFT, "events cannot move later"),
    _Limit("run_longer_s", pb.RULE_KIND_RUN, "runs cannot be lengthened"),
    _Limit("travel_longer_s", pb.RULE_KIND_TRAVEL, "journeys cannot be lengthened"),
    _Limit("headway_longer_s", pb.RULE_KIND_HEADWAY_GROWTH, "gaps between trains cannot grow"),
    _Limit("dwell_longer_s", pb.RULE_KIND_DWELL, "dwells cannot be lengthened"),
    _Limit(
        "dwell_shorter_s",
        pb.RULE_KIND_DWELL,
        "dwells cannot give time to a run, even where passengers could spare it",
        is_upper=False,
    ),
)
# A limit is named when the step closes at least this share of the windows that it leaves open.
_CLOSED_SHARE = 0.5


def step_warning(prepared: PreparedProblem, step_s: int) -> dict[str, str]:
    """The warning ``step_too_coarse``, or none. ``prepared`` has the rules in whole seconds."""
    if step_s <= 1:
        return {}
    found = [*_closed_windows(prepared, step_s), *_closed_levels(prepared, step_s)]
    if not found:
        return {}
    return {"step_too_coarse": f"A step of {step_s} s leaves little room. {' '.join(found)}"}


def _closed_windows(prepared: PreparedProblem, step_s: int) -> Iterator[str]:
    policy, times_s = prepared.railway.policy, np.append(prepared.railway.baseline_s, 0)
    for key, kind, what, is_upper in _LIMITS:
        rules = prepared.rules.where(prepared.rules.kind == kind)
        base_s = times_s[rules.end] - times_s[rules.start]
        slack_s = rules.upper_s - base_s if is_upper else base_s - rules.lower_s
        slack_s = np.floor(slack_s + ROUNDING_S)
        is_closed = (slack_s > 0) & (slack_s < step_s)
        if is_closed.sum() < max(_CLOSED_SHARE * (slack_s > 0).sum(), 1):
            continue
        is_of_end = kind in (pb.RULE_KIND_SHIFT, pb.RULE_KIND_HEADWAY_GROWTH)
        call = call_of(rules.end if is_of_end else rules.start)[is_closed]
        limit_s, slack_s = policy[key][call], slack_s[is_closed]
        if key == "max_late_s" and np.array_equal(limit_s, policy["max_shift_s"][call]):
            key = "max_shift_s"
        # A limit that is not a number is the precaution's, which the same key replaces.
        is_policys = np.isnan(limit_s) | (np.floor(limit_s) == slack_s)
        cure = f"raise {key} under [policy]" if is_policys.mean() >= 0.5 else "widen their windows"
        now_s = np.quantile(slack_s, 0.5, method="lower")
        yield f"{is_closed.mean():.0%} of {what}: {cure} from {now_s:.0f} s to {step_s} s."


def _closed_levels(prepared: PreparedProblem, step_s: int) -> Iterator[str]:
    if not any(prepared.railway.tracks.levels_s):
        return
    had_choice, has_choice = (
        np.diff(levels_of(prepared.railway, prepared.shift_rules.in_steps(each)).first) > 1
        for each in (1, step_s)
    )
    is_closed = had_choice & ~has_choice
    if is_closed.sum() >= max(_CLOSED_SHARE * had_choice.sum(), 1):
        yield (
            f"{is_closed.mean():.0%} of runs with ATO levels have no other within reach: "
            f"add allowed_run_times_s that are multiples of {step_s} s from the present ones."
        )
