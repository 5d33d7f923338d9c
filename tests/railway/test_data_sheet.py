"""Effort curves, length, loads and curves, from the schema to the rules and the verifier."""

import math

import pytest

import regenrail
from cscpp.v1.infrastructure_pb2 import RollingStock
from regenrail.railway.loading.load import load_railway
from regenrail.railway.physical import assumed_values, line_of
from regenrail_adapters.formats.config import apply_config, load_config
from regenrail_common.errors import InputError
from support.lines import START_S, add_train, baseline_of, empty_line, one_train, up

# 200 kN on 200 t with no resistance, up to 20 m/s: 1000 m take 50 s, 10 s to start and 10 to stop.
SHEET = {
    "mass_kg": 200_000,
    "rotating_mass_factor": 1,
    "max_speed_kmh": 72,
    "max_deceleration_mps2": 1,
    "resistance_a_n": 0,
    "resistance_c_n_per_mps2": 0,
    "tractive_effort": [{"speed_kmh": 0, "force_kn": 200}, {"speed_kmh": 72, "force_kn": 200}],
}
PEAK = {"from_s": 7 * 3600, "until_s": 9 * 3600, "mass_kg": 300_000}


def with_train(problem, **values):
    problem.rolling_stock.add(id="metro", **(SHEET | values))
    problem.policy.limits.run_shorter_s = 60
    return problem


def least_times_s(problem):
    """For each train's last run: by the rules' arrays, and the least that the verifier passes."""
    railway = load_railway(problem)
    last = railway.runs.kind.reshape(len(problem.trains), -1)[:, -1]
    by_rules = [railway.kinds[kind].minimum_s for kind in last]
    for number, least_s in enumerate(by_rules):
        for time_s, passes in ((math.ceil(least_s), True), (math.ceil(least_s) - 1, False)):
            timetable = baseline_of(problem)
            times = timetable.trains[number]
            times.arrival_s[-1] = times.departure_s[-2] + time_s
            times.departure_s[-1] = times.arrival_s[-1] + 30
            assert regenrail.verify(problem, timetable).ok == passes
    return by_rules


def test_a_run_has_the_load_of_its_departure_on_any_day():
    problem = with_train(empty_line(2, 1010), loads=[PEAK])
    problem.rolling_stock[0].loads.add(from_s=23 * 3600, until_s=3600, mass_kg=160_000)
    leaves_s = 7 * 3600 - 1, 8 * 3600, 9 * 3600, 23 * 3600, 24.5 * 3600, 31 * 3600
    for k, left_s in enumerate(leaves_s):
        add_train(problem, f"U{k}", up(2), int(left_s) - 30)
    assert least_times_s(problem) == pytest.approx([70.5, 75.5, 70.5, 68.5, 68.5, 75.5], abs=0.01)


def test_the_tail_clears_a_limit_that_ends_at_the_station():
    problem = with_train(one_train(), length_m=140)
    problem.tracks[0].speed_limits.add(start_m=900, limit_kmh=36)
    assert least_times_s(problem) == pytest.approx([70 + (140 - 50) / 20], abs=0.01)


def test_a_train_that_reverses_is_not_held_to_the_limits_of_its_way_in():
    problem = with_train(one_train(2), length_m=140)
    back = problem.tracks.add(id="in", from_platform_id="B2", to_platform_id="A1", length_m=1000)
    back.speed_limits.add(start_m=900, limit_kmh=20)
    assert load_railway(problem).kinds[0].minimum_s == pytest.approx(70, abs=0.01)


def test_curves_add_roeckl_s_resistance_to_the_gradient():
    track = one_train().tracks[0]
    track.gradients.add(start_m=150, slope_permil=-10)
    for start_m, radius_m in ((100, 705), (200, 280), (300, 25), (400, 0)):
        track.curves.add(start_m=start_m, radius_m=radius_m)
    assert line_of(track).gradient_starts_m == (0, 100, 150, 200, 300, 400)
    assert line_of(track).gradients_permil == pytest.approx([0, 1, -9, -8, 40, -10])


