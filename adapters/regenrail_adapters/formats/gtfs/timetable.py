"""A feed as a timetable of an existing problem, so that its times can be checked."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from cscpp.v1.problem_pb2 import Problem, Timetable, Train, TrainTimes
from regenrail_adapters.formats.gtfs import stop_times, values
from regenrail_adapters.formats.gtfs.archive import open_archive
from regenrail_adapters.formats.gtfs.day import choose_day
from regenrail_adapters.formats.gtfs.feed import Feed
from regenrail_adapters.formats.gtfs.read import measured_runs, read_calls
from regenrail_adapters.formats.gtfs.runs import TripRun, expanded
from regenrail_adapters.formats.gtfs.stops import Stops
from regenrail_adapters.formats.gtfs.trips import first_template_id
from regenrail_adapters.formats.ids import stations_by_platform
from regenrail_adapters.formats.schedule import Schedule
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of

_WAY_OUT = "Only the times may differ from the input."


def read_gtfs_timetable(
    path: Path, problem: Problem, encoding: str | None = None, cancelled: Collection[str] = ()
) -> Timetable:
    """The times that a feed gives the problem's trains, on the problem's date and routes.

    The feed must run those trains and no others, but a cancelled one may be missing. The runs of
    a frequency-based trip may be listed singly, or as the frequencies of one template or several.
    """
    date = datetime.date.fromisoformat(problem.service_date) if problem.service_date else None
    routes = sorted({train.route_id for train in problem.trains} - {""})
    schedule = Schedule(path.name, [])
    with open_archive(path) as archive:
        feed = Feed(archive, encoding)
        stops = Stops(feed)
        day = choose_day(feed, date, routes, schedule)
        calls = read_calls(feed, day, stops, schedule)
        runs = expanded(
            feed, measured_runs(feed, day, calls, stops, schedule), day.frequencies, day.trips
        )

    families: dict[str, tuple[list[Train], list[TripRun]]] = defaultdict(lambda: ([], []))
    for train in problem.trains:
        families[first_template_id(train.id)][0].append(train)
    for run in runs:
        if len(run.calls) > 1:
            families[first_template_id(run.trip.id)][1].append(run)
    stations = stations_by_platform(problem)
    times = {
        train.id: _times(train, run, stations)
        for name, (trains, own_runs) in families.items()
        for train, run in _paired(path, name, trains, own_runs, day.frequencies, cancelled)
    }
    return Timetable(trains=(times[train.id] for train in problem.trains if train.id in times))


def _paired(
    path: Path,
    name: str,
    trains: list[Train],
    runs: list[TripRun],
    templates: Collection[str],
    cancelled: Collection[str],
) -> Iterator[tuple[Train, TripRun]]:
    """Single trips go by their ids, and the runs of frequencies by their order."""
    listed = {run.trip.id: run for run in runs if run.listed.id not in templates}
    yield from ((train, listed[train.id]) for train in trains if train.id in listed)
    if strangers := listed.keys() - {train.id for train in trains}:
        raise InputError(
            path.name, f"the input has no trip {some_of(sorted(strangers))}. {_WAY_OUT}"
        )
    trains = sorted((t for t in trains if t.id not in listed), key=lambda t: t.departure_s[0])
    runs = sorted((r for r in runs if r.trip.id not in listed), key=lambda r: r.trip.departure_s[0])
    if len(runs) < len(trains):
        trains = [train for train in trains if train.id not in cancelled]
    if trains and not runs:
        raise InputError(
            path.name, f"does not run trip {some_of(t.id for t in trains)}. {_WAY_OUT}"
        )
    if len(runs) != len(trains):
        raise InputError(
            f"{path.name}, frequencies.txt",
            f"trip {name} has {counted(len(runs), 'run')}, not {len(trains):,}. {_WAY_OUT}",
        )
    yield from zip(trains, runs, strict=True)


def _times(train: Train, run: TripRun, stations: dict[str, str]) -> TrainTimes:
    trip, points = run.trip, _points(train, run)
    for point, platform_id in zip(points, train.platform_ids, strict=False):
        stop_id = trip.stop_ids[point]
        is_same = stop_id == platform_id or platform_id.startswith(f"{stop_id}:")
        if not is_same and stop_id != stations.get(platform_id):
            cause = f"trip {trip.id} calls at {stop_id}, not at {platform_id}. {_WAY_OUT}"
            raise values.error_at(stop_times.FILE, run.rows.lines[point], cause)
    if len(points) != len(train.platform_ids):
        cause = f"trip {trip.id} has {len(points)} calls, not {len(train.platform_ids)}. {_WAY_OUT}"
        raise values.error_at(stop_times.FILE, run.rows.lines[0], cause)
    return TrainTimes(
        train_id=train.id,
        arrival_s=[trip.arrival_s[point] for point in points],
        departure_s=[trip.departure_s[point] for point in points],
    )


def _points(train: Train, run: TripRun) -> Sequence[int]:
    """The rows that are calls: where the feed stops, and where the problem's train does."""
    if not run.passes:
        return run.calls
    numbers, stops_at = set(train.sequence), set(run.calls)
    return [n for n, number in enumerate(run.trip.sequence) if n in stops_at or number in numbers]
