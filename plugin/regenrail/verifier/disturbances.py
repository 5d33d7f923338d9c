"""The verifier's own account of a day's disturbances, read from the messages themselves."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cscpp.v1.problem_pb2 import Problem, Timetable, Train, TrainTimes
from cscpp.v1.replan_pb2 import Disturbance, SpeedRestriction
from cscpp.v1.rules_pb2 import EVENT_KIND_DEPARTURE, EventRef
from regenrail.events import arrival_of, call_of

Event = tuple[str, int]
"""A train, and the position of an arrival or a departure among its events."""
Times = Mapping[str, Train | TrainTimes]
"""Each train's times, by its id."""


class ImposedLimit(NamedTuple):
    """A speed restriction, when it began, and the times that were in force then."""

    message: SpeedRestriction
    since_s: int
    in_force: Times


@dataclass(frozen=True)
class Disturbances:
    """All that has been reported, and the timetable that the latest report found in force."""

    in_force: Times
    unrevised: Times
    """The times in force, but for what the latest disturbance revised."""
    now_s: int = -1
    held_until_s: Mapping[Event, int] = field(default_factory=dict)
    seen: frozenset[Event] = frozenset()
    """The events whose delay was over when it was reported."""
    recorded: frozenset[Event] = frozenset()
    """The past events of revised trains."""
    cancelled: frozenset[str] = frozenset()
    limits: tuple[ImposedLimit, ...] = ()

    @staticmethod
    def none(problem: Problem) -> "Disturbances":
        """A day that is to run to its baseline."""
        baseline = {train.id: train for train in problem.trains}
        return Disturbances(baseline, baseline)

    def afresh(self, timetable: Timetable) -> "Disturbances":
        """A new plan for the whole day, which only cancellations and restrictions outlast."""
        times = _by_train(timetable.trains)
        return Disturbances(times, times, cancelled=self.cancelled, limits=self.limits)

    def answered(self, timetable: Timetable) -> "Disturbances":
        """The same disturbances, with the timetable that answers them now in force."""
        return replace(self, in_force=_by_train(timetable.trains))

    def after(
        self, problem: Problem, disturbance: Disturbance, in_force: Timetable | None = None
    ) -> "Disturbances":
        """The day after one more checked disturbance; ``in_force`` replaces the times in force."""
        now_s, revised = disturbance.now_s, _by_train(disturbance.revised.trains)
        unrevised = {**self.in_force, **_by_train(in_force.trains if in_force else ())}
        times = {**unrevised, **revised}

        def still_true(events: frozenset[Event]) -> set[Event]:
            return {
                event
                for event in events
                if _time_s(self.in_force, event) == _time_s(times, event) <= now_s
            }

        held_until_s = {e: time_s for e, time_s in self.held_until_s.items() if e[0] not in revised}
        seen, recorded = still_true(self.seen), still_true(self.recorded)
        for name, train in revised.items():
            events = ((name, k) for k in range(2 * len(train.arrival_s)))
            recorded.update(event for event in events if _time_s(times, event) <= now_s)
        paths = {train.id: train.platform_ids for train in problem.trains}
        for delay in disturbance.delays:
            event = _event(paths[delay.event.call.train_id], delay.event)
            time_s = max(_time_s(times, event) + delay.delay_s, held_until_s.get(event, 0))
            held_until_s[event] = time_s
            seen = seen | {event} if time_s < now_s else seen - {event}

        limits = [each._replace(since_s=min(each.since_s, now_s)) for each in self.limits]
        limits += [ImposedLimit(each, now_s, times) for each in disturbance.speed_restrictions]
        return Disturbances(
            times,
            unrevised,
            now_s,
            held_until_s,
            frozenset(seen),
            frozenset(recorded),
            self.cancelled.union(disturbance.cancelled_train_ids),
            tuple(limits),
        )


def _by_train(trains: Iterable[TrainTimes]) -> Times:
    return {train.train_id: train for train in trains}


def _time_s(times: Times, event: Event) -> int:
    train, call = times[event[0]], call_of(event[1])
    return train.arrival_s[call] if event[1] == arrival_of(call) else train.departure_s[call]


def _event(platform_ids: Iterable[str], ref: EventRef) -> Event:
    calls = [k for k, name in enumerate(platform_ids) if name == ref.call.platform_id]
    return ref.call.train_id, arrival_of(calls[ref.call.visit]) + (ref.kind == EVENT_KIND_DEPARTURE)
