"""The config's ``[records]``, on how to read them, and ``[calibration]``, on what they show."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

from cscpp.v1.calibration_pb2 import Calibration
from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.config.table import TomlTable
from regenrail_common.ranges import Range

COLUMN_KEYS = (
    *("date", "train", "planned_train", "vehicle", "route", "start", "direction"),
    *("sequence", "planned_sequence", "stop", "station", "distance"),
    *("arrival", "departure", "dwell", "planned_arrival", "planned_departure"),
    *("door_open", "door_close", "left_previous", "arrival_delay", "departure_delay"),
    *("event", "time", "planned_time", "polled"),
    *("status", "trip_status", "trip_type", "arrival_status", "departure_status"),
    *("cancelled", "passes", "in_service"),
)
PERCENTILE = Range(1, 99.9)
_KEYS = (
    *("columns", "routes", "time_zone", "day_first", "day_starts"),
    *("stations", "match_trains", "percentile", "periods"),
)


@dataclass(frozen=True)
class RecordSettings:
    """How records are read, and what is made of them."""

    columns: dict[str, str] = field(default_factory=dict)
    """The heading of each column that does not go by a usual name."""
    time_zone: ZoneInfo | None = None
    day_first: bool | None = None
    """Whether 01/02/2025 is in February."""
    day_starts_s: int = 3 * 3600
    """Where the records do not say: an earlier time belongs to the service day before."""
    stations: Path | None = None
    percentile: float | None = None
    """The share of trains for which a window's minimum is enough. With one, dwells keep to it."""
    periods_s: tuple[int, ...] | None = None
    """Where one period of the day ends and the next starts. By default the records decide."""
    routes: tuple[str, ...] = ()
    """The routes to take, as the log names them. By default they are the timetable's."""
    match_trains: bool = True
    """Whether to refuse a log few of whose trips are trains of the timetable."""


def record_settings(table: TomlTable, stations: Path | None) -> RecordSettings:
    """The settings in ``[records]``."""
    table.allow(_KEYS)
    columns, usual = table.table("columns"), RecordSettings()
    columns.allow(COLUMN_KEYS)
    name, given = table.text("time_zone"), table.values
    try:
        zone = ZoneInfo(name) if name else None
    except (KeyError, ValueError, OSError):
        raise table.refuse("time_zone", 'a time zone such as "Europe/Lisbon"', name) from None
    return RecordSettings(
        columns={key: columns.text(key) for key in columns.values},
        time_zone=zone,
        day_first=table.flag("day_first") if "day_first" in given else None,
        day_starts_s=next(iter(table.clocks("day_starts")), usual.day_starts_s),
        stations=stations,
        routes=table.texts("routes"),
        match_trains=table.flag("match_trains", default=True),
        percentile=table.number("percentile", PERCENTILE),
        periods_s=tuple(sorted(set(table.clocks("periods")))) if "periods" in given else None,
    )


def apply_calibration(problem: Problem, calibration: Calibration, keep_to_levels: bool) -> None:
    """Give the problem this calibration in place of its own.

    A track keeps to the ATO levels that were seen only where its timetable already does.
    """
    problem.calibration.CopyFrom(calibration)
    levels_s = {(r.from_platform_id, r.to_platform_id): r.levels_s for r in calibration.runs}
    if not (keep_to_levels and any(levels_s.values())):
        return
    timetabled_s = defaultdict(set)
    for train in problem.trains:
        runs = zip(
            pairwise(train.platform_ids), train.departure_s, train.arrival_s[1:], strict=False
        )
        for ends, left_s, came_s in runs:
            timetabled_s[ends].add(came_s - left_s)
    for track in problem.tracks:
        ends = track.from_platform_id, track.to_platform_id
        if not track.allowed_run_times_s and timetabled_s[ends] <= set(levels_s.get(ends, ())):
            track.allowed_run_times_s.extend(levels_s.get(ends, ()))
