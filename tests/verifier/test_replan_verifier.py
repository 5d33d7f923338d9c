"""The verifier of replanned timetables, on answers written out by hand. No planner takes part.

U1 calls at A1, B1 and C1, with dwells of 30 s and runs of 85 s. U2 is 120 s behind it. When late,
a dwell takes 25 s and a run 82 s; departures are 90 s apart, and a platform is clear for 30 s.
"""

from copy import deepcopy

import pytest

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.problem_pb2 import Timetable
from regenrail.verifier.check import Verifier
from regenrail.verifier.disturbances import Disturbances
from regenrail.verifier.replanned import ReplanVerifier
from support import lines
from support.disturbed import U1, U2, at, couple, following, later, moved, timetable
from support.lines import START_S, arrival, departure

# U1 leaves A1 100 s late, and U2 follows as closely as it may.
LATE_U1, LATE_U2 = (0, 130, 212, 237, 319, 344), (160, 220, 302, 327, 409, 434)


def verifier_of(*steps, problem=None, in_force=None):
    """Steps are disturbances, with the answer to each but the last after it."""
    problem = problem or following()
    account = Disturbances.none(problem)
    for step in steps[:-1]:
        is_answer = isinstance(step, Timetable)
        account = account.answered(step) if is_answer else account.after(problem, step)
    account, running = account.after(problem, steps[-1], in_force), deepcopy(problem)
    del running.trains[:]
    running.trains.extend(each for each in problem.trains if each.id not in account.cancelled)
    return ReplanVerifier(running, Verifier(running), account)


def faults(verifier, **trains):
    finding, _ = verifier.verify(timetable(**trains))
    assert finding.ok == (finding.violation_count == 0) == (not finding.violations)
    return [each.message for each in finding.violations]


def only(verifier, **trains):
    (message,) = faults(verifier, **trains)
    return message


def gave_way(verifier, **trains):
    return [each.message for each in verifier.verify(timetable(**trains))[1]]


HOLD = (departure("U1", "A1"), 100)


@pytest.mark.parametrize("now_s", [-10, 29, 30, 130, 131, 160, 500])
def test_the_earliest_safe_answer_passes_whenever_the_delay_is_reported(now_s):
    assert not faults(verifier_of(at(now_s, HOLD)), U1=LATE_U1, U2=LATE_U2)


@pytest.mark.parametrize("now_s", [0, 500])
@pytest.mark.parametrize(
    ("u1", "u2", "fault"),
    [
        (moved(LATE_U1, 1, -1), LATE_U2, "06:02:10 (its time in force, with any delay)"),
        (moved(LATE_U1, 2, -1), LATE_U2, "run of train U1 from A1 to B1 is 81 s"),
        (moved(LATE_U1, 5, -1), LATE_U2, "dwell of train U1 at C1 is 24 s"),
        (LATE_U1, moved(LATE_U2, 0, -1), "U1 leaving A1 to train U2 arriving is 29 s"),
        (LATE_U1, moved(LATE_U2, 1, -1), "headway between trains U1 and U2 at A1 is 89 s"),
    ],
)
def test_one_second_less_breaks_each_minimum(now_s, u1, u2, fault):
    assert fault in faults(verifier_of(at(now_s, HOLD)), U1=u1, U2=u2)[0]


def test_the_past_of_the_train_behind_does_not_stand_against_a_late_report():
    found = faults(verifier_of(at(500, HOLD)), U1=LATE_U1, U2=U2)
    assert "U1 leaving A1 to train U2 arriving is -10 s" in " ".join(found)
    assert "headway between trains U1 and U2 at C1 is 36 s" in " ".join(found)


def test_no_train_leaves_early_and_one_may_arrive_early():
    verifier = verifier_of(at(0))
    assert "no earlier than 06:02:25" in only(verifier, U1=moved(U1, 3, -1), U2=U2)
    assert not faults(verifier, U1=moved(U1, 2, -1), U2=U2)


def test_a_delayed_arrival_is_no_earlier_than_its_delay():
    verifier = verifier_of(at(0, (arrival("U1", "B1"), 4), (arrival("U1", "B1"), 2)))
    assert not faults(verifier, U1=moved(U1, 2, 4), U2=U2)
    assert "no earlier than 06:01:59" in only(verifier, U1=moved(U1, 2, 3), U2=U2)


