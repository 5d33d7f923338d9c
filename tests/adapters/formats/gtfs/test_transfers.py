import pytest

from regenrail_adapters.formats.config import Config
from support.feeds import read, running, write_feed

HEADER = (
    "from_stop_id,to_stop_id,transfer_type,min_transfer_time,"
    "from_route_id,to_route_id,from_trip_id,to_trip_id\n"
)
# The feeder reaches B at 07:01:35. The others leave it 25 s, 205 s and 505 s later, and next hour.
CROSSING = running(
    "feeder ABC 07:00", "x1 NBS 07:00 X", "x2 NBS 07:03 X", "x3 NBS 07:08 X", "x4 NBS 08:00 X"
)


def changes(tmp_path, rows, trips=CROSSING, config=None):
    problem = read(write_feed(tmp_path, transfers=HEADER + rows, **trips), config=config)
    return [
        (each.onward.train_id, each.window.min_s)
        for each in problem.connections
        if each.feeder.train_id == "feeder"
    ]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("B,B,0", []),
        ("B,B,3", []),
        ("B,B,1", [("x1", 0)]),
        ("B,B,1,60", [("x2", 60)]),
        ("B,B,2,180", [("x2", 180)]),
        ("B,B,2,205", [("x2", 205)]),
        ("B,B,2,60", []),  # With 145 s to spare, two shifts of 60 s cannot lose it.
        ("B,B,2,180\nB,B,2,20,M,X", [("x1", 20)]),
        ("B,B,2,20,M,X\nB,B,2,180", [("x1", 20)]),
        ("B,B,1\nB,B,3,,M,X", []),
        ("B,B,1\nB,B,3,,,,feeder,x1", [("x2", 0)]),
        ("B,B,1,,X,M", []),
        ("B,B,0,,,,feeder,x4", [("x4", 0)]),
        ("B,B,1,90,,,feeder,x1", [("x1", 25)]),
        ("B,B,1,,,,feeder,of another day", []),
    ],
)
def test_the_changes_that_a_feed_promises(tmp_path, rows, expected):
    assert changes(tmp_path, rows) == expected


def test_a_rule_for_a_station_covers_its_platforms(tmp_path):
    stops = "stop_id,stop_lat,stop_lon,parent_station\nA,0,10\nC,0,10.02\nN,1,10\nS,1,10.01\n"
    stops += "HUB,0,10.01\n1,0,10.01,HUB\n2,0,10.01,HUB\n"
    trips = running("feeder A1C 07:00", "x N2S 07:01 X") | {"stops": stops}
    assert changes(tmp_path, "HUB,HUB,2,60", trips) == [("x", 60)]
    assert changes(tmp_path, "1,2,2,30\nHUB,HUB,2,60", trips) == [("x", 30)]


def test_nobody_changes_to_go_back_or_to_follow_the_same_way(tmp_path):
    trips = running("feeder ABC 07:00", "back CBA 07:01", "behind ABC 07:01 X")
    assert changes(tmp_path, "B,B,2,60", trips) == []


def test_a_train_that_takes_no_passengers_is_no_connection(tmp_path):
    rows = CROSSING["stop_times"].replace("sequence", "sequence,pickup_type")
    trips = CROSSING | {
        "stop_times": rows.replace("x1,07:01:35,07:02:00,B,2", "x1,,07:02:00,B,2,1")
    }
    assert changes(tmp_path, "B,B,1", trips) == [("x2", 0)]


def test_the_config_decides_which_walking_transfers_are_kept(tmp_path):
    assert changes(tmp_path, "B,B,2,180", config=Config(walking_transfers=False)) == []
    wide = Config()
    wide.policy.limits.max_shift_s = 90
    assert changes(tmp_path, "B,B,2,60", config=wide) == [("x2", 60)]


@pytest.mark.parametrize("kind", [4, 5])
def test_linked_trips_share_a_vehicle_whatever_the_blocks_say(tmp_path, kind):
    trips = running("a AB 07:00 M 1", "b BA 07:05 M 1", "c BC 07:06 M 2")
    problem = read(write_feed(tmp_path, transfers=HEADER + f",,{kind},,,,a,c", **trips))
    assert [(t.from_train_id, t.to_train_id, t.inferred) for t in problem.turn_backs] == [
        ("a", "c", False)
    ]


def bounds(problem):
    return {
        (r.to_event.call.platform_id, "ad"[r.to_event.kind - 1], side.name, limit_s - 7 * 3600)
        for r in problem.time_rules
        for side, limit_s in r.window.ListFields()
    }


def test_one_route_keeps_clear_of_the_others_on_its_track(tmp_path):
    trips = running("own AB 07:00", "ahead AB 06:58 X", "behind AB 07:01 X", "opposite BA 07:00 X")
    problem = read(write_feed(tmp_path, **trips), routes=["M"])
    assert [train.id for train in problem.trains] == ["own"]
    assert bounds(problem) == {
        ("A", "d", "min_s", -120 + 90),
        ("A", "a", "min_s", -120 + 30),
        ("A", "d", "max_s", 0),
        ("B", "d", "min_s", -25 + 90),
        ("B", "a", "min_s", -25 + 30),
        ("B", "d", "max_s", 95),
    }


def test_one_route_hands_its_vehicle_to_another_in_time(tmp_path):
    trips = running("before CA 06:55 X 1", "own AB 07:00 M 1", "after BN 07:05 X 1")
    problem = read(write_feed(tmp_path, **trips), routes=["M"])
    assert bounds(problem) == {("A", "a", "min_s", 0), ("B", "d", "max_s", 95)}
