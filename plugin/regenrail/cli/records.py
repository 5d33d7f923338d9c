"""Reads and matches the records of a command, and shows how they were understood."""

from collections import deque
from collections.abc import Sequence
from pathlib import Path

import typer

from regenrail.calibration.intake import matched_records, timetable_hints
from regenrail.calibration.matching import MatchedRecords
from regenrail.calibration.understanding import understood_text
from regenrail.cli.progress import showing_progress
from regenrail.railway.loading.load import CheckedRailway
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.records.days import Days
from regenrail_adapters.formats.records.visits import Records


def shown_records(
    source: Path, railway: CheckedRailway, paths: Sequence[Path], days: Days, config: Config
) -> MatchedRecords:
    """The records beside the timetable of ``source``.

    How they were understood is printed, with their warnings, even if they then match nothing.
    """
    read: deque[Records] = deque(maxlen=1)
    matched, hints = None, timetable_hints(source, railway, config)
    try:
        with showing_progress() as control:
            matched = matched_records(paths, days, config, hints, railway, control, read.append)
    finally:
        for records in read:
            typer.echo(understood_text(records, matched))
            for message in dict.fromkeys(notice.message for notice in records.warnings):
                typer.echo(f"Warning: {message}")
    return matched
