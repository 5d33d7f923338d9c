"""Records are read alike however they write their times, and every row is accounted for."""

import datetime as dt
import gzip
import random

import numpy as np
import openpyxl
import pytest

from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.config.records import RecordSettings
from regenrail_adapters.formats.records.days import Days, date_of
from regenrail_adapters.formats.records.read import read_records
from regenrail_adapters.formats.tabular.long import limits, opening
from regenrail_common.errors import InputError
from support.lines import two_way
from support.read_logs import NEW_YORK, read_lines, times_of
from support.records import MONDAY, TIDES, overruns, run_day, stamp, tides_rows, weekdays

HEADER = "service_date,trip,seq,station,arrival,departure"
# A trip across midnight, on 13 March 2025. New York is then 4 hours behind UTC.
TIMES_S = [(86_280, 86_310), (86_390, 86_420), (86_500, 86_530)]
DAY = dt.date(2025, 3, 13)


def local(time_s):
    return dt.datetime.combine(DAY, dt.time(), NEW_YORK) + dt.timedelta(seconds=time_s)


@pytest.mark.parametrize(
    ("date", "write", "settings"),
    [
        ("2025-03-13", lambda t: t.isoformat(), {}),
        ("20250313", lambda t: f"{t:%Y-%m-%d %H:%M:%S}.200", {}),
        ("", lambda t: f"{t:%Y-%m-%d %H:%M:%S}", {}),
        ("13/03/2025", lambda t: f"{t:%d/%m/%Y %H:%M:%S}", {}),
        ("3/13/25", lambda t: f"{t:%m/%d/%Y %I:%M:%S %p}", {}),
        ("13 Mar 2025", lambda t: f"{t:%H:%M:%S}", {}),
        ("13.03.2025", lambda t: f"{t.hour + 24 * (t.day - 13)}:{t:%M:%S}", {}),
        ("45729", lambda t: f"{(t - local(0)).total_seconds()}", {}),
        ("45729", lambda t: f"{45729 + (t - local(0)) / dt.timedelta(1):.8f}", {}),
        ("2025-03-13", lambda t: f"{DAY} {t:%H:%M:%S}", {}),
        ("", lambda t: f"{t.astimezone(dt.UTC):%Y-%m-%dT%H:%M:%S}Z", {"time_zone": NEW_YORK}),
        ("2025-03-13", lambda t: f"{t.timestamp():.0f}", {"time_zone": NEW_YORK}),
        ("2025-03-13", lambda t: f"{1000 * t.timestamp():.0f}", {"time_zone": NEW_YORK}),
    ],
)
def test_a_trip_past_midnight_in_each_way_of_writing_times(tmp_path, date, write, settings):
    rows = [
        f"{date},T,{k},S{k},{write(local(came_s))},{write(local(left_s))}"
        for k, (came_s, left_s) in enumerate(TIMES_S)
    ]
    records = read_lines(tmp_path, [HEADER, *rows], **settings)
    assert times_of(records) == TIMES_S
    assert {date_of(each) for each in records.visits.date} == {DAY}


@pytest.mark.parametrize(
    ("date", "left", "came", "settings", "expected_s"),
    [
        # Saturday's service runs on while the clocks go forward, and back.
        ("2025-03-08", "09T01:59:00-05:00", "09T03:01:00-04:00", {}, 93_540),
        ("2025-03-08", "09T01:59:00", "09T03:01:00", {"time_zone": NEW_YORK}, 93_540),
        ("2025-11-01", "02T01:59:00-04:00", "02T01:01:00-05:00", {}, 93_540),
        # Sunday's is on the new clock, as its timetable is.
        ("2025-03-09", "09T12:00:00Z", "09T12:02:00Z", {"time_zone": NEW_YORK}, 8 * 3600),
    ],
)
def test_a_change_of_the_clock_takes_no_time(tmp_path, date, left, came, settings, expected_s):
    rows = [f"{date},T,{k},S{k},,{date[:8]}{text}" for k, text in enumerate((left, came))]
    visits = read_lines(tmp_path, [HEADER, *rows], **settings).visits
    assert visits.departure_s.tolist() == [expected_s, expected_s + 120]


