"""How held-up and restricted runs are driven, and what that does to the figures."""

import numpy as np
import pytest

import regenrail
from cscpp.v1.cbtc_pb2 import DRIVING_MODE_BRAKE, DRIVING_MODE_HOLD
from cscpp.v1.options_pb2 import EvaluationOptions, Options
from regenrail.control import Control
from regenrail.pipeline.compare import compare
from regenrail.pipeline.session import Session
from regenrail.prepared.problem import PreparedProblem
from support import lines, oracle
from support.disturbed import U2, at, following, later, profile_of, seconds, timetable, warning
from support.lines import START_S, arrival, departure


def plain(problem):
    """With no auxiliaries, so that only traction and braking count."""
    problem.rolling_stock.add(id="plain", auxiliary_power_kw=0)
    return problem


def drawn_kwh(message):
    return message.baseline.drawn_kwh, message.optimized.drawn_kwh


def places_m(profile, until_s):
    return oracle.positions_m(profile, 1000, np.arange(until_s + 1.0))


def stands(profile):
    """Where the train stands, and for how long."""
    ends_s = [phase.start_s for phase in profile.phases[1:]] + [profile.driving_time_s]
    return [
        (phase.start_m, end_s - phase.start_s)
        for phase, end_s in zip(profile.phases, ends_s, strict=True)
        if phase.mode == DRIVING_MODE_HOLD and phase.start_speed_kmh == 0
    ]


@pytest.mark.parametrize("delay_s", [3, 12, 40, 300])
@pytest.mark.parametrize("now_s", [31, 60, 92, 96, 100, 114])
def test_a_run_under_way_keeps_what_it_has_driven_and_saves_nothing(now_s, delay_s):
    problem = plain(lines.one_train(2))
    planned = profile_of(regenrail.replan(problem, at(0)).message, "U1")
    result = regenrail.replan(problem, at(now_s, (arrival("U1", "B1"), delay_s))).message
    held = profile_of(result, "U1")
    assert held.driving_time_s == 85 + delay_s
    assert places_m(held, now_s - 30) == pytest.approx(places_m(planned, now_s - 30), abs=2)
    before_kwh, after_kwh = drawn_kwh(result)
    assert after_kwh >= before_kwh - 1e-6


@pytest.mark.parametrize("now_s", [0, 60, 500])
def test_a_blocked_train_stands_short_of_the_platform_and_pays_for_starting_again(now_s):
    problem = lines.one_train(2)
    problem.rolling_stock.add(id="s", auxiliary_power_kw=36, traction_efficiency=0.9)
    result = regenrail.replan(problem, at(now_s, (arrival("U1", "B1"), 300))).message
    ((place_m, stand_s),) = stands(profile_of(result, "U1"))
    assert (place_m, stand_s) == (900, pytest.approx(287, abs=2))
    # 100 m at 1 and 0.9 m/s² reach 9.7 m/s. Of 295 s more, 11 s are spent braking.
    start_kwh = (212_000 * 9.73**2 / 2 + 3500 * 47) / 0.9 / 3.6e6
    before_kwh, after_kwh = drawn_kwh(result)
    assert after_kwh - before_kwh == pytest.approx(start_kwh + (295 - 11) / 100, abs=0.2)
    assert any(each.name == "blocked_trains" for each in result.assumptions)


def test_a_short_wait_is_spent_approaching_slowly():
    result = regenrail.replan(lines.one_train(2), at(40, (arrival("U1", "B1"), 10))).message
    *_, braking, approach, last = profile_of(result, "U1").phases
    assert [p.mode for p in (braking, approach, last)] == [
        DRIVING_MODE_BRAKE,
        DRIVING_MODE_HOLD,
        DRIVING_MODE_BRAKE,
    ]
    assert (approach.start_m, approach.start_speed_kmh) == (900, pytest.approx(19, abs=1))


def test_a_queue_stands_apart_and_moves_up():
    problem = following(count=4)
    result = regenrail.replan(problem, at(0, (departure("U1", "B1"), 600))).message
    places = [[m for m, _ in stands(profile_of(result, f"U{k}"))] for k in (2, 3, 4)]
    assert places == [[900], [800, 900], [700, 800, 900]]


