import zipfile

import pytest

import regenrail
from regenrail.study import store, tables
from regenrail.study.notes import failures, warnings
from regenrail_adapters.formats.config import load_config
from regenrail_adapters.formats.problem_file import problem_bytes
from support import railml
from support.feeds import running, write_feed
from support.lines import two_way
from support.studies import (
    FEBRUARY,
    FEED,
    TARIFF,
    Counting,
    rows,
    run,
    scenario_rows,
    write_weekly_feed,
)
from support.tables import CALLS, saved

BOTH = FEBRUARY + 'policies = ["standard", "neutral"]\n' + FEED + TARIFF


def alone(path, **choices):
    return regenrail.optimize(regenrail.read(path, **choices)).message


def test_the_totals_are_those_of_each_day_optimised_by_itself(tmp_path):
    feed, runner = write_weekly_feed(tmp_path), Counting()
    config = saved(tmp_path, TARIFF.replace("settings.", ""), "tariff.toml")
    outcome = run(tmp_path, BOTH, runner)
    assert runner.solved == 4
    for row in scenario_rows(outcome):
        weekday, saturday = (
            alone(feed, date=date, policy=row["policy"], config=config)
            for date in ("2026-02-25", "2026-02-14")
        )
        before = 20 * weekday.energy.baseline_kwh + 4 * saturday.energy.baseline_kwh
        after = 20 * weekday.energy.optimized_kwh + 4 * saturday.energy.optimized_kwh
        journeys_s = [day.passengers.mean_travel_change_s for day in (weekday, saturday)]
        expected = {
            "days": 24,
            "distinct_days": 2,
            "days_without_service": 4,
            "baseline_kwh": before,
            "optimized_kwh": after,
            "saving_percent": 100 * (1 - after / before),
            "saved_cost": 0.25 * (before - after),
            "saved_co2_kg": 0.5 * (before - after),
            "journey_change_s": (80 * journeys_s[0] + 4 * journeys_s[1]) / 84,
        }
        assert after < before
        assert {key: float(row[key]) for key in expected} == pytest.approx(expected, abs=1e-3)
    days = rows(tables.days_csv(outcome))
    assert len(days) == 56
    assert [(day["date"], day["same_as"], day["status"]) for day in days[12:15]] == [
        ("2026-02-13", "2026-02-02", "optimized"),
        ("2026-02-14", "2026-02-07", "optimized"),
        ("2026-02-15", "", "no_service"),
    ]
    assert any("no service on 4 dates" in message for _, message in warnings(outcome))


def test_a_day_that_is_listed_again_under_other_ids_is_solved_once(tmp_path):
    trips = [
        f"{name}{day} {way} M v{day}"
        for day, back in ((2, "07:10"), (3, "07:10"), (4, "07:11"))
        for name, way in (("out", "ABCD 07:00"), ("back", f"DCBA {back}"))
    ]
    files = running(*trips)
    dates = "service_id,date,exception_type\n"
    for day in "234":
        files["trips"] = files["trips"].replace(f"{day},M,WK", f"{day},M,S{day}")
        dates += f"S{day},2026020{day},1\n"
    write_feed(tmp_path, **files, calendar=None, calendar_dates=dates)
    days = rows(tables.days_csv(run(tmp_path, FEBRUARY + FEED, runner := Counting())))
    assert runner.solved == 2
    assert [day["same_as"] for day in days[1:4]] == ["2026-02-02", "2026-02-02", "2026-02-04"]


def test_railml_follows_its_operating_periods(tmp_path):
    periods = "".join(
        f'<operatingPeriod id="{name}"><operatingDay operatingCode="{code}"/></operatingPeriod>'
        for name, code in (("six", "1111110"), ("five", "1111100"))
    )
    parts = [
        railml.hop(name, "A", "B", minute, head=f'<operatingPeriodRef ref="{name}"/>')
        for name, minute in (("six", 1), ("five", 11))
    ]
    text = railml.document(*parts, before=f"<operatingPeriods>{periods}</operatingPeriods>")
    saved(tmp_path, text, "week.railml")
    study = FEBRUARY + '[[inputs]]\npath = "week.railml"\n[[settings.tracks]]\nlength_m = 1400'
    (scenario,) = run(tmp_path, study).scenarios
    days = {(len(day.dates), day.amounts and day.amounts["trains"]) for day in scenario.days}
    assert days == {(20, 2), (4, 1), (4, None)}


