"""Records are read from files as they are published, and a file past a limit is refused."""

import datetime as dt
import gzip
import json
import sys
import zipfile

import pyarrow
import pyarrow.parquet
import pytest

from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.config.records import RecordSettings
from regenrail_adapters.formats.records.days import Days
from regenrail_adapters.formats.records.read import read_records
from regenrail_adapters.formats.tabular.long import limits
from regenrail_common.errors import InputError, LimitError
from support.read_logs import NEW_YORK, times_of

HEADER = b"date,trip,stop,arrival,departure\n"
ROW = b"2025-03-13,T,A,08:00:00,08:00:30\n"
EIGHT = 1_741_867_200  # On 13 March 2025, in New York.
CALLS_S = [(28_800, 28_830), (28_920, 28_950)]


def read(path, days="", **settings):
    return read_records([path], Config(records=RecordSettings(**settings)), Days(days))


def parquet(path, **columns):
    pyarrow.parquet.write_table(pyarrow.table(columns), path)
    return path


def local(*times_s):
    return [s and dt.datetime(2025, 3, 13) + dt.timedelta(seconds=s) for s in times_s]


def test_lamps_table_of_all_fields_with_all_its_lines(tmp_path):
    path = parquet(
        tmp_path / "LAMP_ALL_RT_fields.parquet",
        service_date=[dt.date(2025, 3, 13)] * 4,
        stop_sequence=pyarrow.array([1, 10, 1, 1], "int16"),
        stop_id=["70038", "70040", "70061", "70038"],
        previous_stop_id=[None, "70038", None, None],
        previous_stop_departure_datetime=local(None, 28_830, None, None),
        stop_arrival_datetime=local(28_800, 28_920, 28_800, 29_000),
        stop_departure_datetime=local(28_830, 28_950, 28_860, 29_010),
        stop_arrival_sec=[28_800, 28_920, 28_800, 29_000],
        is_revenue=[True, True, True, False],
        route_id=["Blue", "Blue", "Red", "Blue"],
        trip_id=["ADDED-1", "ADDED-1", "7", "NONREV-1"],
        static_trip_id_guess=["59", "59", "7", "60"],
    )
    records = read(path, routes=("Blue",))
    assert times_of(records) == CALLS_S
    assert records.trains[records.visits.train[0]] == "59"
    assert sorted(records.account.reasons()) == [
        "1 of trains that carried no passengers (first: LAMP_ALL_RT_fields.parquet, row 4)",
        "1 on other routes (first: LAMP_ALL_RT_fields.parquet, row 3)",
    ]


@pytest.mark.parametrize(
    "arrival",
    [
        pyarrow.array([EIGHT, EIGHT + 120], pyarrow.timestamp("s", "UTC")),
        pyarrow.array([EIGHT * 10**9, (EIGHT + 120) * 10**9], pyarrow.timestamp("ns", "EST5EDT")),
        pyarrow.array([float(EIGHT), EIGHT + 120.0]),
        pyarrow.array([28_800_000, 28_920_000], pyarrow.duration("ms")),
        pyarrow.array([dt.time(8), dt.time(8, 2)]),
        pyarrow.array([{"time": EIGHT, "delay": 0}, {"time": EIGHT + 120, "delay": None}]),
    ],
)
def test_each_type_of_time_in_parquet(tmp_path, arrival):
    dwell = [dt.timedelta(seconds=30)] * 2
    columns = {"date": [20250313] * 2, "trip": [7, 7], "stop": [b"A", b"B"], "tags": [[1], []]}
    path = parquet(tmp_path / "log", **columns, arrival=arrival, dwell=dwell)
    assert times_of(read(path, time_zone=NEW_YORK)) == CALLS_S


def test_parquet_without_its_extra_says_how_to_get_it(tmp_path, monkeypatch):
    path = parquet(tmp_path / "log.parquet", trip=["T"])
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"pip install 'regenrail\[parquet\]'"):
        read(path)


def feed_message(polled_s, *stops):
    updates = [
        {"stopId": stop, "arrival": {"time": str(came_s)}, "departure": {"time": came_s + 30}}
        if came_s
        else {"stopId": stop, "scheduleRelationship": "SKIPPED"}
        for stop, came_s in stops
    ]
    trip = {"tripId": "T", "startDate": "20250313", "scheduleRelationship": "SCHEDULED"}
    update = {"trip": trip, "stopTimeUpdate": updates}
    return {"header": {"timestamp": polled_s}, "entity": [{"id": "1", "tripUpdate": update}]}


