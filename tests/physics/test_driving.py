"""Ways of driving and data-sheet trains, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from regenrail.physics.halting import Way
from regenrail.physics.run import drives, minimum_time_s
from regenrail.physics.types import Driving, Line, Mode, Stock

INF = math.inf
# 200 t that gain 1 m/s² and lose 0.5 m/s², against a constant 4 kN, with 50 kW of auxiliaries.
PLAIN = Stock(2e5, 1.0, INF, INF, INF, 1.0, 0.5, INF, INF, INF, 4e3, 0, 0, 0.8, 0.7, 5e4)
FREE = replace(PLAIN, resistance_a_n=0, auxiliary_w=0)
METRO = Stock(3e5, 1.06, 23, INF, 3.6e6, 1.04, 0.8, INF, INF, INF, 4e3, 0, 29, 0.9, 0.76, 0)


def line(length_m, limits, gradients=None):
    gradients = gradients or {0: 0}
    return Line(length_m, *zip(*limits.items(), strict=True), *zip(*gradients.items(), strict=True))


def driven(way, stock, driving, time_s):
    return drives(way, replace(stock, driving=driving), [time_s])[0]


def starts(drive):
    return np.array([(p.mode, p.start_m, p.start_s, p.start_speed_mps) for p in drive.phases])


@pytest.mark.parametrize("time_s", [80.5, 90, 200, 5000])
def test_cruising_holds_the_root_of_a_quadratic(time_s):
    speed = (time_s - math.sqrt(time_s**2 - 6 * 1000)) / 3  # time = 1000 / v + 1.5 v
    drive = driven(line(1000, {0: 20}), PLAIN, Driving.CRUISE, time_s)
    expected = [
        (Mode.ACCELERATE, 0, 0, 0),
        (Mode.HOLD, speed**2 / 2, speed, speed),
        (Mode.BRAKE, 1000 - speed**2, time_s - 2 * speed, speed),
    ]
    assert starts(drive) == pytest.approx(np.array(expected), rel=1e-3, abs=1e-6)
    work_j = 2e5 * speed**2 / 2 + 4e3 * (1000 - speed**2)
    assert drive.wheel_traction_kwh == pytest.approx(work_j / 3.6e6, rel=1e-3)


def test_cruising_keeps_a_lower_limit_and_brakes_downhill_to_hold_its_speed():
    way = line(2000, {0: 25, 800: 10, 1000: 25}, {0: 0, 1300: -30})
    time_s = 15 + 562.5 / 15 + 10 + 20 + 5 + 712.5 / 15 + 30
    drive = driven(way, PLAIN, Driving.CRUISE, time_s)
    holds = [phase.start_speed_mps for phase in drive.phases if phase.mode == Mode.HOLD]
    assert holds == pytest.approx([15, 10, 15], abs=0.01)
    assert drive.speed_mps.max() == pytest.approx(15, abs=0.01)


def test_flat_out_waits_at_the_next_platform_on_its_auxiliaries():
    drive = driven(line(1000, {0: 20}), PLAIN, Driving.FLAT_OUT, 95)
    expected = [(0, 0, 0, 0), (1, 200, 20, 20), (3, 600, 40, 20), (1, 1000, 80, 0)]
    assert starts(drive) == pytest.approx(np.array(expected), abs=1e-3)
    assert drive.wheel_traction_kwh == pytest.approx((2e5 * 200 + 4e3 * 600) / 3.6e6, rel=1e-4)
    assert drive.power_kw[80:] == pytest.approx([50] * 15, abs=0.01)
    assert drive.position_m[80:] == pytest.approx([1000] * 15)


def test_coasting_against_a_constant_resistance_follows_its_three_straight_lines():
    top, end = 16, 15  # coasting loses 0.02 m/s², so this takes 50 s and 775 m
    length_m = top**2 / 2 + 775 + end**2
    drive = driven(line(length_m, {0: 20}), PLAIN, Driving.COASTING, top + 50 + 2 * end)
    expected = [(0, 0, 0, 0), (2, 128, 16, top), (3, 903, 66, end)]
    assert starts(drive) == pytest.approx(np.array(expected), abs=0.2)
    assert drive.wheel_traction_kwh == pytest.approx((2e5 + 4e3) * 128 / 3.6e6, rel=1e-3)


@pytest.mark.parametrize("seed", range(30))
def test_each_way_is_lawful_and_on_time_and_coasting_does_the_least_work(seed):
    random = np.random.default_rng(seed)
    length_m, train_m = random.uniform(50, 3000), random.uniform(0, 200)

    def steps(low, high):
        starts_m = [0, *np.sort(random.uniform(0, length_m, random.integers(6)))]
        return {start_m: random.uniform(low, high) for start_m in starts_m}

    way = line(length_m, steps(8, 30), steps(-35, 35))
    effort = (0, 2.8e5), (random.uniform(5, 12), 3e5), (20, random.uniform(1e5, 2e5))
    stock = replace(METRO, length_m=train_m, tractive_effort=effort)
    ends_m = np.array([*way.limit_starts_m[1:], INF])
    for time_s in minimum_time_s(way, stock) + np.array([0.02, 1, 8, 60, 2000]):
        coasting, cruise, flat_out = found = [driven(way, stock, d, time_s) for d in Driving]
        for drive in found:
            front_m = drive.position_m[:, None]
            under = (front_m > way.limit_starts_m) & (front_m - train_m < ends_m)
            assert (drive.speed_mps <= np.where(under, way.limits_mps, 23).min(axis=1) + 1e-6).all()
            assert drive.position_m[-1] == pytest.approx(length_m, abs=0.6)
        assert min(phase.start_speed_mps for phase in cruise.phases[1:]) > 0
        assert coasting.wheel_traction_kwh <= cruise.wheel_traction_kwh * 1.002 + 0.002
        assert cruise.wheel_traction_kwh <= flat_out.wheel_traction_kwh * 1.001


def test_a_straight_effort_curve_gives_an_exponential_approach():
    # dv/dt = 1 - v / 40, so 20 m/s takes 40 ln 2 seconds, and 40 times that less 800 metres.
    stock = replace(FREE, max_acceleration_mps2=INF, tractive_effort=((0, 2e5), (40, 0)))
    accelerating_s = 40 * math.log(2)
    expected_s = accelerating_s + (2000 - (40 * accelerating_s - 800) - 400) / 20 + 40
    assert minimum_time_s(line(2000, {0: 20}), stock) == pytest.approx(expected_s, abs=0.03)


def test_effort_is_level_before_its_first_point_and_at_constant_power_beyond_its_last():
    stock = replace(FREE, max_acceleration_mps2=INF, tractive_effort=((5, 2e5), (10, 2e5)))
    accelerating_s, accelerating_m = 10 + (400 - 100) / 20, 50 + (8000 - 1000) / 30
    expected_s = accelerating_s + (2000 - accelerating_m - 400) / 20 + 40
    assert minimum_time_s(line(2000, {0: 20}), stock) == pytest.approx(expected_s, abs=0.02)
    limited = replace(FREE, max_traction_power_w=2e6)
    by_curve, by_power = (drives(line(2000, {0: 20}), s, [140])[0] for s in (stock, limited))
    assert by_curve.wheel_traction_kwh == pytest.approx(by_power.wheel_traction_kwh, rel=1e-3)


def test_an_electric_brake_that_fades_returns_less_and_friction_keeps_the_time():
    # It gives the 100 kN that 0.5 m/s² takes down to 5 m/s, and then fades to nothing.
    stock = replace(FREE, braking_effort=((0, 0), (5, 1e5), (30, 1e5)))
    (drive,) = drives(line(1000, {0: 20}), stock, [0])
    returned_kj = 100 * (400 - 25) + quad(lambda v: 20 * v * v / 0.5, 0, 5)[0]
    assert drive.time_s == pytest.approx(80)
    assert drive.power_kw.clip(max=0).sum() == pytest.approx(-0.7 * returned_kj, rel=1e-3)


def test_with_no_friction_brake_the_braking_effort_sets_the_time():
    # dv/dt = -(1 - v / 40), the mirror of the exponential approach.
    brakes = {"max_deceleration_mps2": INF, "max_friction_force_n": 0}
    stock = replace(FREE, **brakes, braking_effort=((0, 2e5), (40, 0)))
    braking_s = 40 * math.log(2)
    expected_s = 20 + (2000 - 200 - (40 * braking_s - 800)) / 20 + braking_s
    assert minimum_time_s(line(2000, {0: 20}), stock) == pytest.approx(expected_s, abs=0.03)


@pytest.mark.parametrize("train_m", [60, 150])
def test_a_long_train_keeps_a_limit_until_its_tail_is_clear(train_m):
    way, long = line(3000, {0: 20, 1000: 10, 1200: 20}), replace(FREE, length_m=train_m)
    lost_s = train_m / 10 - train_m / 20
    assert minimum_time_s(way, long) == pytest.approx(minimum_time_s(way, FREE) + lost_s)
    moving_up = Way(way, long, 160).hop(1210, 3000)  # from a stand with its tail under the limit
    assert moving_up.time_s == pytest.approx(1790 / 20 + 30 + max(train_m - 10 - 50, 0) / 20)


def test_a_limit_behind_the_start_binds_the_tail():
    way = replace(line(2000, {0: 20}), limits_behind=((30, 10), (160, 2)))
    assert minimum_time_s(way, FREE) == pytest.approx(130)
    assert minimum_time_s(way, replace(FREE, length_m=150)) == pytest.approx(130 + (120 - 50) / 20)