def test_files_without_a_calendar_count_for_their_dates_and_add_up_by_name(tmp_path):
    weekday = saved(tmp_path, CALLS, "weekday.csv")
    sunday = saved(tmp_path, problem_bytes(two_way(1), ".json"), "sunday.json")
    study = FEBRUARY + "".join(
        f'[[inputs]]\nname = "Line"\npath = "{path.name}"\ndates.weekdays = {days}\n'
        for path, days in ((weekday, ["mon", "Tuesday"]), (sunday, ["sun"]))
    )
    outcome = run(tmp_path, study)
    (row,) = scenario_rows(outcome)
    expected_kwh = 8 * alone(weekday).energy.optimized_kwh + 4 * alone(sunday).energy.optimized_kwh
    assert float(row["optimized_kwh"]) == pytest.approx(expected_kwh, abs=1e-3)
    assert row["saved_cost"] == row["saved_co2_kg"] == ""
    assert any("has no calendar" in message for _, message in warnings(outcome))


def test_a_feed_in_a_folder_is_the_same_feed_and_no_date_means_the_busiest(tmp_path):
    zipfile.ZipFile(write_weekly_feed(tmp_path)).extractall(tmp_path / "folder" / "inner")
    study = f'version = 1\n{FEED}[[inputs]]\npath = "folder"'
    days = rows(tables.days_csv(run(tmp_path, study, runner := Counting())))
    assert runner.solved == 1
    assert [day["network"] for day in days] == ["feed", "folder"]
    assert {day["date"] for day in days} == {"2026-02-02"}


def test_a_parameter_beats_the_config_which_beats_the_settings(tmp_path):
    write_weekly_feed(tmp_path)
    saved(tmp_path, "[tariff]\nprice_per_kwh = 2\nco2_kg_per_kwh = 3", "own.toml")
    study = f'version = 1\n{FEED}config = "own.toml"\n{TARIFF}[parameters]\n'
    (row,) = scenario_rows(run(tmp_path, study + "tariff.co2_kg_per_kwh = [7]"))
    rates = [
        float(row[key]) / float(row["baseline_kwh"]) for key in row if key.startswith("baseline_")
    ]
    assert rates == pytest.approx([1, 2, 7], rel=1e-4)
    assert row["currency"] == "EUR"


def test_the_other_judges_are_reported_and_a_network_moves_the_meter(tmp_path):
    feed = write_weekly_feed(tmp_path)
    settings = "[power_network]\n[options.evaluation]\ndwell_noise_s = 3\nnoise_days = 2\n"
    config = saved(tmp_path, settings + "[tariff]\nprice_per_kwh = 2", "dc.toml")
    (row,) = scenario_rows(run(tmp_path, f'version = 1\n{FEED}config = "dc.toml"'))
    problem, options = regenrail.read(feed, config=config), load_config(config).options
    result = regenrail.optimize(problem, options=options).message
    grid_kwh = result.baseline.load_flow.substation_kwh
    assert row["meter"] == "substations"
    assert float(row["baseline_cost"]) == pytest.approx(2 * grid_kwh, abs=1e-3)
    assert row["load_flow_saving_percent"] == row["saving_percent"] != row["noisy_saving_percent"]
    service = result.energy.in_service
    for name in ("saving_percent", "braking_saving_kwh", "bound_percent"):
        assert float(row[f"in_service_{name}"]) == pytest.approx(getattr(service, name), abs=1e-3)
    assert float(row["in_service_saved_cost"]) == pytest.approx(
        2 * float(row["in_service_saved_kwh"]), abs=0.01
    )


