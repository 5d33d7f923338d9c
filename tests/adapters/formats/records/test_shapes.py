"""Headings, statuses, events and ids as logs have them, against the calls that they stand for."""

import tomllib

import numpy as np
import pytest

from regenrail_adapters.formats.config.records import COLUMN_KEYS
from regenrail_adapters.formats.records.headings import KEYS
from regenrail_common.errors import InputError
from support.read_logs import read_lines, times_of

DAY = "2025-03-13"


def test_the_config_can_name_every_column():
    assert sorted(COLUMN_KEYS) == sorted(KEYS)


@pytest.mark.parametrize(
    ("headings", "named", "arrival", "departure"),
    [
        ("Sched Arr,Sched Dep,Actual Arr,Actual Dep", {}, "Actual Arr", "Actual Dep"),
        ("arrival_time,departure_time,ArrivalActual,ATD", {}, "ArrivalActual", "ATD"),
        ("arrival,departure,sched_arr,sched_dep", {}, "arrival", "departure"),
        ("arrival,departure,x,actual_departure", {}, None, "actual_departure"),
        ("arrival_sec,departure_sec,arrival,departure", {}, "arrival", "departure"),
        ("t,t_sec,u,u_sec", {"arrival": "t", "departure": "u_sec"}, "t", "u_sec"),
        ("a.arrival.time,a.departure.time,a.arrival.x,y", {}, "a.arrival.time", "a.departure.time"),
    ],
)
def test_which_columns_are_the_actual_times(tmp_path, headings, named, arrival, departure):
    lines = [f"date,trip,stop,{headings}", f"{DAY},T,A" + ",08:00:00" * 4]
    taken = read_lines(tmp_path, lines, columns=named).columns[0].taken
    assert (taken.get("arrival"), taken["departure"]) == (arrival, departure)


def calls(header):
    rows = (
        f"{DAY},{trip},{stop},{hour}:1{k}:0{k},{hour}:1{k}:3{k}"
        for trip, hour in (("K1", "08"), ("K2", "09"), ("K3", "10"), ("K4", "11"))
        for k, stop in enumerate("ABCD")
    )
    return [header, *rows]


@pytest.mark.parametrize("header", ["Jour,Course,Gare SNCF,Entrée,Départ réel", "c1,c2,c3,c4,c5"])
def test_unknown_headings_get_a_column_map_that_reads_the_log(tmp_path, header):
    with pytest.raises(InputError) as refusal:
        read_lines(tmp_path, calls(header))
    pasted = tomllib.loads("[records" + str(refusal.value).partition("\n[records")[2])
    keys = ("date", "train", "stop", "arrival", "departure")
    assert pasted["records"]["columns"] == dict(zip(keys, header.split(","), strict=True))
    assert len(read_lines(tmp_path, calls(header), **pasted["records"]).visits) == 16


def test_an_arrival_that_goes_unread_is_pointed_out(tmp_path):
    (warning,) = read_lines(tmp_path, calls("date,trip,stop,Arr. (GPS) time,departure")).warnings
    assert warning.message.endswith('[records.columns]\narrival = "Arr. (GPS) time"')


def test_an_unknown_status_is_named_and_a_column_of_them_leaves_out_nothing(tmp_path):
    header, *rows = calls("date,trip,stop,arrival,departure,status")
    odd = read_lines(tmp_path, [header, f"{rows[0]},Diverted", *(f"{r},OK" for r in rows[1:])])
    assert odd.account.reasons() == [
        "1 with a status that is not known: 'Diverted' (first: log.csv, line 2)"
    ]
    foreign = read_lines(tmp_path, [header, *(f"{row},1" for row in rows)])
    assert (foreign.account.used, foreign.warnings[0].code) == (16, "statuses_unknown")


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("arrival,dwell", ["A,08:00:00,0:30", "B,08:02:00,PT30S"]),
        ("arrival,dwell_min", ["A,080000,0.5", "B,080200,00:00:30"]),
        (
            "arrival,departure",
            ["A,20250313T080000,20250313080030", "B,20250313T080200,20250313080230"],
        ),
        (
            "sched_arr,sched_dep,arrival_delay,departure_delay",
            ["A,08:00:10,08:00:10,-10,20", "B,08:02:00,08:02:25,0,5"],
        ),
        (
            "current_status,timestamp",
            [
                *("A,STOPPED_AT,08:00:00", "A,1,08:00:15", "B,IN_TRANSIT_TO,08:00:30"),
                *("B,INCOMING_AT,08:01:45", "B,STOPPED_AT,08:02:00", "C,2,08:02:30"),
            ],
        ),
        (
            "event,time",
            ["A,an,08:00:00", "A,ab,08:00:30", "B,PRA,08:01:00", "B,an,08:02:00", "B,ab,08:02:30"],
        ),
        (
            "arrival,departure,departure_status",
            ["A,08:00:00,08:00:30,REAL", "B,08:02:00,08:02:30,", "C,,08:04:00,PROGNOSE"],
        ),
    ],
)
def test_other_ways_to_give_two_calls(tmp_path, header, rows):
    records = read_lines(tmp_path, [f"date,trip,stop,{header}", *(f"{DAY},T,{r}" for r in rows)])
    assert times_of(records) == [(28_800, 28_830), (28_920, 28_950)]


