"""``calibrate`` writes a whole config, and ``evaluate --records`` meters real days."""

import json
import tomllib
import zipfile

import numpy as np
import pytest

import regenrail as api
from regenrail_adapters.formats.config import load_config
from support.browser import chromium, opened, text_in, traces
from support.command_line import regenrail, saved
from support.feeds import write_feed
from support.lines import by_sections, two_way
from support.records import overruns, write_tides

MEANS_S = {"A": 5, "B": 12, "C": 1, "D": 2}
NEEDS = overruns(lambda call: MEANS_S[call.platform[0]])
EPOCH_S = 1_770_168_600  # 07:00 on 4 February 2026, in India.
BASE = """# Our own train.
[train]
mass_kg = 150_000  # weighed

[input]
distances = "lengths.csv"

[options.evaluation]
dwell_noise_s = 3
noise_days = 3
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    problem = two_way(40, 4)
    problem.free_terminal_ids.extend("AD")
    saved(problem, folder / "line.json")
    write_tides(folder / "log.csv", problem, NEEDS, days=6)
    (folder / "base.toml").write_text(BASE)
    (folder / "lengths.csv").write_text("from,to,length_m\nA,B,990\n")
    return folder


def calibrate(folder, output, *words):
    ran = regenrail("calibrate", folder / "line.json", folder / "log.csv", "-o", output, *words)
    assert ran.status == 0, ran.err
    return ran


@pytest.fixture(scope="module")
def optimised(folder):
    config = folder / "new" / "learnt.toml"
    calibrate(folder, config, "--config", folder / "base.toml")
    problem = api.read(folder / "line.json", config=config)
    result = api.optimize(problem, options=load_config(config).options)
    result.write(folder / "out")
    return problem, result


def test_the_config_is_the_base_with_what_was_learnt(folder):
    config = folder / "other" / "learnt.toml"
    ran = calibrate(folder, config, "--config", folder / "base.toml")
    assert "Used 1,920 of 1,920 rows" in ran.out
    assert "dwell noise of base.toml is left out" in ran.out
    text = config.read_text()
    assert "mass_kg = 150_000  # weighed" in text
    assert tomllib.loads(text)["options"] == {"evaluation": {"noise_days": 3}}
    problem = api.read(folder / "line.json", config=config)
    assert (problem.tracks[0].length_m, len(problem.calibration.dwells)) == (990, 8)

    calibrate(folder, config.with_name("again.toml"), "--config", config)
    assert config.with_name("again.toml").read_text() == text


def test_dwell_is_taken_only_where_it_is_spare(optimised):
    problem, result = optimised
    dwells_s = np.array([np.subtract(t.departure_s, t.arrival_s) for t in result.timetable.trains])
    station = np.array([[name[0] for name in train.platform_ids] for train in problem.trains])
    assert dwells_s[station == "B"].min() >= 30
    assert dwells_s[station == "C"].min() == 25
    service = result.message.energy.in_service
    assert service.calibrated
    assert 0 < service.slower_running_percent <= service.saving_percent
    assert "runs_too_loosely" not in [each.code for each in result.message.warnings]


def test_the_report_shows_needs_lateness_and_spare_seconds(folder, optimised):
    path = folder / "out" / "report.html"
    assert "Where the spare seconds are" in text_in(path.read_text(), "records")
    with chromium() as browser, opened(browser, path) as page:
        needed, planned, _ = traces(page, "needed-dwells")
        observed, simulated, _ = traces(page, "lateness")
    assert planned["y"] == [30] * 8
    assert needed["y"][1:3] == pytest.approx([25 + 12 * np.log(2), 26], abs=2)
    assert simulated["y"][:6] == pytest.approx(observed["y"][:6], abs=3)


def test_a_line_that_runs_loosely_is_told_so():
    problem = by_sections(two_way(4, 6))
    problem.calibration.percentiles[:], problem.calibration.line_overrun_s[:] = [0, 99], [-5, 90]
    message = api.optimize(problem, effort="lp").message
    (warning,) = (each.message for each in message.warnings if each.code == "runs_too_loosely")
    assert f"{message.energy.in_service.slower_running_percent:z.1f}%" in warning


def test_records_before_and_after_a_change_show_its_saving(folder, optimised):
    problem, result = optimised
    after = write_tides(folder / "after.csv", problem, NEEDS, 3, result.timetable, seed=1)
    words = ["evaluate", folder / "line.json", "--config", folder / "new" / "learnt.toml"]
    words += ["--records", folder / "log.csv", "--days", "..2025-03-05"]
    found = json.loads(regenrail(*words, "--after", after, "--json").out)
    low, high = found["interval_percent"]
    assert 0 < low < result.message.energy.in_service.saving_percent < high
    assert [len(each["days"]) for each in found["sets"]] == [3, 3]
    unchanged = regenrail(*words, "--after-days", "2025-03-06..").out
    assert "no change, within the interval" in unchanged
    assert "the energy is simulated" in unchanged


def test_records_alone_are_calibrated_and_optimised(folder, tmp_path):
    rows = [f"{n}{side},{k * 0.009},0,{n}" for k, n in enumerate("ABCD") for side in "12"]
    (tmp_path / "stops.txt").write_text("\n".join(["stop_id,lat,lon,parent_station", *rows]))
    log, config = folder / "log.csv", tmp_path / "line.toml"
    ran = regenrail(
        "calibrate", log, "-o", config, "--stations", tmp_path / "stops.txt", "--percentile", 95
    )
    assert "for 95% of trains, kept" in ran.out
    ran = regenrail("optimize", log, "--config", config, "--effort", "lp", "-o", tmp_path / "out")
    assert (ran.status, "dwells as recorded" in " ".join(ran.out.split())) == (0, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["calibrate", "line.json", "log.csv", "-o", "x.json"], "End it with .toml"),
        (
            ["calibrate", "line.json", "log.csv", "-o", "base.toml", "--config", "base.toml"],
            "is an input",
        ),
        (["calibrate", "line.json", "lengths.csv", "-o", "x.toml"], "has no column for"),
        (["calibrate", "line.json", "log.csv", "-o", "x.toml", "--days", "sun"], "were not chosen"),
        (["calibrate", "line.json", "log.csv", "-o", "x.toml", "--percentile", "0.9"], "between 1"),
        (["calibrate", "line.json", "-o", "x.toml"], "Name the files of records"),
        (["evaluate", "line.json", "--after", "log.csv"], "--records: or --meter must go with"),
        (["evaluate", "line.json", "--records", "log.csv", "log.csv"], "its own --records"),
    ],
)
def test_bad_input(folder, monkeypatch, words, message):
    monkeypatch.chdir(folder)
    ran = regenrail(*words)
    assert (ran.status, message in ran.err) == (2, True), ran.err


def test_how_the_log_was_understood_is_shown_even_if_it_is_then_refused(tmp_path):
    rows = [f"20260204,1,out,{stop},{EPOCH_S + 120 * k + 7},x" for k, stop in enumerate("ABCD")]
    (log := tmp_path / "log.csv").write_text("\n".join(["day,line,trip,stop,ATD,note", *rows]))
    agency = "agency_name,agency_url,agency_timezone\nMetro,https://example.org,Asia/Kolkata\n"
    ran = regenrail(
        "calibrate", write_feed(tmp_path, agency=agency), log, "-o", tmp_path / "x.toml"
    )
    shown = " ".join(ran.out.split())
    assert "departure = ATD" in shown
    assert "Not used note Time zone Asia/Kolkata, from the feed Resolution" in shown
    assert "B - 07:01:35 07:02:07 07:02:00" in shown.replace("B:C", "B")
    assert (ran.status, "Give more days" in ran.err) == (2, True)


def test_the_config_keeps_the_route_of_records_that_are_the_input(folder, tmp_path):
    header, *rows = (folder / "log.csv").read_text().splitlines()
    others = [row.replace(",A1,", ",Far,").replace(",U", ",X", 1) for row in rows if ",U" in row]
    lines = [f"{header},route", *(f"{r},M" for r in rows), *(f"{r},Tram" for r in others)]
    with zipfile.ZipFile(log := tmp_path / "log.zip", "w") as archive:
        archive.writestr("log.csv", "\n".join(lines))
    places = [f"{n}{side},{k * 0.009},0" for k, n in enumerate("ABCD") for side in "12"]
    (stops := tmp_path / "stops.txt").write_text("\n".join(["stop_id,lat,lon", *places]))
    config = tmp_path / "line.toml"
    ran = regenrail("calibrate", log, "-o", config, "--stations", stops, "--route", "M")
    assert "960 on other routes" in ran.out, ran.err
    assert {train.route_id for train in api.read(log, config=config).trains} == {"M"}
