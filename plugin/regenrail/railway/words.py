"""Rules in railway words."""

from bisect import bisect_right
from itertools import accumulate

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.problem_pb2 import Problem
from regenrail.events import MIDNIGHT, call_of
from regenrail_common.clock import format_clock

_BETWEEN_EVENTS = (
    "the time from the {event} of train {train} at {platform} "
    "to the {next_event} of train {next_train} at {next_platform}"
)
_SUBJECTS: dict[int, str] = {
    pb.RULE_KIND_RUN: "the run of train {train} from {platform} to {next_platform}",
    pb.RULE_KIND_RUN_LEVEL: "the ATO run time of train {train} from {platform} to {next_platform}",
    pb.RULE_KIND_CROSSING: "the crossing-over of train {train} from {platform} to {next_platform}",
    pb.RULE_KIND_DWELL: "the dwell of train {train} at {platform}",
    pb.RULE_KIND_TRAVEL: "the journey of train {train} from {platform} to {next_platform}",
    pb.RULE_KIND_HEADWAY: "the headway between trains {train} and {next_train} at {platform}",
    pb.RULE_KIND_HEADWAY_GROWTH: "the gap between trains {train} and {next_train} at {platform}",
    pb.RULE_KIND_ORDER: "the time between the arrivals of {train} and {next_train} at {platform}",
    pb.RULE_KIND_CLEARANCE: (
        "the time from train {train} leaving {platform} to train {next_train} arriving"
    ),
    pb.RULE_KIND_CONNECTION: (
        "the connection from train {train} at {platform} to train {next_train} at {next_platform}"
    ),
    pb.RULE_KIND_TURN_BACK: (
        "the turn-back from the {event} of train {train} at {platform} "
        "to the {next_event} of train {next_train}"
    ),
    pb.RULE_KIND_SINGLE_TRACK: f"on single track, {_BETWEEN_EVENTS}",
    pb.RULE_KIND_JUNCTION: f"at a junction, {_BETWEEN_EVENTS}",
    pb.RULE_KIND_TERMINAL: f"at a terminal, {_BETWEEN_EVENTS}",
    pb.RULE_KIND_COUPLING: f"for coupled trains, {_BETWEEN_EVENTS}",
    pb.RULE_KIND_CUSTOM: _BETWEEN_EVENTS,
}
_REASONS: dict[int, str] = {
    pb.RULE_KIND_SHIFT: "as far as it may move",
    pb.RULE_KIND_EARLY_DEPARTURE: "the limit on early departures; see max_early_s",
    pb.RULE_KIND_HEADWAY_GROWTH: "as far as it may grow; see headway_longer_s",
    pb.RULE_KIND_SERVICE_PERIOD: "the service period",
}
PRECAUTIONS: dict[int, tuple[str, str]] = {
    pb.RULE_KIND_EARLY_DEPARTURE: (
        "early_departures",
        "In {cases}, a train leaves ahead of its published time. "
        "Give --allow-early to accept that, or set max_early_s to make it a rule.",
    ),
    pb.RULE_KIND_SINGLE_TRACK: (
        "single_track_not_kept",
        "In {cases}, opposing trains come closer than in the baseline on what may be single track. "
        "Say under [layout] in the config which it is: double_track, or single_track.",
    ),
    pb.RULE_KIND_TERMINAL: (
        "terminal_order_not_kept",
        "In {cases}, an arrival and an opposing departure swap, or come closer than in the "
        "baseline. Say under [layout] in the config which it is: free_terminals, or terminals.",
    ),
    pb.RULE_KIND_HEADWAY: (
        "merging_headway_not_kept",
        "In {cases}, trains of different tracks leave one platform within the headway.",
    ),
    pb.RULE_KIND_HEADWAY_GROWTH: (
        "uneven_headways",
        "In {cases}, the gap between two trains grows by more than 10 s and 10%. Under [policy], "
        "set even_headways = false to accept that, or headway_longer_s to make it a rule.",
    ),
    pb.RULE_KIND_JUNCTION: ("junction_not_kept", "In {cases}, a junction's margin is cut."),
    pb.RULE_KIND_CLEARANCE: (
        "assumed_dwell_not_clear",
        "In {cases}, a platform is not clear in time if the next train dwells as is assumed.",
    ),
    pb.RULE_KIND_ORDER: (
        "assumed_dwell_not_clear",
        "In {cases}, two arrivals swap if the trains dwell as is assumed.",
    ),
}
"""The code and the text of the warning that a timetable misses a kind of precaution."""


class Words:
    """Describes rules by the events that they join, numbered as in ``Railway``."""

    def __init__(self, problem: Problem) -> None:
        self._trains = problem.trains
        self._first_call = [0, *accumulate(len(train.platform_ids) for train in problem.trains)]

    def locate(self, event: int) -> tuple[str, str]:
        """The train and the platform of an event."""
        number = bisect_right(self._first_call, call_of(event)) - 1
        train = self._trains[number]
        return train.id, train.platform_ids[call_of(event) - self._first_call[number]]

    def train_ids(self, start: int, end: int) -> list[str]:
        """The one or two trains of a rule."""
        return list(dict.fromkeys(self.locate(e)[0] for e in (start, end) if e != MIDNIGHT))

    def subject(self, kind: int, start: int, end: int) -> str:
        """What a rule bounds, to start a sentence with."""
        next_train, next_platform = self.locate(end)
        if start == MIDNIGHT:
            return f"The {_event_name(end)} of train {next_train} at {next_platform}"
        train, platform = self.locate(start)
        text = _SUBJECTS[kind].format(
            train=train,
            platform=platform,
            event=_event_name(start),
            next_train=next_train,
            next_platform=next_platform,
            next_event=_event_name(end),
        )
        return text[0].upper() + text[1:]

    def demand(self, kind: int, start: int, limit_s: float, *, upper: bool, label: str = "") -> str:
        """What one side of a rule asks, such as "must be at least 90 s"."""
        if start == MIDNIGHT:
            bound = "no later than" if upper else "no earlier than"
        else:
            bound = "at most" if upper else "at least"
        reason = label or _REASONS.get(kind)
        return f"must be {bound} {amount(start, limit_s)}" + (f" ({reason})" if reason else "")


def amount(start: int, value_s: float) -> str:
    """A time of day for a rule that counts from midnight, and seconds for any other."""
    return format_clock(value_s) if start == MIDNIGHT else f"{value_s:.10g} s"


def _event_name(event: int) -> str:
    return "departure" if event % 2 else "arrival"
