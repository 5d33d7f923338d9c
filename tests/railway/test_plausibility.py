"""A slip of a unit, a sign or an id is refused or named, and a sound problem draws no warning."""

import math

import numpy as np
import pytest
from google.protobuf.descriptor import FieldDescriptor

import regenrail
from cscpp.v1 import service_pb2
from cscpp.v1.rules_pb2 import Window
from regenrail import InputError
from regenrail.examples.line8 import line8
from regenrail.railway.loading.cancel import without_trains
from regenrail.railway.loading.load import load_railway
from regenrail.railway.train_types import DEFAULT_TRAIN
from regenrail_common.ranges import RANGES
from support.lines import one_train, two_way

# 85 s: traction, coasting and braking.
POWER_KW = np.r_[np.linspace(100, 2800, 20), np.zeros(45), np.linspace(-1900, -50, 20)]
POSITION_M = np.linspace(0, 1000, 85)


def numbers_that_callers_send():
    (service,) = service_pb2.DESCRIPTOR.services_by_name.values()
    waiting, seen, found = [method.input_type for method in service.methods], set(), set()
    words = (FieldDescriptor.TYPE_STRING, FieldDescriptor.TYPE_BYTES, FieldDescriptor.TYPE_BOOL)
    while waiting:
        kind = waiting.pop()
        seen.add(kind)
        for field in kind.fields:
            inner = field.message_type
            waiting += [inner] if inner and inner not in seen else []
            if inner is Window.DESCRIPTOR or not (inner or field.enum_type or field.type in words):
                found.add(f"{kind.name}.{field.name}")
    return found - {"Window.min_s", "Window.max_s"}  # these go by the field that holds the window


def test_every_number_that_a_caller_can_send_has_a_range():
    """A new numeric field needs a line in regenrail_common/ranges.py."""
    listed = {f"{message}.{field}" for message, fields in RANGES.items() for field in fields}
    assert listed == numbers_that_callers_send()


def slipped(edit):
    problem = two_way()
    for train in problem.trains:
        train.route_id = "L1"
    edit(problem)
    return problem


def curve(power_kw=POWER_KW, **more):
    return energy(power_curves=[{"power_kw": power_kw, **more}])


def energy(**data):
    return lambda p: p.run_energy.add(track_id="A1-B1", **data)


def samples(*pairs, **more):
    return energy(samples=[{"run_time_s": s, "consumed_kwh": kwh, **more} for s, kwh in pairs])


def stock(**values):
    return lambda p: p.rolling_stock.add(id="s", **values)


def override(**values):
    return lambda p: p.policy.overrides.add(**{"limits": {"max_shift_s": 0}} | values)


def lengths(*lengths_m):
    def edit(problem):
        for track, length_m in zip(problem.tracks, lengths_m, strict=False):
            track.length_m = length_m

    return edit


def track(**values):
    return lambda p: p.tracks[0].MergeFrom(type(p.tracks[0])(**values))


def limits(*steps):
    return track(speed_limits=[{"start_m": m, "limit_kmh": kmh} for m, kmh in steps])


def merged(**values):
    return lambda p: p.MergeFrom(type(p)(**values))