@pytest.mark.parametrize("how", ["revised", "in_force"])
def test_a_train_is_not_queued_behind_one_that_turns_out_to_follow_it(how):
    given = {"U1": (0, 160, 700, 730, 815, 845), "U2": later(U2, 400, since=2)}
    disturbance, in_force = at(0), None
    if how == "revised":
        disturbance.revised.CopyFrom(timetable(**given))
    else:
        in_force = timetable(**given | {"U1": (0, 160, 640, 670, 755, 785)})
    result = regenrail.replan(following(), disturbance, in_force=in_force).message
    places = [[m for m, _ in stands(profile_of(result, name))] for name in ("U1", "U2")]
    assert places == [[900], [800, 900]]


def test_a_revised_run_under_way_keeps_what_it_has_driven():
    problem = lines.one_train(2)
    planned = regenrail.optimize(problem)
    start_s, end_s = seconds(planned.timetable)["U1"][1:3]
    revised = timetable(U1=(0, start_s, end_s + 200, end_s + 230))
    result = regenrail.replan(problem, at(60, revised=revised), in_force=planned.timetable)
    assert (
        profile_of(result.message, "U1").phases[:2] == profile_of(planned.message, "U1").phases[:2]
    )


def test_trains_that_were_seen_to_enter_a_full_track_close_up():
    problem = following(count=3)
    problem.tracks[0].length_m = 250
    delays = (arrival("U1", "B1"), 900), (departure("U3", "A1"), 0)
    result = regenrail.replan(problem, at(400, *delays)).message
    assert [stands(profile_of(result, f"U{k}"))[0][0] for k in (1, 2, 3)] == [150, 90, 30]


def test_a_train_behind_a_slow_one_does_not_drive_through_it():
    limit = {"track_id": "A1-B1", "limit_kmh": 5, "end_m": 500, "until_s": START_S + 100}
    result = regenrail.replan(following(), at(0, speed_restrictions=[limit])).message
    assert stands(profile_of(result, "U2"))[0][0] < 200
    assert not oracle.conflicts(following(), result.cbtc)


def test_a_train_that_was_due_in_an_occupied_platform_never_got_there():
    result = regenrail.replan(following(), at(230, (departure("U1", "B1"), 300))).message
    assert [place_m for place_m, _ in stands(profile_of(result, "U2"))] == [900]


@pytest.mark.parametrize("now_s", [60, 200, 397, 405])
def test_a_second_delay_keeps_what_the_first_one_had_the_train_drive(now_s):
    session, late = Session(plain(lines.one_train(2))), (arrival("U1", "B1"), 300)
    first = session.replan(at(40, late), Options(), Control())
    second = session.replan(at(now_s, late), Options(), Control())
    driven = [places_m(profile_of(each, "U1"), now_s - 30) for each in (first, second)]
    assert driven[1] == pytest.approx(driven[0], abs=2)
    assert second.baseline.drawn_kwh == pytest.approx(first.optimized.drawn_kwh)
    assert session.replan(at(now_s + 1), Options(), Control()).cbtc == second.cbtc


def test_a_blocked_run_of_the_timetable_in_force_or_of_an_evaluated_one_does_not_crawl():
    problem = lines.one_train(2)
    first = regenrail.replan(problem, at(0, (arrival("U1", "B1"), 300)))
    second = regenrail.replan(problem, at(10), in_force=first.timetable).message
    evaluation = regenrail.evaluate(problem, first.timetable)
    assert drawn_kwh(second) == pytest.approx((first.message.optimized.drawn_kwh,) * 2)
    assert evaluation.drawn_kwh == pytest.approx(first.message.optimized.drawn_kwh)
    assert "1 run" in warning(evaluation, "runs_held_up")


def test_a_blocked_run_saves_nothing_in_a_comparison():
    problem = lines.one_train(2)
    blocked = regenrail.replan(problem, at(0, (arrival("U1", "B1"), 300))).timetable
    given = lines.baseline_of(problem), blocked, EvaluationOptions(noise_days=2)
    change = compare(PreparedProblem(problem), *given, Control()).change
    service = change.energy.in_service
    assert max(each.saving_percent for each in (service, *service.by_supply)) < -20
    assert "second timetable has 1 run" in warning(change, "runs_held_up")


