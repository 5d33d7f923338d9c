"""Choose the routes and the date, and with them the trips."""

import datetime
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from regenrail_adapters.formats.gtfs.feed import Feed
from regenrail_adapters.formats.gtfs.routes import choose_routes, is_rail, read_routes
from regenrail_adapters.formats.gtfs.service_days import ServiceDays
from regenrail_adapters.formats.gtfs.trips import (
    Frequency,
    ListedTrip,
    read_frequencies,
    read_trips,
)
from regenrail_adapters.formats.gtfs.values import code
from regenrail_adapters.formats.schedule import Schedule
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of

Timetables = dict[datetime.date, frozenset[str]]
"""The services of the chosen routes, on dates that stand for all on which any runs."""


@dataclass
class ChosenDay:
    """A feed's routes, trips and calendar, and which trips are retimed on the chosen date."""

    route_ids: Collection[str]
    trips: dict[str, ListedTrip]
    frequencies: dict[str, list[Frequency]]
    """Those of the trips on rails."""
    calendar: ServiceDays
    rail_ids: Collection[str]
    """The trips of any day that run on rails."""
    own_ids: list[str] = field(default_factory=list)
    """The trips to retime."""

    def run_count(self, trip_id: str) -> int:
        periods = self.frequencies.get(trip_id)
        return sum(len(period.starts_s) for period in periods) if periods else 1


def choose_day(
    feed: Feed, date: datetime.date | None, wanted_routes: Sequence[str], schedule: Schedule
) -> ChosenDay:
    """Select the trips of a date, which is set in the schedule with any doubts about it."""
    routes = read_routes(feed)
    chosen = choose_routes(routes, wanted_routes, schedule)
    trips = read_trips(feed, chosen)

    def is_on_rails(trip: ListedTrip) -> bool:
        route, own_type = routes.get(trip.route_id), code(trip.route_type)
        if route and own_type not in ("", route.type):
            return is_rail(own_type)
        return route is not None and (route.id in chosen or is_rail(route.type))

    rail_trips = {key: trip for key, trip in trips.items() if is_on_rails(trip)}
    candidates = [trip for trip in rail_trips.values() if trip.route_id in chosen]
    calendar = ServiceDays(feed, {trip.service_id for trip in rail_trips.values()})
    frequencies = read_frequencies(feed, rail_trips)
    day = ChosenDay(routes.keys(), trips, frequencies, calendar, rail_trips.keys())

    runs: Counter[str] = Counter()
    for trip in candidates:
        runs[trip.service_id] += day.run_count(trip.id)
    dated = calendar.timetables().items()
    timetables = {when: own for when, services in dated if (own := services.intersection(runs))}
    if not timetables:
        raise InputError(
            "trips.txt",
            f"no trip of route {some_of(sorted(chosen))} runs on any date. "
            "Check that route_id and service_id match routes.txt and the calendar.",
        )
    busiest = max(timetables, key=lambda when: sum(runs[key] for key in timetables[when]))
    schedule.date = date or busiest
    running = calendar.services_on(schedule.date)
    day.own_ids = [trip.id for trip in candidates if trip.service_id in running]
    if not day.own_ids:
        raise InputError(
            feed.archive.path.name,
            f"there is no service on {schedule.date}. The feed covers {min(timetables)} to "
            f"{max(timetables)}; its busiest day is {busiest}. Choose another date.",
        )
    if date is None:
        schedule.assume("date", f"{busiest}, the first of the busiest days")
        schedule.warn("date_chosen", f"No date was given, so the busiest day was taken: {busiest}.")
    _warn_of_other_days(day, timetables, running.intersection(runs), schedule)
    _warn_of_frequencies(day, schedule)
    _warn_of_trips_left_out(feed, day, runs, schedule)
    of_today = (t for t in trips.values() if t.route_id in chosen and t.service_id in running)
    if buses := [trip.id for trip in of_today if trip.id not in rail_trips]:
        schedule.warn(
            "replacement_buses",
            f"Left out {counted(len(buses), 'trip')} that trip_route_type takes off the rails "
            f"({some_of(buses)}).",
        )
    return day


def _warn_of_trips_left_out(
    feed: Feed, day: ChosenDay, runs: Counter[str], schedule: Schedule
) -> None:
    """Warn of trips with an unknown route or service. ``runs`` counts the runs by service."""
    if lost := [trip.id for trip in day.trips.values() if trip.route_id not in day.route_ids]:
        schedule.warn(
            "unknown_routes",
            f"Left out {counted(len(lost), 'trip')} whose route is not in routes.txt "
            f"({some_of(lost)}).",
        )
    name = "frequencies.txt"
    for line, (trip_id,) in feed.rows(name, ["trip_id"]) if feed.has(name) else ():
        if trip_id not in day.trips:
            feed.unread.note(name, line, "an unknown trip")
    if undated := sorted(runs.keys() - day.calendar.known_services()):
        schedule.warn(
            "unknown_services",
            f"Left out {counted(sum(runs[key] for key in undated), 'trip')} whose service is in "
            f"neither calendar file ({some_of(undated)}).",
        )


def _warn_of_other_days(
    day: ChosenDay, timetables: Timetables, today: frozenset[str], schedule: Schedule
) -> None:
    others = {when: own & today for when, own in timetables.items() if own != today and own & today}
    shared = frozenset().union(*others.values())
    if count := sum(day.run_count(k) for k in day.own_ids if day.trips[k].service_id in shared):
        schedule.warn(
            "trips_on_other_days",
            f"Days with another timetable, such as {min(others)}, also run "
            f"{counted(count, 'trip')} of this day. The new times apply there too, and keep clear "
            "of those days' other trains. The saving is simulated for this day alone.",
        )


def _warn_of_frequencies(day: ChosenDay, schedule: Schedule) -> None:
    periods = [period for key in day.own_ids for period in day.frequencies.get(key, ())]
    if nominal := sum(len(period.starts_s) for period in periods if not period.exact):
        schedule.warn(
            "nominal_frequencies",
            f"The feed gives only a frequency for {counted(nominal, 'trip')}. Their times are "
            "nominal, so the saving is only indicative.",
        )
    if lines := [str(period.line) for period in periods if period.is_instant]:
        schedule.warn(
            "instant_frequencies",
            f"frequencies.txt, line {some_of(lines)}: start_time equals end_time. "
            "That was read as one run at that time.",
        )
