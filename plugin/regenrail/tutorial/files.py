"""Writes the Riverside line as its planners, engineers, control centre and meters would."""

import datetime as dt
import io
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from random import Random

import openpyxl
from openpyxl.styles import Font

from regenrail.api.commands import read
from regenrail.tutorial import line
from regenrail.tutorial.operation import TRUE_CONFIG, as_run, metered_kwh
from regenrail_common.clock import format_clock

_FIRST_DAY = dt.datetime(2026, 2, 2)
_LOGGED_DAYS, _METERED_DAYS = 5, 28
_QUARTER = dt.timedelta(minutes=15)

Row = Iterable[object]


def tutorial_files() -> dict[str, bytes]:
    """Each file's content by its name. The figures are the same whenever they are made."""
    files = {
        "riverside.xlsx": _workbook(),
        "line.csv": _csv(_profile()),
        "log.csv": _csv(_log()),
    }
    return files | {"meter.csv": _csv(_readings(files))}


def _csv(rows: Iterable[Row]) -> bytes:
    return "".join(",".join(map(str, row)) + "\n" for row in [[line.MADE_UP], *rows]).encode()


def _workbook() -> bytes:
    """A sheet for each direction, with a row for each station and a column for each train."""
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    km = {station.name: station.chainage_m / 1000 for station in line.STATIONS}
    for direction, trains in line.timetable().items():
        sheet = book.create_sheet(direction)
        sheet.append([line.MADE_UP])
        sheet.append(["Station", "km", None, *(train.number for train in trains)])
        sheet.append(["Unit", None, None, *(train.unit for train in trains)])
        for calls in zip(*(train.calls for train in trains), strict=True):
            name = calls[0].station
            sheet.append([name, km[name], "arr", *(_time(call.arrival_s) for call in calls)])
            sheet.append([None, None, "dep", *(_time(call.departure_s) for call in calls)])
        for cell in (*sheet[2], *sheet["A"]):
            cell.font = Font(bold=True)
        sheet.column_dimensions["A"].width, sheet.freeze_panes = 14, "D4"
    book.save(file := io.BytesIO())
    return file.getvalue()


def _time(time_s: int) -> dt.time:
    return dt.time.fromisoformat(format_clock(time_s))


def _profile() -> Iterator[Row]:
    columns: dict[str, dict[int, str] | dict[int, int]] = {
        "station": {station.chainage_m: station.name for station in line.STATIONS},
        "gradient_permil": line.GRADIENTS_PERMIL,
        "speed_limit_kmh": line.LIMITS_KMH,
        "radius_m": line.RADII_M,
        "substation": line.SUBSTATIONS,
    }
    yield "chainage", *columns
    for at_m in sorted({at_m for column in columns.values() for at_m in column}):
        yield f"{at_m // 1000}+{at_m % 1000:03}", *(each.get(at_m, "") for each in columns.values())


def _log() -> Iterator[Row]:
    random = Random(1)
    trains = sorted(train for own in line.timetable().values() for train in own)
    yield "date", "train", "station", "arrival", "departure"
    for day in range(_LOGGED_DAYS):
        date = _FIRST_DAY.date() + dt.timedelta(day)
        for train in trains:
            for station, *times_s in as_run(train, random):
                yield date, train.number, station, *map(format_clock, times_s)


def _readings(files: dict[str, bytes]) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file_name, content in (files | {"truth.toml": TRUE_CONFIG.encode()}).items():
            (folder / file_name).write_bytes(content)
        truth = read(folder / "riverside.xlsx", config=folder / "truth.toml")
    yield "start", "end", "meter", "kwh"
    for quarter, readings in enumerate(metered_kwh(truth, _METERED_DAYS, Random(2))):
        start = _FIRST_DAY + quarter * _QUARTER
        ends = [f"{each:%Y-%m-%d %H:%M}" for each in (start, start + _QUARTER)]
        for meter, kwh in readings.items():
            yield *ends, meter, f"{kwh:.1f}"
