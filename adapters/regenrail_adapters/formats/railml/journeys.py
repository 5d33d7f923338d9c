"""The trains of one day, each joined from its <trainPart>s, and how each of their times moves."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from regenrail_adapters.formats.ids import unused_id
from regenrail_adapters.formats.railml.calendar import Calendar
from regenrail_adapters.formats.railml.node import Node, known_as
from regenrail_adapters.formats.railml.points import Point, StatedTime, points_of, settle_times
from regenrail_adapters.formats.schedule.time_rules import Instant


@dataclass(eq=False)
class Journey:
    """One train. ``stages`` are its parts in turn; those of one stage run coupled."""

    id: str
    train: Node
    stages: list[list[Node]] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    coupled: list[Point] = field(default_factory=list)
    """The points of the parts that run coupled to those in ``points``."""
    is_adjoining: bool = False
    """Whether it is the run of the day before or after, which the problem's own rules miss."""

    @property
    def parts(self) -> list[Node]:
        return [part for stage in self.stages for part in stage]

    @cached_property
    def calls(self) -> list[int]:
        """The positions in ``points`` of the stops that have a time."""
        return [n for n, p in enumerate(self.points) if p.stops and p.arrival_ms is not None]

    @cached_property
    def events_ms(self) -> list[int]:
        """The arrival and departure of each call in turn."""
        called = (self.points[index] for index in self.calls)
        return [time_ms or 0 for p in called for time_ms in (p.arrival_ms, p.departure_ms)]

    @cached_property
    def events_s(self) -> list[int]:
        """The times of the events in whole seconds of the day."""
        return [max(0, (time_ms + 500) // 1000) for time_ms in self.events_ms]

    def arrival(self, call: int) -> Instant:
        """The arrival at a call; negative numbers count from the end."""
        number = 2 * (call % len(self.calls))
        return Instant(self.id, self.events_ms[number], number, number)

    def departure(self, call: int) -> Instant:
        """The departure from a call; negative numbers count from the end."""
        number = self.arrival(call).before + 1
        return Instant(self.id, self.events_ms[number], number, number)

    def at_point(self, index: int, kind: str) -> Instant:
        """The arrival at, or the departure from, a point that has a time."""
        point = self.points[index]
        call = bisect_left(self.calls, index)
        if self.calls[call : call + 1] == [index]:
            return self.arrival(call) if kind == "arrival" else self.departure(call)
        time_ms = (point.arrival_ms if kind == "arrival" else point.departure_ms) or 0
        return self._between(2 * call, time_ms)

    def at_time(self, time_ms: int, kind: str) -> Instant:
        """An arrival or departure that is known by its time alone."""
        if kind == "arrival":
            return self._between(bisect_left(self.events_ms, time_ms), time_ms, Fraction(1))
        return self._between(bisect_right(self.events_ms, time_ms), time_ms)

    def stamps(self) -> Iterator[tuple[StatedTime, Instant]]:
        """Every time that the file gives the journey, with how it moves."""
        for index, point in enumerate(self.points):
            for stamp in point.stamps:
                yield stamp, self.at_point(index, stamp.attribute)
        for point in self.coupled:
            for stamp in point.stamps:
                yield stamp, self.at_time(stamp.time_ms, stamp.attribute)

    def _between(self, after: int, time_ms: int, tie: Fraction = Fraction(0)) -> Instant:
        if not 0 < after < len(self.events_ms):
            nearest = max(0, after - 1)
            return Instant(self.id, time_ms, nearest, nearest)
        start_ms, end_ms = self.events_ms[after - 1 : after + 1]
        share = Fraction(time_ms - start_ms, end_ms - start_ms) if end_ms > start_ms else tie
        return Instant(self.id, time_ms, after - 1, after, share)


@dataclass(frozen=True)
class OperatingDay:
    """The journeys of one day. If the calendar has no dates, ``date`` stands for its weekday."""

    timetable: Node
    calendar: Calendar
    date: dt.date
    journeys: list[Journey]

    @cached_property
    def journey_of(self) -> dict[str, Journey]:
        """The journey of each train part that runs, by the part's id."""
        return {part.get("id"): journey for journey in self.journeys for part in journey.parts}


def day_of(root: Node, date: dt.date | None) -> OperatingDay:
    """The journeys on a date, or else on the busiest day."""
    timetable = root.first("timetable")
    parts = timetable.by_id("trainParts/trainPart")
    if not parts:
        raise root.error(
            "there is no <trainPart> in a <timetable>. Export the timetable in this same file: "
            "other files are never included."
        )
    calendar = Calendar(timetable)
    date = date or calendar.busiest_day(parts.values())
    running = {part_id: part for part_id, part in parts.items() if calendar.runs(part, date)}
    return OperatingDay(timetable, calendar, date, journeys_of(timetable, calendar, running))


def journeys_of(
    timetable: Node, calendar: Calendar, running: dict[str, Node], taken: Collection[str] = ()
) -> list[Journey]:
    """The journeys that some train parts make up, with ids other than those ``taken``."""
    parts, free = timetable.by_id("trainParts/trainPart"), dict(running)
    # An operational train is one movement. A commercial one may ride in several, so comes second.
    trains = sorted(timetable.all("trains/train"), key=lambda t: t.get("type") == "commercial")
    stages_of = {train: _take_stages(train, parts, free) for train in trains}
    stages_of |= {part: [[part]] for part in free.values()}
    worked = [t for t, stages in stages_of.items() if any(stages) and not t.flag("cancellation")]

    journeys: list[Journey] = []
    names = known_as(worked, ("trainNumber", "code"))
    ids = {*taken, *names.values()}
    for train, name in names.items():
        for number, journey in enumerate(_joined(train, stages_of[train], calendar), start=1):
            is_free = number == 1 and name not in taken
            journey.id = name if is_free else unused_id(f"{name}.{number}", ids)
            ids.add(journey.id)
            settle_times(journey.id, journey.points)
            journeys.append(journey)
    return journeys


def _take_stages(train: Node, parts: dict[str, Node], free: dict[str, Node]) -> list[list[Node]]:
    stages = []
    for sequence in train.in_sequence("trainPartSequence"):
        stage = []
        for reference in sequence.all("trainPartRef"):
            if reference.get("ref") not in parts:
                raise reference.error(
                    f"there is no <trainPart> with the id {reference.get('ref')!r}. Export it too."
                )
            if part := free.pop(reference.get("ref"), None):
                stage.append(part)
        stages.append(stage)
    return stages


def _joined(train: Node, stages: list[list[Node]], calendar: Calendar) -> Iterator[Journey]:
    """One journey, or more if a part does not start where the one before it ends."""
    journey = Journey("", train)
    after_ms = None
    for stage in filter(None, stages):
        of_parts = (points_of(part, calendar.offset_ms(part), after_ms) for part in stage)
        leading, *others = sorted(of_parts, key=len)[::-1]
        after_ms = max((s.time_ms for p in leading for s in p.stamps), default=after_ms)
        if journey.points and leading and journey.points[-1].ocp == leading[0].ocp:
            joint = leading.pop(0)
            journey.points[-1].nodes += joint.nodes
            journey.points[-1].stamps += joint.stamps
        elif journey.points:
            yield journey
            journey = Journey("", train)
        journey.stages.append(stage)
        journey.points += leading
        journey.coupled += [point for points in others for point in points]
    yield journey