def test_a_delay_names_the_visit_of_a_ring():
    problem = lines.empty_line(2)
    lines.add_track(problem, "B1", "A1")
    lines.add_train(problem, "U1", ["A1", "B1", "A1"])
    verifier = verifier_of(at(0, (departure("U1", "A1", 1), 3)), problem=problem)
    assert not faults(verifier, U1=moved(U1, 5, 3))
    assert faults(verifier, U1=moved(U1, 1, 3))


def test_nothing_moves_into_the_past_or_earlier_within_it():
    early = {"U1": moved(U1, 2, -2), "U2": U2}
    assert not faults(verifier_of(at(112)), **early)
    assert "no earlier than 06:01:54" in only(verifier_of(at(113)), **early)
    assert "no earlier than 06:01:55" in only(verifier_of(at(500)), **early)


def test_the_past_moves_only_as_far_as_it_must():
    assert not faults(verifier_of(at(379)), U1=U1, U2=moved(U2, 5, 1))
    message = only(verifier_of(at(380)), U1=U1, U2=moved(U2, 5, 1))
    assert "no later than 06:06:20 (the past stands)" in message
    assert "the past stands" in only(
        verifier_of(at(500, HOLD)), U1=LATE_U1, U2=moved(LATE_U2, 5, 1)
    )


def test_events_that_only_push_each_other_were_not_forced():
    problem = coupled()
    both = moved(U1, 5, 2)
    assert len(faults(verifier_of(at(500), problem=problem), U1=both, U2=both)) == 2
    assert len(faults(verifier_of(at(500)), U1=(0, 40, 122, 147, 230, 260), U2=U2)) == 3


def test_a_past_that_broke_a_rule_stands_and_what_is_to_come_does_not():
    close = {"U1": U1, "U2": later(U2, -40)}
    in_force = timetable(**close)
    assert not faults(verifier_of(at(340), in_force=in_force), **close)
    assert not gave_way(verifier_of(at(340), in_force=in_force), **close)
    assert "at C1 is 80 s" in only(verifier_of(at(339), in_force=in_force), **close)


def test_a_rule_of_the_past_holds_in_full_once_either_of_its_events_moves():
    in_force = timetable(U1=U1, U2=moved(U2, 5, -20))
    for event, position in ((arrival("U2", "C1"), 4), (departure("U2", "C1"), 5)):
        verifier = verifier_of(at(361, (event, 1)), in_force=in_force)
        assert "dwell of train U2" in only(
            verifier, U1=U1, U2=moved(moved(U2, 5, -20), position, 1)
        )


@pytest.mark.parametrize(
    ("possible", "impossible", "fault"),
    [
        (moved(U2, 0, -90), moved(U2, 0, -91), "U2 arriving is -1 s"),
        (moved(U2, 4, -44), moved(U2, 4, -45), "from B1 to C1 is 40 s"),
    ],
)
@pytest.mark.parametrize("source", ["in_force", "revised"])
def test_no_past_is_physically_impossible(possible, impossible, fault, source):
    def judged(u2):
        given = timetable(U1=U1, U2=u2)
        if source == "revised":
            return faults(verifier_of(at(500, revised=given)), U1=U1, U2=u2)
        return faults(verifier_of(at(500), in_force=given), U1=U1, U2=u2)

    assert not judged(possible)
    (message,) = judged(impossible)
    assert fault in message


def test_half_a_run_is_rounded_down_and_trains_in_one_second_keep_their_order():
    def judged(problem, **real):
        return faults(verifier_of(at(500, revised=timetable(**real)), problem=problem), **real)

    problem = following(count=1)
    problem.policy.limits.run_shorter_s = 0
    assert not judged(problem, U1=moved(U1, 4, -43))
    assert judged(problem, U1=moved(U1, 4, -44))
    assert not judged(following(0), U1=U1, U2=moved(U1, 5, 1))
    (message,) = judged(following(0), U1=moved(U1, 5, 1), U2=U1)
    assert message.endswith("at C1 is -1 s, and must be at least 0 s.")


def test_a_time_of_day_that_the_past_missed_holds_once_its_event_moves():
    problem = following(count=1)
    rule = problem.time_rules.add(to_event=departure("U1", "C1"))
    rule.window.min_s = START_S + 270
    assert not faults(verifier_of(at(500), problem=problem), U1=U1)
    assert not gave_way(verifier_of(at(500), problem=problem), U1=U1)
    verifier = verifier_of(at(500, (arrival("U1", "C1"), 6)), problem=problem)
    assert "06:04:30" in only(verifier, U1=(0, 30, 115, 145, 236, 261))
    assert not faults(verifier, U1=(0, 30, 115, 145, 236, 270))
    assert "the past stands" in only(verifier, U1=(0, 30, 115, 145, 236, 271))


