"""What a user should know about how a railML file was read."""

from regenrail_adapters.formats.railml.connections import unkept_connections
from regenrail_adapters.formats.railml.journeys import Journey, OperatingDay
from regenrail_adapters.formats.railml.node import Node
from regenrail_adapters.formats.railml.points import scope_of
from regenrail_adapters.formats.railml.unread import unread_in
from regenrail_adapters.formats.schedule import Schedule
from regenrail_common.wording import counted, some_of


def describe_day(schedule: Schedule, day: OperatingDay, *, date_was_given: bool) -> None:
    """Note in the schedule which day was taken, and warn of trains that run only on others."""
    if day.calendar.has_periods and not date_was_given:
        which = day.date.isoformat() if day.calendar.is_dated else f"{day.date:%A}"
        schedule.assume("date", f"{which}, the first day with most trains")
    parts = day.timetable.all("trainParts/trainPart")
    absent = [p for p in parts if not p.flag("cancellation") and not day.calendar.runs(p, day.date)]
    if absent:
        schedule.warn(
            "trips_on_other_days",
            f"The file has {counted(len(absent), 'train part')} for other days only "
            f"({some_of(part.get('id') for part in absent)}), which keep their times. A train's "
            "new times hold on every day that it runs, and keep clear of that day's trains.",
        )


def describe_unread(schedule: Schedule, root: Node, day: OperatingDay) -> None:
    """Warn of the elements, attributes and connections that were not used."""
    lines = unread_in(root) | unkept_connections(day)
    if lines:
        listed = some_of((f"{what} (line {line})" for what, line in lines.items()), 20)
        schedule.warn("unread_input", f"Not understood, and so not used: {listed}.")


def describe_times(schedule: Schedule, journeys: list[Journey], on_routes: list[Journey]) -> None:
    """Which times were taken, and where they are missing. ``journeys`` are those that may move."""
    scopes = {scope_of(part) for journey in journeys for part in journey.parts}
    schedule.assume("times", f"scope {', '.join(sorted(scopes))}")
    remarks = {
        "trips_without_runs": (
            [j for j in on_routes if len(j.calls) < 2],
            "Fewer than two stops have times for {}. These keep their times, and the other "
            "trains keep clear of them.",
        ),
        "untimed_stops": (
            [j for j in journeys if any(not j.points[index].stamps for index in j.calls)],
            "Stops with no times were given estimates for {}. The output has none there either.",
        ),
        "outside_the_stops": (
            [j for j in journeys if j.calls[0] > 0 or j.calls[-1] < len(j.points) - 1],
            "The way starts before the first timed stop, or goes on after the last, for {}. "
            "That part is not simulated. Its times move with that stop: check them against the "
            "neighbouring timetable.",
        ),
        "formation_changes": (
            [j for j in journeys if len(set(map(_formations, j.stages)) - {()}) > 1],
            "The formation changes on the way for {}, as where a train splits or joins. "
            "The whole journey is simulated with the formation in which it sets out.",
        ),
        "midnight_wrap": (
            [j for j in journeys if _wraps(j)],
            "The clock wraps at midnight with no arrivalDay or departureDay for {}. "
            "The later times were read as the next day's.",
        ),
    }
    for code, (concerned, text) in remarks.items():
        if concerned:
            trains = f"{counted(len(concerned), 'train')} ({some_of(j.id for j in concerned)})"
            schedule.warn(code, text.format(trains))


def _formations(stage: list[Node]) -> tuple[str, ...]:
    return tuple(sorted(filter(None, (p.first("formationTT").get("formationRef") for p in stage))))


def _wraps(journey: Journey) -> bool:
    stamps = [stamp for point in journey.points for stamp in point.stamps][-1:]
    return any(s.time_ms - s.offset_ms != s.node.time_ms(s.attribute) for s in stamps)
