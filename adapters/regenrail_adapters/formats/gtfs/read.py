"""One service day of a feed, as a Problem."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.gtfs import stop_times
from regenrail_adapters.formats.gtfs.archive import open_archive
from regenrail_adapters.formats.gtfs.day import ChosenDay, choose_day
from regenrail_adapters.formats.gtfs.distances import TripPath, best_guess_m, run_lengths_m
from regenrail_adapters.formats.gtfs.feed import Feed
from regenrail_adapters.formats.gtfs.neighbours import read_neighbours
from regenrail_adapters.formats.gtfs.positions import check_positions
from regenrail_adapters.formats.gtfs.runs import (
    TripRun,
    drop_impossible_blocks,
    expanded,
    listed_run,
)
from regenrail_adapters.formats.gtfs.stop_times import Calls
from regenrail_adapters.formats.gtfs.stops import Stops
from regenrail_adapters.formats.gtfs.transfer_rules import read_transfers
from regenrail_adapters.formats.gtfs.transfers import add_transfers, transfer_targets
from regenrail_adapters.formats.schedule import Schedule, to_problem
from regenrail_adapters.formats.schedule.fixed_trains import keep_clear
from regenrail_adapters.formats.schedule.repeats import warn_of_repeated_stops
from regenrail_adapters.formats.schedule.time_rules import TimeRules
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of


@dataclass(frozen=True)
class FeedDay:
    """A day's problem, and the routes and stops of the feed that it leaves out."""

    problem: Problem
    other_ids: set[str]


def read_gtfs(
    path: Path, *, date: datetime.date | None, routes: Sequence[str], config: Config
) -> FeedDay:
    """Read a zip or a folder. With no date, the busiest day; with no routes, the metro."""
    schedule = Schedule(name=path.resolve().name.removesuffix(".zip"), trips=[])
    with open_archive(path) as archive:
        feed = Feed(archive, config.encoding)
        stops = Stops(feed)
        day = choose_day(feed, date, routes, schedule)
        runs = _own_runs(feed, day, stops, schedule, passing_points=config.passing_points)
        schedule.trips = [run.stopping() for run in runs]
        trains = [run for run in runs if len(run.calls) > 1]

        slack_s = 2 * config.greatest("max_shift_s") if config.walking_transfers else 0
        transfers = read_transfers(feed, day, stops)
        targets = transfer_targets(transfers, stops, schedule.stops, slack_s)
        neighbours = read_neighbours(feed, day, trains, targets, stops, schedule)
        promises = add_transfers(transfers, trains + neighbours, stops, slack_s, schedule)

    schedule.warnings += feed.warnings + feed.unread.warnings()
    problem = to_problem(schedule)
    rules = TimeRules(problem)
    on_rails = [run for run in neighbours if run.listed.id in day.rail_ids]
    stops.add_stations_of(schedule, {key for run in on_rails for key in run.trip.stop_ids})
    keep_clear(problem, schedule, trains + on_rails, rules, config.spacing(problem))
    for promise in promises:
        promise.keep(rules)
    problem.time_rules.extend(rules.time_rules())
    unused = stops.ids - {stop_id for trip in schedule.trips for stop_id in trip.stop_ids}
    return FeedDay(problem, {*day.route_ids, *day.trips, *unused, *map(stops.name, unused)} - {""})


def read_calls(feed: Feed, day: ChosenDay, stops: Stops, schedule: Schedule) -> dict[str, Calls]:
    """The checked rows of each trip of the day."""
    rows, unknown = stop_times.read_rows(feed, day.own_ids, day.trips)
    if not any(rows.values()):
        raise InputError(
            stop_times.FILE,
            f"has no row for the day's trips ({some_of(day.own_ids)}). Check its trip_id column.",
        )
    if unknown:
        schedule.warn(
            "unknown_trips",
            f"Left out {counted(len(unknown), 'trip')} of stop_times.txt that trips.txt does not "
            f"list ({some_of(unknown)}).",
        )
    return {key: stop_times.parse_calls(key, rows.pop(key), stops.ids) for key in day.own_ids}


def _own_runs(
    feed: Feed, day: ChosenDay, stops: Stops, schedule: Schedule, *, passing_points: bool
) -> list[TripRun]:
    """The runs to retime, in order of time."""
    calls = read_calls(feed, day, stops, schedule)
    runs = measured_runs(feed, day, calls, stops, schedule)
    for run in () if passing_points else runs:
        run.calls = range(len(run.trip.stop_ids))
    _warn_of_repairs(runs, schedule)
    runs = expanded(feed, runs, day.frequencies, day.trips)
    if templates := drop_impossible_blocks(runs, day.frequencies):
        schedule.warn(
            "frequency_blocks",
            f"The runs of {counted(len(templates), 'frequency-based trip')} overlap within their "
            f"block ({some_of(templates)}). No vehicle can work them all, so it is dropped.",
        )
    return sorted(runs, key=lambda run: (run.trip.departure_s[:1], run.trip.id))


def measured_runs(
    feed: Feed, day: ChosenDay, calls: dict[str, Calls], stops: Stops, schedule: Schedule
) -> list[TripRun]:
    """Each listed trip with its lengths and all its times. Describes the stops in the schedule."""
    stops.add_to(schedule, {stop_id for rows in calls.values() for stop_id in rows.stop_ids})
    estimates_m = check_positions(calls.values(), stops, schedule)
    paths = {
        key: TripPath(day.trips[key].shape_id, (*rows.stop_ids,), (*rows.distances,), rows.lines)
        for key, rows in calls.items()
    }
    lengths_m = run_lengths_m(feed, dict.fromkeys(paths.values()), schedule)
    for path, lengths in lengths_m.items():
        stated = zip(lengths, pairwise(path.stop_ids), strict=True)
        lengths[:] = [length_m or estimates_m.get(ends) for length_m, ends in stated]
    guesses_m = {path: best_guess_m(path, known, schedule) for path, known in lengths_m.items()}
    runs = []
    for trip_id, path in paths.items():
        guessed_m = guesses_m[path]
        run = listed_run(day.trips[trip_id], calls[trip_id], guessed_m)
        # The straight lines by way of its passing points are nearer the truth than one past them.
        run.trip.run_lengths_m = guessed_m if run.passes and guessed_m else lengths_m[path]
        runs.append(run)
    return runs


def _warn_of_repairs(runs: list[TripRun], schedule: Schedule) -> None:
    if wrapped := [run.trip.id for run in runs if run.rows.wrapped]:
        schedule.warn(
            "midnight_wrap",
            f"The clock goes back to 00:00 during {counted(len(wrapped), 'trip')} "
            f"({some_of(wrapped)}). Those times were read as 24:00 and later.",
        )
    warn_of_repeated_stops(schedule, [run.trip.id for run in runs if run.rows.repeats])
    causes = []
    if blank := sum(run.rows.times_s[point] is None for run in runs for point in run.calls):
        causes.append(f"has no time for {counted(blank, 'call')} (interpolated by distance)")
    if approximate := sum(run.rows.approximate for run in runs):
        causes.append(f"marks {counted(approximate, 'time')} as approximate (timepoint 0)")
    if causes:
        message = f"The feed {' and '.join(causes)}, so the saving is only indicative."
        schedule.warn("interpolated_times", message)
    if passing := sum(len(run.trip.stop_ids) - len(run.calls) for run in runs):
        schedule.warn(
            "passing_points",
            f"Nobody may board or alight at {counted(passing, 'call')} with no dwell, so trains "
            "are taken to pass there without stopping. They keep their headways there. If they do "
            "stop, set passing_points = false under [input] in the config.",
        )
