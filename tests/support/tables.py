"""Small tables for tests, saved in the ways that people save them."""

import csv
import io
import re

import openpyxl

from cscpp.v1.problem_pb2 import Timetable, TrainTimes
from regenrail_adapters.formats.tabular.workbook import workbook_parts, zipped
from regenrail_common.clock import format_clock

CALLS = """\
train,route,sequence,station,arrival,departure,position_m
101,Red,1,Zürich,06:00:00,06:00:30,0
101,Red,2,Bärn,06:02:05,06:02:35,1200.5
101,Red,3,Ost,06:04:10,06:04:40,2450.25
102,Red,1,Ost,06:10:00,06:10:30,2450.25
102,Red,2,Bärn,06:12:07,06:12:37,1200.5
102,Red,3,Zürich,06:14:11,06:14:41,0
"""
AWKWARD_NAMES = ("<script>", "=1+1", "人民广场", "'=x", "a;b", 'say "hi", twice', "@A", "007", "NA")


def saved(folder, content, name="table.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def cells(text):
    return list(csv.reader(io.StringIO(text)))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def strict(data):
    """A workbook in the namespaces of Strict Open XML."""
    old = re.compile(rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/")
    parts = workbook_parts("in.xlsx", data)
    return zipped({k: old.sub(rb"http://purl.oclc.org/ooxml/\1/", v) for k, v in parts.items()})


def journeys(problem):
    """Each train's calls as text: station, arrival, departure."""
    station = {platform.id: platform.station_id for platform in problem.platforms}
    return {
        train.id: [
            f"{station[platform_id]} {format_clock(arrival_s)} {format_clock(departure_s)}"
            for platform_id, arrival_s, departure_s in zip(
                train.platform_ids, train.arrival_s, train.departure_s, strict=True
            )
        ]
        for train in problem.trains
    }


def lengths(problem):
    station = {platform.id: platform.station_id for platform in problem.platforms}
    return {
        (station[track.from_platform_id], station[track.to_platform_id]): track.length_m
        for track in problem.tracks
        if track.HasField("length_m")
    }


def codes(problem):
    return {warning.code for warning in problem.warnings}


def shifted(problem, shifts_s=None):
    """The baseline, with some trains moved: by one shift, or by one for each event."""
    timetable = Timetable()
    for train in problem.trains:
        own = (shifts_s or {}).get(train.id, 0)
        own = [own] * 2 * len(train.arrival_s) if isinstance(own, int) else own
        timetable.trains.append(
            TrainTimes(
                train_id=train.id,
                arrival_s=[t + s for t, s in zip(train.arrival_s, own[::2], strict=True)],
                departure_s=[t + s for t, s in zip(train.departure_s, own[1::2], strict=True)],
            )
        )
    return timetable