def test_a_curve_slows_the_start_for_the_verifier_too():
    problem = with_train(one_train(2))
    problem.tracks[0].curves.add(start_m=0, radius_m=50)
    assert least_times_s(problem) == pytest.approx([60 + 10 / (1 - 0.025 * 9.81)], abs=0.01)


def test_an_effort_curve_replaces_the_default_train_s_power_and_acceleration():
    assumed = assumed_values(RollingStock(**SHEET))
    assert not assumed.keys() & {"max_traction_power_kw", "max_acceleration_mps2"}


def points(*pairs):
    return [{"speed_kmh": speed, "force_kn": force} for speed, force in pairs]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"tractive_effort": points((0, 200))}, "two points"),
        ({"braking_effort": points((0, 200), (50, 100), (40, 90))}, "40 km/h follows one at 50"),
        ({"braking_effort": points((0, -200), (80, -100))}, "must be 0 or more"),
        ({"tractive_effort": points((0, 0), (80, 0))}, "stalls"),
        ({"loads": [PEAK | {"mass_kg": 60_000}]}, "train and its passengers together"),
        ({"loads": [PEAK, PEAK | {"from_s": 22 * 3600, "until_s": 8 * 3600}]}, "overlaps"),
        ({"loads": [{"mass_kg": 250_000}]}, "from a second to a day"),
        ({"loads": [PEAK], "mass_kg": None}, "need the train's mass_kg"),
    ],
)
def test_a_sheet_that_cannot_be_right_is_refused(values, words):
    with pytest.raises(InputError, match=words):
        load_railway(with_train(one_train(), **values))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"tractive_effort": points((0, 25), (80, 12))}, "whole train's force"),
        ({"tractive_effort": points((0, 200), (20, 100))}, "speeds are in km/h"),
        ({"loads": [PEAK | {"from_s": 7, "until_s": 9}]}, "not an hour"),
        ({"length_m": 0.14}, "usually between 10 and 450"),
    ],
)
def test_a_likely_slip_is_named(values, words):
    warnings = load_railway(with_train(one_train(), **values)).warnings
    assert any(words in notice.message for notice in warnings)


def test_a_config_replaces_curves_and_loads_rather_than_adding_to_them(tmp_path):
    problem = with_train(one_train(), loads=[PEAK])
    problem.trains[0].route_id = "M"
    (path := tmp_path / "a.toml").write_text("""
        [train]
        tractive_effort = [{ speed_kmh = 0, force_kn = 150 }, { speed_kmh = 80, force_kn = 90 }]
        [[train.overrides]]
        route_ids = ["M"]
        loads = [{ from_s = "06:00", until_s = "06:01", mass_kg = 250_000 }]
    """)
    apply_config(problem, load_config(path))
    own = problem.rolling_stock[1]
    assert [point.force_kn for point in own.tractive_effort] == [150, 90]
    assert [load.from_s for load in own.loads] == [START_S]
    assert [kind.mass_kg for kind in load_railway(problem).kinds] == [250_000, 0]


def test_a_lighter_train_on_one_route_has_lighter_loads(tmp_path):
    problem = with_train(one_train(), loads=[PEAK])
    problem.trains[0].route_id = "M"
    (path := tmp_path / "a.toml").write_text('[[train.overrides]]\nroute_ids=["M"]\nmass_kg=1e5')
    apply_config(problem, load_config(path))
    assert [stock.loads[0].mass_kg for stock in problem.rolling_stock] == [300_000, 150_000]


def test_both_ways_mirrors_curves_and_chainage(tmp_path):
    (path := tmp_path / "a.toml").write_text("""
        [[tracks]]
        from = "A"
        to = "B"
        both_ways = true
        curves = [{ start_m = 0, radius_m = 300 }, { start_m = 200, radius_m = 0 }]
        start_chainage_m = 4000
        end_chainage_m = 5000
    """)
    apply_config(problem := one_train(2), load_config(path))
    back = problem.tracks[1]
    assert [(curve.start_m, curve.radius_m) for curve in back.curves] == [(0, 0), (800, 300)]
    assert (back.start_chainage_m, back.end_chainage_m) == (5000, 4000)
