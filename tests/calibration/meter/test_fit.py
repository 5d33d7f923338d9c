"""``calibrate --meter`` on readings from a generator that shares no code with it."""

import copy
import datetime as dt
import json
import tomllib

import numpy as np
import pytest

import regenrail as api
from regenrail.calibration.meter.days import Timetables, calendar_of
from regenrail.calibration.meter.meters import without_double_counting
from regenrail.calibration.meter.simulation import NO_TRAINS
from regenrail.examples.line8 import line8, line8_in_service
from regenrail_adapters.formats.readings.types import Readings, Series
from support import metered
from support.browser import HOSTILE_NAMES, chromium, opened, text_in, traces
from support.command_line import regenrail, saved
from support.records import overruns, write_tides

AUXILIARIES, DEPOT_KW, TRUE_KW = "train.auxiliary_power_kw", 120, 170
LINE = line8_in_service(60)
LINE.name = HOSTILE_NAMES[0]
SUBSTATIONS = [each.id for each in LINE.power_network.substations]


@pytest.fixture(scope="module")
def kwh():
    """A fortnight by substation, whose weekends have half the trains' load."""
    fed_kw, vehicles = metered.day_of(LINE, metered.Train(TRUE_KW), SUBSTATIONS)
    halved = {name: kw / 2 for name, kw in fed_kw.items()}
    return metered.quarter_hours_kwh(
        lambda date: (halved if date.weekday() > 4 else fed_kw, vehicles), 14, DEPOT_KW
    )


def calibrate(folder, kwh, quarters=4, config="[driving]\nbaseline = 'coasting'", line=LINE):
    """The findings, with the fitted values by key."""
    (folder / "base.toml").write_text(config)
    readings = metered.write_readings(folder / "readings.csv", kwh, quarters)
    words = "--meter", readings, "--config", folder / "base.toml", "-o", folder / "fit.toml"
    ran = regenrail("calibrate", saved(line, folder / "line.binpb"), *words)
    if ran.status:
        return ran.err
    found = json.loads((folder / "fit.meter.json").read_text())
    return found | {each["key"]: each for each in found["values"]}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory, kwh):
    folder = tmp_path_factory.mktemp("fit")
    return folder, calibrate(folder, kwh, config="# ours\n[tariff]\nprice_per_kwh = 0.2")


def test_the_auxiliaries_and_the_depot_are_found_and_nothing_given_is_changed(fitted):
    folder, found = fitted
    assert found[AUXILIARIES]["fitted"] == pytest.approx(TRUE_KW, rel=0.15)
    assert found[AUXILIARIES]["interval"][0] < TRUE_KW < found[AUXILIARIES]["interval"][1]
    assert found["other_load_kw"] == pytest.approx(DEPOT_KW, rel=0.05)
    assert found["warning_codes"] == ["days_of_other_timetable"]
    assert all(abs(each["nmbe_percent"]) < 2 for each in found["held_out"])
    text = (folder / "fit.toml").read_text()
    assert text.startswith("# ours")
    assert tomllib.loads(text) == {
        "tariff": {"price_per_kwh": 0.2, "other_load_kw": found["other_load_kw"]},
        "train": {"auxiliary_power_kw": found[AUXILIARIES]["fitted"]},
        "meter": {"fit": [AUXILIARIES]},
    }


def test_optimize_takes_the_config_and_gives_the_share_of_the_whole_bill(fitted, kwh):
    folder, found = fitted
    result = api.optimize(api.read(folder / "line.binpb", config=folder / "fit.toml"), effort="lp")
    service, bill_kwh = result.message.energy.in_service, sum(kwh.values())[96 : 4 * 96].sum() / 3
    saved_kwh = service.baseline_kwh - service.optimized_kwh
    assert service.whole_bill_saving_percent == pytest.approx(100 * saved_kwh / bill_kwh, rel=0.02)
    assert "whole bill" in result.summary()
    assumed = {each.name: each.value for each in result.message.assumptions}
    assert float(assumed[AUXILIARIES]) == found[AUXILIARIES]["fitted"]


def test_the_page_draws_both_series_and_keeps_text_as_text(fitted):
    folder, found = fitted
    assert HOSTILE_NAMES[0] in text_in((folder / "fit.meter.html").read_text())
    with chromium() as browser, opened(browser, folder / "fit.meter.html") as page:
        drawn = {each["name"]: each["y"] for each in traces(page, "fit-days")}
        assert drawn["Measured"] == found["by_day"]["measured_kwh"]
        assert len(traces(page, "fit-profile")[1]["y"]) == 24


