"""What the regulator answers, on a line whose trains dwell 30 s and run for 85 s."""

import itertools

import pytest

import regenrail
from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.replan_pb2 import Disturbance
from regenrail import InputError, Regulator
from support import lines
from support.disturbed import couple, following
from support.lines import START_S as T
from support.regulation import PUNCTUAL, advice_for, arrived, departed, ready, tell

WAIT = pb.ADVICE_BASIS_WAIT


def regulator_of(problem, present=None, **options):
    problem = problem if problem.rolling_stock else lines.by_sections(problem)
    return Regulator(problem, pb.RegulationOptions(**options), present=present)


def first_advice(problem, ready_s, **options):
    reports = arrived("U1", "A1", T), ready("U1", "A1", ready_s)
    return advice_for("U1", tell(regulator_of(problem, **options), *reports))


def times(advice):
    return advice.departure_s - T, advice.run_time_s


def test_a_train_that_is_ready_early_leaves_then_and_drives_slowly():
    advice = first_advice(lines.one_train(2), T + 26)
    assert (advice.basis, *times(advice)) == (pb.ADVICE_BASIS_ENERGY, 26, 93)
    assert (advice.profile.track_id, advice.profile.driving_time_s) == ("A1-B1", 93)
    assert advice.profile.phases


def test_no_train_leaves_ahead_of_a_published_time():
    problem = lines.one_train(2)
    problem.policy.baseline_is_published = True
    assert times(first_advice(problem, T + 26)) == (30, 93)


def test_the_regulators_own_limits_hold():
    advice = first_advice(lines.one_train(2), T + 25, max_early_s=2, max_late_s=3)
    assert times(advice) == (28, 90)


def test_the_neutral_policy_keeps_the_dwell_and_the_journey():
    problem = lines.one_train(2)
    problem.policy.preset = "POLICY_PRESET_NEUTRAL"
    assert times(first_advice(problem, T + 25)) == (30, 85)


def test_a_late_train_leaves_at_once_and_runs_as_fast_as_it_may():
    advice = first_advice(lines.one_train(), T + 100)
    assert (advice.basis, *times(advice)) == (pb.ADVICE_BASIS_RECOVERY, 100, 82)


@pytest.mark.parametrize(("ready_s", "level", "run_s"), [(26, 2, 91), (100, 0, 83)])
def test_only_ato_levels_are_advised(ready_s, level, run_s):
    problem = lines.one_train(2)
    problem.tracks[0].allowed_run_times_s.extend([83, 85, 91, 120])
    advice = first_advice(problem, T + ready_s)
    assert (advice.ato_level, advice.run_time_s) == (level, run_s)


@pytest.mark.parametrize("offset_s", [-80, -72, -64])
def test_the_advice_is_the_best_of_all_by_the_meter(offset_s):
    """D1 brakes into A2 as U1 could leave A1. Every departure and run time is simulated."""
    problem = lines.by_sections(lines.empty_line(2))
    lines.add_train(problem, "U1", ["A1", "B1"])
    lines.add_train(problem, "D1", ["B2", "A2"], T + offset_s)
    problem.trains[1].max_shift_s = 0
    problem.free_terminal_ids.extend("AB")

    def metered_kwh(leaves_s, run_s):
        timetable = lines.baseline_of(problem)
        timetable.trains[0].departure_s[:] = T + leaves_s, T + leaves_s + run_s + 30
        timetable.trains[0].arrival_s[1] = T + leaves_s + run_s
        return regenrail.evaluate(problem, timetable, options=PUNCTUAL).effective_kwh

    least_kwh = min(metered_kwh(*each) for each in itertools.product(range(25, 36), (89, 93)))
    advised = times(first_advice(problem, T + 25, evaluation=PUNCTUAL))
    assert metered_kwh(*advised) <= least_kwh * 1.002


def test_a_follower_keeps_its_headway_behind_a_late_train():
    regulator = regulator_of(following(100))
    tell(regulator, arrived("U1", "A1", T), ready("U1", "A1", T + 60), departed("U1", "A1", T + 60))
    guidance = tell(regulator, arrived("U2", "A1", T + 100), ready("U2", "A1", T + 125))
    assert advice_for("U2", guidance).departure_s >= T + 150


def single_track():
    problem = lines.empty_line(2)
    lines.add_train(problem, "U1", ["A1", "B1"])
    lines.add_train(problem, "D1", ["B2", "A2"], T + 120)
    kind = "TRACK_CONFLICT_KIND_SINGLE_TRACK"
    first, second = [{"track_id": "A1-B1"}], [{"track_id": "B2-A2"}]
    problem.track_conflicts.add(id="AB", kind=kind, first=first, second=second)
    return problem


def test_a_train_waits_for_single_track_and_is_released_unasked():
    regulator = regulator_of(single_track())
    tell(regulator, departed("U1", "A1", T + 70))
    waits = advice_for("D1", tell(regulator, ready("D1", "B2", T + 145)))
    assert (waits.basis, waits.awaited) == (WAIT, lines.arrival("U1", "B1"))
    assert advice_for("D1", tell(regulator, now_s=T + 190)).basis == WAIT
    released = advice_for("D1", tell(regulator, arrived("U1", "B1", T + 200)))
    assert released.basis != WAIT
    assert released.departure_s == T + 230


