import datetime

import pytest

from regenrail_common.errors import InputError
from support.feeds import (
    CALENDAR,
    FREQUENCIES,
    STOP_TIMES,
    STOPS,
    TRIPS,
    calls,
    notices,
    read,
    running,
    write_feed,
)

SEVEN_S = 7 * 3600
SHAPES = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"


def one_trip(tmp_path, rows, extra_columns="", **changes):
    header = STOP_TIMES.rstrip() + extra_columns + "\n"
    changes = {"trips": TRIPS + "T,M,WK,,way\n", "stop_times": header + rows, **changes}
    return read(write_feed(tmp_path, **changes))


def lengths_m(problem):
    return [track.length_m for track in problem.tracks]


def test_a_trip_becomes_a_train(tmp_path):
    train = read(write_feed(tmp_path)).trains[0]
    assert (train.id, train.route_id) == ("out", "M")
    assert [time_s - SEVEN_S for time_s in train.arrival_s] == [0, 95, 215, 335]
    assert [time_s - SEVEN_S for time_s in train.departure_s] == [0, 120, 240, 335]


def test_hours_may_have_one_digit_or_pass_23(tmp_path):
    problem = one_trip(tmp_path, "T,7:10:00,7:10:00,A,1\nT,25:10:00,25:10:00,B,2\n")
    assert problem.trains[0].arrival_s == [25_800, 90_600]


def test_a_clock_that_wraps_at_midnight_is_unwrapped(tmp_path):
    rows = "T,23:58:00,23:58:00,A,1\nT,23:59:50,00:00:10,B,2\nT,00:02:00,00:02:00,C,3\n"
    problem = one_trip(tmp_path, rows)
    assert problem.trains[0].departure_s == [86_280, 86_410, 86_520]
    assert "midnight_wrap" in notices(problem)


def test_blank_times_are_interpolated_by_distance(tmp_path):
    problem = one_trip(tmp_path, "T,07:00:00,,A,1\nT,,,B,2\nT,,,C,3\nT,,07:06:40,D,4\n")
    assert [time_s - SEVEN_S for time_s in problem.trains[0].arrival_s] == [0, 100, 200, 400]
    assert "2 calls" in notices(problem)["interpolated_times"]


def test_rows_are_sorted_as_integers(tmp_path):
    rows = "T,07:04:00,07:04:00,C,100\nT,07:00:00,07:00:00,A,9\nT,07:02:00,07:02:00,B,10\n"
    train = one_trip(tmp_path, rows).trains[0]
    assert (train.platform_ids, train.sequence) == (["A", "B", "C"], [9, 10, 100])


def test_a_loop_and_one_stop_twice_in_a_row(tmp_path):
    problem = one_trip(tmp_path, calls("T", "ABBNA", "07:00"))
    assert problem.trains[0].platform_ids == list("ABNA")
    assert problem.trains[0].departure_s[1] - problem.trains[0].arrival_s[1] == 25 + 95 + 25


