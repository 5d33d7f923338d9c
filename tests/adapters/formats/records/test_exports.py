"""Logs as control systems and databases export them, against the calls that they stand for."""

import datetime as dt
import json

import pytest

from regenrail_adapters.formats.config.records import RecordSettings
from regenrail_adapters.formats.records.clocks import Clocks
from regenrail_adapters.formats.records.timetable_hints import ClockShift, TimetableHints
from regenrail_adapters.formats.tabular.stamps import StampReader
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError, LimitError
from support.read_logs import NEW_YORK, read_lines, times_of

DAY, NOON_S = "2025-03-13", 12 * 3600


def codes(records):
    return [warning.code for warning in records.warnings]


@pytest.mark.parametrize(
    ("heading", "value"), [("Dwell (min)", 0.5), ("Dwell [mins]", 0.5), ("dwell_ms", 30_000)]
)
def test_a_dwell_is_in_the_unit_of_its_heading(tmp_path, heading, value):
    lines = [f"date,trip,stop,arrival,{heading}", f"{DAY},T,A,12:00:00,{value}"]
    assert times_of(read_lines(tmp_path, lines)) == [(NOON_S, NOON_S + 30)]


@pytest.mark.parametrize("form", ["13-MAR-25 01.00.{}.000000 PM", DAY + " 13:00:{} EDT"])
def test_timestamps_of_databases(tmp_path, form):
    lines = ["trip,stop,arrival,departure", f"T,A,{form.format(10)},{form.format(40)}"]
    records = read_lines(tmp_path, lines, time_zone=NEW_YORK)
    assert times_of(records) == [(NOON_S + 3610, NOON_S + 3640)]


def test_the_start_of_1900_is_no_time_among_timestamps(tmp_path):
    times = [f"{DAY} 12:00:00", "1900-01-01 00:00:00", "-1"]
    lines = ["date,trip,stop,departure", *(f"{DAY},T,S{k},{t}" for k, t in enumerate(times))]
    assert read_lines(tmp_path, lines).visits.departure_s.tolist() == [NOON_S]


def test_a_time_that_cannot_be_read_is_not_blamed_on_the_date(tmp_path):
    with pytest.raises(InputError, match="1 with a time that cannot be read"):
        read_lines(tmp_path, ["trip,stop,departure", "T,A,about noon"])


def events(*words):
    rows = (f"T,A,{word},{DAY} 12:00:{10 * k:02}" for k, word in enumerate(words))
    return ["Train ID,Location,Event Type,Timestamp", *rows]


def test_doors_count_only_where_the_trains_own_events_are_lacking(tmp_path):
    words = "TRAIN ARRIVED", "DOORS OPEN", "DOORS CLOSED", "TRAIN DEPARTED"
    whole, doors = (read_lines(tmp_path, events(*own)) for own in (words, words[1:3]))
    assert (times_of(whole), codes(whole)) == ([(NOON_S, NOON_S + 30)], [])
    assert (times_of(doors), codes(doors)) == ([(NOON_S, NOON_S + 10)], ["times_from_doors"])


def test_unknown_events_are_named(tmp_path):
    with pytest.raises(InputError, match=r"events \('1', '2'\) are not known"):
        read_lines(tmp_path, events("1", "2"))
    account = read_lines(tmp_path, events("APPROACH", "ARR", "DEP")).account
    assert [*account.left_out] == ["of an event that is no arrival or departure: 'APPROACH'"]


def test_positions_go_by_the_vehicles_clock_and_show_their_interval(tmp_path):
    lines = ["date,trip,stop,current_status,feed_timestamp,vehicle.timestamp"]
    for k in range(12):
        times = (format_clock(NOON_S + 40 * k + lag_s) for lag_s in (7, 0))
        status = ("IN_TRANSIT_TO", "STOPPED_AT")[k % 2]
        lines.append(f"{DAY},T,S{k // 2},{status},{','.join(times)}")
    records = read_lines(tmp_path, lines)
    assert (times_of(records)[0], records.report_step_s) == ((NOON_S + 40, NOON_S + 80), 40)


def test_an_added_trip_keeps_a_guessed_plan_only_if_it_runs_to_it(tmp_path):
    late_s = {"1": -300, "2": 0, "3": 0, "ADDED-1": -300, "ADDED-2": 20}
    lines = ["date,trip,stop,planned_departure,actual_departure"]
    for k, (trip, own_s) in enumerate(late_s.items()):
        time_s = NOON_S + 900 * k
        lines.append(f"{DAY},{trip},A,{format_clock(time_s)},{format_clock(time_s + own_s)}")
    has_plan = read_lines(tmp_path, lines).visits.planned_departure_s > 0
    assert has_plan.tolist() == [True, True, True, False, True]


def test_a_run_number_that_two_vehicles_share_in_opposite_directions(tmp_path):
    lines, start = ["train,vehicle,stop,departure"], dt.datetime(2025, 3, 13, 12)
    for hour in range(2):
        for way in range(2):
            for k in range(3):
                time = start + dt.timedelta(hours=hour, seconds=100 * k + 30 * way)
                lines.append(f"900,V{way},S{way}{k},{time}")
    trips = [*read_lines(tmp_path, lines).visits.trips()]
    assert [(len(trip), len({*trip.vehicle})) for trip in trips] == [(3, 1)] * 4


def test_json_whose_lists_would_expand_without_end(tmp_path):
    wide = {f"key{k}": 1 for k in range(1000)} | {"stops": [{}] * 1000}
    with pytest.raises(LimitError, match="line 1: its lists expand past the limit"):
        read_lines(tmp_path, [json.dumps(wide)])


def test_an_id_in_full_width_digits_is_the_same_trip(tmp_path):
    lines = ["trip,stop,departure", f"\uff11\uff12,A,{DAY} 12:00:00", f"12,B,{DAY} 12:02:00"]
    assert read_lines(tmp_path, lines).visits.trip.tolist() == [0, 0]


def test_unmarked_utc_stays_right_when_the_clocks_change():
    clocks = Clocks(
        RecordSettings(), TimetableHints(time_zone=NEW_YORK, unmarked=ClockShift(-14_400, 0))
    )
    stamps = StampReader(None).times(["2025-11-01 16:00:00", "2025-11-02 17:00:00"])
    clocks.shift_unmarked(stamps, is_planned=False)
    assert stamps.offset_s.tolist() == [0, 0]