def test_bad_scenarios_are_named_and_the_rest_go_on(tmp_path):
    write_weekly_feed(tmp_path, saturday="s1 ABZ 09:00")
    conflicting = two_way(1)
    conflicting.trains[0].travel_window.max_s = 60
    saved(tmp_path, problem_bytes(conflicting, ".json"), "conflict.json")
    saved(tmp_path, CALLS, "good.csv")
    saved(tmp_path, "[train]\nmas_kg = 1", "typo.toml")
    study = FEBRUARY + FEED
    for name, entry in {
        "absent": 'path = "absent.zip"',
        "conflict": 'path = "conflict.json"',
        "typo": 'path = "good.csv"\nconfig = "typo.toml"',
        "expired": 'path = "feed.zip"\ndates = [2030-01-01]',
        "route": 'path = "feed.zip"\nroutes = ["Q"]',
        "good": 'path = "good.csv"',
    }.items():
        study += f'[[inputs]]\nname = "{name}"\n{entry}\n'
    outcome = run(tmp_path, study)
    expected = [
        ("partial", "20", "stop_times.txt, line"),
        ("failed", "0", "absent.zip: cannot be read"),
        ("failed", "0", "The rules conflict."),
        ("failed", "0", "typo.toml, train.mas_kg"),
        ("failed", "0", "no service on any date"),
        ("failed", "0", "there is no route 'Q'"),
        ("complete", "28", ""),
    ]
    for row, (status, days, message) in zip(scenario_rows(outcome), expected, strict=True):
        assert (row["status"], row["days"]) == (status, days)
        assert message in row["message"]
    assert failures(outcome)[0].startswith("feed has no result for 4 days.")


def test_an_unforeseen_error_is_reported_and_tried_again_next_time(tmp_path, monkeypatch):
    write_weekly_feed(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr("regenrail.study.tasks.amounts_of", lambda result: 1 / 0)
        failed = scenario_rows(run(tmp_path, BOTH))
    assert {row["message"] for row in failed} == {"ZeroDivisionError: division by zero"}
    assert {row["status"] for row in scenario_rows(run(tmp_path, BOTH))} == {"complete"}


def test_it_resumes_where_it_was_interrupted(tmp_path):
    write_weekly_feed(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, BOTH, Counting(interrupt_after=3))
    resumed = run(tmp_path, BOTH, runner := Counting())
    assert (runner.solved, resumed.problems_reused) == (1, 3)
    assert resumed.scenarios == run(tmp_path, BOTH, cache="fresh").scenarios
    assert run(tmp_path, BOTH, runner=None).scenarios == resumed.scenarios


def damage(folder):
    for number, path in enumerate(sorted((folder / "cache").iterdir())):
        text = path.read_text()
        path.write_text([text[:40], text.replace('"answer": {', '"answer": {"a": 1, ')][number % 2])


@pytest.mark.parametrize(
    ("change", "solved"),
    [
        (lambda folder, _: write_weekly_feed(folder, saturday="s1 ABCD 09:00"), 1),
        (lambda folder, _: saved(folder, "from,to,length_m\nA,B,900\nC,D,1900", "lengths.csv"), 1),
        (lambda folder, _: saved(folder, "[train]\nmass_kg = 150000", "own.toml"), 2),
        (lambda folder, _: saved(folder, "[options]\neffort = 'lp'", "own.toml"), 2),
        (lambda folder, _: saved(folder, "# only a remark", "own.toml"), 0),
        (lambda folder, _: damage(folder), 2),
        (lambda _, patch: patch.setattr(store, "code_digest", lambda: "upgraded"), 2),
    ],
    ids=["saturday", "distances", "train", "effort", "remark", "damaged", "upgrade"],
)
def test_a_change_solves_again_just_what_it_affects(tmp_path, monkeypatch, change, solved):
    write_weekly_feed(tmp_path)
    saved(tmp_path, "", "own.toml")
    saved(tmp_path, "from,to,length_m\nA,B,900\nC,D,1800", "lengths.csv")
    study = f'{FEBRUARY}{FEED}config = "own.toml"\n[settings.input]\ndistances = "lengths.csv"'
    run(tmp_path, study)
    change(tmp_path, monkeypatch)
    again = run(tmp_path, study, runner := Counting())
    assert runner.solved == solved
    assert again.scenarios == run(tmp_path, study, cache="fresh").scenarios


@pytest.mark.parametrize("name", ["separation/following.py", "native/flow.cpp", "native/core.so"])
@pytest.mark.parametrize("package", ["regenrail", "regenrail_adapters", "regenrail_common"])
def test_a_change_to_any_code_changes_the_key_of_the_store(tmp_path, monkeypatch, package, name):
    monkeypatch.setattr(f"{package}.__path__", [str(tmp_path)])
    (tmp_path / name).parent.mkdir()
    digests = set()
    for content in ("old", "new"):
        (tmp_path / name).write_text(content)
        digests.add(store.code_digest.__wrapped__())
    assert len(digests) == 2
