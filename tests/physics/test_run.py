import csv
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from regenrail.examples.line8 import line8
from regenrail.physics.run import drives, minimum_time_s
from regenrail.physics.types import Line, Mode, Stock
from regenrail.railway.physical import line_of, stock_of
from regenrail_adapters.formats.ttobench import read_route, read_train
from support.convex_drive import least_traction_kwh

INF = math.inf
IDEAL = Stock(2e5, 1.0, INF, INF, INF, 1.0, 0.5, INF, INF, INF, 0, 0, 0, 0.8, 0.7, 0)
METRO = Stock(3e5, 1.06, 23, INF, 3.6e6, 1.04, 0.8, INF, INF, INF, 4e3, 0, 29, 0.9, 0.76, 0)
INTERCITY = Stock(4e5, 1.06, 44, 2e5, 2.2e6, INF, 0.5, 1.4e5, 3e6, 1e6, 6e3, 72, 13, 0.9, 0.9, 5e4)
FREIGHT = Stock(2e6, 1.04, 28, 3e5, 5.6e6, INF, 0.4, 1.5e5, 5e6, 8e5, 2e4, 100, 60, 0.9, 0.9, 0)


def line(length_m, limits=None, gradients=None):
    limits, gradients = limits or {0: INF}, gradients or {0: 0}
    return Line(length_m, *zip(*limits.items(), strict=True), *zip(*gradients.items(), strict=True))


HARD_RUNS = {
    "a low limit midway": (line(2500, {0: 22, 1100: 9, 1300: 22}), METRO),
    "a dip": (line(1800, {0: 20}, {0: -35, 500: 0, 1200: 35}), METRO),
    "a hump": (line(1800, {0: 20}, {0: 35, 700: -40, 1500: 0}), METRO),
    "a main line": (
        line(24000, {0: 25, 2000: 44, 13000: 22, 15000: 38}, {0: 2, 5000: 22, 8000: -18, 12000: 3}),
        INTERCITY,
    ),
    "a climb that takes momentum": (line(14000, {0: 25}, {0: 0, 5000: 16, 8000: -6}), FREIGHT),
}


def random_run(seed):
    random = np.random.default_rng(seed)
    stock, longest_m = [(METRO, 3000), (IDEAL, 3000), (INTERCITY, 20000)][seed % 3]
    length_m = random.uniform(50, longest_m)

    def steps(low, high):
        starts_m = [0, *np.sort(random.uniform(0, length_m, random.integers(8)))]
        return {start_m: random.uniform(low, high) for start_m in starts_m}

    return line(length_m, steps(8, 30), steps(-35, 35)), stock


def test_the_fastest_drive_is_a_trapezium():
    assert minimum_time_s(line(1000, {0: 20}), IDEAL) == pytest.approx(20 + 20 + 40)
    assert minimum_time_s(line(150), IDEAL) == pytest.approx(10 + 20)


def test_a_power_limit_lengthens_the_run_as_the_integrals_say():
    def pull(speed):
        return min(1.04, (3.6e6 / speed - 4e3 - 29 * speed**2) / 3.18e5)

    accelerating_s = quad(lambda speed: 1 / pull(speed), 0, 23, limit=200)[0]
    accelerating_m = quad(lambda speed: speed / pull(speed), 0, 23, limit=200)[0]
    expected_s = accelerating_s + (2000 - accelerating_m) / 23 + 23 / 0.8 / 2
    assert minimum_time_s(line(2000), METRO) == pytest.approx(expected_s, abs=0.02)


def test_with_no_resistance_the_train_coasts_at_the_least_speed_that_is_on_time():
    (drive,) = drives(line(850), IDEAL, [100])  # 10 s up to 10 m/s, 70 s at it, 20 s down
    assert drive.wheel_traction_kwh == pytest.approx(2e5 * 10**2 / 2 / 3.6e6, rel=1e-3)
    seconds = np.arange(100) + 0.5
    speed = np.minimum(np.minimum(seconds, 10), (100 - seconds) / 2)
    force_kn = np.select([seconds < 10, seconds > 80], [200 / 0.8, -100 * 0.7])
    assert drive.speed_mps == pytest.approx(speed, abs=0.01)
    assert drive.power_kw == pytest.approx(force_kn * speed, abs=5)
    assert drive.position_m[[0, 49, 99]] == pytest.approx([0.125, 445, 849.94], abs=0.1)
    assert [phase.mode for phase in drive.phases] == [Mode.ACCELERATE, Mode.COAST, Mode.BRAKE]
    starts = [(phase.start_m, phase.start_s, phase.start_speed_mps) for phase in drive.phases]
    assert np.allclose(starts, [(0, 0, 0), (50, 10, 10), (750, 80, 10)], atol=0.2)


