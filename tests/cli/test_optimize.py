import csv
import hashlib
import json
import shutil
import subprocess
import sys

import pytest
from google.protobuf import json_format

from cscpp.v1.cbtc_pb2 import DRIVING_MODE_ACCELERATE, DRIVING_MODE_BRAKE, CbtcTimetable
from regenrail import read
from regenrail.examples.line8 import line8
from regenrail_common.clock import parse_clock
from support.command_line import regenrail, saved
from support.feeds import write_feed
from support.lines import one_train, random_problem, there_and_back

PROBLEM = random_problem(3)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    source, out = saved(PROBLEM, folder / "day.json"), folder / "new" / "out"
    ran = regenrail("optimize", source, "-o", out, "--export-lp", out / "day.mps")
    assert ran.status == 0, ran.err
    return ran, out


def test_the_answer_is_on_standard_output_and_progress_on_standard_error(run):
    ran, out = run
    names = {"summary.json", "timetable.csv", "cbtc.json", "driving.csv", "report.html", "day.mps"}
    assert {path.name for path in out.iterdir()} == names
    assert all(str(out / name) in ran.out for name in names)
    assert "Simulated saving" in ran.out
    assert "Solving" in ran.err
    assert "Solving" not in ran.out


def test_the_summary_has_the_promised_keys(run):
    summary = json.loads((run[1] / "summary.json").read_text())
    assert (summary["status"], summary["lp"]["solver"]) == ("optimized", "glop")
    heights, terminals = summary["warnings"]  # The random line's gradients differ by direction.
    assert ("heights do not close" in heights, terminals[:14]) == (True, "At 2 terminals")
    assert summary["assumptions"]["train.mass_kg"] == "200000"
    assert summary["lp"]["seconds"] > 0
    energy = summary["energy"]
    assert 0 < energy["optimized_kwh"] < energy["baseline_kwh"]
    assert 0 < energy["predicted_optimized_kwh"] < energy["predicted_baseline_kwh"]


def test_another_solver_finds_the_summarys_objective_in_the_exported_program(run):
    pytest.importorskip("highspy")
    script = (
        "import highspy, sys; h = highspy.Highs(); h.setOptionValue('output_flag', False);"
        "h.readModel(sys.argv[1]); h.run(); print(h.getObjectiveValue())"
    )
    found = subprocess.check_output([sys.executable, "-c", script, run[1] / "day.mps"])
    summary = json.loads((run[1] / "summary.json").read_text())
    assert summary["lp"]["objective"] == pytest.approx(float(found), rel=1e-6)


def test_the_table_and_the_cbtc_file_hold_the_same_times(run):
    with (run[1] / "timetable.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert ",".join(header) == (
        "train,sequence,platform,arrival,departure,baseline_arrival,baseline_departure"
    )
    cbtc = json_format.Parse((run[1] / "cbtc.json").read_text(), CbtcTimetable())
    deployed = {train.id: train for vehicle in cbtc.vehicles for train in vehicle.trains}
    expected = []
    for train in PROBLEM.trains:
        new = deployed[train.id]
        columns = new.platform_ids, new.arrival_s, new.departure_s
        calls = zip(*columns, train.arrival_s, train.departure_s, strict=True)
        expected += [[train.id, str(k), *call] for k, call in enumerate(calls, 1)]
        assert new.dwell_s == [d - a for a, d in zip(new.arrival_s, new.departure_s, strict=True)]
        runs = zip(new.departure_s, new.arrival_s[1:], strict=False)
        assert new.run_time_s == [a - d for d, a in runs]
    assert [[*row[:3], *map(parse_clock, row[3:])] for row in rows] == expected


def test_the_cbtc_files_hashes_can_be_worked_out_from_the_files(run):
    cbtc = json_format.Parse((run[1] / "cbtc.json").read_text(), CbtcTimetable())
    stated, cbtc.content_sha256 = cbtc.content_sha256, ""
    assert cbtc.format_version == 1
    assert hashlib.sha256(cbtc.SerializeToString()).hexdigest() == stated
    assert hashlib.sha256(PROBLEM.SerializeToString()).hexdigest() == cbtc.input_sha256


def test_the_cbtc_file_follows_a_vehicle_and_says_how_to_drive(tmp_path):
    regenrail("optimize", saved(there_and_back(), tmp_path / "day.binpb"), "-o", tmp_path)
    cbtc = json_format.Parse((tmp_path / "cbtc.json").read_text(), CbtcTimetable())
    ((first, second),) = (vehicle.trains for vehicle in cbtc.vehicles)
    turn = first.turn_back
    assert (turn.to_train_id, turn.duration_s) == ("D1", second.arrival_s[0] - first.departure_s[2])
    profiles = [cbtc.profiles[k] for k in (*first.profile_index, turn.profile_index)]
    assert [profile.track_id for profile in profiles] == ["A1-B1", "B1-C1", "C1-C2"]
    assert [p.driving_time_s for p in profiles] == [*first.run_time_s, turn.duration_s]
    for profile in profiles:
        assert profile.phases[0].mode == DRIVING_MODE_ACCELERATE
        assert profile.phases[-1].mode == DRIVING_MODE_BRAKE
    braking = profiles[0].phases[-1]
    stopping_m = (braking.start_speed_kmh / 3.6) ** 2 / (2 * 0.9)
    assert braking.start_m + stopping_m == pytest.approx(1000, abs=1)


