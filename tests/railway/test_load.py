"""Bad problems are refused with the place and the cause."""

import math

import pytest

import regenrail
from regenrail import InputError, LimitError
from regenrail.railway import limits
from support.lines import START_S, arrival, baseline_of, call, there_and_back, two_way

NAN = math.nan


def edited(path, value):
    """``there_and_back`` with one thing set or appended. A callable value is applied instead."""
    problem = there_and_back()
    *parents, last = path.split(".")
    owner = problem
    for step in parents:
        owner = owner[int(step)] if step.isdigit() else getattr(owner, step)
    if callable(value):
        value(getattr(owner, last))
    elif last.isdigit():
        owner[int(last)] = value
    elif isinstance(value, dict):
        field = getattr(owner, last)
        field.add(**value) if hasattr(field, "add") else field.MergeFrom(type(field)(**value))
    elif isinstance(value, list):
        getattr(owner, last)[:] = value
    else:
        setattr(owner, last, value)
    return problem


def cleared(field):
    del field[:]


def energy(**data):
    return {"track_id": "A1-B1", **data}


def sample(run_time_s, **phases):
    return {"run_time_s": run_time_s, "consumed_kwh": 9, "phases": phases}


def pair(second, **data):
    return {"first_platform_id": "A1", "second_platform_id": second, **data}


BRAKING_REVERSED = {"braking_start_s": {"intercept": 2}, "braking_end_s": {"intercept": 20}}
AT_A = call("U1", "A1")

BAD = [
    ("trains", cleared, "trains: the problem has no trains"),
    ("trains.1.id", "U1", "trains[1]: train U1 is listed twice"),
    ("trains.0.id", "", "trains[0]: the train has no id"),
    ("trains.0.platform_ids.1", "B1 ", "train U1: there is no platform 'B1 '. Did you mean 'B1'?"),
    ("trains.0.platform_ids.1", "B2", "train U1: no track leads from A1 to B2"),
    ("trains.0.platform_ids", ["A1"], "train U1: it has 1 call, and needs at least two"),
    ("trains.0.arrival_s", [1, 2], "train U1: arrival_s has 2 entries, but its 3 calls need 3"),
    ("trains.0.run_windows", {}, "train U1: run_windows has 1 entries"),
    ("trains.0.sequence", [1, 3, 3], "train U1: its sequence numbers must rise"),
    ("trains.0.track_ids", ["A1-B1", "A1-B1"], "track A1-B1 does not lead from B1 to C1"),
    ("trains.0.rolling_stock_id", "tram", "train U1: there is no rolling stock 'tram'"),
    ("trains.0.departure_s.1", START_S + 100, "U1, call 2 at B1: it leaves (06:01:40) before it"),
    ("trains.0.arrival_s.1", START_S, "at B1: it arrives (06:00:00) before it leaves A1"),
    ("trains.0.arrival_s.0", -5, "train U1, call 1 at A1: -00:00:05 is before midnight"),
    ("trains.0.max_shift_s", -1, "trains[U1].max_shift_s: is -1, and must be 0 or more"),
    ("trains.1.travel_window", {"min_s": NAN}, "trains[D1].travel_window.min_s: nan is not a"),
    ("trains.1.travel_window", {"min_s": math.inf}, "travel_window.min_s: inf is not a usable"),
    ("tracks.0.run_window", {"min_s": 9, "max_s": 8}, "run_window: the minimum (9 s) is above"),
    ("tracks.0.run_window", {"max_uncertainty_s": 1}, "an uncertainty needs its bound"),
    ("tracks.0.headway_window", {"max_s": 600}, "track A1-B1, headway: this window takes no max"),
    ("tracks.0.length_m", NAN, "tracks[A1-B1].length_m: nan is not a usable number"),
    ("tracks.0.to_platform_id", "Z", "track A1-B1: there is no platform 'Z'"),
    ("tracks.0.speed_limits", {"limit_kmh": -3}, "speed_limits[0].limit_kmh: is -3"),
    ("tracks.0.speed_limits", {"start_m": 300}, "speed_limits[0].limit_kmh: is 0"),
    ("tracks.0.section_boundary_m", 1001, "track A1-B1: its section boundary lies beyond"),
    ("tracks.0.allowed_run_times_s", [0], "track A1-B1: an allowed run time must be from 1"),
    ("tracks", lambda tracks: tracks[0].ClearField("length_m"), "A1-B1: it needs a length_m"),
    (
        "tracks",
        {"id": "twin", "from_platform_id": "A1", "to_platform_id": "B1"},
        "train U1: several tracks lead from A1 to B1",
    ),
    ("rolling_stock", {"id": "s", "mass_kg": 0}, "rolling_stock[s].mass_kg: is 0"),
    ("rolling_stock", {"id": "s", "regen_efficiency": 76}, "is 76, and must be between 0 and 1"),
    ("rolling_stock", {"id": "s", "max_traction_force_kn": 1}, "rolling stock s cannot run it"),
    ("sections", {"id": "s", "platform_ids": ["Q"]}, "section s: there is no platform 'Q'"),
    ("turn_backs.0.to_train_id", "D9", "turn_backs[0]: there is no train 'D9'"),
    ("turn_backs.0.crossing_track_id", "A1-B1", "track A1-B1 does not lead from C1 to C2"),
    ("turn_backs", {"from_train_id": "U1", "to_train_id": "D1"}, "already has a turn-back"),
    ("turn_backs", {"from_train_id": "D1", "to_train_id": "U1"}, "U1 starts (06:00:30) before"),
    ("connections", {"feeder": AT_A}, "connections[0]: there is no train ''"),
    ("connections", {"feeder": AT_A, "onward": call("D1", "A1")}, "does not call at platform 'A1'"),
    ("connections", {"feeder": call("U1", "A1", 1)}, "train U1 has no visit 1 at A1"),
    ("headways", {"leading": AT_A, "following": AT_A}, "headways[0]: it has no minimum"),
    ("time_rules", {"to_event": {"call": AT_A}}, "time_rules[0].to_event: say whether"),
    (
        "time_rules",
        {"from_event": arrival("U1", "A1"), "to_event": arrival("U1", "A1")},
        "time_rules[0]: its two ends are the same event",
    ),
    ("policy.preset", 9, "policy.preset: 9 is not one of its choices"),
    ("policy.limits.run_longer_s", -1, "policy.limits.run_longer_s: is -1"),
    ("policy.overrides", {"station_ids": ["Q"]}, "overrides[0]: there is no station or platform"),
    ("policy.overrides", {"from_s": 79_200, "until_s": 7200}, "count on from 24:00"),
    ("run_energy", {"track_id": "A1-B2"}, "run_energy[0]: there is no track 'A1-B2'"),
    ("run_energy", energy(samples=[sample(80)] * 2), "its samples all have one run time"),
    ("run_energy", energy(samples=[{"consumed_kwh": 9}, sample(80)]), "run_time_s: is 0"),
    ("run_energy", energy(samples=[sample(80, braking_end_s=9)]), "braking phase ends before"),
    ("run_energy", energy(phases={}), "run_energy[0]: phases need a consumption"),
    (
        "run_energy",
        energy(consumption_kwh={}, phases=BRAKING_REVERSED),
        "track A1-B1: its braking phase ends before it starts",
    ),
    ("run_energy", energy(power_curves=[{"power_kw": [1, NAN]}]), "power_kw[1]: nan is not"),
    ("run_energy", energy(power_curves=[{}]), "each power curve needs values"),
    ("platform_pairs", pair("A1"), "a pair joins two different platforms"),
    ("platform_pairs", pair("A2", transfer_kwh={"slope": -1}), "coefficients cannot be negative"),
    ("transfer_loss_fraction", 10, "transfer_loss_fraction: is 10, and must be between 0 and 1"),
]