def test_braking_starts_at_the_speed_that_the_theory_ties_to_the_hold_speed():
    (drive,) = drives(line(12000), METRO, [900])
    _, hold, _, brake = drive.phases
    speed = hold.start_speed_mps
    expected = 2 * 29 * speed**3 / (4e3 + 3 * 29 * speed**2)
    assert hold.mode == Mode.HOLD
    assert brake.start_speed_mps == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("name", HARD_RUNS)
@pytest.mark.parametrize("stretch", [1.04, 1.3])
def test_no_convex_program_finds_a_better_drive(name, stretch):
    way, stock = HARD_RUNS[name]
    time_s = stretch * minimum_time_s(way, stock)
    (drive,) = drives(way, stock, [time_s])
    reference = least_traction_kwh(way, stock, time_s, cells=100)
    assert drive.wheel_traction_kwh == pytest.approx(reference, rel=0.005, abs=0.01)


@pytest.mark.parametrize("seed", range(45))
def test_any_time_gives_a_lawful_drive_that_needs_no_more_energy_than_a_quicker_one(seed):
    way, stock = random_run(seed)
    minimum_s = minimum_time_s(way, stock)
    times_s = minimum_s + np.array([0, 0.1, 1, 2, 3, 10, 30, 100, 9 * minimum_s + 200, 20000])
    found = drives(way, stock, times_s)
    for time_s, drive in zip(times_s, found, strict=True):
        assert len(drive.power_kw) == math.ceil(time_s)
        limits = np.array(way.limits_mps)[np.digitize(drive.position_m, way.limit_starts_m) - 1]
        assert (drive.speed_mps <= np.minimum(limits, stock.max_speed_mps) + 1e-6).all()
        assert drive.speed_mps.sum() == pytest.approx(way.length_m, rel=2e-3, abs=1)
        assert drive.position_m[-1] == pytest.approx(way.length_m, abs=0.6)
        assert np.diff(drive.speed_mps).max() <= stock.max_acceleration_mps2 * 1.001
        assert np.diff(drive.speed_mps).min() >= -stock.max_deceleration_mps2 * 1.001
        most_w = stock.max_traction_power_w / stock.traction_efficiency + stock.auxiliary_w
        assert drive.power_kw.max() <= most_w / 1000 * 1.001
    energies = np.array([drive.wheel_traction_kwh for drive in found])
    assert np.diff(energies).max() <= 2e-4 * energies[0]


def test_work_at_the_wheel_goes_to_resistance_and_height():
    stock = replace(METRO, traction_efficiency=1, regen_efficiency=1, auxiliary_w=1e5)
    (drive,) = drives(line(2000, {0: 18}, {0: 20, 900: -30, 1400: 5}), stock, [170.5])
    resistance_j = np.sum((4e3 + 29 * drive.speed_mps**2) * drive.speed_mps)
    height_j = 3e5 * 9.81 * (18 - 15 + 3)
    expected_j = resistance_j + height_j + 1e5 * 170.5
    assert drive.power_kw.sum() * 1000 == pytest.approx(expected_j, rel=1e-3)


def test_braking_beyond_the_electric_limits_returns_nothing():
    (drive,) = drives(line(1000, {0: 20}), replace(IDEAL, max_regen_force_n=4e4), [0])
    assert drive.power_kw.clip(max=0).sum() == pytest.approx(-40 * 400 * 0.7)
    (drive,) = drives(line(1000, {0: 20}), replace(IDEAL, max_regen_power_w=1e6), [0])
    assert drive.power_kw.min() == pytest.approx(-700)


def test_a_long_descent_takes_any_time_with_no_traction():
    for drive in drives(line(1500, {0: 20}, {0: -30, 900: 10, 1100: -20}), METRO, [300, 3600]):
        assert drive.wheel_traction_kwh < 0.005
        assert drive.speed_mps[1] > 0