def test_an_overlap_of_the_baseline_is_no_impossible_past():
    problem = lines.there_and_back("platform", gap_s=-30)
    stayed = {"U1": moved(U1, 5, 10), "D1": (230, 270, 355, 385, 470, 500)}
    assert not faults(verifier_of(at(600, revised=timetable(**stayed)), problem=problem), **stayed)


def test_revised_times_stand_though_they_break_a_rule_and_are_listed():
    close = {"U1": later(U1, 40), "U2": U2}
    verifier = verifier_of(at(380, revised=timetable(**close)))
    assert not faults(verifier, **close)
    assert "headway between trains U1 and U2 at A1 is 80 s" in " ".join(gave_way(verifier, **close))
    assert "(as revised)" in only(verifier, U1=close["U1"], U2=moved(U2, 5, 10))
    assert "at C1 is 80 s" in only(verifier_of(at(379, revised=timetable(**close))), **close)


def test_a_revised_train_holds_up_the_past_of_one_that_nobody_saw():
    verifier = verifier_of(at(500, revised=timetable(U1=LATE_U1)))
    assert not faults(verifier, U1=LATE_U1, U2=LATE_U2)
    assert len(faults(verifier, U1=LATE_U1, U2=moved(LATE_U2, 5, -1))) == 2
    assert faults(
        verifier_of(at(500, revised=timetable(U1=later(U1, 40)))), U1=later(U1, 40), U2=U2
    )


def test_an_observation_excuses_only_what_it_disproves():
    """Had U2 left B1 at 327 s, a run of 41 s would have brought it to C1 at 368 s."""

    def judged(arrival_s):
        verifier = verifier_of(at(500, HOLD, (arrival("U2", "C1"), arrival_s - 350)))
        return faults(verifier, U1=LATE_U1, U2=(160, 220, 301, 326, 408, 434))

    assert "run of train U2 from A1 to B1 is 81 s" in judged(350)[0]
    found = " ".join(judged(368))
    assert "headway between trains U1 and U2 at B1 is 89 s" in found
    assert "at B1 is 89 s" not in " ".join(judged(367))


def test_an_observation_reaches_back_through_events_in_one_second():
    """U3 left C1 on time, so U1 cannot have kept its 25 s there."""
    delays = (departure("U1", "B1"), 23), (departure("U3", "C1"), 0)
    verifier = verifier_of(at(500, *delays), problem=following(0, 3))
    late = (0, 30, 115, 168, 250, 260)
    assert not faults(verifier, U1=late, U2=late, U3=late)


def test_a_delay_that_is_not_over_is_no_observation():
    delays = (arrival("U1", "C1"), 50), (departure("U1", "C1"), 30)
    answer = {"U1": (0, 30, 115, 145, 280, 290), "U2": U2}
    assert not faults(verifier_of(at(291, *delays)), **answer)
    assert "dwell of train U1" in only(verifier_of(at(290, *delays)), **answer)


def test_reports_add_up_until_a_train_is_revised():
    first = at(0, (arrival("U1", "B1"), 4)), timetable(U1=moved(U1, 2, 4), U2=U2)
    assert faults(verifier_of(*first, at(5)), U1=U1, U2=U2)
    assert not faults(
        verifier_of(*first, at(5, revised=timetable(U1=U1))), U1=moved(U1, 2, -1), U2=U2
    )
    again = verifier_of(*first, at(5, (arrival("U1", "B1"), 1)))
    assert "no earlier than 06:02:00" in only(again, U1=moved(U1, 2, 4), U2=U2)


@pytest.mark.parametrize(
    ("second", "in_force", "still_recorded"),
    [
        (at(500, (departure("U1", "C1"), 40)), None, True),
        (at(380, (departure("U1", "C1"), 40)), None, True),
        (at(379, (departure("U1", "C1"), 40)), None, False),
        (at(500, (departure("U1", "C1"), 40)), timetable(U1=U1, U2=moved(U2, 5, 1)), False),
    ],
)
def test_a_record_lasts_while_it_is_in_force_and_past(second, in_force, still_recorded):
    first = at(400, revised=timetable(U2=U2)), timetable(U1=U1, U2=U2)
    verifier = verifier_of(*first, second, in_force=in_force)
    assert bool(faults(verifier, U1=moved(U1, 5, 40), U2=moved(U2, 5, 10))) == still_recorded