@pytest.mark.parametrize("as_lines", [True, False])
def test_polls_of_gtfs_realtime_as_json(tmp_path, as_lines):
    """The train is last seen at B. It is then to skip C, and its time at D stays a forecast."""
    polls = [
        feed_message(EIGHT - 60, ("A", EIGHT + 9), ("B", EIGHT + 140), ("C", EIGHT + 200)),
        feed_message(EIGHT + 20, ("A", EIGHT), ("B", EIGHT + 130), ("C", EIGHT + 190)),
        feed_message(EIGHT + 140, ("B", EIGHT + 120), ("C", None), ("D", EIGHT + 500)),
    ]
    text = "\n".join(map(json.dumps, polls)) if as_lines else json.dumps(polls, indent=1)
    (path := tmp_path / "polls.json").write_text(text)
    assert times_of(read(path, time_zone=NEW_YORK)) == CALLS_S


def test_a_zipped_tides_package_joins_its_trips_and_names_its_other_tables(tmp_path):
    visits = "service_date,trip_id_performed,stop_id,actual_arrival_time,actual_departure_time\n"
    for trip in ("p1", "p2", "p3"):
        visits += f"2025-03-13,{trip},A,08:00:00,08:00:30\n2025-03-13,{trip},B,08:02:00,08:02:30\n"
    trips = "service_date,trip_id_performed,trip_id_scheduled,route_id,schedule_relationship\n"
    trips += "2025-03-13,p1,100,M,Scheduled\n2025-03-13,p2,101,M,Canceled\n2025-03-13,p3,,Bus,\n"
    with zipfile.ZipFile(path := tmp_path / "tides.zip", "w") as archive:
        tables = {"stop_visits.csv": visits, "trips_performed.csv": trips, "vehicles.csv": "id\n"}
        for name, text in (tables | {"datapackage.json": "{}"}).items():
            archive.writestr(f"TIDES/{name}", text)
    records = read(path, routes=("M",))
    assert times_of(records) == CALLS_S
    assert records.trains[records.visits.train[0]] == "100"
    assert "vehicles.csv" in records.warnings[0].message


def test_a_later_file_shows_the_order_of_an_earlier_ones_dates(tmp_path):
    for name, date in (("a", b"03/04/2025"), ("b", b"03/13/2025")):
        (tmp_path / f"{name}.csv").write_bytes(HEADER + ROW.replace(b"2025-03-13", date))
    assert read(tmp_path, "2025-03-04").account.used == 1


def test_dashes_that_show_no_order_have_the_day_first_as_in_timetables(tmp_path):
    (path := tmp_path / "log.csv").write_bytes(HEADER + ROW.replace(b"2025-03-13", b"02-04-2026"))
    assert [each.code for each in read(path, "2026-04-02").warnings] == ["day_first_assumed"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: b"x" * 2**21, "line 1: is longer than the limit of 1 MiB"),
        (lambda: HEADER + ROW * 400 + b"x," * 2**20, "line 402: is longer than the limit"),
        (lambda: HEADER + ROW + b'T,"' + b"x\n" * 2**17, "line 3: a cell is longer than the limit"),
        (lambda: b"," * 20_000 + HEADER + ROW, "line 1: has 20,005 columns"),
        (lambda: HEADER + ROW * 400 + b"," * 20_000 + ROW, "line 402: has 20,005 columns"),
        (lambda: HEADER + ROW + b"\n" * 2**22, "blank or repeated rows"),
        (lambda: HEADER + (b" " * 2**16 + b"\n") * 2**9, r"line \d+: expands to"),
        (lambda: b'{"trip": "T", "stop": "' + b"x" * 2**18 + b'"}', "line 1: a cell is longer"),
    ],
)
def test_a_file_past_a_limit_is_refused_with_the_place(tmp_path, content, words):
    (path := tmp_path / "log.gz").write_bytes(gzip.compress(content(), 4))
    with pytest.raises(LimitError, match=words):
        read(path)


@pytest.mark.parametrize(("limit", "words"), [("MAX_REPEATS", "repeated"), ("MAX_ROWS", "rows")])
@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_endless_rows_are_refused_before_any_is_parsed(tmp_path, monkeypatch, limit, words, kind):
    monkeypatch.setattr(limits, limit, 10_000)
    (path := tmp_path / "log").write_bytes(HEADER + ROW * 20_000)
    if kind == "parquet":
        parquet(path, trip=["T"] * 20_000)
    with pytest.raises(LimitError, match=f"limit.*10,000.*{words}|{words}.*limit is 10,000"):
        read(path)


@pytest.mark.parametrize("content", [b"PAR1 and no more", b"PK\x03\x04 and no more", b'{"a": 1,}'])
def test_a_damaged_file_is_named(tmp_path, content):
    (path := tmp_path / "log").write_bytes(content)
    with pytest.raises(InputError, match=r"log.*(not a readable Parquet|be read|not valid JSON)"):
        read(path)