def test_energy_falls_ever_more_slowly_with_time():
    way = line(2600, {0: 16.7, 140: 19.4, 1900: 20.8, 2200: 19.4, 2460: 16.7})
    first_s = math.ceil(minimum_time_s(way, METRO))
    found = drives(way, METRO, range(first_s, first_s + 40))
    gains = -np.diff([drive.wheel_traction_kwh for drive in found])
    assert (gains > 0).all()
    assert (gains[1:] < gains[:-1] * 1.01).all()


def test_neighbouring_times_share_their_acceleration_and_braking():
    quicker, slower = drives(line(1400, {0: 20}), METRO, [100, 101])
    assert quicker.power_kw[:15] == pytest.approx(slower.power_kw[:15], abs=1)
    assert quicker.power_kw[-15:] == pytest.approx(slower.power_kw[-15:], abs=1)


def test_a_drive_does_not_depend_on_the_others_asked_for():
    way, stock = HARD_RUNS["a dip"]
    (alone,) = drives(way, stock, [131])
    assert np.array_equal(alone.power_kw, drives(way, stock, [500, 130, 131, 0])[2].power_kw)


def test_too_short_a_time_gives_the_fastest_drive():
    assert [drive.time_s for drive in drives(line(150), IDEAL, [0, 29])] == pytest.approx([30, 30])


def test_a_line_of_no_length_takes_only_auxiliary_power():
    assert minimum_time_s(line(0), INTERCITY) == 0
    empty, waiting = drives(line(0), INTERCITY, [0, 2.5])
    assert (len(empty.power_kw), waiting.power_kw.tolist()) == (0, [50, 50, 25])
    assert (waiting.wheel_traction_kwh, waiting.phases) == (0, ())


@pytest.mark.parametrize("slope", [30, -80])
def test_a_train_that_stalls_or_cannot_stop_has_no_minimum_time(slope):
    way = line(9000, {0: 20}, {0: 0, 1000: slope})
    assert minimum_time_s(way, FREIGHT) == INF
    with pytest.raises(ValueError, match="stalls"):
        drives(way, FREIGHT, [1000])


def test_advice_never_holds_a_speed_into_a_slightly_lower_limit():
    (drive,) = drives(line(2000, {0: 20, 1000: 19.9}), IDEAL, [0])
    holds = [phase.start_speed_mps for phase in drive.phases if phase.mode == Mode.HOLD]
    assert holds == pytest.approx([20, 19.9])


def test_a_drive_keeps_its_advice_in_another_process():
    (drive,) = drives(line(850), METRO, [100])
    assert pickle.loads(pickle.dumps(drive)).phases == drive.phases != ()


def test_line_8_is_timetabled_7_percent_above_the_minimum():
    problem = line8(2)
    stock, train = stock_of(problem.rolling_stock[0]), problem.trains[1]
    runs_s = np.subtract(train.arrival_s[1:], train.departure_s[:-1])
    minimums_s = np.array([minimum_time_s(line_of(track), stock) for track in problem.tracks])
    rounding_s = runs_s - 1.07 * minimums_s[14:29]
    assert -0.01 < rounding_s.min() < rounding_s.max() < 1


def test_the_yizhuang_line_agrees_with_an_optimal_control_solver(shared):
    folder = shared / "physics"
    route = read_route(folder / "CN_Songjiazhuang_Yizhuang.json")
    stock = stock_of(read_train(folder / "CN_Beijing_Subway.json")[0])
    rows = list(csv.DictReader((folder / "yizhuang_optimum.csv").read_text().splitlines()))
    assert len(rows) == 7
    for row in rows:
        way = line_of(route.track(int(row["from_stop"]), int(row["from_stop"]) + 1))
        minimum_s = minimum_time_s(way, stock)
        # That solver starts and ends at 1 m/s, which saves about 2 s.
        assert minimum_s == pytest.approx(float(row["minimum_time_s"]) + 2, abs=0.3)
        for slack_s in (8, 20):
            (drive,) = drives(way, stock, [minimum_s + slack_s])
            expected = float(row[f"wheel_kwh_slack_{slack_s}s"])
            assert drive.wheel_traction_kwh == pytest.approx(expected, rel=0.015)
