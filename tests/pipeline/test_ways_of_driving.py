"""Ways of driving from the config to the result, and the table for the ATO."""

import csv
import json

import pytest

import regenrail
from cscpp.v1.options_pb2 import EvaluationOptions
from cscpp.v1.regulation_pb2 import ReportCommand
from cscpp.v1.replan_pb2 import Disturbance
from regenrail.examples.line8 import line8
from regenrail.railway.physical import ways_of_driving
from regenrail_adapters.formats.config import apply_config, load_config
from regenrail_common.errors import InputError
from support.command_line import regenrail as run_command
from support.command_line import saved
from support.lines import (
    START_S,
    add_train,
    call,
    departure,
    empty_line,
    one_train,
    there_and_back,
    two_way,
    up,
)


def driven(problem, baseline, new=None):
    problem.driving.baseline = f"DRIVING_STYLE_{baseline}"
    problem.driving.new = f"DRIVING_STYLE_{new or 'UNSPECIFIED'}"
    return problem


def modes(result):
    return {tuple(phase.mode for phase in each.phases) for each in result.message.cbtc.profiles}


def table_of(result, folder):
    result.write(folder)
    return list(csv.DictReader((folder / "driving.csv").read_text().splitlines()))


@pytest.mark.parametrize(("way", "kwh"), [("COASTING", 490), ("CRUISE", 542), ("FLAT_OUT", 720)])
def test_a_round_trip_of_line_8_draws_what_a_separate_simulation_found(way, kwh):
    day = regenrail.evaluate(driven(line8(1000), way), options=EvaluationOptions(punctual=True))
    assert day.drawn_kwh / 500 == pytest.approx(kwh, rel=0.02)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ('baseline = "Flat_Out"', ["flat-out", "flat-out"]),
        ('baseline = "flat-out"\nnew = "cruise"', ["flat-out", "cruise"]),
        ('new = "flat-out"', ["cruise", "flat-out"]),
        ("", ["cruise", "coasting"]),
    ],
)
def test_a_config_s_baseline_alone_sets_both(tmp_path, lines, expected):
    problem = driven(one_train(), "CRUISE", "COASTING")
    (path := tmp_path / "a.toml").write_text(f"[driving]\n{lines}")
    apply_config(problem, load_config(path))
    assert [way.value for way in ways_of_driving(problem)] == expected


def test_an_unknown_way_is_refused_with_the_near_one(tmp_path):
    (path := tmp_path / "a.toml").write_text('[driving]\nbaseline = "flatout"')
    with pytest.raises(InputError, match=r"driving.baseline.*'flat-out'"):
        load_config(path)


def test_the_saving_from_driving_stays_out_of_the_headline(tmp_path):
    same = regenrail.optimize(driven(two_way(), "CRUISE"))
    changed = regenrail.optimize(problem := driven(two_way(), "FLAT_OUT", "CRUISE"))
    assert changed.timetable == same.timetable
    assert changed.message.energy.in_service == same.message.energy.in_service
    assert not same.message.energy.HasField("driving")
    assert modes(changed) == {(1, 2, 4)}

    changed.write(tmp_path)
    energy = json.loads((tmp_path / "summary.json").read_text())["energy"]
    for day in regenrail.evaluate(problem), regenrail.evaluate(driven(two_way(), "FLAT_OUT")):
        today_kwh = sum(day.noisy.effective_kwh) / len(day.noisy.effective_kwh)
        assert energy["driving"]["baseline_kwh"] == pytest.approx(today_kwh)
    assert today_kwh > energy["driving"]["new_kwh"] == energy["in_service"]["baseline_kwh"]
    figure = f"{100 - 100 * energy['driving']['new_kwh'] / today_kwh:.1f}%"
    assert f"{figure} (" in changed.summary().partition("saves, apart")[2]
    assert f"alone saves {figure}" in (tmp_path / "report.html").read_text()
    files = saved(problem, tmp_path / "day.json"), *[tmp_path / "timetable.csv"] * 2
    assert "% against flat-out, at the first's times" in run_command("compare", *files).out


def test_flat_out_saves_no_traction_on_a_punctual_day():
    result = regenrail.optimize(driven(two_way(), "FLAT_OUT"))
    energy = result.message.energy
    assert abs(energy.traction_saving_kwh) < 0.01 * energy.baseline_kwh
    assert modes(result) == {(1, 2, 4, 2)}


