"""Reads and matches the records of a command, and shows how they were understood."""

from collections.abc import Sequence
from pathlib import Path

import typer

from regenrail.calibration.intake import records_for
from regenrail.calibration.matching import MatchedRecords, match
from regenrail.calibration.understanding import understood_text
from regenrail.cli.progress import showing_progress
from regenrail.railway.loading.load import CheckedRailway
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.records.days import Days


def shown_records(
    source: Path, railway: CheckedRailway, paths: Sequence[Path], days: Days, config: Config
) -> MatchedRecords:
    """The records beside the timetable of ``source``.

    How they were understood is printed, with their warnings, even if they then match nothing.
    """
    records = matched = None
    try:
        with showing_progress() as control:
            records = records_for(source, railway, paths, days, config, control)
            matched = match(records, railway, control)
    finally:
        if records:
            typer.echo(understood_text(records, matched))
            for message in dict.fromkeys(notice.message for notice in records.warnings):
                typer.echo(f"Warning: {message}")
    return matched