REFUSED = [
    (override(route_ids=["l1"]), "overrides[0]: there is no route 'l1'. Did you mean 'L1'?"),
    (override(route_ids=["L1 "]), "there is no route 'L1 '"),
    (limits((4200, 55)), "tracks[A1-B1].speed_limits[0]: it starts at 4200 m, beyond the track's"),
    (limits((0, 80), (1200, 55)), "speed_limits[1]: it starts at 1200 m"),
    (lengths(1.0, 1.2, 0.9, 1.1), "tracks[A1-B1].length_m: is 1, from one station to another"),
    (stock(mass_kg=200), "rolling_stock[s].mass_kg: is 200, and must be between 1,000 and"),
    (stock(mass_kg=2e8), "mass_kg: is 2e+08"),
    (stock(auxiliary_power_kw=150_000), "auxiliary_power_kw: is 150000"),
    (track(run_window={"min_s": -3, "max_s": 8}), "run_window.min_s: is -3, and must be 0 or more"),
    (
        lambda p: p.platforms[1].dwell_window.MergeFrom(Window(min_s=-5, max_s=5)),
        "platforms[B1].dwell_window.min_s: is -5",
    ),
    (lambda p: p.trains[0].dwell_windows.add(max_s=-1), "dwell_windows[0].max_s: is -1"),
    (curve(1000 * POWER_KW), "power_kw[19]: is 2.8e+06, and must be between -50,000 and 50,000"),
    (curve(np.repeat(POWER_KW, 10)), "its power curves last 850 to 850 s, but the timetable's"),
    (curve(-POWER_KW), "power_curves[0]: it returns power as it starts"),
    (curve(-POWER_KW.clip(min=0) - 100), "Reverse its sign"),
    (samples((800, 12), (900, 10)), "its samples last 800 to 900 s"),
    (samples((80, 4e7), (90, 3e7)), "consumed_kwh: is 4e+07"),
    (merged(power_network={"no_load_voltage_v": 1.65}), "no_load_voltage_v: is 1.65"),
    (merged(route_supplies=[{"route_ids": ["L2"]}]), "route_supplies[0]: there is no route 'L2'"),
    (
        merged(power_network={"substations": [{"id": "s", "station_id": "a"}]}),
        "substations[s]: there is no station 'a'",
    ),
]
DOUBTFUL = [
    (lengths(1.2), "tracks[A1-B1].length_m: is 1.2, from one station to another"),
    (lengths(0, 0), "Check also tracks[B1-C1].length_m."),
    (lengths(0, 0, 0, 0), "length_m: is 0"),
    (stock(mass_kg=2500), "mass_kg: is 2500, and is usually between 8,000 and 2,000,000"),
    (stock(max_traction_power_kw=2.6e6), "max_traction_power_kw: is 2.6e+06"),
    (stock(max_speed_kmh=22), "max_speed_kmh: is 22"),
    (stock(resistance_a_n=2.8), "resistance_a_n: is 2.8"),
    (curve(POWER_KW / 1000), "its highest power is 2.8 kW"),
    (curve(np.repeat(POWER_KW, 2)), "its power curves last 170"),
    (curve(POWER_KW[::5]), "its power curves last 17"),
    (curve(position_m=POSITION_M + 4200), "its positions run from 4200 to 5200 m"),
    (curve(position_m=POSITION_M / 1000), "its positions run from 0 to 1 m"),
    (samples((80, 1200), (90, 1000)), "a run of 80 s draws 1200 kWh"),
    (samples((80, 12), (90, 10), phases={"accelerating_end_s": 200}), "a phase outlasts its run"),
    (energy(consumption_kwh={"slope": -0.2}), "a run of 85 s draws -17 kWh"),
    (merged(policy={"limits": {"min_headway_s": 1.5}}), "policy.limits.min_headway_s: is 1.5"),
    (merged(tariff={"co2_kg_per_kwh": 300}), "co2_kg_per_kwh: is 300"),
    (merged(tariff={"price_per_kwh": 1, "periods": [{"from_s": 7, "until_s": 10}]}), "not hours"),
    (merged(power_network={"rail_ohm_per_km": 20}), "rail_ohm_per_km: is 20"),
    (merged(service_date="04/02/2026"), "service_date: '04/02/2026' is not a date"),
]
UNUSED = [
    (override(route_ids=["L1", "L2"]), "policy.overrides[0], route 'L2': no train is on it."),
    (override(from_s=7, until_s=9), "no train runs in its hours"),
    (override(limits={}), "it sets no limits"),
    (limits((0, 55), (1200, 80)), "speed_limits[1]: it starts at 1200 m"),
    (track(gradients=[{"start_m": 1200, "slope_permil": 9}]), "gradients[0]: it starts at 1200 m"),
    (energy(), "run_energy[0], track A1-B1: it has no consumption"),
    (merged(sections=[{"id": "s"}]), "section s: it has no platforms"),
]
SOUND = [
    curve(position_m=POSITION_M),
    curve(np.r_[np.full(8, 400.0), np.full(77, -600.0)]),  # downhill
    samples((80, 12), (90, 10)),
    stock(**DEFAULT_TRAIN),
    limits((0, 80), (1000, 40)),
    override(route_ids=["L1"], from_s=6 * 3600, until_s=9 * 3600),
    track(run_window={"min_s": -math.inf, "max_s": 1e9}),
    merged(tariff={"price_per_kwh": -0.02, "periods": [{"until_s": 3600, "price_per_kwh": -1}]}),
]


@pytest.mark.parametrize(("edit", "said"), REFUSED, ids=[said for _, said in REFUSED])
def test_what_cannot_be_right_is_refused(edit, said):
    with pytest.raises(InputError) as caught:
        regenrail.verify(slipped(edit))
    assert said in str(caught.value)


@pytest.mark.parametrize(
    ("edit", "said", "code"),
    [(*case, "doubtful_value") for case in DOUBTFUL] + [(*case, "value_unused") for case in UNUSED],
    ids=[said for _, said in DOUBTFUL + UNUSED],
)
def test_what_is_doubtful_or_unused_is_named(edit, said, code):
    (warning,) = load_railway(slipped(edit)).warnings
    assert warning.code == code
    assert said in warning.message


@pytest.mark.parametrize("edit", SOUND)
def test_sound_values_draw_no_warning(edit):
    assert not load_railway(slipped(edit)).warnings


def test_the_example_draws_no_warning():
    assert not load_railway(line8(20)).warnings


def test_a_second_stop_at_one_station_may_be_no_way_off():
    problem = one_train()
    problem.platforms[1].station_id, problem.tracks[0].length_m = "A", 0
    assert not load_railway(problem).warnings


def test_a_window_is_checked_for_each_use_that_it_has():
    problem = two_way()
    problem.tracks[0].headway_window.min_s = problem.trains[0].travel_window.min_s = -5
    with pytest.raises(InputError, match=r"travel_window\.min_s: is -5"):
        load_railway(problem)


@pytest.mark.parametrize("command", [regenrail.optimize, regenrail.evaluate, regenrail.verify])
def test_every_command_passes_the_warnings_on(command):
    found = command(slipped(override(route_ids=["L2"])))
    assert "value_unused" in [each.code for each in getattr(found, "message", found).warnings]


def test_a_route_with_a_supply_of_its_own_may_lose_its_last_train():
    problem = two_way()
    problem.trains[-1].route_id = "X"
    problem.route_supplies.add(route_ids=["X"], supply="SUPPLY_KIND_DC750")
    assert not load_railway(without_trains(problem, {problem.trains[-1].id})).warnings
