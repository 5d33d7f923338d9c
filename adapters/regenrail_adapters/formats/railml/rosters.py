"""Which vehicle works which trains."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from regenrail_adapters.formats.railml.calendar import covers
from regenrail_adapters.formats.railml.journeys import Journey, OperatingDay
from regenrail_adapters.formats.railml.minimums import nearest_day_ms
from regenrail_adapters.formats.railml.node import Node, known_as
from regenrail_adapters.formats.schedule.time_rules import TimeRules


@dataclass(frozen=True)
class _BlockStep:
    """One step of a block: a train, or with no journey a duty such as cleaning."""

    part: Node
    journey: Journey | None
    before_ms: int
    after_ms: int


@dataclass(frozen=True)
class Turn:
    """A vehicle goes from one journey to another, with some duties in between."""

    first: Journey
    second: Journey
    min_ms: int | None = None
    """The least time from arrival to departure. If this is None, the policy decides."""
    duties: tuple[Node, ...] = ()

    def keep(self, rules: TimeRules, *, is_turn_back: bool) -> None:
        """Add time rules for the turn. With ``is_turn_back`` the policy keeps it, and only extras
        are added.
        """
        if not (self.first.calls and self.second.calls):
            return
        arrival, departure = self.first.arrival(-1), self.second.departure(0)
        label = f"turn of {self.first.id} as {self.second.id}"
        if self.duties or not is_turn_back:
            rules.keep_gap(arrival, departure, label)
        elif self.min_ms:
            rules.keep_apart(arrival, departure, self.min_ms, label)
        for duty in self.duties:
            if (begin_ms := duty.time_ms("begin")) is not None:
                rules.keep_apart(arrival, nearest_day_ms(begin_ms, arrival.time_ms), 0, label)
            if (end_ms := duty.time_ms("end")) is not None:
                rules.keep_apart(nearest_day_ms(end_ms, departure.time_ms), departure, 0, label)


def read_rosters(day: OperatingDay) -> tuple[dict[Journey, str], list[Turn]]:
    """Each journey's block, and the turns within blocks and from one block to the next."""
    names = known_as(day.timetable.all("rosterings/rostering/blocks/block"), ("code", "name"))
    block_of: dict[Journey, str] = {}
    turns: list[Turn] = []
    for rostering in day.timetable.all("rosterings/rostering"):
        parts = rostering.by_id("blockParts/blockPart")
        circulations = defaultdict(list)
        for circulation in rostering.all("circulations/circulation"):
            circulations[circulation.get("blockRef")].append(circulation)
        tasks: dict[str, list[_BlockStep]] = {}
        for block_id, block in rostering.by_id("blocks/block").items():
            if not circulations[block_id] or any(_today(c, day) for c in circulations[block_id]):
                tasks[block_id] = list(_tasks(block, parts, rostering, day))
                turns += _turns(tasks[block_id])
                for task in tasks[block_id]:
                    if task.journey:
                        block_of.setdefault(task.journey, names[block])
        for block_id, own in tasks.items():
            for circulation in circulations[block_id]:
                if _today(circulation, day):
                    turns += _turns(own + tasks.get(circulation.get("nextBlockRef"), []))
    return block_of, list(dict.fromkeys(turns))


def _today(node: Node, day: OperatingDay) -> bool:
    in_dates = covers(node, day.date) or not day.calendar.is_dated
    return in_dates and day.calendar.includes(node.get("operatingPeriodRef"), day.date)


def _tasks(
    block: Node, parts: dict[str, Node], rostering: Node, day: OperatingDay
) -> Iterator[_BlockStep]:
    for step in block.in_sequence("blockPartSequence"):
        before_ms, after_ms = (
            step.duration_ms(f"{side}ProcessingTime")
            if step.get(f"{side}ProcessingTime")
            else rostering.duration_ms(f"default{side.title()}ProcessingTime")
            for side in ("pre", "post")
        )
        for reference in step.all("blockPartRef"):
            part = parts.get(reference.get("ref"))
            if part and _today(part, day):
                journey = day.journey_of.get(part.get("trainPartRef"))
                if journey or not part.get("trainPartRef"):
                    yield _BlockStep(part, journey, before_ms or 0, after_ms or 0)


def _turns(tasks: list[_BlockStep]) -> Iterator[Turn]:
    trains = [(index, task.journey) for index, task in enumerate(tasks) if task.journey]
    for (start, first), (end, second) in pairwise(trains):
        # A circulation that leads back in time leads to the next day.
        if first.calls and second.calls and second.events_ms[1] > first.events_ms[1]:
            duties = tuple(task.part for task in tasks[start + 1 : end])
            yield Turn(first, second, tasks[start].after_ms + tasks[end].before_ms, duties)
