"""A timetable in a CSV or xlsx file, in either layout."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.ids import chosen_routes, stations_by_platform
from regenrail_adapters.formats.schedule import Schedule, to_problem
from regenrail_adapters.formats.schedule.fixed_trains import keep_clear
from regenrail_adapters.formats.schedule.similar_stations import warn_of_similar_stations
from regenrail_adapters.formats.schedule.time_rules import TimeRules
from regenrail_adapters.formats.tables.headings import ARRIVAL, DEPARTURE, STATION, TRAIN
from regenrail_adapters.formats.tables.profile.apply import take_profile
from regenrail_adapters.formats.tables.timetable.calls import find_calls, read_calls
from regenrail_adapters.formats.tables.timetable.days import trains_of_one_day
from regenrail_adapters.formats.tables.timetable.doubtful_distances import name_doubtful_distances
from regenrail_adapters.formats.tables.timetable.grid.read import read_grid
from regenrail_adapters.formats.tables.timetable.listings import ListedTrain, add_trips
from regenrail_adapters.formats.tables.timetable.passing import with_passing_points
from regenrail_adapters.formats.tables.timetable.repeats import join_repeated_stops
from regenrail_adapters.formats.tables.timetable.spellings import unify_spellings
from regenrail_adapters.formats.tables.timetable.workings import add_links
from regenrail_adapters.formats.tables.track_data.distances import holds_distances, lengths_in
from regenrail_adapters.formats.tabular.columns import NO_ROWS, missing_columns
from regenrail_adapters.formats.tabular.files import read_sheets, unused_sheets
from regenrail_adapters.formats.tabular.sheet import Sheet
from regenrail_adapters.formats.tabular.zones import on_one_clock
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of, suggestion


class Listed(NamedTuple):
    """One day of a file: its trains as the cells list them and as a schedule."""

    trains: list[ListedTrain]
    schedule: Schedule
    other_sheets: list[Sheet]
    every_day: list[ListedTrain]


def read_table(
    path: Path,
    *,
    date: dt.date | None = None,
    routes: Sequence[str] = (),
    config: Config | None = None,
) -> Problem:
    """The day that a table lists, with one row a call or as a grid of stations by trains.

    Every sheet of a workbook that holds a timetable is read. Others may give the line.
    Of several kinds of day, the config or else ``date`` chooses one.
    """
    config = config or Config()
    listings, schedule, others, _ = read_day(path, date, config)
    if not (config.distances or config.tracks or config.line_profile):
        name_doubtful_distances(listings, schedule)
    problem = _problem_of_routes(listings, schedule, routes, config)
    problem.name = path.stem
    _add_chainages(problem, listings)
    others = take_profile(
        path, others, problem, config, {e.station for t in listings for e in t.entries}
    )
    lacking = [track for track in problem.tracks if not track.HasField("length_m")]
    if lacking and not config.distances and holds_distances(others):
        lengths_m = lengths_in([s for s in others if holds_distances([s])], path.name, problem)
        others = [sheet for sheet in others if not holds_distances([sheet])]
        for track in (track for track in lacking if track.id in lengths_m):
            track.length_m = round(lengths_m[track.id], 1)
    problem.warnings.extend(unused_sheets(path.name, others))
    warn_of_similar_stations(problem)
    if not config.sections:
        _warn_of_lone_platforms(problem)
    return problem


def read_day(path: Path, date: dt.date | None, config: Config) -> Listed:
    """The trains of one day in a table, with the cells that gave their times."""
    every_day, schedule, others = read_listings(path, config)
    listings = trains_of_one_day(every_day, config.day, date, schedule)
    used = dict.fromkeys(each.entries[0].cell.sheet.title for each in listings)
    if len(used) + len(others) > 1:
        schedule.assume("sheets", f"one day, from {some_of(used, 10)}")
    unify_spellings(listings, schedule)
    join_repeated_stops(listings, schedule)
    add_trips(schedule, listings)
    add_links(schedule, listings)
    return Listed(listings, schedule, others, every_day)


def read_listings(path: Path, config: Config) -> tuple[list[ListedTrain], Schedule, list[Sheet]]:
    """The trains of every day in a table, a schedule with no trips yet, and the other sheets."""
    sheets = on_one_clock(read_sheets(path, config.encoding))
    schedule = Schedule(path.name, [], warnings=list(sheets[0].warnings))
    titles = [sheet.title for sheet in sheets]
    for title in (title for title in config.sheets if titles != [""] and title not in titles):
        raise InputError(path.name, f"has no visible sheet {title!r}. {suggestion(title, titles)}")
    listings: list[ListedTrain] = []
    empty, others = [], []
    for sheet in sheets:
        is_wanted = not (config.sheets and sheet.title) or sheet.title in config.sheets
        table = find_calls(sheet) if is_wanted else None
        if table and not table.rows:
            empty.append(table)
        elif is_wanted and (
            found := read_calls(table, schedule) if table else read_grid(sheet, schedule)
        ):
            listings += found
        else:
            others.append(sheet)
    if empty and not listings:
        raise empty[0].error(empty[0].header, NO_ROWS)
    if not listings:
        raise missing_columns(
            sheets,
            (TRAIN, STATION, ARRIVAL, DEPARTURE),
            " Or give a grid: `station` and the trains' ids, then a row of times for each station.",
        )
    return listings, schedule, others


def _problem_of_routes(
    listings: list[ListedTrain], schedule: Schedule, routes: Sequence[str], config: Config
) -> Problem:
    chosen = chosen_routes(schedule.name, routes, {trip.route_id for trip in schedule.trips})
    workings = with_passing_points(listings, schedule)
    for working in workings:
        working.is_train = working.trip.route_id in chosen
    schedule.trips = [trip for trip in schedule.trips if trip.route_id in chosen]
    kept = {trip.id for trip in schedule.trips}
    schedule.links = [link for link in schedule.links if kept.issuperset(link)]
    problem = to_problem(schedule)
    rules = TimeRules(problem)
    keep_clear(problem, schedule, workings, rules, config.spacing(problem))
    problem.time_rules.extend(rules.time_rules())
    return problem


def _add_chainages(problem: Problem, listings: list[ListedTrain]) -> None:
    """Give tracks the chainages in the table, where each station has but one on its route."""
    at_m: dict[str, dict[str, set[float | None]]] = defaultdict(lambda: defaultdict(set))
    for train in listings:
        for call in train.stops:
            at_m[train.route_id][call.station].add(call.chainage_m)
    station = stations_by_platform(problem)
    for own in at_m.values():
        if any(len(each) > 1 for each in own.values()):
            continue
        for track in problem.tracks:
            ends = station[track.from_platform_id], station[track.to_platform_id]
            start_m, end_m = (next(iter(own.get(end, ())), None) for end in ends)
            if (
                start_m is not None
                and end_m is not None
                and abs(abs(end_m - start_m) - track.length_m) < 1
            ):
                track.start_chainage_m, track.end_chainage_m = round(start_m, 1), round(end_m, 1)


def _warn_of_lone_platforms(problem: Problem) -> None:
    """Platform ids alone do not say which two face each other."""
    stations = {platform.station_id for platform in problem.platforms}
    ways = {(track.from_platform_id, track.to_platform_id) for track in problem.tracks}
    if len(stations) == len(problem.platforms) and not any(way[::-1] in ways for way in ways):
        problem.warnings.add(
            code="no_shared_stations",
            message="No station is known to serve both directions, so little braking energy is "
            "reused. If some do, add a `station` column, or give the sections in the config.",
        )