def test_a_slower_plan_is_evaluated_as_driven_slowly():
    problem = plain(lines.one_train(2))
    slower = lines.baseline_of(problem)
    slower.trains[0].arrival_s[1] += 25
    evaluation = regenrail.evaluate(problem, slower)
    assert evaluation.drawn_kwh < 0.7 * regenrail.evaluate(problem).drawn_kwh
    assert not warning(evaluation, "runs_held_up")


def with_data(kind, factor=1):
    problem = plain(lines.one_train(2))
    energy = problem.run_energy.add(track_id="A1-B1")
    for time_s in (80, 85, 95):
        kwh = factor * (40 - 0.3 * (time_s - 85))
        if kind == "samples":
            energy.samples.add(run_time_s=time_s, consumed_kwh=kwh)
        elif kind == "curves":
            energy.power_curves.add(power_kw=[kwh * 180] * 20 + [0] * (time_s - 30) + [-900] * 10)
    if kind == "coefficients":
        energy.consumption_kwh.slope, energy.consumption_kwh.intercept = (
            -0.3 * factor,
            65.5 * factor,
        )
    return problem


def limit(limit_kmh, now_s=0, **more):
    return at(now_s, speed_restrictions=[{"track_id": "A1-B1", "limit_kmh": limit_kmh, **more}])


@pytest.mark.parametrize("kind", ["samples", "curves", "coefficients"])
@pytest.mark.parametrize("limit_kmh", [300, 60])
def test_a_restriction_that_the_run_keeps_anyway_leaves_the_callers_energy(kind, limit_kmh):
    result = regenrail.replan(with_data(kind), limit(limit_kmh))
    assert drawn_kwh(result.message) == pytest.approx((40, 40))


@pytest.mark.parametrize("kind", ["samples", "curves", "coefficients"])
@pytest.mark.parametrize("disturbance", [limit(30), at(60, (arrival("U1", "B1"), 200))])
def test_the_callers_energy_scales_a_slowed_or_blocked_run(kind, disturbance):
    simulated = regenrail.replan(plain(lines.one_train(2)), disturbance).message
    given, twice = (regenrail.replan(with_data(kind, k), disturbance).message for k in (1, 2))
    assert drawn_kwh(twice)[1] == pytest.approx(2 * drawn_kwh(given)[1])
    assert np.divide(*drawn_kwh(given)) == pytest.approx(np.divide(*drawn_kwh(simulated)), rel=0.25)


def test_a_blocked_run_with_curves_and_no_length_keeps_its_curve():
    problem = with_data("curves")
    problem.tracks[0].ClearField("length_m")
    result = regenrail.replan(problem, at(60, (arrival("U1", "B1"), 200)))
    assert drawn_kwh(result.message) == pytest.approx((40, 40))


def test_a_harmless_restriction_does_not_slow_a_run_that_is_faster_than_the_simulator():
    problem = lines.empty_line(2)
    lines.add_train(problem, "U1", lines.up(2), run_s=60)
    assert regenrail.replan(problem, limit(300)).timetable == lines.baseline_of(problem)


def test_a_restriction_holds_for_a_run_that_is_held_until_after_it_began():
    def run_s(delay_s):
        disturbance = limit(18, now_s=100)
        disturbance.delays.add(event=departure("U1", "A1"), delay_s=delay_s)
        times_s = seconds(regenrail.replan(following(), disturbance).timetable)["U1"]
        return times_s[2] - times_s[1]

    assert (run_s(70), run_s(71)) == (82, 206)


def test_a_restriction_that_is_repeated_changes_nothing():
    first = regenrail.replan(following(400), limit(18))
    again = regenrail.replan(following(400), limit(18, now_s=100), in_force=first.timetable)
    assert again.message.cbtc == first.message.cbtc
    assert again.saving_percent == 0
    assert max(p.start_speed_kmh for p in profile_of(again.message, "U1").phases) == 18