def test_every_unused_row_has_a_reason_and_a_place(tmp_path):
    rows = [
        "2025-11-01,T,1,A,08:00:00,08:00:30",
        "2025-11-01,T,1,A,08:00:00,08:00:30",
        "2025-11-01,T,1,A,08:00:02,08:00:35",
        "2025-11-01,T,2,B,08:02:00,",
        "2025-11-01,T,2,B,,08:02:30",
        "2025-11-01,T,3,C,08:04:30,08:04:00",
        "2025-11-01,T,4,D,NA,",
        "2025-11-01,T,5,E,soon,08:08:00",
        "2025-11-01,T,6,,08:10:00,08:10:30",
        "2025-11-01,T,7,G,H,08:12:00,08:12:30",
        "2025-11-01,T,8,H,2025-11-02 01:30:00,2025-11-02 01:30:30",
        "2025-11-31,T,1,A,08:00:00,08:00:30",
        "2025-11-03,T,1,A,08:00:00,08:00:30",
        ",,,,,",
    ]
    records = read_lines(tmp_path, ["Log of the day", HEADER, *rows], "sat-sun", time_zone=NEW_YORK)
    assert times_of(records) == [(28_800, 28_830), (28_920, 28_950)]
    assert (records.account.rows, records.account.used) == (13, 3)
    assert {text.removeprefix("1 ") for text in records.account.reasons()} == {
        f"{reason} (first: log.csv, line {line})"
        for line, reason in {
            4: "repeating another",
            5: "repeating a call with other times",
            8: "with times that run backwards",
            9: "with no actual time",
            10: "with a time that cannot be read",
            11: "with no train or no stop",
            12: "with more cells than the header",
            13: "in an hour that the clocks repeated",
            14: "with a date that is missing or cannot be read",
            15: "on days that were not chosen",
        }.items()
    }


def test_lamp_gives_each_departure_in_the_next_row_and_its_zone_by_its_plan(tmp_path):
    header = "stop_sequence,stop_id,parent_station,move_timestamp,stop_timestamp,"
    header += "dwell_time_seconds,service_date,trip_id,scheduled_arrival_time"
    zero = local(0).timestamp()
    rows = [
        f"10,2,place-b,{zero + 21_030},{zero + 21_100},,20250313,7,21060.0",
        f"1,1,place-a,{zero + 20_500},{zero + 20_900},600.0,20250313,7,21000.0",
    ]
    records = read_lines(tmp_path, [header, *rows])
    np.testing.assert_equal(times_of(records), [(20_900, 21_030), (21_100, np.nan)])
    assert not records.in_utc


@pytest.mark.parametrize("numbered", [True, False])
def test_trips_that_share_an_id_are_told_apart(tmp_path, numbered):
    calls = [(1, "A", 0), (2, "B", 2), (3, "C", 4), (1, "C", 20), (2, "B", 22), (3, "A", 24)]
    rows = [f"2025-03-13,7,{str(k) * numbered},{stop},,08:{m:02}:00" for k, stop, m in calls]
    assert read_lines(tmp_path, [HEADER, *rows[::-1]]).visits.trip.tolist() == [0, 0, 0, 1, 1, 1]


def test_a_trip_that_is_listed_under_two_ids_counts_once(tmp_path):
    trips = [("T", "V1"), ("T-again", "V1"), ("coupled", "V2")]
    rows = [f"{DAY},{t},{k},S{k},,08:0{k}:00,{vehicle}" for t, vehicle in trips for k in range(3)]
    records = read_lines(tmp_path, [f"{HEADER},vehicle", *rows])
    assert {records.trains[train] for train in records.visits.train} == {"T", "coupled"}
    assert records.account.used == 6