@pytest.mark.parametrize(
    ("zero", "form"),
    [
        ("00:00:00", ""),
        ("0", f"{DAY} "),
        ("1970-01-01 01:00:00", f"{DAY} "),
        (f"{DAY} 00:00:00",) * 2,
    ],
)
def test_a_zero_is_no_time(tmp_path, zero, form):
    date = form[: len(DAY) + 1]
    rows = [f"{DAY},T,A,{zero},{date}08:00:30", f"{DAY},T,B,{date}08:02:00,{zero}"]
    records = read_lines(tmp_path, ["date,trip,stop,arrival,departure", *rows])
    np.testing.assert_equal(times_of(records), [(np.nan, 28_830), (28_920, np.nan)])


def test_midnight_is_a_time_where_it_fits(tmp_path):
    rows = [f"{DAY},T,A,23:59:30,00:00:00", f"{DAY},T,B,00:01:30,00:02:00"]
    records = read_lines(tmp_path, ["date,trip,stop,arrival,departure", *rows])
    assert times_of(records) == [(86_370, 86_400), (86_490, 86_520)]


def overlapping(order):
    """Three trips with one id and no vehicle, each of which starts before the last has ended."""
    calls_s = [(30_000 + 200 * trip + 130 * k, k) for trip in range(3) for k in range(6)]
    rows = (f"{DAY},0,{k},S{k},{time_s},{time_s + 31}" for time_s, k in order(calls_s))
    return ["date,trip,seq,stop,arrival,departure", *rows]


def test_trips_that_share_all_but_their_place_in_the_file(tmp_path):
    assert read_lines(tmp_path, overlapping(list)).visits.trip.tolist() == sorted([0, 1, 2] * 6)
    with pytest.raises(InputError, match="18 of trips that overlap with one id"):
        read_lines(tmp_path, overlapping(sorted))


def test_a_stations_number_is_no_sequence_on_the_way_back(tmp_path):
    rows = [f"{DAY},T,{9 - k},S{k},,08:0{k}:07" for k in range(5)]
    visits = read_lines(tmp_path, ["date,trip,seq,stop,arrival,departure", *rows]).visits
    assert (visits.trip.tolist(), np.diff(visits.departure_s).tolist()) == ([0] * 5, [60] * 4)


def test_swapped_columns_are_suspected(tmp_path):
    with pytest.raises(InputError, match="swapped"):
        read_lines(tmp_path, calls("date,trip,stop,departure,arrival"))


def test_columns_that_only_sound_useful_change_nothing(tmp_path):
    header = "date,trip,stop,departure,event,timestamp,STA,direction,direction"
    rows = [f"{DAY},T,{stop},08:0{k}:30,Gala,1/2/2025 10:00,X,1,1" for k, stop in enumerate("AB")]
    assert read_lines(tmp_path, [header, *rows]).visits.departure_s.tolist() == [28_830, 28_890]


def test_a_call_that_is_left_out_takes_all_its_rows_with_it(tmp_path):
    rows = [f"{DAY},T,A,DEP,08:00:00", f"{DAY},T,A,ARR,08:00:00", f"{DAY},T,B,ARR,08:02:00"]
    records = read_lines(tmp_path, ["date,trip,stop,event,time", *rows])
    records.account.drop(records.visits, np.array([True, False]), "unwanted")
    assert (records.account.rows, records.account.used) == (3, 1)