@pytest.mark.parametrize(
    ("headway_s", "words"), [(180, "is 120 s, at B1"), (50, "B1 10 s before the train ahead")]
)
def test_flat_out_says_how_clear_platforms_really_stay(headway_s, words):
    problem = driven(empty_line(2), "FLAT_OUT")
    rates = {"max_acceleration_mps2": 1, "max_deceleration_mps2": 1, "max_traction_power_kw": 9000}
    problem.rolling_stock.add(id="metro", max_speed_kmh=72, **rates)
    problem.tracks[0].length_m = 1002  # 70.1 s, and 100 s in the timetable
    for k in range(2):
        add_train(problem, f"U{k}", up(2), START_S + k * headway_s, run_s=100).max_shift_s = 0
    (warning,) = (each for each in regenrail.optimize(problem).warnings if "flat out" in each)
    assert "up to 30 s before" in warning
    assert words in warning


@pytest.mark.parametrize(("way", "expected"), [("CRUISE", [1, 2, 4]), ("FLAT_OUT", [1, 2, 4, 2])])
def test_the_regulator_advises_the_new_way(way, expected):
    regulator = regenrail.Regulator(driven(two_way(), "COASTING", way))
    report = {"call": call("U1", "A1"), "kind": "REPORT_KIND_READY", "time_s": START_S + 30}
    advice = regulator.report(ReportCommand(now_s=START_S + 30, reports=[report])).advice[0]
    assert [phase.mode for phase in advice.profile.phases] == expected


@pytest.mark.parametrize("way", ["CRUISE", "FLAT_OUT"])
def test_a_replanned_day_keeps_the_way_and_queues_long_trains_clear_of_each_other(way):
    problem = driven(two_way(), "COASTING", way)
    problem.rolling_stock.add(id="long", length_m=180)
    delay = {"event": departure("U1", "B1"), "delay_s": 400}
    result = regenrail.replan(problem, Disturbance(now_s=START_S + 240, delays=[delay]))
    assert not any(3 in each for each in modes(result))
    phases = [phase for each in result.message.cbtc.profiles for phase in each.phases]
    stands_m = {p.start_m for p in phases if p.mode == 2 and not p.start_speed_kmh} - {1000}
    assert stands_m == {1000 - 190, 1000 - 2 * 190}


def test_the_table_gives_each_point_by_metre_and_by_falling_chainage(tmp_path):
    problem = driven(one_train(2), "CRUISE")
    problem.trains[0].max_shift_s, problem.platforms[0].name = 0, "=A"
    rates = {"max_acceleration_mps2": 1, "max_deceleration_mps2": 1, "max_traction_power_kw": 9000}
    load = {"from_s": START_S, "until_s": START_S + 60, "mass_kg": 250_000}
    problem.rolling_stock.add(id="metro", mass_kg=200_000, loads=[load], **rates)
    track = problem.tracks[0]
    track.length_m, track.start_chainage_m, track.end_chainage_m = 1050, 5000, 3950
    (row,) = table_of(regenrail.optimize(problem), tmp_path)  # 1050 / 15 + 15 = 85 s
    assert (row["from"], row["mass_kg"], row["run_time_s"]) == ("'=A", "250000", "85")
    expected = {"accelerate_until_m": 112.5, "hold_kmh": 54, "brake_from_m": 937.5}
    expected |= {"accelerate_until_chainage_m": 4887.5, "brake_from_chainage_m": 4062.5}
    assert {name: float(row[name]) for name in expected} == pytest.approx(expected, abs=0.11)
    assert row["coast_from_m"] == row["coast_from_chainage_m"] == ""


def test_the_table_has_every_run_and_never_holds_a_speed_into_a_lower_limit(tmp_path):
    problem = driven(there_and_back(), "FLAT_OUT")
    problem.tracks[0].speed_limits.add(start_m=400, limit_kmh=40)
    problem.tracks[0].speed_limits.add(start_m=500, limit_kmh=80)
    rows = table_of(regenrail.optimize(problem), tmp_path)
    assert sum(int(row["runs"]) for row in rows if row["step"] == "1") == 5
    first, slow, *_ = rows
    assert (first["brake_to_kmh"], slow["start_m"], slow["hold_kmh"]) == ("40.0", "400.0", "40.0")
    assert (rows[-1]["start_m"], rows[-1]["hold_kmh"]) == ("1500.0", "0.0")
