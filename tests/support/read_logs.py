"""Reads a log that a test has written out line by line."""

from zoneinfo import ZoneInfo

from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.config.records import RecordSettings
from regenrail_adapters.formats.records.days import Days
from regenrail_adapters.formats.records.read import read_records

NEW_YORK = ZoneInfo("America/New_York")


def read_lines(folder, lines, days="", **settings):
    path = folder / "log.csv"
    path.write_text("\n".join(lines) + "\n")
    return read_records([path], Config(records=RecordSettings(**settings)), Days(days))


def times_of(records):
    visits = records.visits
    return list(zip(visits.arrival_s.tolist(), visits.departure_s.tolist(), strict=True))
