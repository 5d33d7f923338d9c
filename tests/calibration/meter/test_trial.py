"""``evaluate --meter`` on made-up days with a known saving."""

import json

import numpy as np
import pytest

from regenrail.calibration.meter.sides import sides_of
from regenrail.calibration.meter.trial import measure, trial_length
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.readings.read import read_readings
from support.browser import text_in
from support.command_line import regenrail, saved
from support.lines import two_way
from support.metered import dates, trial_days, write_readings, write_trial

IN_TURN, AFTER = np.arange(42) % 2 == 1, np.arange(42) >= 21


def trial_of(tmp_path, is_new, **columns):
    path = write_trial(tmp_path / "days.csv", **columns, timetable=np.where(is_new, "new", "old"))
    readings = read_readings([path], Config())
    return measure(*sides_of(readings, None, None, None, 0), readings), dict(readings.warnings)


def evaluate(tmp_path, *words):
    return regenrail("evaluate", saved(two_way(), tmp_path / "line.json"), *words)


@pytest.mark.parametrize("is_new", [IN_TURN, AFTER], ids=["in turn", "after"])
def test_the_interval_holds_the_truth_through_seasons_and_persistent_errors(tmp_path, is_new):
    held = 0
    for seed in range(20):
        saving = 0.05 * (seed % 2)
        kwh = trial_days(seed, is_new, saving, correlation=0.7, season=0.1)[0]
        found = trial_of(tmp_path, is_new, kwh=kwh)[0].saving
        held += found.low < 100 * saving < found.high
    assert held >= 17


def test_a_warmer_spell_with_more_trains_is_not_taken_for_a_change(tmp_path):
    random = np.random.default_rng(0)
    degrees, km = (
        20 + 6 * AFTER + 3 * random.normal(size=42),
        900 + 50 * AFTER + 40 * random.normal(size=42),
    )
    kwh = 10 * km * np.exp(0.01 * degrees + 0.002 * random.normal(size=42)) * (1 - 0.04 * AFTER)
    trial, _ = trial_of(tmp_path, AFTER, kwh=kwh, train_km=km, temperature=degrees)
    assert 3.3 < trial.saving.low < 4 < trial.saving.high < 4.7
    assert trial.baseline_kwh[AFTER].sum() == pytest.approx(kwh[AFTER].sum() / 0.96, rel=0.003)
    assert {"distance run", "temperature"} <= set(trial.adjusted_for)


def test_a_holiday_is_left_out_and_weekends_have_a_saving_of_their_own(tmp_path):
    kwh = trial_days(0, IN_TURN & (np.arange(42) % 7 < 5), 0.08, noise=0.002)[0]
    kwh[9] *= 0.6
    trial, warnings = trial_of(tmp_path, IN_TURN, kwh=kwh)
    assert warnings["days_unusual"].endswith(f": {dates(10)[9]}.")
    assert trial.by_day_type["weekday"].percent == pytest.approx(8, abs=0.7)
    assert trial.by_day_type["Sunday"].low < 0 < trial.by_day_type["Sunday"].high


def test_the_length_of_a_trial_is_near_the_textbooks_for_independent_days(tmp_path):
    kwh = 1e5 * np.exp(0.02 * np.random.default_rng(0).normal(size=140))
    past, _ = trial_of(tmp_path, np.zeros(140, bool), kwh=kwh)
    textbook = 4 * ((1.96 + 0.84) * np.log(kwh).std() / 0.015) ** 2
    lengths = trial_length(past, np.ones(140, bool), 0.015)
    assert lengths.alternating == pytest.approx(textbook, rel=0.25)
    assert trial_length(past, np.ones(140, bool), 0.001) == (None, None)