@pytest.mark.parametrize("stop_id", ["NA", "007", "1e3", "null", "=1+1", "<script>", "人民广场"])
def test_ids_stay_text(tmp_path, stop_id):
    stops = STOPS + f"{stop_id},{stop_id},0,10.01\n7,Seven,0,10.02\n"
    problem = one_trip(tmp_path, calls("T", ["A", stop_id, "7"], "07:00"), stops=stops)
    assert problem.trains[0].platform_ids == ["A", stop_id, "7"]
    assert stop_id in [platform.name for platform in problem.platforms]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("T,07:00:00,07:00:00,A,1\nT,07:02:00,07:02:00,B,01\n", "line 3: .* on line 2 too"),
        ("T,07:14:25,07:14:10,A,1\nT,07:16:00,,B,2\n", r"line 2: trip T leaves A \(07:14:10\)"),
        ("T,07:05:00,07:05:00,A,1\nT,07:02:00,,B,2\n", r"line 3: trip T reaches B \(07:02:00\)"),
        ("T,17:05:00,17:05:00,A,1\nT,05:07:00,,B,2\n", "line 3: trip T reaches B"),
        ("T,07:00:00,07:00:00,A,1\nT,07:02:00,,Q,2\n", "line 3: .*'Q', which is not in stops.txt"),
        ("T,07:00:00,07:00:00,A,1\nT,7:62,,B,2\n", "line 3: arrival_time is '7:62'"),
        ("T,07:00:00,07:00:00,A,1\nT,07:02:00,,B,two\n", "line 3: stop_sequence is 'two'"),
        ("T,07:00:00,07:00:00,A,1\nT,,,B,2\n", "line 3: trip T has no time at its last stop"),
        ('T,07:00:00,07:00:00,"A,1\nT,07:02:00,,B,2\n', "line 2: .*quotation mark"),
        ("T,07:00:00,07:00:00,A,1\n", "no train calls at two stops"),
    ],
)
def test_a_faulty_call_is_refused_by_line(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        one_trip(tmp_path, rows)


def test_a_fault_in_another_days_trip_does_no_harm(tmp_path):
    rows = calls("T", "AB", "07:00") + "U,nonsense,,nowhere,x\n"
    assert len(one_trip(tmp_path, rows, trips=TRIPS + "T,M,WK\nU,M,SUN\n").trains) == 1


def test_what_is_left_out_is_reported(tmp_path):
    rows = calls("T", "AB", "07:00") + calls("orphan", "AB", "08:00")
    problem = one_trip(tmp_path, rows, trips=TRIPS + "T,M,WK\nempty,M,WK\nlost,Q,WK\n")
    assert "orphan" in notices(problem)["unknown_trips"]
    assert "empty" in notices(problem)["trips_without_runs"]
    assert "lost" in notices(problem)["unknown_routes"]


def test_a_repeated_trip_id_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"trips.txt, line 3: trip T is on line 2 too"):
        one_trip(tmp_path, calls("T", "AB", "07:00"), trips=TRIPS + "T,M,WK\nT,M,WK\n")


@pytest.mark.parametrize(("exact", "warned"), [("", True), ("0", True), ("1", False)])
def test_frequencies_expand_up_to_but_not_at_their_end(tmp_path, exact, warned):
    frequencies = (
        FREQUENCIES + f"T,07:00:00,07:10:00,300,{exact}\nT,07:10:00,07:12:00,600,{exact}\n"
    )
    problem = one_trip(tmp_path, calls("T", "AB", "00:00"), frequencies=frequencies)
    assert [(train.id, train.arrival_s[1] - SEVEN_S) for train in problem.trains] == [
        ("T@07:00:00", 95),
        ("T@07:05:00", 395),
        ("T@07:10:00", 695),
    ]
    assert ("nominal_frequencies" in notices(problem)) == warned


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("T,07:00:00,08:00:00,0", "line 2: headway_secs"),
        ("T,09:00:00,08:00:00,60", "line 2: end_time"),
        ("T,00:00:00,9999:00:00,1", "over 2,500,000 calls"),
    ],
)
def test_impossible_frequencies_are_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        one_trip(tmp_path, calls("T", "AB", "00:00"), frequencies=FREQUENCIES + row)


def test_the_end_date_is_inclusive(tmp_path):
    path = write_feed(tmp_path)
    assert len(read(path, datetime.date(2026, 2, 27)).trains) == 2
    with pytest.raises(InputError, match=r"no service on 2026-03-02.* 2026-02-02 to 2026-02-27"):
        read(path, datetime.date(2026, 3, 2))


def test_calendar_dates_alone_will_do(tmp_path):
    dates = "service_id,date,exception_type\nWK,20260204,1\n"
    assert len(read(write_feed(tmp_path, calendar=None, calendar_dates=dates)).trains) == 2


