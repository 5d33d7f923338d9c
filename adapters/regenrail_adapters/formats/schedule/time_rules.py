"""Turns "these two times must not come closer" into rules on the problem's events."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import floor

from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.rules_pb2 import EVENT_KIND_ARRIVAL, EVENT_KIND_DEPARTURE, CallRef, EventRef, TimeRule
from regenrail_adapters.formats.schedule.ties import call_ref, event_ref

Event = tuple[str, int] | None
"""A train's id and the number of one of its events, or None for a time that does not move."""


@dataclass(frozen=True, slots=True)
class Instant:
    """A time on a train's way, which moves with the events on either side of it.

    Events are numbered along the way: call ``n`` arrives at ``2n`` and leaves at ``2n + 1``.
    The time may be that of the same train on the day before or after.
    """

    train_id: str
    time_ms: int
    before: int
    after: int
    share: Fraction = Fraction(0)
    """How far it lies from the one to the other."""

    @property
    def call(self) -> int:
        """The call that it is part of, or else the last one before it."""
        return self.before // 2

    def shift_s(self, shifts_s: Sequence[int]) -> int:
        """Its shift in whole seconds, which lies between those of the two events."""
        start_s, end_s = shifts_s[self.before], shifts_s[self.after]
        return start_s + floor(self.share * (end_s - start_s) + Fraction(1, 2))


class TimeRules:
    """Collects least gaps between times, and gives them as the problem's ``TimeRule`` messages.

    A time is an ``Instant`` or a plain time of day in milliseconds. Plain times never move, nor do
    trains that the problem lacks. No rule asks for more than the baseline has.
    """

    def __init__(self, problem: Problem) -> None:
        self._trains = {train.id: train for train in problem.trains}
        self._slack: dict[tuple[Event, Event], tuple[int, str]] = {}

    def moves(self, train_id: str) -> bool:
        """Whether it is a train of the problem."""
        return train_id in self._trains

    def platform_id(self, train_id: str, call: int) -> str:
        """The platform of a train's call."""
        return self._trains[train_id].platform_ids[call]

    def keep_apart(self, first: Instant | int, second: Instant | int, ms: int, label: str) -> bool:
        """Keep ``second`` at least ``ms`` after ``first``, or no closer than it is already.

        Returns whether the baseline has that much time between them.
        """
        spare_ms = _time_ms(second) - _time_ms(first) - ms
        befores, afters = self._events(first), self._events(second)
        # An instant's shift lies between those of its two events. So it is enough to bound every
        # pair of events, or like with like if both instants mix their events alike.
        alike = (
            isinstance(first, Instant)
            and isinstance(second, Instant)
            and (first.share, len(befores)) == (second.share, len(afters))
        )
        for pair in zip(befores, afters, strict=True) if alike else product(befores, afters):
            self.limit_loss(*pair, max(0, spare_ms) // 1000, label)
        return spare_ms >= 0

    def keep_gap(self, first: Instant | int, second: Instant | int, label: str) -> None:
        """Never let the time from ``first`` to ``second`` get shorter."""
        self.keep_apart(first, second, _time_ms(second) - _time_ms(first), label)

    def hold(self, instant: Instant, label: str) -> None:
        """Keep a time as it is."""
        self.keep_gap(instant.time_ms, instant, label)
        self.keep_gap(instant, instant.time_ms, label)

    def limit_loss(self, first: Event, second: Event, slack_s: int, label: str) -> None:
        """Let the time from one event to another shrink by ``slack_s`` at most."""
        known = self._slack.get((first, second))
        if first != second and (known is None or slack_s < known[0]):
            self._slack[first, second] = slack_s, label

    def call(self, train_id: str, call: int) -> CallRef:
        """A reference to a train's call, given by its index."""
        return call_ref(train_id, self._trains[train_id].platform_ids[:], call)

    def baseline_s(self, event: Event) -> int:
        """The problem's time for an event, in whole seconds."""
        if event is None:
            return 0
        train, (call, leaves) = self._trains[event[0]], divmod(event[1], 2)
        return (train.departure_s if leaves else train.arrival_s)[call]

    def time_rules(self) -> Iterator[TimeRule]:
        """The tightest rule on each pair of events."""
        for (first, second), (slack_s, label) in self._slack.items():
            rule = TimeRule(label=label)
            if second:
                rule.to_event.CopyFrom(self._reference(*second))
                rule.window.min_s = self.baseline_s(second) - self.baseline_s(first) - slack_s
                if first:
                    rule.from_event.CopyFrom(self._reference(*first))
            elif first:
                rule.to_event.CopyFrom(self._reference(*first))
                rule.window.max_s = self.baseline_s(first) + slack_s
            yield rule

    def _events(self, instant: Instant | int) -> list[Event]:
        if isinstance(instant, int) or not self.moves(instant.train_id):
            return [None]
        return [(instant.train_id, number) for number in sorted({instant.before, instant.after})]

    def _reference(self, train_id: str, number: int) -> EventRef:
        kind = EVENT_KIND_DEPARTURE if number % 2 else EVENT_KIND_ARRIVAL
        return event_ref(self._trains[train_id], number // 2, kind)


def _time_ms(instant: Instant | int) -> int:
    return instant if isinstance(instant, int) else instant.time_ms
