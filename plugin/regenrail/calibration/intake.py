"""Reads records with the help of their timetable: its routes, its time zone and its hours."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from regenrail.calibration.doubts import warn_of_doubts
from regenrail.calibration.matching import MatchedRecords, match, warn_of_shifts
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


def matched_records(
    paths: Sequence[Path],
    days: Days,
    config: Config,
    hints: TimetableHints,
    railway: CheckedRailway,
    control: Control,
    on_read: Callable[[Records], None] = lambda records: None,
) -> MatchedRecords:
    """The records in ``paths``, beside the timetable. ``on_read`` sees them before that.

    A log whose clock turns out to be off is read again on the right one, since its service days
    were cut at the wrong hour.
    """

    def read(hints: TimetableHints) -> MatchedRecords:
        control.progress("records")
        records = read_records(paths, config, days, partial(control.progress, "records"), hints)
        on_read(records)
        matched = match(records, railway, control)
        warn_of_doubts(matched)
        return matched

    matched = read(hints)
    ((shift, _),) = matched.shifts.most_common(1)
    if matched.records.in_utc or not any(shift):
        return matched
    first_shifts = matched.shifts
    del matched
    matched = read(hints._replace(unmarked=shift))
    if matched.shifts != first_shifts:  # Else its times state a zone, and matching has moved them.
        warn_of_shifts(matched.records, {shift.actual_s})
    return matched