def test_days_alone_cannot_tell_auxiliaries_from_a_depot(tmp_path, kwh):
    found = calibrate(tmp_path, {"": sum(kwh.values())}, quarters=96)
    assert found["cannot_tell_apart"] == [[AUXILIARIES, "tariff.other_load_kw"]]
    assert found[AUXILIARIES]["interval"][0] < TRUE_KW < found[AUXILIARIES]["interval"][1]


def test_readings_on_another_clock_are_moved_and_a_mass_is_not_told_apart(tmp_path, kwh):
    weekday = np.tile(sum(kwh.values())[96:192], 7)
    config = "[driving]\nbaseline = 'coasting'\n[meter]\nfit = ['train.mass_kg']"
    found = calibrate(tmp_path, {"Intake": np.roll(weekday, -32)}, config=config)
    assert "480 minutes later" in " ".join(found["warnings"])
    assert found["cannot_tell_apart"] == [["train.mass_kg", AUXILIARIES]]
    assert found["other_load_kw"] == pytest.approx(DEPOT_KW, rel=0.05)


def test_a_given_mass_is_named_as_what_the_auxiliaries_rest_on(fitted):
    found = fitted[1]
    (other,) = (each for each in found["alternatives"] if each["key"] == "train.mass_kg")
    more_kg = other["value"] - LINE.rolling_stock[0].mass_kg
    assert more_kg * (other["values"][AUXILIARIES] - found[AUXILIARIES]["fitted"]) < 0


def test_given_auxiliaries_that_the_readings_refute_are_kept_and_named(tmp_path, kwh):
    line = copy.deepcopy(LINE)
    line.rolling_stock[0].auxiliary_power_kw = 0
    found = calibrate(tmp_path, kwh, config="", line=line)
    assert "given_refuted" in found["warning_codes"]
    assert AUXILIARIES not in found
    assert not found["choices"]
    found = calibrate(tmp_path, kwh, config=f"[meter]\nfit = ['{AUXILIARIES}']", line=line)
    assert found[AUXILIARIES]["fitted"] == pytest.approx(TRUE_KW, rel=0.15)


def test_substations_are_not_taken_for_the_sections_of_their_stations(tmp_path, kwh):
    found = calibrate(tmp_path, kwh, line=line8(60))
    assert {"fit_by_sections", "meters_summed"} <= set(found["warning_codes"])


@pytest.mark.parametrize(
    ("name", "depot_kwh", "used"), [("Toplam", 0, ["A", "B"]), ("", 0, ["A", "B"]), ("", 9, [""])]
)
def test_a_total_under_any_name_is_not_added_to_its_parts(name, depot_kwh, used):
    start_s, own = 3600.0 * np.arange(9), np.arange(9.0) + 1
    parts = {"A": own, "B": own[::-1], name: own + own[::-1] + depot_kwh}
    meters = {key: Series(start_s, start_s + 3600, np.ones(9), kwh) for key, kwh in parts.items()}
    assert list(without_double_counting(Readings("log", meters))) == used


def test_records_are_learnt_first_and_stay_in_the_config(tmp_path, kwh):
    log = write_tides(tmp_path / "log.csv", LINE, overruns(lambda _: 3), days=2)
    readings = metered.write_readings(tmp_path / "days.csv", {"": sum(kwh.values())}, 96)
    line, config = saved(LINE, tmp_path / "line.binpb"), tmp_path / "both.toml"
    assert regenrail("calibrate", line, log, "--meter", readings, "-o", config).status == 0
    problem = api.read(line, config=config)
    assert len(problem.calibration.dwells) >= 26
    assert problem.rolling_stock[0].auxiliary_power_kw > 100


def test_a_wrong_unit_and_a_mistyped_substation_are_refused(tmp_path, kwh):
    assert "Check the unit" in calibrate(tmp_path, {"": sum(kwh.values()) / 1000})
    mistyped = {name.replace("GRW", "GRWW"): own for name, own in kwh.items()}
    assert "Did you mean 'GRW'?" in calibrate(tmp_path, mistyped)


def test_days_beyond_an_inputs_calendar_have_their_weekdays_timetable():
    def equal_days(dates):
        served = [date for date in dates if date.month == 3]
        weekdays = [date for date in served if date.weekday() < 5 and date.day != 31]
        return [[d for d in served if d.weekday() == 5 or d.day == 31], weekdays]

    own = type(LINE)(service_date="2025-03-20")
    timetables = Timetables(own, equal_days, lambda date: date.weekday())
    first_day = (dt.date(2025, 3, 28) - dt.date(1970, 1, 1)).days
    problems, calendar, is_known = calendar_of(timetables, first_day, first_day + 10)
    assert (problems, is_known) == ([own, 5], True)
    assert calendar.timetable.tolist() == [0, 1, NO_TRAINS, 1, 0, 0, 0, 0, 1, NO_TRAINS, 0]
