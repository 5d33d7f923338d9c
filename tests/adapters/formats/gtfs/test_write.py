import pytest

from regenrail_adapters.formats.sources import rewritten_source
from regenrail_common.errors import InputError
from support.feeds import (
    STOP_TIMES,
    TRIPS,
    calls,
    feed_files,
    members,
    read,
    shifted,
    table,
    times_of,
    write_feed,
    write_zip,
)


def rewritten(path, by_s, only=None):
    problem = read(path)
    name, data = rewritten_source(path, problem, shifted(problem, by_s, only))
    assert name == "gtfs.zip"
    again = path.with_name(name)
    again.write_bytes(data)
    assert times_of(read(again).trains) == times_of(shifted(problem, by_s, only).trains)
    return members(data)


def test_only_the_times_of_the_days_trips_change(tmp_path):
    def stop_times(first, second):
        return (
            "\ufeffstop_sequence, trip_id,stop_headsign,arrival_time,departure_time,stop_id\r\n"
            f'2,007,"Docks, ""quay""","{second}",{second},B\r\n'
            "1,sunday,=1+1,7:00:00,7:00:00,A\r\n\r\n"
            "1,still,人民广场, 8:00:00,8:00:00,A\n2,still,,8:02:00,8:02:00,B\r\n"
            f"1,007 ,<script>,{first},{first},A"
        ).encode()

    trips = TRIPS + "007,M,WK\nstill,M,WK\nsunday,M,SUN\n"
    files = feed_files(trips=trips, stop_times=stop_times("7:00:00", "7:02:00"))
    files = {f"gtfs/{name}": data for name, data in files.items()}
    files |= {"gtfs/": b"", "logo.png": b"\x89PNG\0"}
    expected = files | {"gtfs/stop_times.txt": stop_times("06:59:55", "07:01:55")}
    assert rewritten(write_zip(tmp_path / "feed.zip", files), -5, only={"007"}) == expected


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le"])
def test_a_byte_order_mark_stays(tmp_path, encoding):
    saved = ("\ufeff" + feed_files()["stop_times.txt"].decode()).encode(encoding)
    path = write_zip(tmp_path / "feed.zip", feed_files() | {"stop_times.txt": saved})
    assert rewritten(path, 0)["stop_times.txt"] == saved


def test_a_call_with_no_trip_id_is_named(tmp_path):
    stop_times = feed_files()["stop_times.txt"] + b",07:01:00,07:01:00,B,9\n"
    problem = read(write_zip(tmp_path / "feed.zip", feed_files() | {"stop_times.txt": stop_times}))
    named = f"stop_times.txt, line {len(stop_times.splitlines())} (no trip_id)"
    assert any(named in each.message for each in problem.warnings)


def test_the_same_input_gives_the_same_bytes(tmp_path, monkeypatch):
    for name, data in feed_files().items():
        (tmp_path / name).write_bytes(data)
    problem = read(tmp_path)
    first = rewritten_source(tmp_path, problem, shifted(problem, 0))
    (tmp_path / "stops.txt").touch()
    monkeypatch.setattr("time.time", lambda: 2e9)
    assert rewritten_source(tmp_path, problem, shifted(problem, 0)) == first
    assert members(first[1]) == feed_files()


def test_a_retimed_trip_gets_all_its_times_and_passes_24(tmp_path):
    rows = STOP_TIMES + "out,23:59:00,,A,1\nout,,,B,2\nout,00:03:00,00:03:00,C,3\n"
    written = table(rewritten(write_feed(tmp_path, stop_times=rows), 1)["stop_times.txt"])
    assert [row["departure_time"] for row in written] == ["23:59:01", "24:01:01", "24:03:01"]


def test_a_feed_that_changed_meanwhile_is_refused(tmp_path):
    problem = read(write_feed(tmp_path))
    path = write_feed(tmp_path, stop_times=STOP_TIMES + calls("out", "ABCD", "07:00"))
    with pytest.raises(InputError, match="lacks calls of trip back"):
        rewritten_source(path, problem, shifted(problem, 1))


@pytest.mark.parametrize(
    ("rows", "new_rows"),
    [
        ("07:02:00,07:02:00|07:02:30,07:02:30", "07:02:04,07:02:04|07:02:28,07:02:28"),
        ("07:02:00,07:02:10|07:02:15,07:02:30", "07:02:04,07:02:12|07:02:16,07:02:28"),
        ("07:02:00,07:02:30|07:02:00,07:02:30", "07:02:04,07:02:28|07:02:04,07:02:28"),
        (",|07:02:00,07:02:30", ",|07:02:04,07:02:28"),
    ],
)
def test_a_stop_listed_twice_is_one_call_and_both_its_rows_move(tmp_path, rows, new_rows):
    def stop_times(at_b):
        times = zip(
            ["07:00:00,07:00:00", *at_b.split("|"), "07:04:00,07:04:00"], "ABBC", strict=True
        )
        return STOP_TIMES + "".join(f"T,{own},{stop},{k}\n" for k, (own, stop) in enumerate(times))

    path = write_feed(tmp_path, trips=TRIPS + "T,M,WK\n", stop_times=stop_times(rows))
    problem = read(path)
    (train,) = problem.trains
    assert (train.arrival_s[1], train.departure_s[1], len(problem.tracks)) == (25_320, 25_350, 2)
    assert "stops_repeated" in [each.code for each in problem.warnings]
    timetable = shifted(problem, 0)
    timetable.trains[0].arrival_s[1] += 4
    timetable.trains[0].departure_s[1] -= 2
    written = members(rewritten_source(path, problem, timetable)[1])
    assert written["stop_times.txt"].decode() == stop_times(new_rows)