def test_a_workbook_a_column_map_and_a_gzip_in_many_chunks_read_alike(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "BATCH_ROWS", 2)
    monkeypatch.setattr(opening, "_HEAD_BYTES", 64)
    cells = [["Kurs", "Halt", "An", "Ab"]]
    for stop, pair in zip(("A", "B", "Süd"), TIMES_S, strict=True):
        cells.append([7, stop, *(local(time_s).replace(tzinfo=None) for time_s in pair)])
    book = openpyxl.Workbook()
    for row in cells:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    text = "\r\n".join(";".join(map(str, row)) for row in cells)
    (tmp_path / "log.csv.gz").write_bytes(gzip.compress(text.encode("cp1252")))
    columns = {"train": "Kurs", "station": "Halt", "arrival": "An", "departure": "Ab"}
    for name in ("log.xlsx", "log.csv.gz"):
        config = Config(encoding="cp1252", records=RecordSettings(columns))
        records = read_records([tmp_path / name], config)
        assert times_of(records) == TIMES_S
        assert list(map(str, records.places[1:])) == ["A", "B", "Süd"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (
            ["date,Kurs,Halt,departure"],
            r"(?s)line 1: has no column for train or stop.*records.columns",
        ),
        ([HEADER], "there are none under the header"),
        ([HEADER, "01/02/2025,T,1,A,,08:00:00"], "line 2: in dates such as 01/02/2025.*day_first"),
        ([HEADER, ",T,1,A,,08:00:00"], "its times have no date"),
        ([HEADER, ",T,1,A,,1741900000"], "Set time_zone"),
        ([HEADER, "20250313,T,1,A,,noon"], "no row can be used: 1 with a time that cannot be read"),
        (
            [HEADER, '20250313,T,1,"A,,08:00', *["20250313,T,2,B,,08:02"] * 3],
            "line 2: a value",
        ),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_way_out(tmp_path, lines, words):
    with pytest.raises(InputError, match=words):
        read_lines(tmp_path, lines)


def test_copies_of_a_pattern_are_found_among_real_trips(tmp_path):
    chance, rows = random.Random(1), []
    for trip in range(300):
        time_s = 20_000 + 200 * trip
        for stop in range(14):
            time_s += 120 + (stop % 3 if trip % 25 == 0 else round(chance.gauss(0, 2)))
            rows.append(f"{DAY},{trip},{stop},S{stop},,{stamp(DAY, time_s)}")
    records = read_lines(tmp_path, [HEADER, *rows])
    posed = {records.trains[train] for train in records.visits.train[records.visits.is_posed]}
    assert posed == {str(trip) for trip in range(0, 300, 25)}


@pytest.mark.parametrize("overrun_s", [0.5, 3, 6])
@pytest.mark.parametrize("has_plan", [True, False])
def test_trips_that_are_simply_on_time_are_no_copies(tmp_path, overrun_s, has_plan):
    calls = run_day(two_way(150, 14), overruns(lambda call: overrun_s, 0.5), seed=1)
    header = TIDES if has_plan else TIDES.replace("schedule_", "unused_")
    assert not read_lines(tmp_path, [header, *tides_rows(calls, MONDAY)]).visits.is_posed.any()


def test_a_day_and_trips_that_only_repeat_their_plan_are_found(tmp_path):
    rows, chance = [], random.Random(2)
    for number, date in enumerate(weekdays(2)):
        calls = run_day(two_way(20, 8), overruns(lambda call: 0), seed=1)
        for call in calls:
            if number and call.train not in ("U3", "D9"):
                call.came_s += chance.randint(-4, 4)
                call.left_s += chance.randint(-4, 4)
        rows += tides_rows(calls, date)
    visits = read_lines(tmp_path, [TIDES, *rows]).visits
    assert [int(day.is_posed.sum()) for day in visits.days()] == [320, 16]


def test_days_are_chosen_by_date_and_weekday():
    dates = np.arange(14, dtype=np.int32) + (MONDAY - date_of(0)).days
    chosen = Days("2025-03-04, 2025-03-07..2025-03-11, fri-mon").hold(dates)
    assert [date_of(each).day for each in dates[chosen]] == [7, 8, 9, 10]
    with pytest.raises(InputError, match="'july' is not a choice of days"):
        Days("July")