def test_every_way_to_name_the_new_days_measures_the_same(tmp_path):
    kwh = trial_days(1, AFTER, 0.1, noise=0.005)[0]
    plain = write_trial(tmp_path / "plain.csv", kwh=kwh)
    marked = write_trial(tmp_path / "marked.csv", kwh=kwh, timetable=AFTER)
    head, *rows = plain.read_text().splitlines()
    for name, own in (("old.csv", rows[:21]), ("new.csv", rows[21:])):
        (tmp_path / name).write_text("\n".join([head, *own]))
    by_night = np.tile(np.arange(96) >= 24, 42) * np.repeat(kwh, 96) / 72
    parts = write_readings(tmp_path / "parts.csv", {"A": by_night / 4, "B": 3 * by_night / 4}, 4)
    lines = parts.read_text().splitlines()
    parts.write_text("\n".join(lines[:300] + lines[301:]))
    after = ("--after-days", f"{dates(22)[21]}..")
    found = [
        json.loads(evaluate(tmp_path, "--json", "--meter", *words).out)
        for words in (
            (marked,),
            (plain, *after),
            (plain, *after, "--days", f"..{dates(21)[20]}"),
            (tmp_path / "old.csv", "--after", tmp_path / "new.csv"),
            (parts, *after),
        )
    ]
    assert [each["saving_percent"] for each in found] == pytest.approx([10] * 5, abs=1)
    assert "days_filled" in found[-1]["warning_codes"]
    assert np.ptp([each["saving_percent"] for each in found]) < 0.01
    assert {each["energy"] for each in found} == {"measured"}


@pytest.mark.parametrize(
    ("is_new", "design", "code"),
    [
        (AFTER & (np.arange(42) % 7 < 5), "before and after", "before_and_after"),
        (np.isin(np.arange(42) % 7, (0, 2, 4)), "alternating", "days_confounded"),
        (np.arange(42) == 39, "before and after", "trial_short"),
    ],
    ids=["weekdays only", "fixed days of the week", "one day"],
)
def test_a_weak_design_is_named(tmp_path, is_new, design, code):
    days = write_trial(tmp_path / "days.csv", kwh=trial_days(0, is_new, 0)[0], timetable=is_new)
    found = json.loads(evaluate(tmp_path, "--json", "--meter", days).out)
    assert (found["design"], code in found["warning_codes"]) == (design, True)


def test_two_unchanged_weekends_do_not_dilute_the_weekdays_saving(tmp_path):
    is_new = np.arange(28) >= 14
    kwh = trial_days(0, is_new & (np.arange(28) % 7 < 5), 0.1, noise=0.002)[0]
    found = trial_of(tmp_path, is_new, kwh=kwh)[0].by_day_type
    assert [found[key].percent for key in found] == pytest.approx([10, 0], abs=0.7)


def test_days_that_are_unmarked_or_marked_twice_are_not_passed_over(tmp_path):
    days = write_trial(tmp_path / "days.csv", kwh=trial_days(0, AFTER, 0)[0], timetable=AFTER)
    assert "contradicts" in evaluate(tmp_path, "--meter", days, "--after-days", "2025-03-10..").err
    days.write_text(days.read_text().replace(",False", ",", 1))
    assert "1 day marked neither old nor new" in evaluate(tmp_path, "--meter", days).out


def test_past_readings_alone_give_a_plan_and_a_page(tmp_path):
    past = write_trial(tmp_path / "past.csv", kwh=trial_days(0, np.zeros(42), 0)[0] / 2000)
    ran = evaluate(tmp_path, "--meter", past, "-o", tmp_path / "out")
    found = json.loads((tmp_path / "out" / "meter.json").read_text())
    weekdays_kwh = np.reshape(found["by_day"]["measured_kwh"], (6, 7))[:, :5].mean()
    assert found["promised_percent"] == pytest.approx(
        100 * found["promised_kwh_per_day"] / weekdays_kwh, rel=0.01
    )
    assert found["saving_percent"] is None
    assert f"a trial needs {found['days_needed']['alternating']} days" in ran.out
    assert found["verdict"] in text_in((tmp_path / "out" / "meter.html").read_text())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--after-days", "2030-01-01.."), "no day of the new timetable"),
        (("--after-days", "sat-sun"), "only on another kind of day"),
        (("--days", "2025-03-03..2025-03-04", "--after-days", "2025-03-05"), "are needed at least"),
        (("--records", "log.csv"), "one of the two"),
    ],
)
def test_a_trial_that_can_show_nothing_is_refused(tmp_path, words, message):
    days = write_trial(tmp_path / "days.csv", kwh=trial_days(0, AFTER, 0)[0])
    ran = evaluate(tmp_path, "--meter", days, *words)
    assert (ran.status, message in ran.err) == (2, True), ran.err