def test_a_sighting_lasts_until_the_event_is_reported_again():
    first = at(400, (departure("U1", "C1"), 0)), timetable(U1=U1, U2=U2)
    short = {"U1": moved(U1, 4, 20), "U2": U2}
    assert not faults(verifier_of(*first, at(400, (arrival("U1", "C1"), 20))), **short)
    again = at(260, (arrival("U1", "C1"), 20), (departure("U1", "C1"), 0))
    assert faults(verifier_of(*first, again), **short)
    revised = at(259, (arrival("U1", "C1"), 20), revised=timetable(U1=U1))
    assert faults(verifier_of(*first, revised), **short)


def coupled():
    return couple(following(headway_s=0), "U1", "U2")


@pytest.mark.parametrize(("held", "other"), [("U1", "U2"), ("U2", "U1")])
def test_coupled_trains_move_together(held, other):
    """The time rules that tie them have a minimum only from the other train to the held one."""
    problem = couple(following(headway_s=0), other, held)
    verifier = verifier_of(at(0, (departure(held, "C1"), 9)), problem=problem)
    assert not faults(verifier, U1=moved(U1, 5, 9), U2=moved(U1, 5, 9))
    found = faults(verifier, **{held: moved(U1, 5, 9), other: U1})
    assert any(
        "coupled" in each and each.endswith("-9 s, and must be at least 0 s.") for each in found
    )


def test_records_of_coupled_trains_may_differ_a_little():
    for by_s, is_possible in ((30, True), (31, False)):
        given = {"U1": U1, "U2": moved(U1, 5, by_s)}
        verifier = verifier_of(at(500, revised=timetable(**given)), problem=coupled())
        assert bool(faults(verifier, **given)) != is_possible


def test_time_rules_and_the_fastest_level_hold_and_other_levels_give_way():
    problem = following(count=1)
    problem.tracks[0].allowed_run_times_s[:] = [84, 85, 90]
    rule = problem.time_rules.add(to_event=arrival("U1", "C1"), label="depot slot")
    rule.window.min_s = START_S + 228.5
    verifier = verifier_of(at(0), problem=problem)
    assert "(depot slot)" in only(verifier, U1=moved(U1, 4, -2))
    assert not faults(verifier, U1=moved(moved(U1, 4, -1), 2, -1))
    assert "ATO run time" in only(verifier, U1=moved(U1, 2, -2))
    assert not faults(verifier, U1=moved(U1, 2, 2))
    assert "ATO run time" in gave_way(verifier, U1=moved(U1, 2, 2))[0]


def restricted(now_s=0, limit_kmh=18, **more):
    return at(now_s, speed_restrictions=[{"track_id": "B1-C1", "limit_kmh": limit_kmh, **more}])


def slow_u1(run_s):
    return {"U1": (0, 30, 115, 145, 145 + run_s, 170 + run_s)}


@pytest.mark.parametrize(
    ("stretch", "least_s"),
    [
        # 1000 m at 5 m/s, and half of the 5 s and the 5.6 s that starting and stopping take.
        ({}, 206),
        # 500 m at 5 m/s, with its start or its stop, and 42 s for the other 500 m.
        ({"start_m": 500}, 145),
        ({"end_m": 500}, 145),
    ],
)
def test_a_run_takes_as_long_as_its_restriction_needs(stretch, least_s):
    verifier = verifier_of(restricted(**stretch), problem=following(count=1))
    assert not faults(verifier, **slow_u1(least_s))
    assert f"at least {least_s} s (speed restriction)" in only(verifier, **slow_u1(least_s - 1))


def test_a_restriction_adds_to_the_tracks_own_limits_and_gradients_and_takes_the_trains_stock():
    def least_s(change):
        problem = following(count=1)
        change(problem)
        finding, _ = verifier_of(restricted(end_m=500), problem=problem).verify(timetable(U1=U1))
        return finding.violations[0].limit_s

    def limit(problem):
        for start_m, limit_kmh in ((500, 36), (900, 200)):
            problem.tracks[1].speed_limits.add(start_m=start_m, limit_kmh=limit_kmh)

    def second_stock(problem):
        problem.rolling_stock.add(id="quick")
        problem.trains[0].rolling_stock_id = problem.rolling_stock.add(
            id="slow", max_speed_kmh=36
        ).id

    assert least_s(limit) == 159
    assert least_s(second_stock) == 160
    assert least_s(lambda problem: problem.rolling_stock.add(id="slow", max_speed_kmh=36)) == 160
    assert least_s(lambda problem: problem.tracks[1].gradients.add(slope_permil=60)) > 146