def test_a_date_may_be_taken_out(tmp_path):
    path = write_feed(tmp_path, calendar_dates="service_id,date,exception_type\nWK,20260204,2\n")
    with pytest.raises(InputError, match="no service on 2026-02-04"):
        read(path)


def test_the_busiest_day_is_taken_and_shared_trips_are_reported(tmp_path):
    path = write_feed(
        tmp_path,
        calendar=CALENDAR
        + "WK,1,1,1,1,1,0,0,20260101,20991231\nFR,0,0,0,0,1,0,0,20300101,20301231",
        trips=TRIPS + "out,M,WK\nback,M,FR\n",
    )
    problem = read(path, date=None)
    assert (problem.service_date, len(problem.trains)) == ("2030-01-04", 2)
    assert "2030-01-04" in notices(problem)["date_chosen"]
    assert "1 trip of this day" in notices(problem)["trips_on_other_days"]
    assert not read(write_feed(tmp_path)).warnings


def test_a_block_is_an_id_on_one_day(tmp_path):
    rows = calls("out", "AD", "07:00") + calls("sun", "DA", "07:04") + calls("back", "DA", "07:10")
    trips = TRIPS + "out,M,WK,1\nsun,M,SUN,1\nback,M,WK,1\n"
    [turn] = read(write_feed(tmp_path, trips=trips, stop_times=STOP_TIMES + rows)).turn_backs
    assert (turn.from_train_id, turn.to_train_id, turn.inferred) == ("out", "back", False)


@pytest.mark.parametrize("route_type", [1, 12, 400, 401, 405])
def test_metro_routes_are_taken_and_others_left(tmp_path, route_type):
    routes = f"route_id,route_type\nM,{route_type}\nBUS,3\nTRAM,0\n"
    trips = running("m AB 07:00", "b AB 08:00 BUS", "t CD 09:00 TRAM")
    assert [t.id for t in read(write_feed(tmp_path, routes=routes, **trips)).trains] == ["m"]


def test_a_feed_of_trams_is_read_with_a_warning(tmp_path):
    problem = read(write_feed(tmp_path, routes="route_id,route_type\nM,0\n"))
    assert "no_metro_routes" in notices(problem)


def test_a_metro_labelled_as_a_bus_is_asked_for_by_id_or_name(tmp_path):
    path = write_feed(tmp_path, routes="route_id,route_short_name,route_type\nM,Red,3\n")
    with pytest.raises(InputError, match="--route: the feed has M"):
        read(path)
    assert len(read(path, routes=["M"]).trains) == len(read(path, routes=["Red"]).trains) == 2
    with pytest.raises(InputError, match=r"no route 'm'\. Did you mean 'M'"):
        read(path, routes=["m"])


def with_distances(distances):
    rows = calls("T", "ABC", "07:00").splitlines()
    return "".join(f"{row},{distance}\n" for row, distance in zip(rows, distances, strict=True))


@pytest.mark.parametrize("unit_m", [1, 1000, 0.3048, 1609.344])
def test_the_unit_of_distances_is_inferred(tmp_path, unit_m):
    rows = with_distances([500 / unit_m, 1600 / unit_m, 2850 / unit_m])
    assert lengths_m(one_trip(tmp_path, rows, ",shape_dist_traveled")) == [1100, 1250]


@pytest.mark.parametrize("distances", [["", "", ""], [0, 0, 0], [0, 20, 40], [2000, 1000, 0]])
def test_useless_distances_give_way_to_the_straight_line(tmp_path, distances):
    problem = one_trip(tmp_path, with_distances(distances), ",shape_dist_traveled")
    assert lengths_m(problem) == [1000.8, 1000.8]
    assert "tracks.length_m" in [assumption.name for assumption in problem.assumptions]


