from itertools import pairwise

import numpy as np
import pytest

import regenrail
from cscpp.v1.network_pb2 import PowerNetwork as NetworkMessage
from cscpp.v1.problem_pb2 import Problem
from regenrail.control import Control
from regenrail.energy.movements import movements_of
from regenrail.energy.supply import Sampling
from regenrail.examples.line8 import line8
from regenrail.prepared.problem import PreparedProblem
from regenrail_common.errors import CancelledError, InputError


def problem_of(*routes, length_m=1000, **network):
    """A train along each route, a string of one-letter stations."""
    problem = Problem(power_network=NetworkMessage(**network))
    problem.rolling_stock.add(id="plain", auxiliary_power_kw=0)
    for name in sorted(set("".join(routes))):
        problem.platforms.add(id=name)
    for start, end in sorted({pair for route in routes for pair in pairwise(route)}):
        problem.tracks.add(
            id=start + end, from_platform_id=start, to_platform_id=end, length_m=length_m
        )
    for route in routes:
        arrivals_s = [900 + call * (70 + length_m // 16) for call in range(len(route))]
        departures_s = [time_s + 30 for time_s in arrivals_s]
        problem.trains.add(
            id=route,
            route_id=route,
            platform_ids=list(route),
            arrival_s=arrivals_s,
            departure_s=departures_s,
        )
    return problem


def day_of(problem, control=None):
    prepared = PreparedProblem(problem)
    movements = movements_of(prepared.bank, prepared.railway.baseline_s, Control())
    return regenrail.evaluate(problem, control=control).load_flow, movements


def network_of(problem):
    return PreparedProblem(problem).supplies.chosen


def at(station, **more):
    return {"id": station, "station_id": station, **more}


@pytest.mark.parametrize("route", ["AB", "BA"])
@pytest.mark.parametrize("feed_m", [0, 300, 1000])
def test_a_lone_train_follows_the_closed_form_all_the_way(route, feed_m):
    substation = at("A", toward_station_id="B", distance_m=feed_m, resistance_ohm=0.05)
    problem = problem_of(route, substations=[substation])
    problem.tariff.price_per_kwh, problem.tariff.co2_kg_per_kwh = 0.2, 0.5
    day, movements = day_of(problem)
    power_w, gone_m = 1000 * movements.curves.power_kw, movements.curves.position_m
    ohm = 0.05 + 4e-5 * abs((gone_m if route == "AB" else 1000 - gone_m) - feed_m)
    volts = (1650 + np.sqrt(1650**2 - 4 * ohm * power_w.clip(min=0))) / 2
    fed_kw = 1650 * power_w.clip(min=0) / volts / 1000
    kwh = fed_kw.sum() / 3600
    (supply,) = day.substations
    assert (day.substation_kwh, supply.energy_kwh) == pytest.approx((kwh, kwh), rel=1e-5)
    assert (supply.peak_1s_kw, supply.peak_15min_kw) == pytest.approx((fed_kw.max(), 4 * kwh))
    assert day.wasted_braking_kwh == pytest.approx(-power_w.clip(max=0).sum() / 3.6e6, rel=1e-5)
    assert (day.bill.energy_cost, day.bill.co2_kg) == pytest.approx((0.2 * kwh, 0.5 * kwh))
    assert day.lowest_voltage_v == pytest.approx(volts.min())
    assert (day.lowest_voltage_at_s, day.lowest_voltage_track_id) == (930 + volts.argmin(), route)


@pytest.mark.parametrize("reversible", [False, True])
def test_the_energy_balance_of_a_day_closes(reversible):
    problem = line8(100)
    problem.rolling_stock[0].auxiliary_power_kw = 80
    problem.power_network.reversible = reversible
    day, movements = day_of(problem)
    curves = np.split(movements.curves.power_kw / 3600, movements.curves.first[1:-1])
    runs = np.concatenate([curves[curve] for curve in movements.run_curve])
    standing_kwh = 80 * (movements.dwell_end_s - movements.dwell_start_s).sum() / 3600
    assert day.drawn_kwh == pytest.approx(runs.clip(min=0).sum() + standing_kwh)
    assert day.regenerated_kwh + day.wasted_braking_kwh == pytest.approx(-runs.clip(max=0).sum())
    assert day.substation_kwh + day.regenerated_kwh == pytest.approx(day.drawn_kwh + day.losses_kwh)
    assert (day.returned_kwh > 0, day.unsupplied_duration_s) == (reversible, 0)


def test_seconds_that_a_weak_supply_cannot_serve_are_flagged():
    day, movements = day_of(problem_of("AB", substations=[at("A", resistance_ohm=0.5)]))
    most_kw = 650 / (0.5 + 4e-5 * movements.curves.position_m)
    short_kw = (movements.curves.power_kw - most_kw).clip(min=0)
    assert day.unsupplied_duration_s == np.count_nonzero(short_kw) > 0
    assert day.unsupplied_kwh == pytest.approx(short_kw.sum() / 3600, rel=1e-3)
    assert day.lowest_voltage_v == pytest.approx(1000, abs=0.1)


def test_energy_that_is_not_supplied_counts_as_used():
    problem = problem_of("AB", substations=[at("A", resistance_ohm=0.5)])
    problem.tariff.price_per_kwh = 2
    message = regenrail.optimize(problem).message
    for kwh, flow in (
        (message.energy.baseline_kwh, message.baseline.load_flow),
        (message.energy.optimized_kwh, message.optimized.load_flow),
    ):
        assert flow.unsupplied_kwh > 1
        assert kwh == pytest.approx(flow.substation_kwh + flow.unsupplied_kwh)
        assert flow.bill.energy_cost == pytest.approx(2 * kwh)


@pytest.mark.parametrize("length_m", [0, 300, 1400, 9000])
@pytest.mark.parametrize(
    "routes", [["ABCDEFG"], ["ABCDEFGA"], ["ABCDE", "ABCXYZ"], ["ABC", "XYZ"], ["AABC", "AC"]]
)
def test_the_default_network_feeds_any_shape_of_railway(routes, length_m):
    problem = problem_of(*routes, length_m=length_m)
    day, _ = day_of(problem)
    assert day.unsupplied_duration_s == 0
    assert day.lowest_voltage_v > 1200
    route_m = length_m * sum(len(set(track.id)) == 2 for track in problem.tracks)
    assert route_m / 3200 - 1 <= len(day.substations) <= route_m / 1400 + len(routes)
    assert len({supply.id for supply in day.substations}) == len(day.substations)


def test_a_track_with_only_a_power_curve_gets_an_assumed_length():
    problem = problem_of("AB")
    problem.tracks[0].ClearField("length_m")
    problem.run_energy.add(track_id="AB").power_curves.add(power_kw=[360.0] * 102)
    assert day_of(problem)[0].drawn_kwh == pytest.approx(10.2)
    names = network_of(problem).assumptions
    assert "power_network.unknown_track_length_m" in names


def test_only_what_is_left_open_is_assumed_and_voltages_keep_their_ratios():
    problem = problem_of("AB", no_load_voltage_v=825, rail_ohm_per_km=0, substations=[at("A")])
    assumed = network_of(problem).assumptions
    assert {name.removeprefix("power_network."): value for name, value in assumed.items()} == {
        "max_voltage_v": "900",
        "min_voltage_v": "500",
        "conductor_ohm_per_km": "0.02",
        "substation_resistance_ohm": "0.025",
    }


@pytest.mark.parametrize(
    ("network", "words"),
    [
        ({"no_load_voltage_v": 1.5}, "no_load_voltage_v: is 1.5"),
        ({"no_load_voltage_v": 1650, "max_voltage_v": 1500}, "must rise"),
        ({"substations": [at("Q")]}, "no station 'Q'"),
        ({"substations": [at("A"), at("A")]}, "listed twice"),
        ({"substations": [at("A")]}, "none feeds the line from Y to X"),
        ({"substations": [at("A", toward_station_id="C")]}, "no track joins A and C"),
        ({"substations": [at("A", toward_station_id="B", distance_m=1001)]}, "outside 0 to 1000"),
        ({"substations": [at("A", distance_m=5)]}, "needs a direction"),
    ],
)
def test_a_network_that_cannot_be_right_is_refused(network, words):
    with pytest.raises(InputError, match=words):
        network_of(problem_of("ABC", "XY", **network))


def test_the_load_flow_can_be_cancelled():
    control = Control()
    control.cancel()
    with pytest.raises(CancelledError):
        day_of(problem_of("AB"), control)


def crossing_lines(**network):
    """Train AXB brakes into station X just as CXD leaves it, on a line of its own."""
    problem = problem_of("AXB", "CYD", **network)
    next(each for each in problem.platforms if each.id == "Y").station_id = "X"
    for times_s in (problem.trains[1].arrival_s, problem.trains[1].departure_s):
        times_s[:] = [time_s - 42 for time_s in times_s]
    return problem


@pytest.mark.parametrize(
    ("network", "joined"),
    [
        ({}, False),
        ({"substations": [at("A"), at("C")]}, False),
        ({"joined_at_stations": True}, True),
        ({"substations": [at("X")]}, True),
        pytest.param({"substations": [at("A")]}, True, id="fed only through the other line"),
    ],
)
def test_lines_that_only_share_a_station_are_fed_apart(network, joined):
    day, _ = day_of(crossing_lines(**network))
    assert (day.regenerated_kwh > 0.1) == joined
    assert len({supply.id for supply in day.substations}) == len(day.substations)


@pytest.mark.parametrize("credit", [0, 0.4, 1])
def test_ac_returns_braking_energy_for_its_credit(credit):
    problem = problem_of("AB", export_credit_fraction=credit)
    problem.supply = "SUPPLY_KIND_AC"
    day, movements = day_of(problem)
    kwh = movements.curves.power_kw / 3600
    assert day.wasted_braking_kwh == 0
    assert day.returned_kwh == pytest.approx(-kwh.clip(max=0).sum(), rel=2e-3)
    assert day.substation_kwh == pytest.approx(np.maximum(kwh, credit * kwh).sum(), rel=5e-3)


def test_an_ac_train_draws_from_one_feeding_section_at_a_time():
    problem = problem_of("ABCDEFGHIJKLMNOPQ", length_m=3000)
    problem.supply = "SUPPLY_KIND_AC"
    day, movements = day_of(problem)
    assert len(day.substations) == 2
    for supply in day.substations:
        assert supply.peak_1s_kw == pytest.approx(movements.curves.power_kw.max(), rel=0.02)


def test_routes_can_differ_in_supply():
    problem = problem_of("ABC", "XYZ")
    problem.route_supplies.add(route_ids=["XYZ"], supply="SUPPLY_KIND_AC")
    apart = problem_of("ABC"), problem_of("XYZ")
    apart[1].supply = "SUPPLY_KIND_AC"
    assert day_of(problem)[0].substation_kwh == pytest.approx(
        sum(day_of(each)[0].substation_kwh for each in apart)
    )
    assert network_of(problem).in_words == "1500 V DC and 25 kV AC"


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"route_ids": ["abc"]}, "no route 'abc'"),
        ({"route_ids": ["BCD"]}, "shares track BC"),
        ({"route_ids": ["ABC"], "supply": "SUPPLY_KIND_SECTIONS"}, "a DC or an AC supply"),
        (
            {"route_ids": ["ABC"], "supply": 1, "power_network": {"no_load_voltage_v": 1650}},
            "does not belong to the supply dc750",
        ),
    ],
)
def test_a_routes_supply_that_cannot_be_right_is_refused(entry, words):
    problem = problem_of("ABC", "BCD")
    problem.route_supplies.add(**entry)
    with pytest.raises(InputError, match=words):
        regenrail.evaluate(problem)