def test_a_restriction_leaves_time_for_an_assumed_dwell():
    problem = lines.empty_line()
    lines.add_train(problem, "U1", lines.up(), run_s=[105, 85], dwell_s=[30, 0, 30])
    limit = at(0, speed_restrictions=[{"track_id": "A1-B1", "limit_kmh": 18}])
    verifier = verifier_of(limit, problem=problem)
    assert "at least 226 s" in only(verifier, U1=(0, 30, 255, 255, 340, 370))


@pytest.mark.parametrize(
    ("disturbance", "applies"),
    [
        (restricted(144), True),
        (restricted(145), False),
        (restricted(until_s=START_S + 146), True),
        (restricted(until_s=START_S + 145), False),
    ],
)
def test_a_restriction_holds_for_runs_that_start_after_it_and_are_due_before_its_end(
    disturbance, applies
):
    assert bool(faults(verifier_of(disturbance, problem=following(count=1)), U1=U1)) == applies


def test_a_restriction_outlasts_later_answers_and_goes_by_each_trains_own_time():
    problem, first = following(), restricted(until_s=START_S + 200)
    answer = {"U1": (0, 30, 115, 210, 416, 441), "U2": (120, 150, 240, 300, 471, 531)}
    verifier = verifier_of(first, timetable(**answer), at(150), problem=problem)
    assert not faults(verifier, **answer)
    assert "speed restriction" in only(verifier, U1=moved(answer["U1"], 4, -1), U2=answer["U2"])
    sooner = timetable(U1=U1, U2=later(U2, 500))
    verifier = verifier_of(restricted(until_s=START_S + 800), problem=problem, in_force=sooner)
    assert len(faults(verifier, U1=U1, U2=later(U2, 500))) == 2


def test_a_restriction_holds_for_a_run_that_moves_across_its_start_either_way():
    problem, early = following(count=1), later(U1, -10)
    steps = restricted(140), timetable(U1=U1), at(140)
    assert faults(verifier_of(*steps, problem=problem, in_force=timetable(U1=early)), U1=early)
    verifier = verifier_of(restricted(150), timetable(U1=U1), at(150, HOLD), problem=problem)
    assert "speed restriction" in only(verifier, U1=LATE_U1)


def test_a_restriction_reaches_back_when_the_clock_is_put_back():
    problem = following(count=1)
    assert faults(verifier_of(restricted(200), timetable(U1=U1), at(100), problem=problem), U1=U1)


def test_a_restriction_that_the_train_cannot_exceed_demands_nothing():
    problem = lines.empty_line()
    lines.add_train(problem, "U1", lines.up(), run_s=[85, 60])
    fast = (0, 30, 115, 145, 205, 235)
    assert not faults(verifier_of(restricted(limit_kmh=80), problem=problem), U1=fast)
    assert faults(verifier_of(restricted(limit_kmh=75), problem=problem), U1=fast)


def short_track(headway_s=120):
    """One train can stand between A1 and B1."""
    problem = following(headway_s)
    problem.tracks[0].length_m = 250
    return problem


def test_a_train_waits_at_its_platform_while_the_track_is_full():
    verifier = verifier_of(at(0, (arrival("U1", "B1"), 200)), problem=short_track())
    u1, u2 = (0, 30, 315, 340, 422, 447), (120, 315, 397, 430, 512, 537)
    assert not faults(verifier, U1=u1, U2=u2)
    assert "(room to wait on the track)" in only(verifier, U1=u1, U2=moved(u2, 1, -1))


@pytest.mark.parametrize(
    ("now_s", "must_wait"), [(89, True), (90, False), (114, False), (115, True)]
)
def test_a_track_stays_as_full_as_the_baseline_has_it(now_s, must_wait):
    """U2 is due to leave 25 s before U1 arrives. If it has, it is not called back."""
    verifier = verifier_of(at(now_s, (arrival("U1", "B1"), 200)), problem=short_track(60))
    u1, u2 = (0, 30, 315, 340, 422, 447), (60, 90, 370, 400, 482, 507)
    assert ["at least -25 s" in each for each in faults(verifier, U1=u1, U2=u2)] == [
        True
    ] * must_wait


