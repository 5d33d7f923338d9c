"""Any input file to a Problem, and new times back into a copy of that file."""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from cscpp.v1.problem_pb2 import Problem, Timetable
from regenrail_adapters.formats import problem_file
from regenrail_adapters.formats.config import Config, apply_config
from regenrail_adapters.formats.detect import Format, format_of
from regenrail_adapters.formats.ids import station_of, stations_by_platform
from regenrail_adapters.formats.schedule.lengths import check_run_times
from regenrail_adapters.formats.schedule.single_track import assume_single_track
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of

_LENGTH_CAUSES = ("profile_unused", "unknown_stations", "stops_without_position", "misplaced_stops")


def read_problem(
    path: Path,
    *,
    date: datetime.date | None,
    routes: Sequence[str],
    config: Config,
    lengths_required: bool = True,
) -> Problem:
    """Read a Problem file, GTFS, railML or a table, whichever ``path`` is, and apply the config."""
    kind = format_of(path)
    other_ids: Collection[str] = ()
    if kind is Format.GTFS:
        from regenrail_adapters.formats.gtfs import read_gtfs

        day = read_gtfs(path, date=date, routes=routes, config=config)
        problem, other_ids = day.problem, day.other_ids
    else:
        problem = _read(kind, path, date, routes, config)
        if (routes or config.records.routes) and _may_name_ids(config):
            whole = replace(config, records=replace(config.records, routes=()))
            other_ids = _ids_in(_read(kind, path, date, (), whole))
    if config.line_profile:
        from regenrail_adapters.formats.tables.profile.apply import is_own_profile, read_profile

        if not (kind is Format.TABLE and is_own_profile(path, config)):  # Read with the timetable.
            read_profile(config.line_profile, problem, config, other_ids)
    if config.distances:
        _apply_distances(problem, config.distances, config)
    if config.run_energy:
        _apply_run_energy(problem, config.run_energy, config)
    is_published = kind not in (Format.JSON, Format.BINARY)
    if is_published:
        problem.policy.baseline_is_published = problem.policy.even_headways = True
    if kind in (Format.GTFS, Format.TABLE):
        assume_single_track(problem)
    apply_config(problem, config, other_ids=other_ids)
    if is_published:
        check_run_times(problem)
        if lengths_required:
            _require_lengths(problem, path)
    return problem


def rewritten_source(
    path: Path, problem: Problem, timetable: Timetable, *, config: Config | None = None
) -> tuple[str, bytes] | None:
    """The name and content of the input with only its times changed; None for other formats.

    ``problem`` is what ``read_problem`` made of ``path`` with ``config``.
    """
    kind, encoding = format_of(path), config.encoding if config else None
    if kind is Format.GTFS:
        from regenrail_adapters.formats.gtfs import rewrite_gtfs

        return "gtfs.zip", rewrite_gtfs(path, problem, timetable, encoding=encoding)
    if kind is Format.RAILML:
        from regenrail_adapters.formats.railml import rewrite_railml

        return "timetable.railml", rewrite_railml(path, problem, timetable, encoding=encoding)
    return None


def timetable_in(
    path: Path, problem: Problem, encoding: str | None = None, cancelled: Collection[str] = ()
) -> Timetable | None:
    """The times that a GTFS feed gives the problem's trains; None for other formats."""
    if format_of(path) is not Format.GTFS:
        return None
    from regenrail_adapters.formats.gtfs import read_gtfs_timetable

    return read_gtfs_timetable(path, problem, encoding, cancelled)


def is_records(path: Path, config: Config) -> bool:
    """Whether an input is a log of real running, of which a typical day is made."""
    if format_of(path) is not Format.TABLE:
        return False
    from regenrail_adapters.formats.records.typical import holds_records

    return holds_records(path, config)


def _read(
    kind: Format, path: Path, date: datetime.date | None, routes: Sequence[str], config: Config
) -> Problem:
    if kind is Format.RAILML:
        from regenrail_adapters.formats.railml import read_railml

        return read_railml(path, date=date, routes=routes, config=config)
    if is_records(path, config):
        from regenrail_adapters.formats.records.typical import read_typical_day

        return read_typical_day(path, date, routes, config)
    if kind is Format.TABLE:
        from regenrail_adapters.formats.tables import read_table

        problem = read_table(path, date=date, routes=routes, config=config)
    elif routes:
        raise InputError(
            path.name,
            "a Problem is optimised whole. Leave out --route; to hold a route still, give it "
            "max_shift_s = 0 under [[policy.overrides]] in the config.",
        )
    elif kind is Format.JSON:
        problem = problem_file.read_json_problem(path, config.encoding)
    else:
        problem = problem_file.read_binary_problem(path)
    if date:
        if problem.service_date not in ("", date.isoformat()):
            raise InputError(
                path.name, f"is for {problem.service_date}, not {date}. Leave out --date."
            )
        problem.service_date = date.isoformat()
    return problem


def _may_name_ids(config: Config) -> bool:
    """Whether a config says more than how to read records, and what was learnt from them."""
    of_records = ("name", "day", "input_is_records", "records", "calibration", "keep_to_levels")
    return replace(config, **{key: getattr(Config(), key) for key in of_records}) != Config()


def _ids_in(problem: Problem) -> set[str]:
    places = {name for p in problem.platforms for name in (p.id, p.name, station_of(p))}
    return (places | {name for t in problem.trains for name in (t.id, t.route_id)}) - {""}


def _apply_distances(problem: Problem, path: Path, config: Config) -> None:
    from regenrail_adapters.formats.tables import read_distances

    lengths_m = read_distances(path, problem, config)
    for track in problem.tracks:
        if track.id in lengths_m:
            track.length_m = lengths_m[track.id]


def _apply_run_energy(problem: Problem, path: Path, config: Config) -> None:
    from regenrail_adapters.formats.tables import read_run_energy

    measured = read_run_energy(path, problem, config)
    track_ids = {entry.track_id for entry in measured}
    kept = [entry for entry in problem.run_energy if entry.track_id not in track_ids]
    del problem.run_energy[:]
    problem.run_energy.extend([*kept, *measured])


def _require_lengths(problem: Problem, path: Path) -> None:
    measured = {entry.track_id for entry in problem.run_energy}
    stations = stations_by_platform(problem)
    lacking = [
        f"{stations[track.from_platform_id]} to {stations[track.to_platform_id]}"
        for track in problem.tracks
        if not track.HasField("length_m") and track.id not in measured
    ]
    if lacking:
        causes = [f" {each.message}" for each in problem.warnings if each.code in _LENGTH_CAUSES]
        raise InputError(
            path.name,
            f"gives no length for {counted(len(lacking), 'track')} ({some_of(lacking)})."
            f"{''.join(causes)} "
            "Give the lengths in a config, as [[tracks]] with from, to and length_m, or as a table "
            'with those columns under [input] distances = "distances.csv", or give the stations\' '
            'chainages under [input] line_profile = "line.csv". '
            'For records, [records] stations = "stations.csv" gives positions. '
            "`regenrail init` writes such a config, ready to fill in.",
        )