@pytest.mark.parametrize("network", [{}, {"reversible": True, "export_credit_fraction": 0.3}])
def test_sampled_seconds_estimate_the_whole_day(network):
    problem = line8(300)
    problem.power_network.CopyFrom(NetworkMessage(**network))
    problem.tariff.price_per_kwh = 0.1
    problem.tariff.periods.add(from_s=7 * 3600, until_s=10 * 3600, price_per_kwh=0.3)
    supply, (_, movements) = network_of(problem), day_of(problem)
    whole = supply.meter(movements, Control())
    found = supply.estimate(movements, Sampling(7, np.random.default_rng(1)), Control())
    assert found.energy_kwh == pytest.approx(whole.energy_kwh, rel=5e-3)
    assert found.bill.energy_cost == pytest.approx(whole.bill.energy_cost, rel=1e-2)


def test_the_quadratic_cost_of_a_reversible_network_is_its_impedance():
    """Two trains at one station cause the losses 2 R p q / V**2 between them."""
    problem = line8(600)
    problem.power_network.substations.add(id="only", station_id="JYR", resistance_ohm=0.002)
    problem.power_network.reversible = True
    problem.power_network.conductor_ohm_per_km = problem.power_network.rail_ohm_per_km = 1e-4
    supply, (_, movements) = network_of(problem), day_of(problem)
    cost = supply.quadratic_cost([movements], Control(), 1)
    port = 2 * cost.stations[[track.id for track in problem.tracks].index("JYR1-LZV1"), 0]
    between = cost.mutual.dense()[port : port + 2, port : port + 2]
    assert between == pytest.approx(np.full((2, 2), 2 * 0.002 * 1000 / 1650**2), rel=0.06)


def test_a_large_circuit_has_the_impedances_that_inverting_gives(monkeypatch):
    problem = line8(120)
    del problem.trains[12:], problem.turn_backs[:]
    problem.power_network.SetInParent()
    supply, (_, movements) = network_of(problem), day_of(problem)
    inverted = supply.quadratic_cost([movements], Control(), 1)
    monkeypatch.setattr("regenrail.energy.network.fed_line._MOST_DENSE_NODES", 0)
    factored = supply.quadratic_cost([movements], Control(), 1)
    assert factored.mutual.dense() == pytest.approx(inverted.mutual.dense(), rel=1e-6)
    assert inverted.mutual.value.min() > 0