@pytest.mark.parametrize(("length_m", "room"), [(150, 1), (399, 2), (400, 3), (4000, 30)])
def test_a_track_has_room_for_a_train_in_each_100_m_but_the_first(length_m, room):
    problem = following(count=32)
    problem.tracks[0].length_m = length_m
    verifier = verifier_of(at(0, (arrival("U1", "B1"), 9000)), problem=problem)
    queue = {f"U{k + 1}": later(later(U1, 120 * k), 9000, since=2) for k in range(32)}
    assert len(faults(verifier, **queue)) == 32 - room


def test_a_track_of_no_length_has_any_room_and_the_next_one_is_still_checked():
    problem = following()
    problem.tracks[0].length_m, problem.tracks[1].length_m = 0, 250
    verifier = verifier_of(at(0, (arrival("U1", "C1"), 200)), problem=problem)
    u1, u2 = later(U1, 200, since=4), later(U2, 200, since=4)
    assert "(room to wait on the track)" in only(verifier, U1=u1, U2=u2)


def test_a_track_stays_as_full_as_the_timetable_in_force_has_it():
    queued = {"U1": (0, 30, 315, 340, 422, 447), "U2": (120, 150, 370, 430, 512, 537)}
    assert not faults(
        verifier_of(at(0), problem=short_track(), in_force=timetable(**queued)), **queued
    )


def test_a_cancelled_train_does_not_run_and_its_reports_go_with_it():
    steps = at(0, HOLD), timetable(U1=LATE_U1, U2=LATE_U2), at(0, cancelled_train_ids=["U1"])
    verifier = verifier_of(*steps, timetable(U2=LATE_U2), at(1))
    assert not faults(verifier, U2=LATE_U2)
    finding, _ = verifier.verify(timetable(U1=U1, U2=LATE_U2))
    (violation,) = finding.violations
    assert (finding.ok, violation.kind, violation.train_ids) == (False, pb.RULE_KIND_CUSTOM, ["U1"])
    assert "cancelled" in violation.message


def test_violations_beyond_a_thousand_are_counted_and_not_listed():
    problem, names = following(count=1002), [f"U{k + 1}" for k in range(1, 1002)]
    verifier = verifier_of(at(0, cancelled_train_ids=names), problem=problem)
    finding, _ = verifier.verify(timetable(U1=moved(U1, 5, -1), **dict.fromkeys(names, U2)))
    assert (finding.violation_count, len(finding.violations)) == (1002, 1000)


def test_what_gave_way_is_listed_with_one_shift_a_train_and_nothing_that_must_hold():
    verifier = verifier_of(at(0, HOLD))
    listed = gave_way(verifier, U1=moved(LATE_U1, 2, -1), U2=LATE_U2)
    assert [" ".join(each.split()[1:5]) for each in listed] == [
        "dwell of train U1",
        "dwell of train U2",
        "departure of train U1",
        "departure of train U2",
    ]
    assert gave_way(verifier_of(at(500, HOLD)), U1=LATE_U1, U2=LATE_U2) == listed


def test_a_new_plan_keeps_every_rule_the_restrictions_and_the_cancellations_but_no_delay():
    problem, answer = following(count=3), timetable(U1=LATE_U1, U2=LATE_U2)
    account = Disturbances.none(problem).after(problem, at(0, HOLD, cancelled_train_ids=["U3"]))
    del problem.trains[2]

    def judged(account, **trains):
        verifier = ReplanVerifier(problem, Verifier(problem), account)
        finding = verifier.review_as_plan(timetable(**trains))
        assert finding.ok == (not finding.violations)
        return [each.message for each in finding.violations]

    assert not judged(account, U1=U1, U2=U2)
    assert judged(account, U1=LATE_U1, U2=LATE_U2)
    assert "cancelled" in judged(account.afresh(answer), U1=U1, U2=U2, U3=U2)[0]
    slowed = account.after(problem, restricted(200, limit_kmh=45.3)).afresh(answer)
    (message,) = judged(slowed, U1=U1, U2=moved(U2, 4, 5))
    assert "U2 from B1 to C1 is 90 s" in message
    assert "speed restriction" in message
    assert not judged(slowed, U1=U1, U2=later(U2, 8, since=4))
    fresh = ReplanVerifier(problem, Verifier(problem), account.afresh(timetable(U1=U1, U2=U2)))
    assert not faults(fresh, U1=U1, U2=U2)