@pytest.mark.parametrize("drawn", [list, reversed])
def test_runs_are_measured_along_the_shape(tmp_path, drawn):
    # From A to B by way of a point that makes two sides of a 3-4-5 triangle.
    points = drawn(["0,10", "0.003375,10.0045", "0,10.009", "0,10.03"])
    shapes = SHAPES + "".join(f"way,{point},{n}\n" for n, point in enumerate(points))
    problem = one_trip(tmp_path, calls("T", "ABC", "07:00"), shapes=shapes)
    assert lengths_m(problem) == pytest.approx([1251, 1000.8], abs=0.1)


def test_a_loop_is_measured_all_the_way_round(tmp_path):
    points = ["0,10", "0,10.009", "0.009,10.009", "0.009,10", "0,10"]
    shapes = SHAPES + "".join(f"way,{point},{n}\n" for n, point in enumerate(points))
    problem = one_trip(tmp_path, calls("T", "ABNA", "07:00"), shapes=shapes)
    assert lengths_m(problem) == pytest.approx([1000.8, 1000.8, 2001.5], abs=0.1)


def test_without_any_distance_the_error_says_how_to_give_them(tmp_path):
    with pytest.raises(InputError, match=r"no length for 1 track \(A to B\).*\[\[tracks\]\]"):
        one_trip(tmp_path, calls("T", "AB", "07:00"), stops="stop_id\nA\nB\n")


def test_stops_join_their_parent_or_a_namesake_nearby(tmp_path):
    stops = "stop_id,stop_name,stop_lat,stop_lon,parent_station\nP,Park,0,10\nA,,,,P\n"
    stops += "B,Mill,0,10.01\nC,Mill,0,10.0101\nD,Mill,0,10.02\n"
    problem = one_trip(tmp_path, calls("T", "ABCD", "07:00"), stops=stops)
    assert [platform.station_id for platform in problem.platforms] == list("PBBD")
    assert problem.platforms[0].name == "Park"


@pytest.mark.parametrize("time", ["19:5:0", "19:05:00.000", "7:05:00 PM", "19:04:60", "19:05"])
def test_times_as_scripts_and_spreadsheets_write_them(tmp_path, time):
    problem = one_trip(tmp_path, f"T,12:10:00 AM,,A,1\nT,{time},,B,2\n")
    assert problem.trains[0].arrival_s == [600, 68_700]


def test_a_feed_that_went_through_a_data_frame(tmp_path):
    path = write_feed(
        tmp_path,
        routes="Route ID,Route Type\nM,1.0\n",
        calendar=CALENDAR + "WK,1.0,1.0,1.0,1.0,1.0,0.0,0.0,20260202.0,20260227.0\n",
        calendar_dates="service_id,date,exception_type\nWK,20260202,2.0\n",
    )
    assert read(path, date=None).service_date == "2026-02-03"


def test_whole_numbers_in_scientific_notation(tmp_path):
    rows = "T,07:00:00,,A,9E+00,0,1\nT,07:01:00,,B,1.0e1,1E+00,1.00\nT,07:05:00,,C,1.2E+01,1,0\n"
    problem = one_trip(tmp_path, rows, ",pickup_type,drop_off_type")
    assert problem.trains[0].sequence == [9, 12]
    assert "at 1 call" in notices(problem)["passing_points"]


@pytest.mark.parametrize("number", ["1.5", "1.25E+01", "1E-01", "1E+10", "1E+999999", "nan"])
def test_a_sequence_that_is_no_whole_number_is_refused(tmp_path, number):
    with pytest.raises(InputError, match="line 3: stop_sequence is"):
        one_trip(tmp_path, f"T,07:00:00,,A,0\nT,07:02:00,,B,{number}\n")


def test_trips_of_a_service_with_no_calendar_are_reported(tmp_path):
    problem = read(write_feed(tmp_path, trips=TRIPS + "out,M,WK\nback,M,wk\n"))
    assert "1 trip whose service is in neither" in notices(problem)["unknown_services"]
