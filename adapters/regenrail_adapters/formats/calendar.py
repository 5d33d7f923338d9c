"""On which dates an input runs the same trains, by its own calendar."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.detect import Format, format_of
from regenrail_adapters.formats.gtfs.archive import open_archive
from regenrail_adapters.formats.gtfs.feed import Feed
from regenrail_adapters.formats.gtfs.routes import choose_routes, is_rail, read_routes
from regenrail_adapters.formats.gtfs.service_days import ServiceDays
from regenrail_adapters.formats.gtfs.trips import read_trips
from regenrail_adapters.formats.railml.calendar import Calendar
from regenrail_adapters.formats.railml.document import load
from regenrail_adapters.formats.schedule import Schedule
from regenrail_adapters.formats.tables.timetable.days import day_on, days_of
from regenrail_adapters.formats.tables.timetable.read import read_listings

_ServiceOn = Callable[[datetime.date], frozenset[str]]
"""What runs on a date: equal for equal days, and empty for a day without service."""


def equal_days(
    path: Path, dates: Sequence[datetime.date], routes: Sequence[str], config: Config
) -> list[list[datetime.date]] | None:
    """The dates that have service, in groups of equal days. None if there is no calendar."""
    kind = format_of(path)
    running = _train_parts(path, config) if kind is Format.RAILML else None
    if kind is Format.GTFS:
        running = _services(path, routes, config)
    elif kind is Format.TABLE:
        running = _kinds_of_day(path, config)
    if running is None:
        return None
    groups = defaultdict(list)
    for date in dates:
        if key := running(date):
            groups[key].append(date)
    return list(groups.values())


def _services(path: Path, wanted: Sequence[str], config: Config) -> _ServiceOn:
    """Which of a feed's services run on a date.

    Those of other rail routes count too, since the chosen routes must keep clear of their trains.
    """
    with open_archive(path) as archive:
        feed = Feed(archive, config.encoding)
        routes = read_routes(feed)
        chosen = choose_routes(routes, wanted, Schedule(name="", trips=[]))
        on_rails = chosen | {route.id for route in routes.values() if is_rail(route.type)}
        trips = read_trips(feed, chosen).values()
        calendar = ServiceDays(feed, {t.service_id for t in trips if t.route_id in on_rails})
    own = {trip.service_id for trip in trips if trip.route_id in chosen}

    def running(date: datetime.date) -> frozenset[str]:
        services = calendar.services_on(date)
        return services if services & own else frozenset()

    return running


def _train_parts(path: Path, config: Config) -> _ServiceOn | None:
    timetable = load(path, config.encoding).root.first("timetable")
    calendar, parts = Calendar(timetable), timetable.by_id("trainParts/trainPart")
    if not (calendar.has_periods and parts):
        return None
    periods = timetable.by_id("operatingPeriods/operatingPeriod")

    def running(date: datetime.date) -> frozenset[str]:
        """The train parts that run, and the periods in force, as rosters have their own."""
        today = frozenset(key for key, part in parts.items() if calendar.runs(part, date))
        return today and today.union(key for key in periods if calendar.includes(key, date))

    return running


def _kinds_of_day(path: Path, config: Config) -> _ServiceOn | None:
    """Which of a table's kinds of day run on a date; None if it names none, or the config does."""
    days = set(days_of(read_listings(path, config)[0]))
    kinds = sorted(frozenset().union(*days))
    if config.day or not day_on(datetime.date.min, kinds):
        return None
    return lambda date: frozenset(
        " ".join(sorted(own)) for own in days if not own or day_on(date, kinds) in own
    )