@pytest.mark.parametrize(("path", "value", "said"), BAD, ids=[case[2] for case in BAD])
def test_a_fault_is_named(path, value, said):
    with pytest.raises(InputError) as caught:
        regenrail.optimize(edited(path, value))
    assert said in str(caught.value)


def test_a_bad_window_is_found_among_many_sound_ones():
    problem = two_way()
    for train in problem.trains:
        for _ in train.platform_ids:
            train.dwell_windows.add(min_s=20, max_s=40)
    problem.trains[-1].dwell_windows[1].min_s = 41
    with pytest.raises(InputError, match=r"trains\[D3\].dwell_windows\[1\]: the minimum"):
        regenrail.verify(problem)


def test_a_bad_connection_is_found_among_many_sound_ones():
    problem = two_way()
    for min_s in (20, 20, NAN, 20):
        change = problem.connections.add(feeder=call("U1", "B1"), onward=call("D3", "B2"))
        change.window.min_s = min_s
    with pytest.raises(InputError, match=r"connections\[2\].window.min_s: nan is not a usable"):
        regenrail.verify(problem)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("trains.1.departure_s.2", limits.MAX_TIME_S + 1),
        ("tracks.0.length_m", limits.MAX_TRACK_M + 1),
    ],
)
def test_values_over_a_limit_are_refused(path, value):
    with pytest.raises(LimitError, match="over the limit"):
        regenrail.optimize(edited(path, value))


@pytest.mark.parametrize(
    ("limit", "value", "what"),
    [
        ("MAX_CALLS", 17, "18 calls"),
        ("MAX_PLACES", 5, "6 platforms"),
        ("MAX_RUN_S", 84, "85 seconds for one run"),
        ("MAX_TRAIN_PAIRS", 2, "train pairs"),
        ("MAX_CURVE_S", 100, "seconds of power curves"),
    ],
)
def test_sizes_over_a_limit_are_refused(monkeypatch, limit, value, what):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(LimitError, match=f"{what} is over the limit of {value}"):
        regenrail.optimize(two_way())


@pytest.mark.parametrize("command", [regenrail.verify, regenrail.evaluate])
@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (lambda trains: trains.pop(), "timetable: train D1 is missing"),
        (lambda trains: trains.add(train_id="X"), "timetable: there is no train 'X'"),
        (lambda trains: trains.append(trains[0]), "train U1: the train is listed twice"),
        (lambda trains: trains[0].arrival_s.pop(), "train U1: it needs 3 arrivals"),
    ],
)
def test_a_timetable_must_have_the_problems_calls(command, edit, said):
    problem = there_and_back()
    timetable = baseline_of(problem)
    edit(timetable.trains)
    with pytest.raises(InputError, match=said):
        command(problem, timetable)