def test_another_process_writes_the_same_bytes(run, tmp_path):
    source = saved(PROBLEM, tmp_path / "day.binpb")
    command = [sys.executable, "-m", "regenrail", "optimize", source, "-o", tmp_path]
    subprocess.run(command, check=True, capture_output=True)
    for name in ("timetable.csv", "cbtc.json"):
        assert (tmp_path / name).read_bytes() == (run[1] / name).read_bytes()


def test_a_conflict_exits_with_1_and_leaves_no_earlier_timetable(tmp_path):
    problem, out = one_train(), tmp_path / "out"
    regenrail("optimize", saved(problem, tmp_path / "day.json"), "-o", out, "--effort", "lp")
    (out / "notes.txt").write_text("mine")
    problem.trains[0].travel_window.max_s = 180
    source = saved(problem, tmp_path / "day.json")
    ran = regenrail("optimize", source, "-o", out, "--export-lp", out / "day.mps")
    assert ran.status == 1
    assert "with 9 s missing" in ran.out
    assert "The dwell of train U1 at B1 must be at least 25 s." in ran.out
    assert {path.name for path in out.iterdir()} == {"summary.json", "notes.txt"}
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["status"], summary["conflict"]["missing_s"]) == ("infeasible", 9)


def test_flags_come_before_the_config(tmp_path):
    config = tmp_path / "day.toml"
    config.write_text('[policy]\npreset = "neutral"\n[options]\nsolver = "piqp"\neffort = "lp"\n')
    words = ["optimize", saved(one_train(), tmp_path / "day.json"), "-o", tmp_path]

    def chosen(*flags):
        assert regenrail(*words, "--config", config, *flags).status == 0
        summary = json.loads((tmp_path / "summary.json").read_text())
        return summary["lp"]["solver"], summary["assumptions"]["policy.preset"]

    assert chosen() == ("piqp", "neutral")
    assert chosen("--solver", "auto", "--policy", "standard") == ("glop", "standard")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("missing.json -o out", "missing.json: cannot be read"),
        ("empty.json -o out", "empty.json"),
        ("none.json -o out", "no trains"),
        ("nan.json -o out", "tracks[A1-B1].length_m: nan"),
        ("backwards.json -o out", "train U1, call 1 at A1: it leaves"),
        ("feed -o out --date 1999-01-01", "1999-01-01"),
        ("feed -o out --date tomorrow", "'tomorrow' is not a date"),
        ("day.json -o out --config missing.toml", "missing.toml"),
        ("day.json -o out --time-limit -1", "time_limit_s: is -1"),
        ("day.json -o out --refine-for-noise --dwell-noise 0", "no noise to refine for"),
        ("day.json -o out --solver gurobi", "gurobi"),
        ("day.json -o day.json", "day.json: is a file, not a folder"),
        ("summary.json -o .", "summary.json: is an input"),
        ("day.json -o out --export-lp day.json", "day.json: is an input"),
        ("feed -o out --export-lp feed/stops.txt", "stops.txt: is an input"),
        ("day.json -o out --export-lp out/cbtc.json", "cbtc.json: would be written twice"),
        ("day.json -o out --export-lp feed", "feed: is a folder"),
        ("day.json -o out --export-lp out", "out: would be a file and a folder"),
    ],
)
def test_bad_input_exits_with_2_and_changes_no_file(tmp_path, monkeypatch, words, said):
    monkeypatch.chdir(tmp_path)
    problem = one_train()
    for name in ("day.json", "summary.json"):
        saved(problem, tmp_path / name)
    problem.trains[0].departure_s[0] = 5
    saved(problem, tmp_path / "backwards.json")
    problem.tracks[0].length_m = float("nan")
    saved(problem, tmp_path / "nan.json")
    (tmp_path / "empty.json").touch()
    (tmp_path / "none.json").write_text('{"name": "none"}')
    shutil.unpack_archive(write_feed(tmp_path), "feed")
    before = contents(tmp_path)
    ran = regenrail("optimize", *words.split())
    assert (ran.status, ran.out) == (2, "")
    assert said in ran.err
    assert "Traceback" not in ran.err
    assert contents(tmp_path) == before
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["day.json", "day.binpb"])
def test_the_example_reads_back_as_itself(tmp_path, name):
    assert regenrail("example", "line8", "--trains", 40, "-o", tmp_path / name).status == 0
    assert read(tmp_path / name) == line8(40)


def test_the_demo_prints_its_saving_and_its_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("regenrail.examples.line8.line8", lambda trains: line8(trains // 100))
    ran = regenrail("demo")
    assert (ran.status, "Simulated saving" in ran.out) == (0, True)
    assert all(words in ran.out for words in ("in service, at the substations", "paper reports"))
    assert (tmp_path / ran.out.split()[-1]).is_file()
