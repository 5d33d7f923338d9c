"""A problem without some of its trains."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from google.protobuf.message import Message

from cscpp.v1.problem_pb2 import Problem, Train
from cscpp.v1.rules_pb2 import EVENT_KIND_DEPARTURE, EventRef, Headway, TimeRule, Window
from regenrail.events import arrival_of
from regenrail_common.clock import format_clock


def without_trains(problem: Problem, train_ids: Collection[str]) -> Problem:
    """A copy without these trains and their rules.

    Two trains that a cancelled one kept apart, or together, get a rule of their own.
    """
    remaining = Problem()
    remaining.CopyFrom(problem)
    del remaining.trains[:]
    remaining.trains.extend(train for train in problem.trains if train.id not in train_ids)
    headways, time_rules = _involving(problem, train_ids)
    for train in (train for train in problem.trains if train.id in train_ids):
        headways += _headways_across(train, headways)
        time_rules += _time_rules_across(train, time_rules)
    added: dict[str, Sequence[Message]] = {"headways": headways, "time_rules": time_rules}
    for field in ("turn_backs", "connections", "headways", "time_rules"):
        remaining.ClearField(field)
        getattr(remaining, field).extend(
            rule
            for rule in (*getattr(problem, field), *added.get(field, ()))
            if not any(name in train_ids for name in named_trains(rule))
        )
    del remaining.policy.overrides[:]
    for override in problem.policy.overrides:
        kept = [name for name in override.train_ids if name not in train_ids]
        if kept or not override.train_ids or override.first_services or override.last_services:
            remaining.policy.overrides.append(override)
            remaining.policy.overrides[-1].train_ids[:] = kept
    routes = {train.route_id for train in remaining.trains}
    del remaining.route_supplies[:]
    for entry in problem.route_supplies:
        if kept := [name for name in entry.route_ids if name in routes]:
            remaining.route_supplies.append(entry)
            remaining.route_supplies[-1].route_ids[:] = kept
    for code, message in _vehicle_warnings(problem, train_ids):
        remaining.warnings.add(code=code, message=message)
    return remaining


def named_trains(rule: Message) -> Iterator[str]:
    """The id of each train that a turn-back, connection, headway or time rule is about."""
    for field, value in rule.ListFields():
        if field.name.endswith("train_id"):
            yield value
        elif isinstance(value, Message):
            yield from named_trains(value)


def _involving(
    problem: Problem, train_ids: Collection[str]
) -> tuple[list[Headway], list[TimeRule]]:
    """The headways and the time rules with a minimum that name one of these trains."""
    headways = [
        rule
        for rule in problem.headways
        if rule.leading.train_id in train_ids or rule.following.train_id in train_ids
    ]
    time_rules = [
        rule
        for rule in problem.time_rules
        if rule.from_event.call.train_id in train_ids or rule.to_event.call.train_id in train_ids
    ]
    return headways, [rule for rule in time_rules if rule.window.HasField("min_s")]


def _least_s(rule: Headway | TimeRule) -> float:
    return rule.window.min_s + rule.window.min_uncertainty_s


def _headways_across(train: Train, headways: list[Headway]) -> list[Headway]:
    """The trains before and after this one keep the longer of their two headways from it."""
    after = [rule for rule in headways if rule.leading.train_id == train.id]
    return [
        Headway(
            leading=first.leading,
            following=second.following,
            window=Window(min_s=max(_least_s(first), _least_s(second))),
        )
        for first in headways
        if first.following.train_id == train.id
        for second in after
        if first.following == second.leading and first.leading != second.following
    ]


def _time_rules_across(train: Train, rules: list[TimeRule]) -> list[TimeRule]:
    """What the rules into one of its events, and out of that or the next, implied for others."""

    def position(event: EventRef) -> int:
        calls = [k for k, name in enumerate(train.platform_ids) if name == event.call.platform_id]
        return arrival_of(calls[event.call.visit]) + (event.kind == EVENT_KIND_DEPARTURE)

    into, out_of, tied = (defaultdict[int, list[TimeRule]](list) for _ in range(3))
    for rule in rules:
        starts, ends = (e.call.train_id == train.id for e in (rule.from_event, rule.to_event))
        if starts != ends:
            is_tie = rule.HasField("from_event") and rule.window == Window(min_s=0, max_s=0)
            own = position(rule.from_event if starts else rule.to_event)
            (tied if is_tie else out_of if starts else into)[own].append(rule)

    found = []
    for own, ties in tied.items():
        # A train that was tied to it takes its place, in the ties and in the other rules.
        heir, *others = (
            t.to_event if t.from_event.call.train_id == train.id else t.from_event for t in ties
        )
        found += [_like(ties[0], heir, other) for other in others]
        found += [_like(rule, rule.from_event, heir) for rule in into.pop(own, ())]
        found += [_like(rule, heir, rule.to_event) for rule in out_of.pop(own, ())]
    for own, firsts in into.items():
        for first in firsts:
            for second in (*out_of[own], *out_of[own + 1]):
                found.append(_like(first, first.from_event, second.to_event))
                found[-1].window.CopyFrom(Window(min_s=_least_s(first) + _least_s(second)))
    return [r for r in found if r.from_event.call.train_id != r.to_event.call.train_id]


def _like(rule: TimeRule, start: EventRef, end: EventRef) -> TimeRule:
    from_event = start if start.call.train_id else None
    return TimeRule(from_event=from_event, to_event=end, window=rule.window, label=rule.label)


def _vehicle_warnings(problem: Problem, train_ids: Collection[str]) -> Iterator[tuple[str, str]]:
    """Of each vehicle that a train now lacks, and of each that is left with nowhere to go."""
    trains = {train.id: train for train in problem.trains}
    for turn in problem.turn_backs:
        ending, starting = trains[turn.from_train_id], trains[turn.to_train_id]
        if ending.id in train_ids and starting.id not in train_ids:
            yield (
                "vehicle_needed",
                f"Train {starting.id} was to have the vehicle of cancelled train {ending.id}. "
                "It is planned as if another vehicle were ready.",
            )
        elif starting.id in train_ids and ending.id not in train_ids:
            platform_id = ending.platform_ids[-1]
            arrivals = [
                (time_s, train.id)
                for train in problem.trains
                if train.id not in train_ids and train.id != ending.id
                for name, time_s in zip(train.platform_ids, train.arrival_s, strict=True)
                if name == platform_id and time_s >= ending.departure_s[-1]
            ]
            due = ""
            if arrivals:
                time_s, name = min(arrivals)
                due = f" Train {name} is due there at {format_clock(time_s)} in the baseline."
            yield (
                "vehicle_left",
                f"The vehicle of train {ending.id} was to leave {platform_id} as cancelled train "
                f"{starting.id}. It is planned as if it were taken off the line when {ending.id} "
                f"ends.{due}",
            )
