"""Trains by type and cars, and whether they can keep a timetable."""

import re

import pytest

import regenrail
from cscpp.v1.infrastructure_pb2 import RollingStock
from regenrail.railway.physical import stock_of
from support import command_line
from support.lines import one_train


def energy_of(**stock):
    problem = one_train()
    problem.supply = "SUPPLY_KIND_SECTIONS"
    problem.rolling_stock.add(id="ours", **stock)
    return regenrail.evaluate(problem)


def test_twice_the_cars_use_twice_the_energy_and_the_same_for_each_car():
    short, long = (energy_of(type="TRAIN_TYPE_HEAVY_METRO", cars=cars) for cars in (4, 8))
    assert long.effective_kwh == pytest.approx(2 * short.effective_kwh, rel=1e-3)
    assert long.intensity.kwh_per_car_km == pytest.approx(short.intensity.kwh_per_car_km, rel=1e-3)
    days_kwh = long.noisy.effective_kwh
    assert long.intensity.kwh_per_car_km == pytest.approx(sum(days_kwh) / len(days_kwh) / 2 / 8)


def test_a_mass_that_is_given_sizes_a_type_only_where_its_cars_are_not():
    full = stock_of(RollingStock(type="TRAIN_TYPE_HEAVY_METRO", cars=10, mass_kg=550_000))
    sized = stock_of(RollingStock(type="TRAIN_TYPE_HEAVY_METRO", mass_kg=345_000))
    assert (full.mass_kg, full.max_traction_power_w) == (550_000, 10 * 440e3)
    assert sized.max_traction_power_w == 8 * 440e3


@pytest.mark.parametrize(
    ("stock", "codes"),
    [
        ({}, []),
        ({"cars": 4}, ["doubtful_value"]),
        ({"mass_kg": 20_000, "resistance_c_n_per_mps2": 2}, ["energy_unusual"]),
        ({"mass_kg": 400_000, "cars": 1}, ["energy_unusual"]),
    ],
)
def test_a_train_far_from_any_real_one_is_named(stock, codes):
    found = energy_of(**stock)
    assert [each.code for each in found.warnings] == codes
    assert found.intensity.HasField("kwh_per_car_km") == ("cars" in stock)


def init_with_a_run_of(tmp_path, run_s):
    table = tmp_path / "day.csv"
    rows = [
        "train,station,arrival,departure,km",
        "1,A,,06:00:00,0",
        f"1,B,06:01:{run_s - 60:02},,1.2",
    ]
    table.write_text("\n".join(rows))
    return table, command_line.regenrail("init", table, "-o", tmp_path / "line.toml").out


def test_each_train_that_init_says_would_fit_does(tmp_path):
    table, said = init_with_a_run_of(tmp_path, 76)
    assert "1 of 1 baseline runs are faster than the simulated train can go" in said
    cures = re.findall(r"With (.*), every run would fit", said)
    assert len(cures) > 1
    for cure in cures:
        (tmp_path / "cure.toml").write_text("[train]\n" + cure.replace(", ", "\n"))
        found = regenrail.evaluate(regenrail.read(table, config=tmp_path / "cure.toml"))
        assert "runs_too_fast" not in [each.code for each in found.warnings]


@pytest.mark.parametrize(("run_s", "words"), [(90, "Wrote"), (60, "probably rounded")])
def test_init_is_silent_on_a_train_that_fits_and_doubts_times_that_none_does(
    tmp_path, run_s, words
):
    said = init_with_a_run_of(tmp_path, run_s)[1]
    assert (words in said, "Warning" in said) == (True, run_s == 60)