def test_coupled_trains_get_one_advice_when_both_are_ready():
    problem = following(0)
    couple(problem, "U1", "U2")
    regulator = regulator_of(problem)
    assert advice_for("U1", tell(regulator, ready("U1", "A1", T + 25))).basis == WAIT
    both = tell(regulator, ready("U2", "A1", T + 32))
    assert [times(advice_for(name, both)) for name in ("U1", "U2")] == [(32, 83)] * 2


def test_a_stay_that_two_trains_state_holds_up_nobody():
    """U1 becomes U2 in a stay of 200 s at B1 that both have, and U3 is due there 60 s later."""
    problem = lines.empty_line(3)
    lines.add_train(problem, "U1", ["A1", "B1"], dwell_s=[30, 200])
    lines.add_train(problem, "U2", ["B1", "C1"], T + 115, dwell_s=[200, 30])
    lines.add_train(problem, "U3", ["A1", "B1", "C1"], T + 290)
    problem.turn_backs.add(from_train_id="U1", to_train_id="U2")
    regulator = regulator_of(problem)
    tell(regulator, arrived("U1", "B1", T + 115), ready("U1", "B1", T + 312))
    reports = departed("U1", "B1", T + 312), ready("U3", "A1", T + 315)
    assert advice_for("U3", tell(regulator, *reports)).departure_s <= T + 325


def test_a_train_that_leaves_at_another_time_gets_a_run_to_suit():
    regulator = regulator_of(lines.one_train())
    advice = advice_for("U1", tell(regulator, ready("U1", "A1", T + 26)))
    assert times(advice_for("U1", tell(regulator, departed("U1", "A1", T + 90)))) == (90, 82)
    assert advice.run_time_s > 85


def test_the_order_and_number_of_reports_do_not_change_the_advice():
    reports = [arrived("U1", "A1", T), departed("U1", "A1", T + 70), ready("U2", "A1", T + 126)]
    found = set()
    for order in itertools.permutations(reports):
        regulator = regulator_of(following(100))
        for report in (*order, *order):
            tell(regulator, report, now_s=T + 126)
        found.add(advice_for("U2", tell(regulator, reports[2])).departure_s)
    assert found == {T + 160}


def test_a_missing_departure_is_inferred_from_the_train_behind():
    regulator = regulator_of(following())
    tell(regulator, arrived("U1", "A1", T))
    guidance = tell(regulator, arrived("U2", "A1", T + 120), ready("U2", "A1", T + 146))
    assert advice_for("U2", guidance).basis == pb.ADVICE_BASIS_ENERGY


def test_reports_that_cannot_be_right_are_named_and_the_rest_used():
    wrong = [ready("U9", "A1", T), ready("U1", "Z1", T), ready("U1", "B1", T + 999)]
    wrong += [ready("U1", "B1", 26), pb.TrainReport(call=lines.call("U1", "A1"), time_s=T)]
    guidance = tell(
        regulator_of(lines.one_train()), *wrong, ready("U1", "A1", T + 26), now_s=T + 26
    )
    unheeded, advice = guidance.advice
    assert (unheeded.call.platform_id, unheeded.basis, times(advice)[0]) == ("B1", WAIT, 26)
    causes = ["U9", "Z1", "still to come", "not due", "say whether"]
    for number, (warning, cause) in enumerate(zip(guidance.warnings, causes, strict=True)):
        assert f"reports[{number}]" in warning.message
        assert cause in warning.message


def test_a_restart_takes_up_the_trains_where_they_are():
    """U1 and U2 have long gone, and say nothing. U3 has left A1 late, and holds U4."""
    reports = [departed("U3", "A1", T + 310), ready("U4", "A1", T + 385)]
    present = pb.ReportCommand(now_s=T + 385, reports=reports)
    advice = advice_for("U4", regulator_of(following(120, 4), present).started.guidance)
    assert advice.basis != WAIT
    assert advice.departure_s >= T + 400


def test_a_long_delay_is_handed_over_and_the_new_timetable_followed():
    regulator = regulator_of(following(), handover_s=100)
    assert not tell(regulator, ready("U1", "A1", T + 130)).HasField("handover")
    handover = tell(regulator, ready("U1", "A1", T + 330)).handover
    assert (lines.departure("U1", "A1"), 301) in [(d.event, d.delay_s) for d in handover.delays]
    assert regulator.replan(handover).timetable.trains[0].departure_s[0] == T + 331
    guidance = tell(regulator, ready("U1", "A1", T + 330))
    assert not guidance.HasField("handover")
    assert advice_for("U1", guidance).departure_s in (T + 330, T + 331)


def test_a_speed_restriction_and_a_cancellation_are_heeded():
    regulator = regulator_of(following(300, 3))
    slow = {"track_id": "A1-B1", "limit_kmh": 30}
    regulator.replan(
        Disturbance(now_s=T - 60, speed_restrictions=[slow], cancelled_train_ids=["U1"])
    )
    guidance = tell(regulator, ready("U1", "A1", T + 25), ready("U2", "A1", T + 325))
    assert "cancelled" in guidance.warnings[0].message
    cancelled, advice = guidance.advice
    assert cancelled.wait_reason == pb.WAIT_REASON_WITHDRAWN
    assert advice.run_time_s > 1000 / (30 / 3.6)
    assert max(phase.start_speed_kmh for phase in advice.profile.phases) <= 30.05


def test_a_hand_over_before_the_limit_on_lateness_is_refused():
    with pytest.raises(InputError, match="handover_s"):
        regulator_of(lines.one_train(), max_late_s=40, handover_s=20)
