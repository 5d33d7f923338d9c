import csv
import json

import pytest
from typer.testing import CliRunner

from regenrail import InputError
from regenrail.cli.app import app
from regenrail_common.clock import parse_clock
from support import lines
from support.browser import text_in
from support.command_line import saved

NEEDS = "train,sequence,dwell_s\nU1,1,41\nU1,2,25.2\n"


@pytest.fixture
def run(tmp_path):
    problem = lines.by_sections(lines.two_way(3, headway_s=120))
    problem.name = "<b>Line</b>"
    saved(problem, source := tmp_path / "problem.json")

    def run(*flags, command="regulate", output="out", needs=None):
        if needs is not None:
            (tmp_path / "doors.csv").write_text(needs)
            flags = (*flags, "--needs", tmp_path / "doors.csv")
        words = [command, source, "-o", tmp_path / output, *flags]
        assert not CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).exit_code
        return tmp_path / output

    return run


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_day_as_it_ran_is_written_and_can_be_run_again(run):
    folder = run("--seed", 7)
    calls, needs, found = (
        rows(folder / "timetable.csv"),
        rows(folder / "needs.csv"),
        summary(folder),
    )
    for call, need in zip(calls, needs, strict=True):
        assert parse_clock(call["departure"]) - parse_clock(call["arrival"]) >= int(need["dwell_s"])
    before_kwh, after_kwh = (found[day]["energy_kwh"] for day in ("unregulated", "regulated"))
    saving = found["energy"]["in_service"]["saving_percent"]
    assert saving == pytest.approx(100 - 100 * after_kwh / before_kwh)
    assert saving > 5
    late_s = [parse_clock(c["arrival"]) - parse_clock(c["baseline_arrival"]) for c in calls]
    assert found["regulated"]["max_lateness_s"] == max(late_s)
    page = (folder / "report.html").read_text()
    assert f"{saving:.1f}% less energy, simulated" in text_in(page)
    assert "<b>Line</b>" not in page
    assert rows(run("--needs", folder / "needs.csv", output="again") / "timetable.csv") == calls


def test_a_given_timetable_is_the_one_that_is_followed(run):
    planned = run(command="optimize", output="plan") / "timetable.csv"
    folder = run("--timetable", planned, "--max-early", 0, "--max-late", 0, "--dwell-noise", 0)
    assert rows(folder / "timetable.csv") == rows(planned)
    energy = summary(folder)["energy"]
    assert energy["regulation_saving_percent"] == 0 < energy["in_service"]["saving_percent"]


def test_calls_with_no_door_time_are_simulated_with_a_warning(run):
    folder = run(needs=NEEDS)
    assert rows(folder / "timetable.csv")[0]["departure"] >= "06:00:41"
    assert "needs_missing" in summary(folder)["warning_codes"]
    assert not (folder / "needs.csv").exists()


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("U9,1,30", "no train 'U9'"),
        ("U1,4,30", "no call 4"),
        ("U1,1,30", "on line 2 too"),
        ("U1,3,-1", "from 0 to"),
        ("U1,3,soon", "not a number"),
        ("U1,3,", "is empty"),
    ],
)
def test_a_bad_door_time_is_refused_by_its_line(run, row, cause):
    with pytest.raises(InputError, match=f"line 4.*{cause}"):
        run(needs=NEEDS + row)


EVENTS = """time,command,train,place,other_train,arrival,departure
06:00:10,hold,U1,B
06:06:00,release,U1
06:01:00,withdraw,U3,B
06:00:20,skip_stop,D2,B
06:00:40,false_arrival,D1,B
06:00:50,retract,D1
06:20:00,extra_train,X,A1,,06:30:00,06:30:30
06:20:00,extra_train,X,B1,,06:32:00,06:32:30
"""


def test_the_control_rooms_events_are_simulated_on_every_day_compared(run, tmp_path):
    (events := tmp_path / "events.csv").write_text(EVENTS)
    folder = run("--events", events)
    calls = {(c["train"], c["platform"]): c for c in rows(folder / "timetable.csv")}
    assert calls["U1", "B1"]["departure"] == "06:06:00"
    assert calls["D2", "B2"]["departure"] == calls["D2", "B2"]["arrival"]
    assert [platform for train, platform in calls if train == "U3"] == ["A1", "B1"]
    found = summary(folder)
    assert all(found[day]["max_lateness_s"] > 200 for day in ("unregulated", "plain_rule"))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("06:00:10,change_platform,U1,B", "line 2.*'change_platform' is not supported"),
        ("06:00:10,hold,U9", "line 2.*no train 'U9'"),
        ("06:00:10,release,U1,B", "line 2.*takes no `place`"),
        ("06:30:00,hold,U1,B", "line 2.*already left"),
        ("06:00:10,close_track,,A>B", "U1.*A1-B1 is closed"),
    ],
)
def test_an_event_that_cannot_be_simulated_is_named(run, tmp_path, row, cause):
    (events := tmp_path / "events.csv").write_text(f"time,command,train,place\n{row}\n")
    with pytest.raises(InputError, match=cause):
        run("--events", events)


def test_a_false_report_that_stops_every_train_is_taken_back(run, tmp_path):
    """U3 is said to have left ahead of U2, which is really in its way."""
    rows_given = "time,command,train,place\n06:02:01,false_departure,U3,A\n"
    (events := tmp_path / "events.csv").write_text(rows_given)
    folder = run("--events", events)
    assert "false reports so far were retracted" in (folder / "summary.json").read_text()
    left = {
        c["train"]: c["departure"] for c in rows(folder / "timetable.csv") if c["platform"] == "A1"
    }
    assert left["U2"] < left["U3"]


def test_the_plain_rule_leaves_when_ready_and_arrives_on_time(run):
    """All doors are ready 4 s early, so every run is 4 s longer and no train is late."""
    calls = rows(run() / "needs.csv")
    needs = "".join(f"{each['train']},{each['sequence']},26\n" for each in calls)
    folder = run(needs=f"train,sequence,dwell_s\n{needs}")
    plain, energy = (summary(folder)[key] for key in ("plain_rule", "energy"))
    assert (plain["early_departures"], plain["max_early_s"], plain["max_lateness_s"]) == (12, 4, 0)
    assert 0 < energy["plain_rule_saving_percent"] < energy["regulation_saving_percent"]
    shown = f"saves {energy['plain_rule_saving_percent']:.1f}%"
    assert shown in text_in((folder / "report.html").read_text())
