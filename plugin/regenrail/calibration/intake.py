"""Reads records with the help of their timetable: its routes, its time zone and its hours."""

from collections.abc import Sequence
from pathlib import Path

from regenrail.control import Control
from regenrail.railway.loading.load import CheckedRailway
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.detect import Format, format_of
from regenrail_adapters.formats.gtfs.naming import zone_and_short_names
from regenrail_adapters.formats.records.days import Days
from regenrail_adapters.formats.records.read import read_records
from regenrail_adapters.formats.records.timetable_hints import TimetableHints
from regenrail_adapters.formats.records.visits import Records


def timetable_hints(source: Path, railway: CheckedRailway, config: Config) -> TimetableHints:
    """The hints of a timetable, given the file that it was read from."""
    routes, zone = {train.route_id for train in railway.problem.trains}, None
    if format_of(source) is Format.GTFS:
        zone, short_names = zone_and_short_names(source, config.encoding)
        others = {name for pair in short_names.items() if pair[0] not in routes for name in pair}
        routes |= {short_names.get(route, "") for route in routes} - others
    hours_s = int(railway.baseline_s.min()), int(railway.baseline_s.max())
    return TimetableHints(routes - {""}, zone, hours_s)


def records_for(
    source: Path,
    railway: CheckedRailway,
    paths: Sequence[Path],
    days: Days,
    config: Config,
    control: Control,
) -> Records:
    """The records in ``paths`` of the timetable that was read from ``source``."""
    control.progress("records")
    hints = timetable_hints(source, railway, config)
    return read_records(paths, config, days, lambda done: control.progress("records", done), hints)
