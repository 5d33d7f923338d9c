"""The input file again, byte for byte, except for the times that moved."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from cscpp.v1.problem_pb2 import Problem, Timetable
from regenrail_adapters.formats.railml.document import load
from regenrail_adapters.formats.railml.journeys import OperatingDay, day_of
from regenrail_adapters.formats.railml.minimums import nearest_day_ms
from regenrail_adapters.formats.railml.node import CLOCK, DAY_MS, Node
from regenrail_adapters.formats.railml.points import StatedTime
from regenrail_adapters.formats.schedule.time_rules import Instant
from regenrail_common.clock import format_clock, parse_clock
from regenrail_common.errors import InputError

_DAY_S = DAY_MS // 1000


def rewrite_railml(
    path: Path, problem: Problem, timetable: Timetable, encoding: str | None = None
) -> bytes:
    """The file that ``problem`` was read from, with the timetable's times.

    A passing time moves by a share of the shifts at its run's two ends. Fractions of a second stay.
    """
    document = load(path, encoding)
    date = dt.date.fromisoformat(problem.service_date) if problem.service_date else None
    day = day_of(document.root, date)
    journeys = {journey.id: journey for journey in day.journeys}
    baselines = {t.id: _in_turn(t.arrival_s, t.departure_s) for t in problem.trains}
    shifts_s = {}
    for times in timetable.trains:
        journey = journeys.get(times.train_id)
        if journey is None or journey.events_s != baselines.get(times.train_id):
            raise InputError(
                path.name,
                f"train {times.train_id} is not as it was when the file was read. Run again.",
            )
        new_s = _in_turn(times.arrival_s, times.departure_s)
        shifts_s[journey.id] = [new - old for new, old in zip(new_s, journey.events_s, strict=True)]

    edits: dict[Node, dict[str, str]] = defaultdict(dict)
    own = (each for train_id in shifts_s for each in journeys[train_id].stamps())
    for stamp, instant in (*own, *_roster_stamps(day)):
        of_train_s = shifts_s.get(instant.train_id)
        if of_train_s and (shift_s := instant.shift_s(of_train_s)):
            edits[stamp.node] |= _shifted(stamp, shift_s)
    return document.edited(edits)


def _in_turn(arrivals_s: Iterable[int], departures_s: Iterable[int]) -> list[int]:
    return [time_s for call in zip(arrivals_s, departures_s, strict=True) for time_s in call]


def _roster_stamps(day: OperatingDay) -> Iterator[tuple[StatedTime, Instant]]:
    """A <blockPart> repeats the times at which its train part begins and ends."""
    for part in day.timetable.all("rosterings/rostering/blockParts/blockPart"):
        journey = day.journey_of.get(part.get("trainPartRef"))
        for attribute, kind in (("begin", "departure"), ("end", "arrival")):
            if journey and journey.calls and (time_ms := part.time_ms(attribute)) is not None:
                on_journey_ms = nearest_day_ms(time_ms, journey.events_ms[0])
                yield StatedTime(part, attribute, time_ms), journey.at_time(on_journey_ms, kind)


def _shifted(stamp: StatedTime, shift_s: int) -> dict[str, str]:
    text = stamp.node.get(stamp.attribute)
    match = CLOCK.fullmatch(text)
    assert match, "the stamp was read from this text"
    old_s = parse_clock(match["clock"]) or 0
    carry, new_s = divmod(old_s + shift_s, _DAY_S)
    values = {stamp.attribute: format_clock(new_s) + text[match.end("clock") :]}
    days = round(((stamp.time_ms - stamp.offset_ms) / 1000 - old_s) / _DAY_S) + carry
    day_attribute = f"{stamp.attribute}Day"
    if carry and (days or stamp.node.get(day_attribute)):
        values[day_attribute] = str(days)
    return values
